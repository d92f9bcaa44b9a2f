"""The DSK's firmware: building it, the image of its flash, and the first load."""

from ecgforge.firmware.image import flash_image
from ecgforge.firmware.loadti import first_load
from ecgforge.firmware.programs import Firmware, build_firmware

__all__ = ["Firmware", "build_firmware", "first_load", "flash_image"]

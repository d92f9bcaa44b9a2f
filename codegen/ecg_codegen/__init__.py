"""From a Bank to C, and to the image that the firmware loads."""

from ecg_codegen.image import bank_image
from ecg_codegen.library import render_library
from ecg_codegen.memory import Footprint, footprint

__all__ = ["Footprint", "bank_image", "footprint", "render_library"]

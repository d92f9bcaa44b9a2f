"""An Arduino Mega 2560 with the LCD keypad shield. `ecg_sim.bench` wires it to the DSK."""

from ecg_sim.mega.board import Mega
from ecg_sim.mega.errors import MegaError

__all__ = ["Mega", "MegaError"]

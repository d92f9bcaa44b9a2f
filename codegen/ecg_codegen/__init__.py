"""From a Bank to C."""

from ecg_codegen.library import render_library
from ecg_codegen.memory import Footprint, footprint

__all__ = ["Footprint", "footprint", "render_library"]

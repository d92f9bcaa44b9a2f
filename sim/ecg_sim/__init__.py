"""Bit-exact models of the kernels, and in `ecg_sim.c671x` a simulator of the DSP itself."""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = ["Simulator", "Tuner"]

if TYPE_CHECKING:
    from ecg_sim.simulator import Simulator
    from ecg_sim.tuner import Tuner
else:
    # Loaded on first use: they bring NumPy, which the rest of this package does without.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ecg_sim' has no attribute {name!r}")
        return getattr(import_module(f"ecg_sim.{name.lower()}"), name)

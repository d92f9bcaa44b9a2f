"""Bit-exact models of the kernels, and in `ecg_sim.c671x` a simulator of the DSP itself."""

from typing import TYPE_CHECKING

__all__ = ["Simulator"]

if TYPE_CHECKING:
    from ecg_sim.simulator import Simulator
else:
    # Loaded on first use: it brings NumPy, which the rest of this package does without.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'ecg_sim' has no attribute {name!r}")
        from ecg_sim.simulator import Simulator

        return Simulator

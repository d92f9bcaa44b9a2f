"""The step that ends every stage."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecg_sim.kernels.jit import helper


@helper
def write_output(values: NDArray[Any], shift: int, samples: NDArray[np.int16]) -> int:
    """Fill `samples` with the integers in `values`, rounded and clamped. Returns how many were clamped."""
    half = 1 << (shift - 1)
    saturations = 0
    for n in range(len(samples)):
        rounded = (np.int64(values[n]) + half) >> shift
        clamped = min(max(rounded, np.int64(-32768)), np.int64(32767))
        saturations += clamped != rounded
        samples[n] = clamped
    return saturations

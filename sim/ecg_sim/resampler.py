"""The resamplers of the firmware's codec path."""

import numpy as np
from numpy.typing import NDArray

from ecg_designer.codec import Resampler


def resample(resampler: Resampler, samples: NDArray[np.int16]) -> NDArray[np.int16]:
    """One lead from its start, as the firmware's `ecg_resample` gives it."""
    up, down, phases, shift = resampler
    newest, phase = np.divmod(np.arange(0, len(samples) * up, down), up)
    taps = np.array(phases, dtype=np.int64)
    padded = np.append(np.zeros(taps.shape[1], dtype=np.int64), samples)
    sums = np.zeros(len(newest), dtype=np.int64)
    for age, column in enumerate(taps.T):
        sums += column[phase] * padded[taps.shape[1] + newest - age]
    return np.asarray(np.clip((sums + (1 << (shift - 1))) >> shift, -32768, 32767), dtype=np.int16)

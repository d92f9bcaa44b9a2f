"""How far quantised coefficients move the output on a demanding ECG."""

import math

import numpy as np

from ecg_designer.transfer import FirTransfer, Transfer

# (up to Hz, LSB rms): electrode offset; beats and motion; 1 mV of hum; muscle.
REFERENCE_SPECTRUM = ((0.1, 8000.0), (15.0, 1500.0), (61.0, 700.0), (math.inf, 200.0))


def coefficient_error_lsb(ideal: Transfer, quantised: Transfer, sample_rate: float) -> float:
    """The rms error when each band's whole power falls on its worst frequency."""
    grid, wanted = ideal.sweep
    achieved = quantised.sweep[1] if isinstance(quantised, FirTransfer) else quantised.at(grid)
    error = np.abs(achieved - wanted)
    band_of_point = np.searchsorted([top for top, _ in REFERENCE_SPECTRUM], grid * sample_rate)
    return math.hypot(
        *(
            rms * error[band_of_point == band].max(initial=0)
            for band, (_, rms) in enumerate(REFERENCE_SPECTRUM)
        )
    )

"""SciPy's Remez exchange, with its silent failures caught."""

from collections.abc import Sequence

import numpy as np
import scipy

from ecg_designer.transfer import Floats

# The exchange loses its way on long filters, but seldom on every grid.
GRID_DENSITIES = (16, 24, 12, 32)


def equiripple_taps(
    order: int, gaps: Sequence[tuple[float, float]], passes_dc: bool, stop_weight: float, sample_rate: float
) -> Floats | None:
    """`gaps` are the transition bands in Hz. None if the exchange does not converge."""
    edges = [0.0, *(edge for gap in gaps for edge in gap), sample_rate / 2]
    gains = [float(passes_dc != bool(band % 2)) for band in range(len(gaps) + 1)]
    weights = [1.0 if gain else stop_weight for gain in gains]
    for density in GRID_DENSITIES:
        try:
            taps = scipy.signal.remez(
                order + 1, edges, gains, weight=weights, maxiter=60, grid_density=density, fs=sample_rate
            )
        except ValueError:
            continue
        if np.isfinite(taps).all() and 0 < np.abs(np.fft.rfft(taps, 8 * len(taps))).max() < 2:
            return np.asarray(taps)
    return None

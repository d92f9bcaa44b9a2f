"""Measuring a response against a mask."""

import numpy as np

from ecg_designer.bank import Figure, Mask
from ecg_designer.transfer import Transfer, decibels

REFINED_PEAKS = 24


def mask_figures(transfer: Transfer, mask: Mask, sample_rate: float) -> tuple[Figure, Figure]:
    """Passband ripple and stopband attenuation."""

    def extreme_db(bands: tuple[tuple[float, float], ...], sign: int) -> float:
        gains = [_extreme(transfer, low / sample_rate, high / sample_rate, sign) for low, high in bands]
        return float(sign * np.max(sign * decibels(gains)))

    top, bottom = extreme_db(mask.passbands, 1), extreme_db(mask.passbands, -1)
    return (
        Figure("passband ripple", "dB", mask.ripple_db, max(top, 0) - min(bottom, 0)),
        Figure("stopband attenuation", "dB", mask.attenuation_db, -extreme_db(mask.stopbands, 1)),
    )


def meets(transfer: Transfer, mask: Mask, sample_rate: float) -> bool:
    ripple, attenuation = mask_figures(transfer, mask, sample_rate)
    return ripple.achieved <= mask.ripple_db and attenuation.achieved >= mask.attenuation_db


def _extreme(transfer: Transfer, low: float, high: float, sign: int) -> float:
    """The largest (sign 1) or smallest (-1) gain in a band, between the sweep's points too."""
    grid, response = transfer.sweep
    inside = (grid > low) & (grid < high)
    at_low, at_high = transfer.at([low, high])
    points = np.concatenate([[low], grid[inside], [high]])
    values = sign * np.abs(np.concatenate([[at_low], response[inside], [at_high]]))

    peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
    peaks = peaks[np.argsort(values[peaks])[-REFINED_PEAKS:]]
    back, ahead = points[peaks] - points[peaks - 1], points[peaks + 1] - points[peaks]
    rise, fall = (values[peaks] - values[peaks - 1]) / back, (values[peaks] - values[peaks + 1]) / ahead
    parabola_tops = points[peaks] - back / 2 + (back + ahead) / 2 * rise / (rise + fall)
    return float(sign * np.append(values, sign * np.abs(transfer.at(parabola_tops))).max())

"""Rate conversion that keeps an electrode's DC offset out of the result's shape."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

# SciPy's default filter ripples by 0.2 %, several LSB on an R wave. This one stays under 0.01 %
# up to 88 % of the lower Nyquist frequency.
_ZERO_CROSSINGS = 24
_KAISER_BETA = 8.6
_LARGEST_DENOMINATOR = 5000


def resample(values: NDArray[np.float64], from_hz: float, to_hz: float) -> NDArray[np.float64]:
    """Resample along the first axis."""
    from scipy import signal

    ratio = Fraction(max(from_hz, to_hz) / min(from_hz, to_hz)).limit_denominator(_LARGEST_DENOMINATOR)
    if ratio == 1:
        return values
    larger = ratio.numerator
    up, down = (larger, ratio.denominator) if to_hz > from_hz else (ratio.denominator, larger)
    taps = signal.firwin(2 * _ZERO_CROSSINGS * larger + 1, 1 / larger, window=("kaiser", _KAISER_BETA))
    # The filter's phases differ slightly in DC gain, which would turn a large offset into a tone.
    offset = values.mean(axis=0)
    result: NDArray[np.float64] = signal.resample_poly(values - offset, up, down, window=taps, padtype="edge")
    result += offset
    return result

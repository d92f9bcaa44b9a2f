"""The `biquad` and `biquad_wide` kernels.

Sections run four at a time, one in each lane of a vector, as a wavefront: each lane works two samples
behind the one before it, whose output is by then ready. No lane has to wait for another. What passes
between sections is the sum before its shift: `x` in the upper bits and `q` in the lower 29.
"""

import numpy as np
from numpy.typing import NDArray

from ecg_designer.kernels import Biquad, Section, WideBiquad, WideSection
from ecg_sim.context import Context
from ecg_sim.kernels.jit import compiled, helper
from ecg_sim.kernels.lanes import WIDTH, Lanes, choose, last, load, push, store, word_at
from ecg_sim.kernels.output import write_output

Words = NDArray[np.int64]

_CHUNK = 1024  # samples at a time, so that they stay in the first-level cache between groups of sections
_LAG = 2 * WIDTH - 1  # turns from a sample's push to its output from the last lane

_B0, _B1, _B2, _A1, _A2, _K, _DC, _B0_LOW, _B1_LOW, _B2_LOW, _A1_LOW, _A2_LOW = range(12)
_LOW_BITS = (1 << 29) - 1
_PASS_THROUGH = Section(b0=1 << 29, b1=0, b2=0, a1=0, a2=0, k=0, dc=0)


def _widened(section: Section | WideSection) -> WideSection:
    return section if isinstance(section, WideSection) else WideSection(*section, 0, 0, 0, 0, 0)


class BiquadModel:
    def __init__(self, kernel: Biquad) -> None:
        self._sections = [_widened(section) for section in kernel.sections]
        self._shift = kernel.shift
        self._wide = isinstance(kernel, WideBiquad)
        padded = self._sections + [_widened(_PASS_THROUGH)] * (-len(self._sections) % WIDTH)
        groups = np.array(padded, dtype=np.int64).reshape(-1, WIDTH, len(WideSection._fields))
        self._coefficients = np.ascontiguousarray(groups.transpose(0, 2, 1))  # group, word, lane
        self._states = np.zeros((len(groups), 2, WIDTH), dtype=np.int64)  # group, s1 or s2, lane

    def settle(self, sample: int) -> None:
        """With its low words at zero, the step of `biquad_wide` is that of `biquad`."""
        x = sample << 14
        for index, c in enumerate(self._sections):
            y = (c.dc * sample) >> 16
            s1 = (y << 29) - c.b0 * x - ((c.b0_low * x) >> 29)
            s2 = (c.a1 * y - c.b1 * x + ((c.a1_low * y - c.b1_low * x) >> 29)) << c.k
            self._states[index // WIDTH, :, index % WIDTH] = s1, s2 if c.a2 or c.a2_low else 0
            x = y

    def filter_in_place(self, samples: NDArray[np.int16], context: Context) -> int:
        signal = np.empty(_CHUNK + _LAG * len(self._states), dtype=np.int64)
        return _filter(self._coefficients, self._wide, self._shift, self._states, signal, samples)


@helper
def _step(c: Words, given: Lanes, s1: Lanes, s2: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    x = word_at(given, 29)
    v = s1 + load(c, _B0) * x
    y = word_at(v, 29)
    s1 = s1 + load(c, _B1) * x - load(c, _A1) * y + (s2 >> load(c, _K))
    s2 = s2 + load(c, _B2) * x - load(c, _A2) * y
    return v, s1, s2


@helper
def _wide_step(c: Words, given: Lanes, s1: Lanes, s2: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    b0, b1, b2, a1, a2 = load(c, _B0), load(c, _B1), load(c, _B2), load(c, _A1), load(c, _A2)
    x, q = word_at(given, 29), given & _LOW_BITS
    v = s1 + b0 * x + ((load(c, _B0_LOW) * x + b0 * q) >> 29)
    y, r = word_at(v, 29), v & _LOW_BITS
    low1 = load(c, _B1_LOW) * x + b1 * q - load(c, _A1_LOW) * y - a1 * r
    low2 = load(c, _B2_LOW) * x + b2 * q - load(c, _A2_LOW) * y - a2 * r
    s1 = s1 + b1 * x - a1 * y + (s2 >> load(c, _K)) + (low1 >> 29)
    s2 = s2 + b2 * x - a2 * y + (low2 >> 29)
    return v, s1, s2


@helper
def _run_group(coefficients: Words, wide: bool, states: Words, signal: Words, count: int) -> None:
    """Pass `count` samples through four sections, in place. The output starts at `signal[_LAG]`.

    Lane i takes sample n at turn n + 2i + 1. What `signal` holds past the samples never reaches a state.
    """
    s1, s2 = load(states, 0), load(states, 1)
    x = y = s1 - s1
    full_turns = np.uint64(max(count + 1 - _LAG, 0))
    for turn in range(count + _LAG):
        next_x = push(signal[turn], y)
        y, new_s1, new_s2 = _wide_step(coefficients, x, s1, s2) if wide else _step(coefficients, x, s1, s2)
        x = next_x
        signal[turn] = last(y)
        if np.uint64(turn - _LAG) < full_turns:  # unsigned, to test both ends at once
            s1, s2 = new_s1, new_s2
        else:
            # While the wavefront enters and leaves, lanes that have no sample keep their state.
            first, stop = (turn + 1 - count) >> 1, (turn + 1) >> 1
            s1, s2 = choose(first, stop, new_s1, s1), choose(first, stop, new_s2, s2)
    store(states, 0, s1)
    store(states, 1, s2)


@compiled
def _filter(
    coefficients: Words,
    wide: bool,
    shift: int,
    states: Words,
    signal: Words,
    samples: NDArray[np.int16],
) -> int:
    saturations = 0
    for start in range(0, len(samples), _CHUNK):
        chunk = samples[start : start + _CHUNK]
        for n in range(len(chunk)):
            signal[n] = np.int64(chunk[n]) << (14 + 29)
        for group in range(len(states)):
            _run_group(coefficients[group], wide, states[group], signal[group * _LAG :], len(chunk))
        # Rounding at shift + 29 bits is rounding y at shift: the lower 29 cannot carry into it.
        saturations += write_output(signal[len(states) * _LAG :], shift + 29, chunk)
    return saturations

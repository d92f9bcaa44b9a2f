"""Worst-case bounds on every word of a quantised cascade, rounding included.

Each rounding is a bounded input to a linear system, so L1 norms bound its effect. Bounds are in LSBs
of the section's `y`. With A = d² + a1 d + a2, an error in `y` reaches `y` through d²/A, one in `s1`
through d/A, and one in `s2` through 1/A.
"""

from typing import NamedTuple

from ecg_designer.bank import Proof
from ecg_designer.kernels.biquad import FRACTION_BITS, INPUT_SHIFT, Biquad, WideBiquad
from ecg_designer.quantise.norms import Impulse
from ecg_designer.transfer import DeltaSection

INPUT_BOUND = 32768 << INPUT_SHIFT
STATE_LSB = 2.0**-FRACTION_BITS
# The settle step misses a section's steady x and y by a floor and by the rounding of `dc`.
SETTLE_ERROR = 1.5


class _Disturbance(NamedTuple):
    """What one section's own roundings add to its words."""

    y: float
    s2: float
    y_from_settling: float
    s2_per_input_error: float


def second_state(section: DeltaSection) -> DeltaSection:
    """The transfer function from a section's input to its `s2`."""
    b0, b1, b2, a1, a2 = section
    return DeltaSection(0.0, b2 - a2 * b0, b2 * a1 - a2 * b1, a1, a2)


def prove(kernel: Biquad) -> Proof:
    sections = [section.delta() for section in kernel.sections]
    wide = isinstance(kernel, WideBiquad)
    unit = Impulse.long_enough_for(sections)
    signal, paths = unit, list[tuple[_Disturbance, Impulse]]()
    x_bound, x_error, rounding, used = float(INPUT_BOUND), 0.0, 0.0, 0.0
    for section, words in zip(sections, kernel.sections, strict=True):
        own = _disturbance(section, words.k, wide)
        s2_bound = INPUT_BOUND * signal.through(second_state(section)).l1
        s2_bound += own.s2 + x_error * own.s2_per_input_error

        signal = signal.through(section)
        paths = [(source, path.through(section)) for source, path in paths]
        rounding = own.y + sum(source.y * path.l1 for source, path in paths)
        y_error = (
            rounding + own.y_from_settling + sum(source.y_from_settling * path.l1 for source, path in paths)
        )
        y_bound = INPUT_BOUND * signal.l1 + y_error + 1

        used = max(used, _range_used(section, words.k, x_bound, y_bound, s2_bound))
        paths.append((own, unit))
        x_bound, x_error = y_bound, y_error
    if wide:
        rounding += 1  # only the last section's low bits are dropped
    used = max(used, (x_bound + 2 ** (kernel.shift - 1)) / 2**31)
    return Proof(signal.l1 * 2.0 ** (INPUT_SHIFT - kernel.shift), used, rounding / 2**kernel.shift)


def _range_used(section: DeltaSection, k: int, x: float, y: float, s2: float) -> float:
    """Terms are added by magnitude, so the bounds hold in whatever order C adds them."""
    b0, b1, b2, a1, a2 = (abs(coefficient) for coefficient in section)
    low_words = 16  # biquad_wide's extra terms, and the bits that y drops
    s1_sum = (y + b0 * x) + max(b0 * x, b1 * x + a1 * y + s2) + low_words
    s2_sum = (s2 + b2 * x + a2 * y) * 2**k + low_words
    return max(y / 2**31, max(s1_sum, s2_sum) / STATE_LSB / 2**63)


def _disturbance(section: DeltaSection, k: int, wide: bool) -> _Disturbance:
    b0, b1, _, a1, a2 = section
    unit = Impulse.long_enough_for([section])
    from_y, from_s1, from_s2 = (
        unit.through(DeltaSection(*numerator, a1, a2)) for numerator in ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    )
    if wide:
        # Each floor loses up to one LSB of a state, and each product of two low words, left out, a half.
        in_y, in_s1, in_s2 = 1.5 * STATE_LSB, 3 * STATE_LSB, 2 * STATE_LSB / 2**k
    else:
        in_y, in_s1, in_s2 = 1.0, STATE_LSB, 0.0
    kick_s1 = SETTLE_ERROR * (1 + abs(b0)) + STATE_LSB
    kick_s2 = SETTLE_ERROR * (a1 + abs(b1)) + STATE_LSB
    _, by_d, by_one, _, _ = second_state(section)
    return _Disturbance(
        y=in_y * from_y.l1 + in_s1 * from_s1.l1 + in_s2 * from_s2.l1,
        s2=a2 * (in_y * from_s1.l1 + in_s1 * from_s2.l1 + kick_s1 * from_s2.peak)
        + in_s2 * (from_s1.l1 + a1 * from_s2.l1)
        + kick_s2 * (from_s1.peak + a1 * from_s2.peak),
        y_from_settling=kick_s1 * from_s1.peak + kick_s2 * from_s2.peak,
        s2_per_input_error=abs(by_d) * from_s1.l1 + abs(by_one) * from_s2.l1,
    )

"""Ordering, scaling and rounding an IIR's sections."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ecg_designer.bank import Proof
from ecg_designer.kernels.biquad import (
    FRACTION_BITS,
    INPUT_SHIFT,
    SETTLE_BITS,
    Biquad,
    Section,
    WideBiquad,
    WideSection,
)
from ecg_designer.quantise.accuracy import coefficient_error_lsb
from ecg_designer.quantise.biquad_proof import INPUT_BOUND, prove, second_state
from ecg_designer.quantise.norms import Impulse
from ecg_designer.transfer import DeltaSection, IirTransfer

MAX_SHIFT = 30
MAX_COEFFICIENT = 3.99
MAX_COEFFICIENT_ERROR_LSB = 0.25
# The wide kernel may use all that still lets zero input end in zero output.
MAX_ROUNDING_LSB = {Biquad: 0.25, WideBiquad: 0.499}
# One spare bit keeps each product under 2**61, so that a state's whole sum fits 64 bits.
SIGNAL_TARGETS = (0.98 * 2**30, 0.98 * 2**29)


class _Scaled(NamedTuple):
    section: DeltaSection
    k: int


def biquad_candidates(ideal: IirTransfer, sample_rate: float) -> Iterator[tuple[Biquad, Proof]]:
    if not all(section.is_stable() for section in ideal.sections):
        return
    ordered = ideal.in_quietest_order().sections
    yield from _candidates_in_order(ideal, ordered, sample_rate)
    # As quiet backwards, and sometimes only that way round do the gains fit the coefficients' range.
    if len(ordered) > 1:
        yield from _candidates_in_order(ideal, ordered[::-1], sample_rate)


def _candidates_in_order(
    ideal: IirTransfer, ordered: Sequence[DeltaSection], sample_rate: float
) -> Iterator[tuple[Biquad, Proof]]:
    for target in SIGNAL_TARGETS:
        scaled, shift = _scale(ordered, target)
        if shift < 1:
            return
        out_of_range = False
        wide = WideBiquad(_round(scaled, wide=True), shift)
        narrow = Biquad(tuple(Section(*words[:7]) for words in _round(scaled, wide=False)), shift)
        for kernel in (narrow, wide):
            if not _is_sound(kernel, ordered):
                continue
            if coefficient_error_lsb(ideal, kernel.transfer, sample_rate) > MAX_COEFFICIENT_ERROR_LSB:
                continue
            proof = prove(kernel)
            if proof.range_used >= 1:
                out_of_range = True
            elif proof.rounding_lsb <= MAX_ROUNDING_LSB[type(kernel)]:
                yield kernel, proof
        if not out_of_range:
            return


def _scale(sections: Sequence[DeltaSection], target: float) -> tuple[list[_Scaled], int]:
    """Gives each section the most gain that keeps its worst-case output under `target`."""
    signal, gain, shift = Impulse.long_enough_for(sections), 1.0, 0
    scaled = []
    for index, section in enumerate(sections):
        largest = MAX_COEFFICIENT / max(abs(coefficient) for coefficient in section.numerator)
        factor = largest * min(1, target / (INPUT_BOUND * signal.through(section.scaled(largest)).l1))
        if index == len(sections) - 1:
            shift = min(math.floor(math.log2(gain * factor)) + INPUT_SHIFT, MAX_SHIFT)
            factor = 2.0 ** (shift - INPUT_SHIFT) / gain
        louder = section.scaled(factor)
        scaled.append(_Scaled(louder, _second_state_shift(louder, signal)))
        signal, gain = signal.through(louder), gain * factor
    return scaled, shift


def _second_state_shift(section: DeltaSection, signal: Impulse) -> int:
    if not section.a2:
        return 0
    s2_bound = INPUT_BOUND * signal.through(second_state(section)).l1
    room = min(
        MAX_COEFFICIENT / max(abs(section.b2), section.a2), 2 ** (61 - FRACTION_BITS) / max(s2_bound, 1)
    )
    return min(max(math.floor(math.log2(room)), 0), MAX_SHIFT)


def _round(scaled: Sequence[_Scaled], *, wide: bool) -> tuple[WideSection, ...]:
    rounded = []
    dc = float(1 << (INPUT_SHIFT + SETTLE_BITS))
    for section, k in scaled:
        exact = np.ldexp(section, FRACTION_BITS + np.array([0, 0, k, 0, k]))
        b0, b1, b2, a1, a2 = high = [round(value) for value in exact]
        low = [round(value) for value in np.ldexp(exact - high, FRACTION_BITS) * wide]
        words = WideSection(b0, b1, b2, a1, a2, k, 0, *low)
        quantised = words.delta()
        if quantised.is_stable():
            dc *= quantised.numerator[-1] / quantised.denominator[-1]
        rounded.append(words._replace(dc=round(dc)))
    return tuple(rounded)


def _is_sound(kernel: Biquad, ideal: Sequence[DeltaSection]) -> bool:
    """Stable as rounded, with every word in 32 bits and no pole lost to z = 1."""
    return all(
        words.delta().is_stable()
        and bool(words.delta().a2) == bool(section.a2)
        and all(abs(word) < 2**31 for word in words)
        for words, section in zip(kernel.sections, ideal, strict=True)
    )

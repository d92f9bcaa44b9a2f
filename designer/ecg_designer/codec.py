"""The resamplers between the DSK's audio codec and a bank's rate."""

import functools
import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from ecg_designer.transfer import Floats

CODEC_RATE = 8000
# The band from 0.4 to 0.6 of the bank's rate is given up, so aliases fall only above 0.4.
TRANSITION = 0.2
ATTENUATION_DB = 62
# The tables grow with the ratio's denominator, and the state with the ratio.
MAX_DOWN = 250
MIN_RATE = 80


class Resampler(NamedTuple):
    """Changes the rate by up / down. It has `up` phases, each a FIR with `shift` fraction bits."""

    up: int
    down: int
    phases: tuple[tuple[int, ...], ...]
    shift: int


class CodecPath(NamedTuple):
    from_codec: Resampler
    to_codec: Resampler


@functools.cache
def design_codec_path(sample_rate: float) -> CodecPath | None:
    """None for a rate that is no simple fraction of the codec's."""
    ratio = Fraction(str(sample_rate)) / CODEC_RATE
    if not MIN_RATE <= sample_rate <= CODEC_RATE or ratio.denominator > MAX_DOWN:
        return None
    up, down = ratio.numerator, ratio.denominator
    length, beta = scipy.signal.kaiserord(ATTENUATION_DB, 2 * TRANSITION / down)
    taps = scipy.signal.firwin(length | 1, 0.5, window=("kaiser", beta), fs=down) if down > 1 else np.ones(1)
    return CodecPath(_polyphase(taps, up, down), _polyphase(taps, down, up))


def _polyphase(taps: Floats, up: int, down: int) -> Resampler:
    phases = np.append(up * taps, np.zeros(-len(taps) % up)).reshape(-1, up).T
    shift = math.floor(math.log2(32767 / np.abs(phases).max()))
    return Resampler(up, down, tuple(map(tuple, np.rint(phases * 2**shift).astype(int).tolist())), shift)

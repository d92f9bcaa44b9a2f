"""The registry of C kernels. Each has a template, templates/kernels/NAME.c.j2."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ecg_designer.kernels import BeatDetector, Biquad, Canceller, Fir, Kernel, WaveletShrinker

Rows = Sequence[Sequence[int]]

_VALUES_IN_A_LINE = 8


@dataclass(frozen=True)
class CKernel:
    name: str
    coefficient_bits: int
    rows: Callable[[Any], Rows]
    """The coefficients of each tap or section. Their number is the C descriptor's `length`."""
    state_words: Callable[[Any], int]
    """The template's own `state_words`."""

    @property
    def c_type(self) -> str:
        return f"int{self.coefficient_bits}_t"

    def coefficients(self, kernel: Kernel) -> list[int]:
        values = [value for row in self.rows(kernel) for value in row]
        limit = 1 << (self.coefficient_bits - 1)
        if not all(-limit <= value < limit for value in values):
            raise ValueError(f"a coefficient of a {self.name} kernel does not fit {self.c_type}")
        return values

    def table(self, kernel: Kernel) -> Rows:
        """The coefficients as they are laid out in the source: a line a section, or a few taps."""
        values = self.coefficients(kernel)
        row_length = len(self.rows(kernel)[0])
        width = row_length if row_length > 1 else _VALUES_IN_A_LINE
        return [values[start : start + width] for start in range(0, len(values), width)]


def _taps(kernel: Fir) -> Rows:
    return [(tap,) for tap in kernel.taps]


def _words(kernel: BeatDetector | Canceller | WaveletShrinker) -> Rows:
    return [(word,) for word in kernel.words()]


def _sections(kernel: Biquad) -> Rows:
    return kernel.sections


def _ring_words(kernel: Fir) -> int:
    return 1 + (len(kernel.taps) + 3) // 4


def _cascade_words(kernel: Biquad) -> int:
    return 2 * len(kernel.sections)


def _canceller_words(kernel: Canceller) -> int:
    return 76 + kernel.length


def _wavelet_words(kernel: WaveletShrinker) -> int:
    levels, length = len(kernel.thresholds), len(kernel.low)
    return (levels * (4 + 4 * length) + kernel.delay - levels * (length - 1) + 1) // 2


# A kernel's place here is its number in a bank's image, so new ones go last.
KERNELS = {
    entry.name: entry
    for entry in (
        CKernel("fir", 16, _taps, _ring_words),
        CKernel("fir_wide", 32, _taps, _ring_words),
        CKernel("biquad", 32, _sections, _cascade_words),
        CKernel("biquad_wide", 32, _sections, _cascade_words),
        CKernel("beats", 16, _words, lambda _: 172),
        CKernel("adaptive", 32, _words, _canceller_words),
        CKernel("wavelet", 32, _words, _wavelet_words),
    )
}


def c_kernel(kernel: Kernel) -> CKernel:
    return KERNELS[kernel.name]

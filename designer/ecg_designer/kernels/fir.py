"""Coefficients of the `fir` and `fir_wide` kernels."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from ecg_designer.transfer import FirTransfer


@dataclass(frozen=True)
class Fir:
    """taps[n] / 2**shift weighs the sample that came n samples ago."""

    name: ClassVar[str] = "fir"
    tap_bits: ClassVar[int] = 16
    sum_bits: ClassVar[int] = 40

    taps: tuple[int, ...]
    shift: int

    @cached_property
    def transfer(self) -> FirTransfer:
        return FirTransfer(tuple(tap / (1 << self.shift) for tap in self.taps))


@dataclass(frozen=True)
class WideFir(Fir):
    name: ClassVar[str] = "fir_wide"
    tap_bits: ClassVar[int] = 28
    sum_bits: ClassVar[int] = 52

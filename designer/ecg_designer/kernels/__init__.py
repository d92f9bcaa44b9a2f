"""The integers that each kernel runs on. docs/arithmetic.md defines what is done with them."""

from ecg_designer.kernels.biquad import Biquad, Section, WideBiquad, WideSection
from ecg_designer.kernels.fir import Fir, WideFir

Kernel = Fir | WideFir | Biquad | WideBiquad

__all__ = ["Biquad", "Fir", "Kernel", "Section", "WideBiquad", "WideFir", "WideSection"]

"""What a filter costs on a processor that multiplies 16 by 16 bits, as the C6713 does."""

from collections.abc import Callable
from typing import Any

from ecg_designer import Setting

# A 32 x 32-bit product takes four. A section has five of those, and a wide section fifteen.
_MULTIPLIES: dict[str, Callable[[Any], float]] = {
    "fir": lambda kernel: len(kernel.taps),
    "fir_wide": lambda kernel: 2 * len(kernel.taps),
    "biquad": lambda kernel: 20 * len(kernel.sections),
    "biquad_wide": lambda kernel: 60 * len(kernel.sections),
    "adaptive": lambda kernel: kernel.length * (1 + max(kernel.normalising, 1) / kernel.period),
    "wavelet": lambda kernel: 16 * len(kernel.low) * (1 - 0.5 ** len(kernel.thresholds)),
    "beats": lambda kernel: len(kernel.words()) / kernel.geometry.hold,  # at most; only a peak takes any
}


def multiplies_per_sample(setting: Setting) -> int:
    return round(sum(_MULTIPLIES[design.kernel.name](design.kernel) for design in setting.designs))

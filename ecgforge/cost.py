"""What a filter costs on a processor that multiplies 16 by 16 bits, as the C6713 does."""

from ecg_designer import Setting
from ecg_designer.kernels import Fir, Kernel

# For each tap or section of docs/arithmetic.md. A 32 x 32-bit product takes four; a wide section has fifteen.
_MULTIPLIES = {"fir": 1, "fir_wide": 2, "biquad": 20, "biquad_wide": 60}


def multiplies_per_sample(setting: Setting) -> int:
    return sum(_length(design.kernel) * _MULTIPLIES[design.kernel.name] for design in setting.designs)


def _length(kernel: Kernel) -> int:
    return len(kernel.taps) if isinstance(kernel, Fir) else len(kernel.sections)

"""From an ideal transfer function to integers with a proof."""

from collections.abc import Iterator

from ecg_designer.bank import Proof
from ecg_designer.kernels import Kernel
from ecg_designer.quantise.biquad import biquad_candidates
from ecg_designer.quantise.fir import fir_candidates
from ecg_designer.transfer import FirTransfer, Transfer


def candidates(ideal: Transfer, sample_rate: float) -> Iterator[tuple[Kernel, Proof]]:
    """Every way to run `ideal` that is stable, in range and accurate, cheapest first."""
    if isinstance(ideal, FirTransfer):
        return fir_candidates(ideal, sample_rate)
    return biquad_candidates(ideal, sample_rate)

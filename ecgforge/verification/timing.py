"""What a filter costs on a target that counts cycles."""

import numpy as np

from ecg_designer import Filter
from ecgforge.targets.base import Samples, Target

CPU_HZ = 225_000_000
BLOCK_SAMPLES = 64
_BLOCKS = 32


def cycles_per_sample(filter: Filter, target: Target, excerpt: Samples) -> float | None:
    """At the default setting, on one lead. A first block, which fills the caches, is not counted."""
    if target.counters().cycles is None:
        return None
    target.select(filter.at())
    target.reset()
    counts = []
    for block in np.resize(excerpt[:, 0], (1 + _BLOCKS, BLOCK_SAMPLES)):
        target.process(block)
        counts.append(target.counters().cycles or 0)
    return (counts[-1] - counts[0]) / (_BLOCKS * BLOCK_SAMPLES)

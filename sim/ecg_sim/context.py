"""What a stage may use and leave beside its samples."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

BEATS_KEPT = 32


class Beats(NamedTuple):
    """What a detector has found in one lead since the last reset."""

    total: int = 0
    positions: tuple[int, ...] = ()
    """R peaks, in samples, oldest first. A target keeps only the last 32."""
    rate_bpm: int | None = None
    """0 while there is no rhythm; None with no detector."""

    def recent(self) -> "Beats":
        """As a target reports them."""
        return self._replace(positions=self.positions[-BEATS_KEPT:])


@dataclass
class Context:
    reference: NDArray[np.int16] | None = None
    """The reference lead's inputs for this block. None counts as zeros."""
    samples_before: int = 0
    updates: int = 0
    """Of the weights of adaptive stages."""
    positions: list[int] = field(default_factory=list)
    rate_bpm: int | None = None

    def note_beat(self, index: int, age: int) -> None:
        """An R peak came `age` samples before the block's sample `index`."""
        if (position := self.samples_before + index - age) >= 0:
            self.positions.append(position)

    @property
    def beats(self) -> Beats:
        return Beats(len(self.positions), tuple(self.positions), self.rate_bpm)

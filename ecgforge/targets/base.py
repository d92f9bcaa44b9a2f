"""The one interface to everything that can run a bank."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ecg_designer import Bank, Setting

Samples = NDArray[np.int16]


@dataclass(frozen=True)
class Counters:
    """What a target has counted since its last reset, over all leads."""

    saturations: int = 0
    cycles: int | None = None
    """CPU cycles spent filtering, cache stalls included. None on a target that is not a DSP."""


class Target(ABC):
    """Runs one setting at a time: `load`, `select`, `reset`, then `process` block after block."""

    name: str

    @abstractmethod
    def load(self, bank: Bank) -> None:
        """Make the bank's filters available. None of them is selected afterwards."""

    @abstractmethod
    def select(self, setting: Setting) -> None:
        """Choose a filter of the loaded bank and its knob positions, or `BYPASS`.

        A stream that is running fades over to it. Call `reset` as well to start a new one.
        """

    @abstractmethod
    def reset(self) -> None:
        """Forget earlier input, the number of leads and the counters."""

    @abstractmethod
    def process(self, block: Samples) -> Samples:
        """Filter the next samples, shaped (samples,) or (samples, leads), into a new array of that shape.

        The first block after a reset fixes the number of leads.
        """

    @abstractmethod
    def counters(self) -> Counters: ...

    @abstractmethod
    def close(self) -> None:
        """Release what the target holds. Closing twice is harmless."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

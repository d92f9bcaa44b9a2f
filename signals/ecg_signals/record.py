"""A recording in microvolts, with a sentence for everything that was done to it."""

import math
import operator
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import RecordError, require_positive
from .resample import resample

_LSB_MIN, _LSB_MAX = -32768, 32767


@dataclass(frozen=True, eq=False)
class Record:
    """Finite, evenly spaced samples of one or more leads."""

    name: str
    sample_rate: float
    leads: tuple[str, ...]
    microvolts: NDArray[np.float64]
    """Shaped (samples, leads), and read-only."""
    notes: tuple[str, ...] = ()
    """One sentence for each conversion, to be shown to the user."""
    sources: tuple[Path, ...] = ()
    """The files that were read, which no output may replace."""

    def __post_init__(self) -> None:
        require_positive(self.sample_rate, f"{self.name}: the sample rate")
        values = np.asarray(self.microvolts, dtype=np.float64).view()
        if values.ndim != 2 or values.shape[1] != len(self.leads) or values.size == 0:
            raise RecordError(
                f"{self.name}: the samples are shaped {values.shape}. "
                f"Give one or more rows of {len(self.leads)} values, one for each lead."
            )
        if not np.isfinite(values).all():
            raise RecordError(f"{self.name}: some samples are NaN or infinite. Replace them with numbers.")
        values.flags.writeable = False
        object.__setattr__(self, "microvolts", values)

    @classmethod
    def from_lsb(
        cls,
        samples: ArrayLike,
        sample_rate: float,
        uv_per_lsb: float = 1.0,
        *,
        name: str = "record",
        leads: Sequence[str] | None = None,
        notes: Iterable[str] = (),
        sources: Iterable[Path] = (),
    ) -> Self:
        """Make a record from LSBs shaped (samples,) or (samples, leads)."""
        require_positive(uv_per_lsb, "uv_per_lsb")
        values = np.asarray(samples, dtype=np.float64) * uv_per_lsb
        if values.ndim < 2:
            values = values.reshape(-1, 1)
        names = [unnamed_lead(index) for index in range(values.shape[1])] if leads is None else leads
        return cls(name, sample_rate, tuple(names), values, tuple(notes), tuple(sources))

    def pick(self, channel: str | int) -> Self:
        """Keep one lead, given by name or by index from 0. A name wins over digits that spell an index."""
        index = self._index_of(channel)
        return replace(self, leads=(self.leads[index],), microvolts=self.microvolts[:, [index]])

    def resampled(self, rate: float) -> Self:
        """The same signal at `rate` Hz, with no shift in time."""
        require_positive(rate, "The sample rate")
        if math.isclose(rate, self.sample_rate, rel_tol=1e-9):
            return self
        if not 1e-3 <= rate / self.sample_rate <= 1e2:
            raise RecordError(
                f"{self.name}: {self.sample_rate:g} Hz is too far from {rate:g} Hz to resample. "
                "Check that both rates are in Hz."
            )
        return replace(
            self,
            sample_rate=rate,
            microvolts=resample(self.microvolts, self.sample_rate, rate),
            notes=(*self.notes, f"Resampled from {self.sample_rate:g} Hz to {rate:g} Hz."),
        )

    def to_lsb(self, uv_per_lsb: float) -> tuple[NDArray[np.int16], tuple[str, ...]]:
        """Round to int16, shaped (samples, leads). The notes are this step's alone: empty unless it clips."""
        require_positive(uv_per_lsb, "uv_per_lsb")
        rounded = np.rint(self.microvolts / uv_per_lsb)
        clipped = np.count_nonzero((rounded < _LSB_MIN) | (rounded > _LSB_MAX))
        samples = np.clip(rounded, _LSB_MIN, _LSB_MAX).astype(np.int16)
        if not clipped:
            return samples, ()
        needed = max(self.microvolts.max() / _LSB_MAX, self.microvolts.min() / _LSB_MIN)
        second_digit = 10.0 ** (math.floor(math.log10(needed)) - 1)
        note = (
            f"Clipped {clipped} of {samples.size} samples to int16 at uv_per_lsb = {uv_per_lsb:g}; "
            f"uv_per_lsb = {math.ceil(needed / second_digit) * second_digit:g} would hold them."
        )
        return samples, (note,)

    def _index_of(self, channel: str | int) -> int:
        if isinstance(channel, str):
            exact = [i for i, lead in enumerate(self.leads) if lead == channel]
            wanted = channel.strip().casefold()
            named = exact or [i for i, lead in enumerate(self.leads) if lead.casefold() == wanted]
            if len(named) == 1:
                return named[0]
            index = int(wanted) if wanted.isdecimal() else -1
        else:
            index = operator.index(channel)
        if 0 <= index < len(self.leads):
            return index
        choices = ", ".join(f"{i} ({lead})" for i, lead in enumerate(self.leads))
        raise RecordError(f"{self.name}: {channel!r} does not name one channel. Choose from {choices}.")


def unnamed_lead(index: int) -> str:
    return f"ch{index}"

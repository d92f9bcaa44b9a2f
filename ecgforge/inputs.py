"""Specs and records as the commands take them: objects, or paths to them."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecg_designer import Bank, design_file
from ecg_signals import Record, read_record

SpecLike = Bank | str | os.PathLike[str]
RecordLike = Record | str | os.PathLike[str]


@dataclass(frozen=True)
class Input:
    """A record at a bank's rate, and in its LSBs, shaped (samples, leads)."""

    record: Record
    samples: NDArray[np.int16]
    notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.record.name

    @property
    def leads(self) -> tuple[str, ...]:
        return self.record.leads

    @property
    def sources(self) -> tuple[Path, ...]:
        return self.record.sources


def load_bank(spec: SpecLike) -> Bank:
    """Designs a spec file. A Bank is returned as it is."""
    return spec if isinstance(spec, Bank) else design_file(spec)


def spec_sources(spec: SpecLike) -> tuple[Path, ...]:
    return () if isinstance(spec, Bank) else (Path(spec),)


def load_input(
    bank: Bank,
    record: RecordLike,
    channel: int | str | None = None,
    *,
    sample_rate: float | None = None,
    unit: str | None = None,
) -> Input:
    """`sample_rate` and `unit` are for a file that does not state its own."""
    if not isinstance(record, Record):
        record = read_record(
            record, sample_rate=sample_rate, unit=unit, uv_per_lsb=bank.uv_per_lsb, npy_rate=bank.sample_rate
        )
    if channel is not None:
        record = record.pick(channel)
    record = record.resampled(bank.sample_rate)
    samples, notes = record.to_lsb(bank.uv_per_lsb)
    return Input(record, samples, (*record.notes, *notes))

"""`run`: a record through one filter."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ecg_designer import Bank, Filter, Setting, Value
from ecg_signals import Record, output_files, write_record
from ecgforge.delay import delay_samples
from ecgforge.errors import UsageError
from ecgforge.inputs import Input, RecordLike, SpecLike, load_bank, load_input, spec_sources
from ecgforge.requirements import missed_requirements
from ecgforge.targets import Target, using
from ecgforge.targets.base import Samples

BLOCK_SAMPLES = 1 << 14


@dataclass(frozen=True)
class Run:
    setting: Setting
    target: str
    record: Record
    """The output, in microvolts."""
    samples: Samples
    """The output in LSBs, shaped (samples, leads)."""
    saturations: int
    delay_samples: int
    aligned: bool
    notes: tuple[str, ...]
    missed_requirements: tuple[str, ...]
    files: tuple[Path, ...] = ()

    @property
    def passed(self) -> bool:
        return not self.missed_requirements

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "filter": self.setting.filter.name,
            "setting": self.setting.values,
            "target": self.target,
            "sample_rate": self.record.sample_rate,
            "samples": len(self.samples),
            "leads": list(self.record.leads),
            "saturations": self.saturations,
            "delay_samples": self.delay_samples,
            "aligned": self.aligned,
            "notes": list(self.notes),
            "missed_requirements": list(self.missed_requirements),
            "files": [str(path) for path in self.files],
        }


def run(
    spec: SpecLike,
    record: RecordLike,
    *,
    filter: str | None = None,
    output: str | os.PathLike[str] | None = None,
    channel: int | str | None = None,
    target: str | Target = "sim",
    optimisation: str | int | None = None,
    portable: bool = False,
    align: bool = False,
    knobs: Mapping[str, Value] | None = None,
    sample_rate: float | None = None,
    unit: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Run:
    """Filter every lead of a record, or one `channel`. The output is causal unless `align`."""
    files = output_files(output) if output is not None else ()
    bank = load_bank(spec)
    setting = _only_or_named(bank, filter).tuned(knobs or {})
    reference = setting.filter.reference_lead
    source = load_input(
        bank, record, channel if reference is None else None, sample_rate=sample_rate, unit=unit
    )
    if reference is not None and (reference >= len(source.leads) or len(source.leads) < 2):
        raise UsageError(
            f"filter {setting.filter.name!r} takes lead {reference} as its reference, counting from 0, and "
            f"{source.name} has {len(source.leads)} lead(s). Change `reference`, or give a record with more."
        )
    delay = delay_samples(setting, bank.sample_rate)
    # Holding the last sample flushes the delayed end of the record out of the filter, without a step.
    held = delay if align else 0
    padded = np.pad(source.samples, ((0, held), (0, 0)), mode="edge")

    with using(target, optimisation, portable=portable) as device:
        device.load(bank)
        device.select(setting)
        device.reset()
        samples = _stream(device, padded, progress)[held:]
        saturations = device.counters().saturations

    filtered = replace(source.record, microvolts=samples.astype(np.float64) * bank.uv_per_lsb)
    if reference is not None and channel is not None:
        filtered = filtered.pick(channel)
        samples = filtered.to_lsb(bank.uv_per_lsb)[0]
    notes = source.notes
    if output is not None:
        keep_2d = channel is None and _is_2d_array(source)
        notes += write_record(
            output, filtered, uv_per_lsb=bank.uv_per_lsb, keep_2d=keep_2d, inputs=spec_sources(spec)
        )
    missed = missed_requirements(bank, [setting.filter])
    return Run(setting, device.name, filtered, samples, saturations, delay, align, notes, missed, files)


def _only_or_named(bank: Bank, name: str | None) -> Filter:
    if name is not None:
        return bank.filter(name)
    if len(bank.filters) > 1:
        raise UsageError(f"name a filter with --filter: {', '.join(each.name for each in bank.filters)}.")
    return bank.filters[0]


def _stream(device: Target, samples: Samples, progress: Callable[[int, int], None] | None) -> Samples:
    result = np.empty_like(samples)
    for start in range(0, len(samples), BLOCK_SAMPLES):
        block = slice(start, start + BLOCK_SAMPLES)
        result[block] = device.process(samples[block])
        if progress:
            progress(min(block.stop, len(samples)), len(samples))
    return result


def _is_2d_array(source: Input) -> bool:
    """A .npy shaped (samples, 1) comes back in that shape."""
    return any(
        path.suffix.lower() == ".npy" and np.load(path, mmap_mode="r").ndim == 2 for path in source.sources
    )

"""`beats`: the DSP's beat detector, run on a record."""

import csv
import math
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ecg_designer import Filter, design_table
from ecg_designer.kinds.beats import HIGHEST_RATE, LOWEST_RATE
from ecg_signals import BeatScore, Record, atomic_output, read_beat_labels, read_record, score_beats
from ecg_signals.beat_labels import Positions
from ecg_sim import Simulator
from ecgforge.errors import UsageError
from ecgforge.inputs import RecordLike

# The detector reports a beat some 0.3 s late, so the last sample is held for longer than that.
FLUSH_S = 0.5
_RECORD_SUFFIXES = (".hea", ".dat", ".edf", ".npy", ".mat")


@dataclass(frozen=True, eq=False)
class Detection:
    record: str
    lead: str
    sample_rate: float
    samples: Positions
    """The R peaks, counted from 0 at the record's own rate."""
    score: BeatScore | None
    notes: tuple[str, ...]
    path: Path | None

    @property
    def mean_rate_bpm(self) -> float | None:
        return float(60 * self.sample_rate / np.diff(self.samples).mean()) if len(self.samples) > 1 else None

    def to_json(self) -> dict[str, Any]:
        rates = ("sensitivity_percent", "predictivity_percent", "f1_percent")
        return {
            "record": self.record,
            "lead": self.lead,
            "sample_rate": self.sample_rate,
            "beats": len(self.samples),
            "mean_rate_bpm": self.mean_rate_bpm,
            "score": self.score and asdict(self.score) | {name: getattr(self.score, name) for name in rates},
            "notes": list(self.notes),
            "path": self.path and str(self.path),
        }


def beats(
    record: RecordLike,
    *,
    output: str | os.PathLike[str] | None = None,
    channel: int | str | None = None,
    labels: str | os.PathLike[str] | None = None,
    sensitivity: int = 0,
    sample_rate: float | None = None,
    unit: str | None = None,
) -> Detection:
    """Find the R peaks in one lead, by default the first.

    `output` is a .csv, or with any other extension (.qrs, say) a WFDB annotation file. They are scored
    against `labels`, or against the record's .atr file if it has one.
    """
    path = None if output is None else _checked(Path(output))
    if not isinstance(record, Record):
        record = read_record(record, sample_rate=sample_rate, unit=unit)
    lead = record.pick(0 if channel is None else channel)
    beside = [each.with_suffix(".atr") for each in lead.sources[:1] if each.suffix.lower() == ".hea"]
    label_file = Path(labels) if labels is not None else next(filter(Path.is_file, beside), None)

    fitted = lead.resampled(min(max(lead.sample_rate, LOWEST_RATE), HIGHEST_RATE))
    found = np.rint(_detect(fitted, sensitivity) * (lead.sample_rate / fitted.sample_rate)).astype(np.int64)
    found = found[found < len(lead.microvolts)]
    score = score_beats(read_beat_labels(label_file), found, lead.sample_rate) if label_file else None
    if path:
        with atomic_output(path, inputs=[*lead.sources, *beside, *filter(None, [label_file])]) as temporary:
            (_write_csv if path.suffix.lower() == ".csv" else _write_annotations)(
                temporary, found, lead.sample_rate
            )
    return Detection(lead.name, lead.leads[0], lead.sample_rate, found, score, fitted.notes, path)


def _checked(path: Path) -> Path:
    if (
        not (path.suffix[1:].isascii() and path.suffix[1:].isalnum())
        or path.suffix.lower() in _RECORD_SUFFIXES
    ):
        raise UsageError(f"{path}: name a .csv, or a WFDB annotation file such as {path.stem}.qrs.")
    return path


def _detect(lead: Record, sensitivity: int) -> Positions:
    uv_per_lsb = max(1, math.ceil(np.abs(lead.microvolts).max() / 32767))
    stage = design_table("beats", {"kind": "beats", "sensitivity": sensitivity}, lead.sample_rate, uv_per_lsb)
    simulator = Simulator(Filter("beats", "beats", (stage,)).at())
    simulator.process(
        np.pad(lead.to_lsb(uv_per_lsb)[0][:, 0], (0, round(FLUSH_S * lead.sample_rate)), mode="edge")
    )
    return np.array(simulator.beats().positions, dtype=np.int64)


def _write_csv(path: Path, samples: Positions, sample_rate: float) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(["sample", "time_s", "rr_s", "rate_bpm"])
        for sample, interval in zip(
            samples, np.diff(samples, prepend=samples[:1]) / sample_rate, strict=True
        ):
            pace = [f"{interval:.4f}", f"{60 / interval:.1f}"] if interval else ["", ""]
            rows.writerow([sample, f"{sample / sample_rate:.4f}", *pace])


def _write_annotations(path: Path, samples: Positions, sample_rate: float) -> None:
    """Every beat is labelled N: the detector does not classify."""
    import wfdb

    if not len(samples):
        path.write_bytes(bytes(2))  # the end mark alone, which wfdb reads but will not write
        return
    # wfdb refuses most file names, so it writes under a plain one.
    wfdb.wrann("beats", "new", samples, ["N"] * len(samples), fs=sample_rate, write_dir=str(path.parent))
    (path.parent / "beats.new").replace(path)

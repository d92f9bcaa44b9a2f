"""The beat detector on MIT-BIH and under noise."""

from collections.abc import Sequence
from pathlib import Path

import ecgforge
from benchmarks.tables import data_folder, print_table
from ecg_signals import BeatScore, read_beat_labels, read_record, score_beats
from ecg_signals.splits import DS1, DS2, PACED


def scored(folder: Path, names: Sequence[str], rate: float = 360) -> BeatScore:
    total = BeatScore()
    for name in names:
        found = ecgforge.beats(read_record(folder / name).pick(0).resampled(rate)).samples
        total += score_beats(read_beat_labels(folder / f"{name}.atr"), found * 360 // rate, 360)
    return total


def main() -> bool:
    data = data_folder()
    ds1, ds2, paced = (scored(data / "mitdb", names) for names in (DS1, DS2, PACED))
    rows = {
        "All 48 records": ds1 + ds2 + paced,
        "DS1, trained on": ds1,
        "DS2": ds2,
        "Paced": paced,
        **{f"DS2 at {rate} Hz": scored(data / "mitdb", DS2, rate) for rate in (125, 1000)},
        "118e06 and 119e06": scored(data / "nstdb", ["118e06", "119e06"]),
        "118e00 and 119e00": scored(data / "nstdb", ["118e00", "119e00"]),
    }
    print_table(
        "Beat detection",
        ["Records", "Beats", "Missed", "False", "Sensitivity, %", "Positive predictivity, %", "F1, %"],
        (
            [name, f"{each.found + each.missed:,}", str(each.missed), str(each.false)]
            + [
                f"{rate:.2f}"
                for rate in (each.sensitivity_percent, each.predictivity_percent, each.f1_percent)
            ]
            for name, each in rows.items()
        ),
    )
    whole = rows["All 48 records"]
    in_noise = rows["118e06 and 119e06"].f1_percent > 90.5 and rows["118e00 and 119e00"].f1_percent > 82.6
    return min(whole.sensitivity_percent, whole.predictivity_percent) >= 99.7 and in_noise

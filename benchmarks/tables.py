"""What the benchmarks share."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecg_designer import Bank, Filter, Setting, design_table
from ecgforge import open_target

BLOCK = 64


def data_folder() -> Path:
    if not os.environ.get("ECGFORGE_DATA"):
        raise SystemExit("Set ECGFORGE_DATA to the folder that holds PhysioNet's mitdb/ and nstdb/.")
    return Path(os.environ["ECGFORGE_DATA"])


def print_table(title: str, heading: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """In Markdown, as the docs hold it."""
    print(f"\n{title}\n\n| {' | '.join(heading)} |\n|---|{'--:|' * (len(heading) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def one_filter(sample_rate: float, **keys: object) -> Setting:
    stage = design_table("f", keys, sample_rate)
    return Filter("f", stage.kind, (stage,), keys.get("start") == "settled").at()


def cycles_a_sample(setting: Setting, sample_rate: float, samples: NDArray[np.int16]) -> float:
    """By the firmware's own counter on the simulated DSK, cache stalls included."""
    with open_target("iss") as target:
        target.load(Bank(sample_rate, 1, (setting.filter,)))
        target.select(setting)
        target.reset()
        target.process(samples)
        return (target.counters().cycles or 0) / samples.size

"""Reference beat labels in WFDB annotation files, and a detector's score against them."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import RecordError
from .files import StrPath

BEAT_SYMBOLS = "NLRBAaJSVrFejnE/fQ?"
WINDOW_S = 0.15

Positions = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class BeatLabels:
    samples: Positions
    flutter: tuple[tuple[int, int], ...] = ()
    """Episodes of ventricular flutter, which have no beats to find and are not scored."""


@dataclass(frozen=True)
class BeatScore:
    found: int = 0
    missed: int = 0
    false: int = 0

    def __add__(self, other: "BeatScore") -> "BeatScore":
        return BeatScore(self.found + other.found, self.missed + other.missed, self.false + other.false)

    @property
    def sensitivity_percent(self) -> float:
        return 100 * self.found / max(self.found + self.missed, 1)

    @property
    def predictivity_percent(self) -> float:
        return 100 * self.found / max(self.found + self.false, 1)

    @property
    def f1_percent(self) -> float:
        return 200 * self.found / max(2 * self.found + self.missed + self.false, 1)


def read_beat_labels(path: StrPath) -> BeatLabels:
    """`path` is the annotation file itself, such as 100.atr."""
    import wfdb

    file = Path(path).absolute()
    try:
        annotations = wfdb.rdann(str(file.with_suffix("")), file.suffix[1:])
    except Exception as error:  # wfdb raises whatever a damaged file leads it into
        raise RecordError(f"{path}: cannot be read as WFDB annotations ({error}).") from error
    samples, symbols = np.asarray(annotations.sample, dtype=np.int64), np.array(annotations.symbol, dtype=str)
    ends = np.append(samples[symbols == "]"], np.iinfo(np.int64).max)
    flutter = tuple((int(start), int(ends[ends >= start][0])) for start in samples[symbols == "["])
    return BeatLabels(np.sort(samples[np.isin(symbols, list(BEAT_SYMBOLS))]), flutter)


def score_beats(labels: BeatLabels, detected: ArrayLike, sample_rate: float) -> BeatScore:
    """Pairs each label with at most one detection within 150 ms, as many as can be paired."""
    references, detections = (_outside(np.sort(each), labels.flutter) for each in (labels.samples, detected))
    window = round(WINDOW_S * sample_rate)
    found = next_one = 0
    for reference in references:
        while next_one < len(detections) and detections[next_one] < reference - window:
            next_one += 1
        if next_one < len(detections) and detections[next_one] <= reference + window:
            found, next_one = found + 1, next_one + 1
    return BeatScore(found, len(references) - found, len(detections) - found)


def _outside(positions: Positions, episodes: tuple[tuple[int, int], ...]) -> list[int]:
    return [at for at in positions.tolist() if not any(start <= at <= end for start, end in episodes)]

"""Recognising a time column, and the sample rate that it gives."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..errors import RecordError
from ..units import SECONDS_PER, is_amplitude, standard_unit
from .csv_table import Column

_TIME_NAME = re.compile(r"t|(elapsed[ _]?)?(time|timestamp|zeit|temps|tiempo|tempo|tijd)([\W_].*)?", re.I)
_INDEX_NAME = re.compile(r"#|n|x|index|sequence|samples?[ _]?(#|no\.?|number|index|interval)?", re.I)
# A factor of 1000 wide, so that just one of s, ms and µs puts a rate inside it.
_PLAUSIBLE_HZ = (20, 20_000)
_DAY_S = 86_400


def is_time(column: Column) -> bool:
    unit = standard_unit(column.unit or "")
    named = bool(_TIME_NAME.fullmatch(column.name)) and not is_amplitude(unit)
    return column.is_clock or unit in SECONDS_PER or named


def is_index(column: Column) -> bool:
    return bool(_INDEX_NAME.fullmatch(column.name))


def is_ramp(column: Column) -> bool:
    """Whether a column counts rows or time, whatever it is called. No lead rises from first to last."""
    steps = np.diff(column.values)
    if is_amplitude(standard_unit(column.unit or "")) or len(steps) < 2:
        return False
    return bool((steps >= 0).all() and np.count_nonzero(steps) > len(steps) / 20)


def rate_from(path: Path, column: Column, lines: Sequence[int]) -> tuple[float, str]:
    """The sample rate, and a sentence on where it came from."""
    times = np.unwrap(column.values, period=_DAY_S) if column.is_clock else column.values
    if len(times) < 2:
        raise RecordError(f"{path}: one sample does not give a sample rate. Give it with --fs.")
    steps = np.diff(times)
    step = float(times[-1] - times[0]) / len(steps)
    drift = np.abs(times - times[0] - step * np.arange(len(times)))
    # Wide enough for times rounded to the millisecond, too narrow for a dropped row.
    if not (np.isfinite(times).all() and (np.abs(steps - step) < 0.75 * step).all() and drift.max() < step):
        bad = ~np.isfinite(times)
        index = bad.argmax() if bad.any() else np.abs(steps - np.median(steps)).argmax() + 1
        raise RecordError(
            f"{path}, line {lines[int(index)]}: the times are not evenly spaced. "
            "Mend the time column, or give --fs to read the rows as evenly spaced."
        )
    unit = "s" if column.is_clock else standard_unit(column.unit or "")
    origin = "the time column"
    if unit not in SECONDS_PER:
        low, high = _PLAUSIBLE_HZ
        unit = next((u for u in ("s", "ms", "us") if low <= 1 / (step * SECONDS_PER[u]) < high), None)
        counts_rows = step == 1 or is_index(column)
        if unit is None or counts_rows:
            raise RecordError(f"{path}: no column gives the time in a known unit. Give the rate with --fs.")
        origin += f", which has no unit and was taken to be in {unit} (--fs overrides this)"
    measured = 1 / (step * SECONDS_PER[unit])
    # The roundest rate that the rounded times allow: 360, not 360.003.
    rounding = 2 * drift.max() + 2 * np.spacing(np.abs(times).max())
    doubt = measured * (rounding / (step * len(steps)) + 1e-13)
    rate = next(
        (r for digits in range(13) if abs((r := round(measured, digits)) - measured) <= doubt), measured
    )
    return rate, f"The sample rate of {rate:g} Hz comes from {origin}."

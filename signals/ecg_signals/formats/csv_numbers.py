"""Cells to numbers, in any locale."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordError

# "-" is PhysioNet's missing sample, and "!" the AD8232 sketch's "leads off".
MISSING = frozenset({"", "-", "!", "nan", "na", "n/a", "#n/a", "null", "none"})
CLOCK = re.compile(r"\[?(?:[-\d./]{8,10}[ T])?(?:(\d+):)?(\d+):(\d\d(?:[.,]\d+)?)(?:Z|[-+ ][-\d:/]+)?\]?")
_NUMBER = re.compile(r"[-+]?(\d[\d.,'\u2019\s]*|[.,]\d+)([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,'\u2019\s])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER_MEANING = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL_MARK = re.compile(r"([.,])\d+([eE][-+]?\d+)?$")


def is_value(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def decimal_mark(path: Path, columns: Sequence[Sequence[str]], lines: Sequence[int], separator: str) -> str:
    """The file's decimal mark, from the first cell that can be read only one way."""
    doubtful = None
    for column in columns:
        first = None
        for line, cell in zip(lines, column, strict=True):
            if _EITHER_MEANING.fullmatch(cell):
                first = first or (line, cell)
            elif (mark := _DECIMAL_MARK.search(cell)) and cell.count(mark[1]) == 1 and is_value(cell):
                return mark[1]
        # 987 beside 1,012 suggests thousands; a column that always has three decimals does not.
        if (
            first
            and any(cell.lstrip("-").isdigit() for cell in column)
            and not (separator == "," and "." in first[1])
        ):
            error = RecordError(
                f"{path}, line {first[0]}: {first[1]!r} may have a decimal mark or a thousands separator. "
                "Save the numbers without thousands separators, or with a fixed number of decimals."
            )
            doubtful = doubtful or error
    if doubtful:
        raise doubtful
    return next((cell[-4] for column in columns for cell in column if _EITHER_MEANING.fullmatch(cell)), ".")


def parse_column(path: Path, cells: Sequence[str], lines: Sequence[int], mark: str) -> NDArray[np.float64]:
    """Numbers, with NaN for missing samples and seconds for clock times."""
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = _parse(cell, mark)
        except ValueError:
            raise RecordError(
                f"{path}, line {lines[index]}: {cell[:40]!r} is not a number like 1{mark}25. "
                "Correct it, or empty the cell if the sample is missing."
            ) from None
    values[np.isinf(values)] = np.nan  # an oscilloscope's "out of range"
    return values


def _parse(cell: str, mark: str) -> float:
    if mark == "." or "." not in cell:
        try:
            return float(cell.replace(mark, "."))
        except ValueError:
            pass
    if cell.casefold() in MISSING:
        return np.nan
    if clock := CLOCK.fullmatch(cell):
        return 3600 * int(clock[1] or 0) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    if (grouped := _GROUPED.fullmatch(cell)) and grouped[1] != mark:
        return float(cell.replace(grouped[1], "").replace(mark, "."))
    raise ValueError(cell)

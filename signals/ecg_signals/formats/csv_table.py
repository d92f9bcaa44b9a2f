"""Finding the table in a text file: titles, column names, units and data."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordError
from ..units import standard_unit
from .csv_numbers import CLOCK, MISSING, decimal_mark, is_value, parse_column
from .csv_text import Row, read_rows

FORMULA_STARTS = ("=", "+", "-", "@", "'")
_PLOTTER_LABEL = re.compile(r"([A-Za-z_]\w*)[:=] ?([-+]?[\d.]+)")  # the Arduino plotter's "ecg:512"
_NAME_AND_UNIT = re.compile(r"(.*?)\s*(?:[(\[]([^()\[\]]*)[)\]]|(?:\sin\s|[\s_/-])\s*([^\s_/-]+))")
# "ECG_V" and "chest V" may name a lead, and so may "lead S"; "ECG in V" gives a unit.
_LEAD_LETTER = re.compile(r"(lead|ecg|ekg)[_-][vs]|.*(?<! in) [vs]", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    unit: str | None
    values: NDArray[np.float64]
    is_clock: bool


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    lines: list[int]
    notes: list[str]


def read_table(path: Path, whole_numbers: bool) -> Table:
    rows, separator = read_rows(path, whole_numbers)
    labels = _take_plotter_labels(rows)
    heading, data, notes = _find_data(path, rows)
    lines = [row.line for row in data]
    width = Counter(len(row.cells) for row in data).most_common(1)[0][0]
    for row in data:
        # Only a capture's last line may be cut short; elsewhere the columns would shift unseen.
        if any(row.cells[width:]) or (len(row.cells) < width and row is not data[-1] and row.cells != ["!"]):
            raise RecordError(
                f"{path}, line {row.line}: has {len(row.cells)} values where the other lines have {width}. "
                "Correct or delete the line."
            )
        row.cells.extend([""] * (width - len(row.cells)))
    cells = {index: [row.cells[index] for row in data] for index in range(width)}
    numeric = {index: column for index, column in cells.items() if any(map(is_value, column))}
    names, units = _names_and_units(heading, width, max(numeric) + 1, separator)
    notes += [
        f"Left out the column {names[index] or index + 1}, which holds no numbers."
        for index, column in cells.items()
        if index not in numeric and (names[index] or any(column))
    ]
    mark = decimal_mark(path, list(numeric.values()), lines, separator)
    if mark == ",":
        notes.append("Read commas as decimal marks.")
    columns = [
        Column(
            labels.get(index, names[index]),
            units[index],
            parse_column(path, column, lines, mark),
            is_clock=bool(CLOCK.fullmatch(column[0])),
        )
        for index, column in numeric.items()
    ]
    return Table(columns, lines, notes)


def _take_plotter_labels(rows: list[Row]) -> dict[int, str]:
    middle = rows[len(rows) // 2].cells if rows else []
    labels = {i: match[1] for i, cell in enumerate(middle) if (match := _PLOTTER_LABEL.fullmatch(cell))}
    for index, label in labels.items():
        for row in rows:
            match = _PLOTTER_LABEL.fullmatch(row.cells[index]) if index < len(row.cells) else None
            if match and match[1] == label:
                row.cells[index] = match[2]
    return labels


def _find_data(path: Path, rows: list[Row]) -> tuple[list[Row], list[Row], list[str]]:
    """Split the rows into heading and data. Data has a value in its first numeric column, as most rows do."""
    shapes = Counter(
        (next((i for i, cell in enumerate(row.cells) if is_value(cell)), -1), len(row.cells))
        for row in rows[:: 1 + len(rows) // 500]
        if any(map(is_value, row.cells))
    )
    if not shapes:
        raise RecordError(f"{path}: holds no numbers. Save one sample on each line, one lead in each column.")
    key, width = max(shapes, key=lambda shape: (shapes[shape], -shape[0]))

    def is_data(row: Row) -> bool:
        if all(cell.casefold() in MISSING for cell in row.cells):
            return True
        cell = row.cells[key] if key < len(row.cells) else ""
        after_gap = cell.casefold() in MISSING and any(map(is_value, row.cells)) and row is not rows[0]
        return is_value(cell) or after_gap

    start = next(i for i, row in enumerate(rows) if is_data(row) and len(row.cells) >= width)
    # Columns may be called 1 or 2, but not -0.22: that is a damaged row of data, to be reported.
    above = rows[start - 1].cells if start else []
    if len(above) == width and any(is_value(cell) and not cell.isdecimal() for cell in above):
        start -= 1
    stop = next(i for i in range(len(rows), 0, -1) if is_data(rows[i - 1]))
    data = [row for row in rows[start:stop] if not re.match("#( |$)", row.cells[0])]
    notes = []
    if start > 1:
        notes.append(f"The samples start on line {rows[start].line}.")
    if stop < len(rows):
        notes.append(f"Ignored the text from line {rows[stop].line} on.")
    return rows[:start], data, notes


def _names_and_units(
    heading: list[Row], width: int, used: int, separator: str
) -> tuple[list[str], list[str | None]]:
    """From the last line of the heading, or the last two if units have a line of their own."""
    rows = [row.cells for row in heading[-2:]]
    if len(rows) == 2 and width > 1 and all(cell.casefold() in MISSING for cell in rows[1][1:]):
        rows.pop()  # a line of units that holds only dashes
    if separator == " ":
        rows = [_join_units([cell for cell in cells if cell != "#"]) for cells in rows]
    rows = [(cells + [""] * width)[:width] for cells in rows if len(cells) >= used]
    stated = [""] * width
    # A lead may be called V, so "time,II,V" is a line of names, and "hh:mm:ss,mV,mV" is not.
    if rows:
        known = [standard_unit(cell) is not None for cell in rows[-1]]
        if (
            any(known)
            and (all(known[1:used]) or 2 * sum(known) > used)
            and (len(rows) == 2 or all(known[:used]))
        ):
            stated = rows.pop() if rows[-1] != ["V"] or len(rows) == 2 else stated
    split = [_split_unit(cell) for cell in (rows[-1] if rows else [""] * width)]
    units = [text.strip("()[]") or unit for text, (_, unit) in zip(stated, split, strict=True)]
    return [name for name, _ in split], units


def _join_units(words: list[str]) -> list[str]:
    """Where spaces separate the columns, "II (mV)" is still one heading."""
    if all(word.startswith(("(", "[")) for word in words):
        return words
    return re.split(r" (?![(\[])", " ".join(words))


def _split_unit(cell: str) -> tuple[str, str | None]:
    cell = cell.removeprefix("# ")
    if cell.startswith("'") and cell[1:].startswith(FORMULA_STARTS):
        cell = cell[1:]
    match = _NAME_AND_UNIT.fullmatch(cell)
    if match and not _LEAD_LETTER.fullmatch(cell) and (unit := standard_unit(match[2] or match[3] or "")):
        return match[1], unit
    return (cell, None) if cell.upper() == "V" else (cell, standard_unit(cell))

"""From the bytes of a text file to rows of cells: encoding, line ends and the separator."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ..errors import RecordError

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The Arduino serial monitor stamps a line when it arrives, which says nothing of the sample rate.
_ARRIVAL_TIME = re.compile(r"^\d\d:\d\d:\d\d[.:]\d{3} -> ", re.MULTILINE)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]")
_STARTS_AS_DATA = re.compile(r"""[\s"'\[,;|]*([A-Za-z_]\w*[:=] ?)?[-+]?[.,]?\d""")
_QUOTED = re.compile(r'"[^"]*"')
_LINES_TO_JUDGE = 2000


class Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(path: Path, whole_numbers: bool) -> tuple[list[Row], str]:
    """The rows that are not empty, and the separator. `whole_numbers` rules out decimal commas."""
    text = _ARRIVAL_TIME.sub("", _INVISIBLE.sub("", _decode(path)))
    text = text.replace("\N{MINUS SIGN}", "-").replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n")
    separator = _find_separator(path, lines, whole_numbers)
    return list(_split(path, lines, separator)), separator


def _decode(path: Path) -> str:
    raw = path.read_bytes()
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    start = raw[:400]
    if encoding == "utf-8" and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        # Numbers are the same in every code page, and µ in those of Windows and the Mac.
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text or raw.startswith(b"PK\x03\x04"):
        raise RecordError(f"{path}: is not a text file. From a spreadsheet, save it as CSV.")
    return text


def _find_separator(path: Path, lines: list[str], whole_numbers: bool) -> str:
    """Judged on the data, since titles and lead names may hold any character."""
    # A quoted cell is whole, so its stand-in must not look like half of 12,34.
    head = [_QUOTED.sub("0.0", line).strip(" ") for line in lines[:_LINES_TO_JUDGE] if line.strip()]
    data = [line for line in head if _STARTS_AS_DATA.match(line)]
    for separator in ";|\t":
        if 2 * sum(separator in line.rstrip("\t") for line in data) > len(data):
            return separator
    if 2 * sum(bool(re.fullmatch(r"[^\s,]+(,\d\S*)?( +[^\s,]+(,\d\S*)?)+", line)) for line in data) > len(
        data
    ):
        return " "
    if not data or not all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", line) for line in data):
        return ","

    # Every line is like 12,34: two whole numbers, or one with a decimal comma.
    pairs = [line for line in data if "," in line]
    heading = head[: head.index(data[0])]
    if not pairs:
        return ";" if heading and "," not in heading[-1] else ","
    if any(re.search(r"^-0,|,0\d|[eE]", line) for line in pairs):
        return ";"
    if whole_numbers or (heading and "," in heading[-1]):
        return ","
    if heading:
        return ";"
    raise RecordError(
        f"{path}: {pairs[0]!r} may be two columns or one number with a decimal comma. "
        "Add a first line that names each column, or give --unit counts."
    )


def _split(path: Path, lines: list[str], separator: str) -> Iterator[Row]:
    for number, line in enumerate(lines, start=1):
        if separator == " ":
            line = line.strip()
        try:  # line by line, so that a stray quote in a title cannot swallow the data
            cells = (
                next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                if '"' in line or (separator == " " and line)
                else line.split(separator)
            )
        except csv.Error as error:
            raise RecordError(f"{path}, line {number}: {error}. Put one sample on each line.") from error
        cells = [_unquoted(cell.strip()) for cell in cells]
        if any(cells):
            yield Row(number, cells)


def _unquoted(cell: str) -> str:
    """PhysioNet's export puts text in single quotes."""
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell

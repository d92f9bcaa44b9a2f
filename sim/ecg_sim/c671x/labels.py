"""Function extents for code whose symbols state no size: TI COFF, and hand-written assembly."""

from collections.abc import Iterable
from typing import NamedTuple

from .program import Function


class Label(NamedTuple):
    name: str
    address: int
    section_end: int
    size: int = 0  # 0 where the file does not say


_LINKER_MARKS = {"etext", "_etext", "__etext", "___etext__", "__etext__", "___text__", "__text__"}


def may_name_function(name: str) -> bool:
    """False for section names, the compilers' own labels, and hooks such as C$$EXIT."""
    return bool(name) and not name.startswith((".", "$", "C$", "DW$")) and name not in _LINKER_MARKS


def functions_from(labels: Iterable[Label]) -> tuple[Function, ...]:
    """Each function runs to the next at most. Of two names for one address, a sized one or the first wins."""
    starts: list[Label] = []
    for label in sorted(labels, key=lambda label: (label.address, label.size == 0)):
        if label.address >= label.section_end:
            continue
        if starts:
            last = starts[-1]
            if label.address == last.address or (not label.size and label.address < last.address + last.size):
                continue
        starts.append(label)
    functions = []
    for index, label in enumerate(starts):
        end = label.address + label.size if label.size else label.section_end
        if index + 1 < len(starts):
            end = min(end, starts[index + 1].address)
        functions.append(Function(label.name, label.address, end - label.address))
    return tuple(functions)

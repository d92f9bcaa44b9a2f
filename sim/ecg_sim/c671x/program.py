"""A linked program, as a loader sees it: bytes at addresses, an entry point and names."""

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property


class ProgramError(ValueError):
    """A file that is not a program for the C671x, or one that is damaged."""

    @classmethod
    def damaged(cls, detail: str) -> "ProgramError":
        return cls(f"is cut short or damaged: {detail}. Copy or link it again.")

    @classmethod
    def foreign(cls, processor: str) -> "ProgramError":
        return cls(f"is for another processor ({processor}). Build it with tic6x-elf-gcc or TI's cl6x.")

    @classmethod
    def big_endian(cls) -> "ProgramError":
        return cls(
            "is big-endian, and the simulated DSK is little-endian. Build it without -me or -mbig-endian."
        )

    @classmethod
    def unlinked(cls) -> "ProgramError":
        return cls("is not a fully linked program. Link it, and name the linker's output.")


@dataclass(frozen=True)
class Segment:
    address: int
    data: bytes = field(repr=False)


@dataclass(frozen=True)
class Function:
    name: str
    address: int
    size: int


@dataclass(frozen=True)
class Program:
    """Segments are written in order. The functions of a loaded file are sorted and do not overlap."""

    entry: int
    segments: tuple[Segment, ...]
    symbols: Mapping[str, int] = field(default_factory=dict, repr=False)
    functions: tuple[Function, ...] = field(default=(), repr=False)

    def function_at(self, address: int) -> str | None:
        index = bisect_right(self._by_address, address, key=lambda function: function.address)
        if index == 0:
            return None
        function = self._by_address[index - 1]
        return function.name if address < function.address + function.size else None

    @cached_property
    def _by_address(self) -> list[Function]:
        return sorted(self.functions, key=lambda function: function.address)

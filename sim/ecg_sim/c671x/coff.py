"""Reads TI COFF executables, versions 0 to 2 (SPRU186N, appendix A)."""

from collections.abc import Iterator
from struct import Struct
from typing import NamedTuple

from .labels import Label, functions_from, may_name_function
from .program import Program, ProgramError, Segment

_C6000, _COFF1, _COFF2 = 0x99, 0xC1, 0xC2  # version 0 has the target where later ones have the version
_FILE_HEADER = Struct("<HH4xIIHH")
_TARGET = Struct("<H")
_OPTIONAL_HEADER = Struct("<16xI8x")
_OLD_SECTION = Struct("<8sIIII12xH2x")
_SECTION = Struct("<8sIIII16xI4x")
_SYMBOL = Struct("<8sIh2xBB")

_F_EXEC, _F_BIG = 0x2, 0x200
_STYP_DSECT, _STYP_NOLOAD, _STYP_COPY, _STYP_TEXT, _STYP_BSS = 0x1, 0x2, 0x10, 0x20, 0x80
_NOT_LOADED = _STYP_DSECT | _STYP_NOLOAD | _STYP_COPY | _STYP_BSS  # debug sections are COPY
_C_EXT, _C_STAT, _C_LABEL = 2, 3, 6
_N_ABS = -1


class _Section(NamedTuple):
    name: str
    run_address: int  # the manual's "physical" address
    load_address: int  # and its "virtual" one
    size: int
    offset: int
    flags: int


class _Symbol(NamedTuple):
    name: str
    value: int
    section: int
    is_global: bool


def is_coff(start: bytes) -> bool:
    return len(start) >= 2 and sorted(start[:2]) in ([0, _C6000], [0, _COFF1], [0, _COFF2])


def read_coff(image: bytes) -> Program:
    file = _CoffFile(image)
    # Globals first, so that they win over statics of the same name or address.
    symbols = sorted(file.symbols(), key=lambda symbol: not symbol.is_global)
    values = {symbol.name: symbol.value for symbol in reversed(symbols)}
    stored = [section for section in file.sections if section.size and section.offset]
    segments = [
        Segment(section.load_address, file.contents(section))
        for section in stored
        if not section.flags & _NOT_LOADED
    ]
    for section in stored:
        if section.name == ".cinit" and section.flags & _STYP_COPY:
            segments += _initial_values(file.contents(section))
    return Program(file.entry, tuple(segments), values, functions_from(_labels(symbols, file.sections)))


def _initial_values(table: bytes) -> Iterator[Segment]:
    """What the linker option -cr leaves to the loader: records of size, address and data, 8-byte aligned."""
    position = 0
    while size := int.from_bytes(table[position : position + 4], "little"):
        start = position + 8
        if start + size > len(table):
            raise ProgramError.damaged(f"the record at byte {position} of .cinit is incomplete")
        yield Segment(int.from_bytes(table[position + 4 : start], "little"), table[start : start + size])
        position = (start + size + 7) & ~7


def _labels(symbols: list[_Symbol], sections: list[_Section]) -> Iterator[Label]:
    for symbol in symbols:
        # A C name starts with an underscore, which tells a static function from a label in a loop.
        is_routine = symbol.is_global or symbol.name.startswith("_")
        if is_routine and may_name_function(symbol.name) and 1 <= symbol.section <= len(sections):
            section = sections[symbol.section - 1]
            is_code = section.flags & _STYP_TEXT and not section.flags & (_STYP_DSECT | _STYP_COPY)
            if is_code and symbol.value >= section.run_address:
                yield Label(symbol.name, symbol.value, section.run_address + section.size)


class _CoffFile:
    def __init__(self, image: bytes) -> None:
        self._image = image
        if image[0] == 0:
            raise ProgramError.big_endian()
        header = self._cut(0, _FILE_HEADER.size, "the file header")
        version, section_count, symbols_at, symbol_count, optional_size, flags = _FILE_HEADER.unpack(header)
        position = _FILE_HEADER.size
        if version != _C6000:
            (target,) = _TARGET.unpack(self._cut(position, _TARGET.size, "the file header"))
            position += _TARGET.size
            if target != _C6000:
                raise ProgramError.foreign(f"COFF target {target:#06x}")
        if flags & _F_BIG:
            raise ProgramError.big_endian()
        if not flags & _F_EXEC or optional_size != _OPTIONAL_HEADER.size:
            raise ProgramError.unlinked()
        self.entry: int = _OPTIONAL_HEADER.unpack(self._cut(position, optional_size, "the file header"))[0]
        self._symbol_table = self._cut(symbols_at, symbol_count * _SYMBOL.size, "the symbol table")
        self._strings = image[symbols_at + len(self._symbol_table) :] if symbols_at else b""
        layout = _SECTION if version == _COFF2 else _OLD_SECTION
        table = self._cut(position + optional_size, section_count * layout.size, "the section table")
        self.sections = [_Section(self._name(name), *rest) for name, *rest in layout.iter_unpack(table)]

    def contents(self, section: _Section) -> bytes:
        return self._cut(section.offset, section.size, f"section {section.name!r}")

    def symbols(self) -> Iterator[_Symbol]:
        to_skip = 0
        for field, value, section, storage, auxiliaries in _SYMBOL.iter_unpack(self._symbol_table):
            if to_skip:
                to_skip -= 1
                continue
            to_skip = auxiliaries
            if storage in (_C_EXT, _C_STAT, _C_LABEL) and (section > 0 or section == _N_ABS):
                name = self._name(field)
                # TI's library leaves only this of a static function: its own subsection, ".text:_name".
                name = name.removeprefix(".text:") if name.startswith(".text:_") else name
                if name and not name.startswith("."):
                    yield _Symbol(name, value, section, storage == _C_EXT)

    def _name(self, field: bytes) -> str:
        if any(field[:4]) or not any(field):
            return field.partition(b"\0")[0].decode("latin-1")
        start = int.from_bytes(field[4:], "little")
        end = self._strings.find(0, start)
        if end < 0:
            raise ProgramError.damaged("a name lies past the end of the string table")
        return self._strings[start:end].decode("latin-1")

    def _cut(self, offset: int, size: int, what: str) -> bytes:
        if size and offset + size > len(self._image):
            raise ProgramError.damaged(f"{what} ends past the end of the file")
        return self._image[offset : offset + size]

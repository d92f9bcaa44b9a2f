"""Reads a program from a file, whose format is told by its first bytes."""

import os
from pathlib import Path

from .coff import is_coff, read_coff
from .program import Program, ProgramError

_ADDRESS_SPACE = 1 << 32


def load_program(path: str | os.PathLike[str]) -> Program:
    """Reads a linked, little-endian C6000 program in ELF or TI COFF, or raises ProgramError."""
    try:
        return _checked(_read(Path(path)))
    except OSError as error:
        raise ProgramError(f"{path}: cannot be read ({error.strerror or error}).") from error
    except ProgramError as error:
        raise ProgramError(f"{path}: {error}") from error


def _read(path: Path) -> Program:
    if path.exists() and not path.is_file():
        raise ProgramError("is not an ordinary file. Name the linker's output, an .out or .elf file.")
    with path.open("rb") as file:
        start = file.read(8)
        if start.startswith(b"\x7fELF"):
            from .elf import read_elf  # pyelftools takes a tenth of a second to import

            return read_elf(start + file.read())
        if is_coff(start):
            return read_coff(start + file.read())
    kind = {b"": "is empty", b"!<arch>\n": "is a library"}.get(start, "is neither ELF nor TI COFF")
    raise ProgramError(f"{kind}. Name the linker's output, an .out or .elf file.")


def _checked(program: Program) -> Program:
    if not program.segments:
        raise ProgramError("holds nothing to load. Check the linker's command file.")
    for segment in program.segments:
        if segment.address + len(segment.data) > _ADDRESS_SPACE:
            raise ProgramError.damaged(f"the section at {segment.address:#010x} runs past the last address")
    return program

"""What an AVR's ELF file puts in flash, and takes of the RAM."""

from dataclasses import dataclass
from pathlib import Path

from elftools.common.exceptions import ELFError
from elftools.elf.elffile import ELFFile

RAM = range(0x200, 0x2200)
_FLASH_BYTES = 0x40000
_DATA_SPACE = 0x800000  # where the linker puts it


@dataclass(frozen=True)
class Program:
    flash: bytes
    variable_bytes: int


def read_program(path: Path) -> Program:
    flash, variables_end = bytearray(), RAM.start
    try:
        with path.open("rb") as stream:
            elf = ELFFile(stream)
            if elf["e_machine"] != "EM_AVR":
                raise ELFError("it is for another processor")
            for segment in elf.iter_segments("PT_LOAD"):
                start, size = segment["p_paddr"], segment["p_filesz"]
                if size and start < _DATA_SPACE:
                    if start + size > _FLASH_BYTES or len(data := segment.data()) != size:
                        raise ELFError("it is cut short, or larger than the flash")
                    flash = flash.ljust(start + size, b"\xff")
                    flash[start : start + size] = data
                if (address := segment["p_vaddr"] - _DATA_SPACE) in RAM:
                    variables_end = max(variables_end, address + segment["p_memsz"])
            if not flash:
                raise ELFError("it holds no code")
    except ELFError as error:
        raise ValueError(f"{path} is no ELF program for the Mega: {error}") from error
    return Program(bytes(flash), variables_end - RAM.start)

"""Builds the firmware, the boot loader and the installer. None of them depends on the spec."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from ecg_sim.c671x import Program, load_program
from ecgforge.errors import ToolError
from ecgforge.firmware import layouts
from ecgforge.firmware.sources import ProgramSources, boot_loader_sources, firmware_sources, installer_sources
from ecgforge.toolchain import find_toolchain
from ecgforge.toolchain.base import optimisation_level
from ecgforge.toolchain.ti import TiToolchain


@dataclass(frozen=True)
class Linked:
    path: Path
    program: Program
    is_coff: bool

    def address(self, name: str) -> int:
        """Of a C name, in ELF or COFF."""
        return self.program.symbols[f"_{name}" if self.is_coff else name]

    def contents(self, start: int, end: int) -> bytes:
        """What a loader writes between these addresses, up to its last byte."""
        flat = bytearray()
        for segment in self.program.segments:
            if start <= segment.address < end:
                at = segment.address - start
                flat.extend(bytes(max(0, at - len(flat))))
                flat[at : at + len(segment.data)] = segment.data
        return bytes(flat[: end - start])


@dataclass(frozen=True)
class Firmware:
    code: bytes = field(repr=False)
    load_address: int
    entry: int
    """For the boot loader. A debugger starts at the linked program's own entry."""
    linked: Linked = field(repr=False)

    @property
    def crc(self) -> int:
        """As the greeting gives it, after a boot from flash."""
        return zlib.crc32(self.code)


def build_firmware(optimisation: str | int = "2", *, portable: bool = False) -> Firmware:
    """`optimisation` (0, 2 or "s") is for the filter library. The rest is always built for size.

    `portable` takes the kernels in C instead of those in assembly.
    """
    linked = _build(partial(firmware_sources, portable=portable), optimisation_level(optimisation))
    start, _ = layouts.FIRMWARE.regions["PROGRAM"]
    code = linked.contents(start, linked.address("image_end"))
    if len(code) > layouts.MAX_FIRMWARE_BYTES:
        raise ToolError(
            f"the firmware takes {len(code):,} bytes, and the DSK has room for "
            f"{layouts.MAX_FIRMWARE_BYTES:,}. Build it with --opt s."
        )
    return Firmware(code, start, linked.address("boot_entry"), linked)


def build_boot_loader() -> bytes:
    """As it lies at the start of the flash."""
    linked = _build(boot_loader_sources, "s")
    first = linked.contents(*layouts.BOOT_LOADER.regions["FIRST"])
    second = linked.contents(layouts.BOOT_LOADER.regions["PROGRAM"][0], linked.address("image_end"))
    return first.ljust(layouts.FIRST_STAGE_BYTES, b"\0") + second


def build_installer() -> Linked:
    return _build(installer_sources, "s")


def _build(sources_for: Callable[..., ProgramSources], level: str) -> Linked:
    toolchain = find_toolchain()
    for_ti = isinstance(toolchain, TiToolchain)
    sources = sources_for(for_ti=for_ti)
    parts = [(sources.own, "s"), *([(sources.library, level)] if sources.library else [])]
    return _read(toolchain.build_bare(parts, sources.script), for_ti)


@cache
def _read(path: Path, is_coff: bool) -> Linked:
    """The path is named after all that went into the program."""
    return Linked(path, load_program(path), is_coff)

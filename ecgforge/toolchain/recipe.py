"""The commands that build binutils and GCC for tic6x-elf."""

from dataclasses import dataclass
from pathlib import Path

VERSION = 1
"""Names the installed folder. Raise it when a change here makes a different compiler."""

OBJECT_FOLDERS = ("binutils-build", "gcc-build")
OBJECTS = 1160
"""About how many .o files appear under those folders, which is what the progress bar counts."""

# Debian strips the manuals from its tarballs, so nothing may try to build them.
_NO_MANUALS = "MAKEINFO=true"
# -Og builds far sooner than GCC's usual -g -O2, and programs for a DSP are small.
_COMMON = ("--target=tic6x-elf", "--disable-nls", "--disable-werror", "--without-zstd", _NO_MANUALS)
_HOST_FLAGS = ("CFLAGS=-Og", "CXXFLAGS=-Og")
_BINUTILS_WITHOUT = ("gdb", "gprof", "gprofng", "libctf", "plugins", "sim")
_GCC_WITHOUT = (
    *("analyzer", "checking", "gcov", "libcc1", "libquadmath", "libssp"),
    *("lto", "multilib", "plugin", "shared", "threads"),
)
_GCC = ("--enable-languages=c", "--with-arch=c67x", "--with-newlib", "--without-headers", "--without-isl")
# The exception unwinder does not assemble for C67x, and C has no use for it.
_LIBGCC = ("-C", "tic6x-elf/libgcc", "LIB2ADDEH=")


@dataclass(frozen=True)
class Step:
    title: str
    folder: str
    """Under the work folder."""
    commands: tuple[tuple[str, ...], ...]


def steps(binutils: Path, gcc: Path, prefix: Path, jobs: int) -> list[Step]:
    make = ("make", _NO_MANUALS)
    parallel_make = (*make, f"-j{jobs}")
    tools = ("gas", "ld", "binutils")

    def configure(source: str, without: tuple[str, ...], *options: str) -> tuple[str, ...]:
        disabled = (f"--disable-{name}" for name in without)
        return (f"../{source}/configure", f"--prefix={prefix}", *_COMMON, *_HOST_FLAGS, *disabled, *options)

    build_binutils = (
        configure("binutils", _BINUTILS_WITHOUT),
        (*parallel_make, *(f"all-{tool}" for tool in tools)),
        (*make, *(f"install-strip-{tool}" for tool in tools)),
    )
    build_gcc = (
        configure("gcc", _GCC_WITHOUT, *_GCC, "CFLAGS_FOR_TARGET=-O2 -march=c67x"),
        (*parallel_make, "all-gcc"),
        ("touch", "gcc/s-tm-texi"),  # marks the missing manual as checked
        (*make, "install-strip-gcc"),
    )
    build_libgcc = (
        (*make, "configure-target-libgcc"),
        (*parallel_make, *_LIBGCC),
        (*make, *_LIBGCC, "install"),
    )
    return [
        Step(f"unpacking {binutils}", "binutils", _unpack(binutils, "gas/config/tc-tic6x.c")),
        Step(f"unpacking {gcc}", "gcc", _unpack(gcc, "gcc/config/c6x/c6x.md")),
        Step("building binutils", "binutils-build", build_binutils),
        Step("building GCC", "gcc-build", build_gcc),
        Step("building libgcc", "gcc-build", build_libgcc),
    ]


def _unpack(tarball: Path, landmark: str) -> tuple[tuple[str, ...], ...]:
    """Listing the landmark stops a wrong tarball now, and not minutes into the build."""
    return (("tar", "-xf", str(tarball), "--strip-components=1", "--no-same-owner"), ("ls", landmark))

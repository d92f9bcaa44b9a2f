"""Compiles C for this computer into a shared library, once for each content and compiler."""

import ctypes
import hashlib
import json
import os
import platform
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from ecg_sim.cache import cache_dir
from ecg_sim.errors import ToolError

_WINDOWS = sys.platform == "win32"
_FLAGS = ("-O2", "-shared") if _WINDOWS else ("-O2", "-shared", "-fPIC")
_SUFFIX = ".dll" if _WINDOWS else ".so"
_TIMEOUT_S = 600
_HOW_TO_GET_ONE = (
    "Install GCC or Clang (Debian and Ubuntu: `sudo apt install gcc`; macOS: `xcode-select --install`; "
    "Windows: MSYS2's mingw-w64 GCC), or set CC to one."
)


def load_compiled(sources: Mapping[str, str], libraries: Sequence[str] = ()) -> ctypes.CDLL:
    """The library made of these files. Those that end in .c are compiled, but for any under examples/."""
    compiler = find_compiler()
    identity = [compiler, _run(compiler, ["--version"]), _FLAGS, libraries, platform.machine(), dict(sources)]
    key = hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:32]
    path = cache_dir() / "host" / f"{key}{_SUFFIX}"
    with suppress(OSError):  # absent or unreadable: build it
        return ctypes.CDLL(str(path))
    try:
        _build(compiler, sources, libraries, path)
    except OSError as error:
        raise ToolError(
            f"cannot write to the cache {path.parent}: {error.strerror}. "
            "Set ECGFORGE_CACHE to a folder that you can write to."
        ) from error
    try:
        return ctypes.CDLL(str(path))
    except OSError as error:
        raise ToolError(
            f"cannot load what {compiler[0]} built: {error}. Set CC to a compiler for this Python's "
            "processor, and ECGFORGE_CACHE to a folder that programs may run from."
        ) from error


def find_compiler() -> list[str]:
    """The command in CC, which may carry options, or else the first usual compiler on PATH."""
    chosen = os.environ.get("CC", "").strip()
    if not chosen:
        for name in ("cc", "gcc", "clang"):
            if found := shutil.which(name):
                return [str(Path(found).absolute())]
        raise ToolError(f"this needs a C compiler, and none is on PATH. {_HOW_TO_GET_ONE}")
    try:
        program, *options = [chosen] if shutil.which(chosen) else shlex.split(chosen, posix=not _WINDOWS)
    except ValueError as error:
        raise ToolError(f"CC is {chosen!r}, which is not a command: {error}.") from error
    found = shutil.which(program.strip('"'))
    if not found:
        raise ToolError(f"CC names {program!r}, which was not found. {_HOW_TO_GET_ONE}")
    return [str(Path(found).absolute()), *options]


def _build(compiler: Sequence[str], sources: Mapping[str, str], libraries: Sequence[str], path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    # Built beside its place and then renamed, so that no other process loads half a file.
    with tempfile.TemporaryDirectory(dir=path.parent, prefix="build-") as name:
        folder = Path(name)
        for filename, text in sources.items():
            (folder / filename).parent.mkdir(exist_ok=True)
            (folder / filename).write_bytes(text.encode())
        units = sorted(name for name in sources if name.endswith(".c") and not name.startswith("examples/"))
        _run(compiler, [*_FLAGS, "-o", path.name, *units, *(f"-l{name}" for name in libraries)], folder)
        if not (folder / path.name).exists():
            raise ToolError(f"{compiler[0]} did not produce a library. {_HOW_TO_GET_ONE}")
        try:
            (folder / path.name).replace(path)
        except PermissionError:
            # Windows locks a library that another process has just built and loaded.
            if not path.exists():
                raise


def _run(compiler: Sequence[str], arguments: Sequence[str], folder: Path | None = None) -> str:
    command = [*compiler, *arguments]
    try:
        result = subprocess.run(
            command,
            cwd=folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_TIMEOUT_S,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ToolError(f"cannot run {compiler[0]}: {error}. {_HOW_TO_GET_ONE}") from error
    if result.returncode:
        raise ToolError(
            f"`{shlex.join(command)}` failed with exit code {result.returncode}. {_HOW_TO_GET_ONE}\n"
            f"{result.stderr[-2000:]}".strip()
        )
    return result.stdout

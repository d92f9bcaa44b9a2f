"""`doctor`: which outside tools are present, and how to get the others."""

import os
import shlex
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import Any

from ecg_sim.cache import cache_dir
from ecg_sim.native import find_compiler
from ecgforge.errors import ToolError
from ecgforge.toolchain import find_toolchain
from ecgforge.toolchain.base import run_tool
from ecgforge.toolchain.prerequisites import apt_command, missing_packages

_PROBE = "probe.c"


@dataclass(frozen=True)
class Finding:
    name: str
    needed_for: str
    present: bool
    detail: str
    """What was found, or what is wrong."""
    mend: str | None = None
    """The shell command that installs it."""


@dataclass(frozen=True)
class Diagnosis:
    findings: tuple[Finding, ...]

    def to_json(self) -> dict[str, Any]:
        return {"findings": [asdict(finding) for finding in self.findings]}


def doctor() -> Diagnosis:
    """Look for each tool. One that is missing is reported and is no error, since most work needs few of them."""
    return Diagnosis(
        (
            _look("cache", "all compiled code", _cache, lambda: "export ECGFORGE_CACHE=~/ecgforge-cache"),
            _look("C compiler", "demo, emulate, targets host and iss", _host, lambda: apt_command(["gcc"])),
            _look("C6713 compiler", "target iss, toolchain compile", _cross, _how_to_install),
        )
    )


def _look(name: str, needed_for: str, describe: Callable[[], str], mend: Callable[[], str]) -> Finding:
    try:
        return Finding(name, needed_for, True, describe())
    except ToolError as error:
        return Finding(name, needed_for, False, str(error), mend())


def _cache() -> str:
    folder = cache_dir()
    nearest = next(each for each in (folder, *folder.parents) if os.path.lexists(each))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise ToolError(f"{folder} is not a folder that you can write to.")
    return str(folder)


def _host() -> str:
    command = find_compiler()
    version = run_tool([*command, "--version"]).partition("\n")[0]
    return f"{version} ({shlex.join(command)})"


def _cross() -> str:
    """Linking a program also finds a missing assembler, or a libgcc for another processor."""
    toolchain = find_toolchain()
    probe = files("ecgforge.toolchain").joinpath(_PROBE).read_text(encoding="utf-8")
    toolchain.build({_PROBE: probe})
    return str(toolchain)


def _how_to_install() -> str:
    missing = missing_packages()
    return " && ".join([*([apt_command(missing)] if missing else []), "ecgforge toolchain install"])

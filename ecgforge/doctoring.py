"""`doctor`: which outside tools are present, and how to get the others."""

import os
import shlex
from collections.abc import Callable
from dataclasses import asdict, dataclass
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from ecg_sim.cache import cache_dir
from ecg_sim.native import find_compiler
from ecgforge.errors import ToolError
from ecgforge.toolchain import avr, find_toolchain
from ecgforge.toolchain.base import run_tool
from ecgforge.toolchain.prerequisites import apt_command, missing_packages

if TYPE_CHECKING:
    from ecgforge.link.bring_up import Check
    from ecgforge.targets import Target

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
    board: tuple["Check", ...] = ()
    """The bring-up checklist, as far as it got."""

    @property
    def passed(self) -> bool:
        return all(check.passed for check in self.board)

    def to_json(self) -> dict[str, Any]:
        return {
            "passed": self.passed,
            "findings": [asdict(finding) for finding in self.findings],
            "board": [asdict(check) for check in self.board],
        }


def doctor(*, target: "str | Target | None" = None) -> Diagnosis:
    """Look for each tool. One that is missing is reported and is no error, since most work needs few of them.

    With a `target`, also walk the bring-up checklist on the board at that port.
    """
    return Diagnosis(
        (
            _look("cache", "all compiled code", _cache, lambda: "export ECGFORGE_CACHE=~/ecgforge-cache"),
            _look("C compiler", "demo, emulate, targets host and iss", _host, lambda: apt_command(["gcc"])),
            _look("C6713 compiler", "target iss, toolchain compile", _cross, _how_to_install),
            _look(
                "Mega compiler",
                "build --board mega, target bench",
                lambda: str(avr.find_builder()),
                lambda: apt_command(avr.COMPILER_PACKAGES),
            ),
            _look("simavr", "target bench", _simavr, lambda: apt_command(["libsimavr-dev", "libelf-dev"])),
            _look(
                "Mega uploader",
                "flash --board mega",
                lambda: str(avr.find_uploader()),
                lambda: apt_command(["avrdude"]),
            ),
        ),
        () if target is None else _examine(target),
    )


def _examine(target: "str | Target") -> tuple["Check", ...]:
    from ecgforge.link.bring_up import Check, walk_checklist  # these bring NumPy and SciPy
    from ecgforge.targets.serial import using_board

    try:
        with using_board(target) as board:
            return (Check("port", True, f"{board.name} opens"), *walk_checklist(board.device))
    except ToolError as error:
        return (Check("port", False, str(error)),)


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


def _simavr() -> str:
    from ecg_sim.mega.library import core  # it brings NumPy

    core()
    return "the simulated Mega builds with it"


def _how_to_install() -> str:
    missing = missing_packages()
    return " && ".join([*([apt_command(missing)] if missing else []), "ecgforge toolchain install"])

"""`toolchain compile`: a user's own C, as a program that `emulate` runs."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecgforge.errors import UsageError
from ecgforge.toolchain.base import optimisation_level
from ecgforge.toolchain.finding import find_toolchain


@dataclass(frozen=True)
class Compilation:
    path: Path
    toolchain: str
    warnings: str

    def to_json(self) -> dict[str, Any]:
        return {"path": str(self.path), "toolchain": self.toolchain, "warnings": self.warnings}


def compile_program(
    sources: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    output: str | os.PathLike[str],
    *,
    optimisation: str | int = "2",
) -> Compilation:
    """Compile C and assembly files and link them with the runtime."""
    from ecg_signals import atomic_output  # brings NumPy, which the other toolchain commands do without

    level = optimisation_level(optimisation)
    units = [Path(each) for each in ([sources] if isinstance(sources, str | os.PathLike) else sources)]
    if not units:
        raise UsageError("there is nothing to compile. Name a C file.")
    for unit in units:
        if not unit.is_file():
            raise UsageError(f"{unit}: there is no such file. Name a C or assembly file.")
    toolchain = find_toolchain()
    with atomic_output(output, inputs=units) as path:
        path.unlink()  # so that a compiler that writes nothing is noticed
        # Absolute, so that no name reads as an option.
        warnings = toolchain.link([unit.absolute() for unit in units], path, level, (), path.parent)
    return Compilation(Path(output), str(toolchain), warnings.strip())

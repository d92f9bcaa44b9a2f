"""TI's cl6x, with its own run-time library. Options are from SPRU187, in the short forms that old releases know."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ecgforge.errors import ToolError
from ecgforge.toolchain.base import RUNTIME, Sources, Toolchain, run_tool

_FIRST_WITHOUT_C67X = 8
OPTIMISATION = {"0": (), "2": ("-O2",), "s": ("-O2", "-ms3")}


class TiToolchain(Toolchain):
    """Its programs are COFF, the default of every release that knows the C6713."""

    name = "TI cl6x"

    def __init__(self, compiler: Path) -> None:
        version = re.search(r"\bv?((\d+)\.\d+(\.\d+)?)", run_tool([compiler, "-version"]))
        if version is None:
            raise ToolError(
                f"`{compiler} -version` printed no version. Install release 7.4 of TI's C6000 compiler."
            )
        if int(version[2]) >= _FIRST_WITHOUT_C67X:
            raise ToolError(
                f"{compiler} is release {version[1]}, and TI dropped the C6713 in 8.0. "
                "Install 7.4, or run `ecgforge toolchain install`."
            )
        super().__init__(compiler, version[1])
        self._root = compiler.resolve().parent.parent

    def link(
        self, units: Sequence[Path], output: Path, optimisation: str, options: Sequence[str], folder: Path
    ) -> str:
        compiling = (*self._fixed_options(), *OPTIMISATION[optimisation], *options, *map(str, units))
        linking = (
            "-z",
            str(RUNTIME / "c6713.cmd"),
            f"-I{self._root / 'lib'}",
            "-o",
            str(output),
            "-lrts6700.lib",
        )
        # Or it would leave its .obj and .asm files among the user's.
        with tempfile.TemporaryDirectory() as scratch:
            printed = run_tool(
                [self.compiler, f"-fr={scratch}", f"-fs={scratch}", *compiling, *linking], folder
            )
        if not output.exists():
            raise ToolError(f"{self} wrote no program:\n{printed}".strip())
        return printed

    def build_bare(self, parts: Sequence[tuple[Sources, str]], script: str) -> Path:
        levels = {name: level for sources, level in parts for name in sources}

        def make(units: list[Path], output: Path) -> None:
            for level in sorted({levels[unit.name] for unit in units}):
                chosen = (unit for unit in units if levels[unit.name] == level)
                run_tool(
                    [self.compiler, *self._fixed_options(), *OPTIMISATION[level], "-c", *chosen],
                    output.parent,
                )
            objects = (unit.with_suffix(".obj") for unit in units)
            linking = ("-z", "program.cmd", f"-I{self._root / 'lib'}", "-o", output.name, "-lrts6700.lib")
            printed = run_tool([self.compiler, *self._fixed_options(), *objects, *linking], output.parent)
            if not output.exists():
                raise ToolError(f"{self} wrote no program:\n{printed}".strip())

        files = {name: text for sources, _ in parts for name, text in sources.items()}
        return self._cached(files | {"program.cmd": script}, ["bare", repr(levels)], ".out", make)

    def _fixed_options(self) -> Sequence[str]:
        return ("-mv6710", "-q", f"-I{self._root / 'include'}")

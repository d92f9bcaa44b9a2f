"""TI's cl6x, with its own run-time library. Options are from SPRU187, in the short forms that old releases know."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

from ecgforge.errors import ToolError
from ecgforge.toolchain.base import RUNTIME, Toolchain, run_tool

_FIRST_WITHOUT_C67X = 8
_OPTIMISATION = {"0": (), "2": ("-O2",), "s": ("-O2", "-ms3")}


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
        compiling = (*self._fixed_options(), *_OPTIMISATION[optimisation], *options, *map(str, units))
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

    def _fixed_options(self) -> Sequence[str]:
        return ("-mv6710", "-q", f"-I{self._root / 'include'}")

"""The simulated DSK behind the simulated panel, whose bridge carries every byte."""

from ecg_sim.bench import Bench
from ecgforge.firmware.mega import build_panel
from ecgforge.link.simulated import LockstepLine
from ecgforge.targets.iss import booted_board
from ecgforge.targets.serial import SerialTarget


class BenchTarget(SerialTarget):
    def __init__(
        self,
        optimisation: str | int = "2",
        *,
        portable: bool = False,
        flash: bytes | None = None,
        bounce_seed: int | None = None,
    ) -> None:
        self.bench = Bench(
            build_panel().elf,
            booted_board(optimisation, portable=portable, flash=flash),
            bounce_seed=bounce_seed,
        )
        self.board = self.bench.dsk
        super().__init__(LockstepLine(self.bench, "bench"))

"""The Python simulator as a target."""

from ecg_designer import Bank, Setting
from ecg_sim import Simulator
from ecgforge.targets.base import Counters, Samples, Target
from ecgforge.targets.checks import filter_index, lead_count, selected


class SimTarget(Target):
    name = "sim"

    def __init__(self) -> None:
        self._bank: Bank | None = None
        self._simulator: Simulator | None = None
        self._leads = 0

    def load(self, bank: Bank) -> None:
        self.close()
        self._bank = bank

    def select(self, setting: Setting) -> None:
        filter_index(self._bank, setting)
        self._simulator = Simulator(setting)
        self._leads = 0

    def reset(self) -> None:
        if self._simulator is not None:
            self._simulator.reset()
        self._leads = 0

    def process(self, block: Samples) -> Samples:
        simulator = selected(self._simulator)
        self._leads = lead_count(block, self._leads)
        return simulator.process(block)

    def counters(self) -> Counters:
        return Counters(saturations=0 if self._simulator is None else self._simulator.saturations)

    def close(self) -> None:
        self._bank = self._simulator = None

"""The generated C, compiled for the C6713 and run on the instruction-set simulator, as a target."""

import struct
from dataclasses import dataclass
from importlib.resources import files

import numpy as np

from ecg_codegen import render_library
from ecg_designer import Bank, Setting
from ecg_sim.c671x import Fault, Machine, Program, Stop, load_program
from ecgforge.errors import ToolError
from ecgforge.targets.base import Counters, Samples, Target
from ecgforge.targets.checks import filter_index, lead_count, selected
from ecgforge.toolchain import find_toolchain
from ecgforge.toolchain.base import optimisation_level

# As in the shim.
_SHIM = "iss_shim.c"
_DESCRIBE, _INIT, _RESET, _PROCESS = range(4)
_BUFFER_WORDS = 4096

_CYCLES_A_TURN = 20_000_000  # between turns, Ctrl-C is heard
_MOST_TURNS = 1000


@dataclass
class _Lead:
    state: bytes
    saturations: int = 0


class _Dsp:
    """The shim, running."""

    def __init__(self, program: Program) -> None:
        def address(name: str) -> int:
            return program.symbols.get(name) or program.symbols[f"_{name}"]  # COFF adds an underscore

        self._request, self._state, self._buffer = map(address, ("iss_request", "iss_state", "iss_buffer"))
        self.machine = Machine()
        self.machine.load(program)
        self.machine.add_breakpoint(address("iss_wait"))
        self._run()
        self._state_bytes = self._call(_DESCRIBE)

    def new_lead(self, filter: int, positions: tuple[int, ...]) -> _Lead:
        self.machine.write(self._buffer, struct.pack(f"<{len(positions)}H", *positions))
        if status := self._call(_INIT, filter):
            raise ToolError(f"the compiled library refused a setting of its own bank (ecg_status {status}).")
        return _Lead(self.machine.read(self._state, self._state_bytes))

    def reset(self, lead: _Lead) -> None:
        self._call_on(lead, _RESET)

    def process(self, lead: _Lead, samples: Samples) -> Samples:
        self.machine.write(self._buffer, samples.astype("<i2").tobytes())
        self._call_on(lead, _PROCESS, len(samples))
        return np.frombuffer(self.machine.read(self._buffer, samples.nbytes), "<i2")

    def _call_on(self, lead: _Lead, command: int, argument: int = 0) -> None:
        self.machine.write(self._state, lead.state)
        lead.saturations = self._call(command, argument)
        lead.state = self.machine.read(self._state, self._state_bytes)

    def _call(self, command: int, argument: int = 0) -> int:
        self.machine.write(self._request, struct.pack("<2I", command, argument))
        self._run()
        return int.from_bytes(self.machine.read(self._request + 8, 4), "little")

    def _run(self) -> None:
        try:
            if not any(self.machine.run(_CYCLES_A_TURN) is Stop.BREAKPOINT for _ in range(_MOST_TURNS)):
                raise ToolError(f"the simulated C6713 did not answer, and is at {self.machine.pc:#010x}.")
        except Fault as fault:
            raise ToolError(f"the simulated C6713 stopped: {fault}") from fault


class IssTarget(Target):
    name = "iss"

    def __init__(self, optimisation: str | int = "2") -> None:
        self._optimisation = optimisation_level(optimisation)
        self._toolchain = find_toolchain()
        self._bank: Bank | None = None
        self._dsp: _Dsp | None = None
        self._selection: tuple[_Dsp, int, tuple[int, ...]] | None = None
        # Leads outlive a reset, so that verifying exercises the C's own ecg_reset.
        self._leads: list[_Lead] = []
        self._running_leads = self._cycles = 0

    def load(self, bank: Bank) -> None:
        shim = files(__package__).joinpath(_SHIM).read_text(encoding="utf-8")
        try:
            path = self._toolchain.build(
                {**render_library(bank), _SHIM: shim}, optimisation=self._optimisation
            )
        except ToolError as error:
            if "will not fit" not in str(error):  # both linkers use these words
                raise
            raise ToolError(
                "the filters do not fit in the C6713's 256 KB of memory. Use fewer taps, or fewer values in `tune`."
            ) from error
        dsp = _Dsp(load_program(path))
        self.close()
        self._bank, self._dsp = bank, dsp

    def select(self, setting: Setting) -> None:
        index = filter_index(self._bank, setting)
        assert self._dsp is not None
        self._selection = (self._dsp, index, setting.positions)
        self._leads = []
        self.reset()

    def reset(self) -> None:
        for lead in self._leads:
            selected(self._dsp).reset(lead)
        self._running_leads = self._cycles = 0

    def process(self, block: Samples) -> Samples:
        dsp, index, positions = selected(self._selection)
        count = self._running_leads = lead_count(block, self._running_leads)
        self._leads += [dsp.new_lead(index, positions) for _ in range(len(self._leads), count)]
        columns = block.reshape(len(block), count)
        result = np.empty(columns.shape, dtype=np.int16)
        before = dsp.machine.cycles
        for start in range(0, max(len(block), 1), _BUFFER_WORDS):  # an empty block reaches the C too
            part = slice(start, start + _BUFFER_WORDS)
            for column in range(count):
                result[part, column] = dsp.process(self._leads[column], columns[part, column])
        self._cycles += dsp.machine.cycles - before
        return result.reshape(block.shape)

    def counters(self) -> Counters:
        return Counters(saturations=sum(lead.saturations for lead in self._leads), cycles=self._cycles)

    def close(self) -> None:
        self._bank = self._dsp = self._selection = None
        self._leads = []

"""The status with which a program reaches C$$EXIT.

The GNU runtime leaves it in A4. TI's has the label inside abort(), which exit() calls once the status is
lost, and its start-up code calls exit(1) whatever main returned. So for TI's, the way there is watched.
"""

from collections.abc import Callable

from .machine import Machine
from .program import Program

HOOK = "C$$EXIT"
_TI_PREFIXES = {"_abort": "_", "abort": "", "loader_exit": ""}  # COFF puts an underscore before C names

Watch = Callable[[int, Callable[[], None]], None]


class ExitWatcher:
    def __init__(self, machine: Machine, program: Program, watch: Watch) -> None:
        self._machine = machine
        self._program = program
        self._watch = watch
        self._exit_called = False
        self._status = 0
        self._after_main: int | None = None
        self._main_returned = False
        holder = program.function_at(program.symbols[HOOK]) if HOOK in program.symbols else None
        prefix = _TI_PREFIXES.get(holder or "")
        self._is_ti = prefix is not None
        if prefix is not None:
            for name, action in (("main", self._enter_main), ("exit", self._enter_exit)):
                if prefix + name in program.symbols:
                    watch(program.symbols[prefix + name], action)

    def status(self) -> int | None:
        """To be asked at C$$EXIT. None means that the program called TI's abort()."""
        if not self._is_ti:
            return self._argument()
        return self._status if self._exit_called else None

    def _argument(self) -> int:
        return (self._machine.registers["A4"] + 2**31) % 2**32 - 2**31

    def _enter_main(self) -> None:
        if self._after_main is None:
            self._after_main = self._machine.registers["B3"]
            self._watch(self._after_main, self._leave_main)

    def _leave_main(self) -> None:
        self._main_returned = True

    def _enter_exit(self) -> None:
        self._exit_called = True
        # Under DSP/BIOS the tasks run after main has returned, and one of them may call exit().
        caller = self._program.function_at(self._machine.registers["B3"])
        start_up = (self._program.function_at(at) for at in (self._program.entry, self._after_main or 0))
        # What main left in A4 is no status either: most DSK programs declare it void.
        self._status = 0 if self._main_returned and caller in start_up else self._argument()

"""Simulated C6713 cycles a second on busy code, and the cost against the same loops built for this computer.

It needs GCC for the C6713. It exits 1 if a loop is under the target, or its result is not the native one.
"""

import ctypes
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ecg_sim.c671x import Machine, Program, Stop, load_program
from ecg_sim.native import load_compiled
from ecgforge.toolchain import find_toolchain

TARGET = 30e6
REPEATS = 25
# The functions of iss_loops.c, with the rounds that take a few million cycles.
LOOPS = {"compiled": 60, "pipelined": 8000, "compiled_float": 600, "pipelined_float": 14_000}


def at_main(program: Program) -> Machine:
    machine = Machine()
    machine.load(program)
    machine.add_breakpoint(program.symbols["main"])
    assert machine.run() is Stop.BREAKPOINT
    return machine


def call(machine: Machine, address: int, argument: int) -> int:
    """Returns to the breakpoint that the machine stands at."""
    machine.registers["A4"], machine.registers["B3"] = argument, machine.pc
    machine.pc = address
    assert machine.run() is Stop.BREAKPOINT
    return machine.registers["A4"]


def best_seconds(*runs: Callable[[], object]) -> list[float]:
    """The runs take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(runs)
    for _ in range(REPEATS):
        for index, run in enumerate(runs):
            start = time.process_time()
            run()
            best[index] = min(best[index], time.process_time() - start)
    return best


def main() -> int:
    sources = {name: Path(__file__).with_name(name).read_text() for name in ("iss_loops.c", "iss_dot.s")}
    program = load_program(find_toolchain().build(sources, options=[f"-Wl,-u,{name}" for name in LOOPS]))
    library = load_compiled({"iss_loops.c": sources["iss_loops.c"]})
    failed = False
    print(f"{'loop':16} {'million cycles/s':>17} {'times native':>13}")
    for name, rounds in LOOPS.items():
        machine, function = at_main(program), library[name]
        function.restype = ctypes.c_uint32
        simulated, native = partial(call, machine, program.symbols[name], rounds), partial(function, rounds)
        start = machine.cycles
        agrees = simulated() == native()
        cycles = machine.cycles - start
        ours, theirs = best_seconds(simulated, native)
        note = "  wrong result" if not agrees else "  under the target" if cycles / ours < TARGET else ""
        print(f"{name:16} {cycles / ours / 1e6:17.1f} {ours / theirs:13.0f}{note}", flush=True)
        failed |= bool(note)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

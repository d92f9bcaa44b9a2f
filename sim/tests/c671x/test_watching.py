"""The profile and the trace."""

import struct

import pytest

from ecg_sim.c671x import Machine, Stop
from ecg_sim.c671x.program import Function, Program, Segment

CODE, SDRAM = 0x1000, 0x80000000
MAIN = ["loop: b .S2 B4", "|| sub .L2 B0,1,B0", "nop 5", "[B0] b .S1 loop", "nop 5", "idle", "nop", "nop"]
LEAF = ["b .S2 B3", "ldw .D1T1 *A4,A5", "nop 4"]


@pytest.fixture(scope="module")
def calling(encode):
    """`main` calls `leaf` three times, and idles."""
    main, leaf = (struct.pack(f"<{len(lines)}I", *encode(lines)) for lines in (MAIN, LEAF))

    def calling(leaf_at=CODE + 64, named=True):
        functions = (Function("main", CODE, len(main)), Function("leaf", leaf_at, len(leaf)))
        machine = Machine()
        machine.load(
            Program(CODE, (Segment(CODE, main), Segment(leaf_at, leaf)), functions=functions[: 1 + named])
        )
        for name, value in {"B0": 3, "B3": CODE + 12, "B4": leaf_at}.items():
            machine.registers[name] = value
        machine.add_breakpoint(CODE + 20)
        return machine

    return calling


@pytest.mark.parametrize("leaf_at", [CODE + 64, SDRAM + 64])
def test_each_function_gets_its_own_cycles_and_stalls(calling, leaf_at):
    machine = calling(leaf_at)
    machine.start_profile()
    assert machine.run(1000) is Stop.BREAKPOINT
    assert machine.profile() == {"main": 3 * 12 + 5, "leaf": 3 * 6 + 5 + 4 + machine.stalls.bus}
    assert sum(machine.profile().values()) == machine.cycles
    assert (machine.stalls.bus > 0) == (leaf_at > SDRAM)


def test_a_profile_counts_from_its_start_and_keeps_code_without_a_name(calling):
    machine = calling(named=False)
    machine.start_profile()
    machine.step(18)
    machine.start_profile()
    machine.run(1000)
    assert machine.profile() == {"main": 2 * 12, "(no symbol)": 2 * 6}


def test_the_trace_shows_each_instruction_as_it_issues(calling):
    machine, lines = calling(), []
    machine.trace(lines.append)
    machine.step(12)
    machine.trace(None)
    machine.run(1000)
    assert [" ".join(line.split()) for line in lines] == [
        "0 00001000 main b .S2 b4",
        "0 00001004 main || add .L2 -1,b0,b0",
        "6 00001008 main nop 5",
        "11 00001040 leaf b .S2 b3",
        "17 00001044 leaf ldw .D1T1 *+a4(0),a5",
        "22 00001048 leaf nop 4",
    ]


def test_watching_changes_nothing(calling):
    plain, watched = calling(), calling()
    watched.start_profile()
    watched.trace(lambda line: None)
    assert (plain.run(1000), plain.cycles, plain.stalls) == (
        watched.run(1000),
        watched.cycles,
        watched.stalls,
    )


def test_an_error_in_the_trace_callback_reaches_the_caller(calling):
    def broken_pipe(line):
        raise BrokenPipeError

    machine = calling()
    machine.trace(broken_pipe)
    with pytest.raises(BrokenPipeError):
        machine.run(1000)

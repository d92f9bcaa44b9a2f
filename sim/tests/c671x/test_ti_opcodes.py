"""Opcodes that TI's tools emit and binutils does not know."""

import struct

import pytest

from ecg_sim.c671x import Fault, Machine, Program, check_packet
from ecg_sim.c671x.program import Segment


def run(words, symbols):
    machine = Machine()
    machine.load(Program(0, (Segment(0, struct.pack(f"<{len(words)}I", *words)),), symbols))
    machine.run(200)
    return machine.registers


def test_src2_may_be_repeated_in_src1_but_nothing_else_may_be_there(encode):
    lines = ["mvk .S2 32, B3", "mvc .S2 B3, IRP", "mvc .S2 IRP, B5", "b .S2 B3", "nop 5", "mvk .S2 0, B5"]
    words = encode([*lines, "idle", "idle", "idle"])
    for index in (1, 2, 3):
        assert check_packet([words[index] | 1 << 13])
        words[index] |= words[index] >> 5 & 31 << 13
        assert check_packet([words[index]]) is None
    assert run(words, {})["B5"] == 32


def test_rtdx_finds_no_host_and_other_programs_may_not_use_its_registers(encode):
    words = encode(["mvk .S2 7, B4", "mvc .S2 B4, AMR", "mvc .S2 AMR, B4", "idle"])
    words[1] |= 10 << 23
    words[2] |= 10 << 18
    assert run(words, {"_RTDX_Poll": 0})["B4"] == 0
    with pytest.raises(Fault, match="not a C6713 instruction"):
        run(words, {})

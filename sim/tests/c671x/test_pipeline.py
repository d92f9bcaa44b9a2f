"""Packets, predicates, delay slots and control registers: SPRU189F chapters 2, 3 and 7."""

import random
import struct

import pytest

from ecg_sim.c671x import Stop

CODE, SDRAM = 0x1000, 0x80000000
GENERAL = [f"{side}{number}" for side in "AB" for number in range(16)]
SAT = 1 << 9
COUNT = "add .L1 1,A5,A5;"


def values(machine, names):
    return [machine.registers[name] for name in names.split()]


def addresses(machine, cycles):
    """The offset of the packet that is next to run, at the start of each cycle."""
    seen = []
    for _ in range(cycles):
        seen.append(machine.pc - CODE)
        machine.step(1)
    return seen


def test_a_packet_reads_all_its_sources_before_it_writes(boot):
    machine = boot("mv .L1 A1,A2 || mv .S1 A2,A1 || mv .L2X A1,B1 || stw .D1T1 A2,*A3", A1=1, A2=2, A3=0x100)
    machine.step(1)
    assert values(machine, "A1 A2 B1") == [2, 1, 1]
    machine.step(2)
    assert machine.read(0x100, 1) == b"\x02"


def test_eight_instructions_take_one_cycle(boot):
    machine = boot(
        """add .L1 1,A0,A0 || add .S1 2,A1,A1 || add .D1 A2,3,A2 || mpy .M1 4,A3,A3
        || add .L2 5,B0,B0 || add .S2 6,B1,B1 || add .D2 B2,7,B2 || mpy .M2 8,B3,B3""",
        A3=1,
        B3=1,
    )
    assert addresses(machine, 2) == [0, 32]
    assert values(machine, "A0 A1 A2 A3 B0 B1 B2 B3") == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("register", ["A1", "A2", "B0", "B1", "B2"])
@pytest.mark.parametrize("value", [0, 1, 0x80000000])
def test_a_condition_is_tested_before_its_packet_writes(boot, register, value):
    flip = f"cmpeq .L{1 + (register[0] == 'B')} 0,{register},{register}"
    machine = boot(f"{flip} || [{register}] mvk .S1 1,A5 || [!{register}] mvk .S2 1,B5", **{register: value})
    machine.step(1)
    assert values(machine, "A5 B5") == [value != 0, value == 0]


@pytest.mark.parametrize(
    ("producer", "slots"),
    [
        ("add .L1 A1,A1,A2", 0),
        ("mpy .M1 2,A1,A2", 1),
        ("intsp .L1 A1,A2", 3),
        ("ldw .D1T1 *A1,A2", 4),
        ("mpyi .M1 2,A1,A2", 8),
    ],
)
def test_instructions_in_delay_slots_read_the_old_value(boot, producer, slots):
    machine = boot(producer + "".join(f";mv .L2X A2,B{n}" for n in range(10)), A1=CODE)
    machine.step(11)
    assert [machine.registers[f"B{n}"] != 0 for n in range(10)] == [n >= slots for n in range(10)]


@pytest.mark.parametrize(
    ("consumer", "expected"),
    [("adddp .L1 A3:A2,A3:A2,A5:A4", 0.6), ("mpydp .M1 A3:A2,A3:A2,A5:A4", 0.3 * 0.3)],
)
def test_a_double_may_be_used_a_cycle_early_since_its_upper_word_is_read_late(boot, consumer, expected):
    low, high = struct.unpack("<II", struct.pack("<d", 0.15))
    machine = boot(f"adddp .L1 A1:A0,A1:A0,A3:A2; nop 5; {consumer}", A0=low, A1=high)
    machine.step(20)
    assert struct.pack("<II", *values(machine, "A4 A5")) == struct.pack("<d", expected)


def test_a_double_compare_reads_upper_words_in_its_second_cycle(boot):
    machine = boot("cmpeqdp .S1 A1:A0,A3:A2,A4 || mv .L1 A1,A3 || add .D1 A2,1,A2", A1=0x3FF00000)
    machine.step(2)
    assert machine.registers["A4"] == 1


@pytest.mark.parametrize(
    ("text", "loaded"),
    [
        ("ldw .D1T1 *A4,A5; stw .D2T2 B5,*B4", 0),
        ("stw .D2T2 B5,*B4; ldw .D1T1 *A4,A5", 7),
        ("stw .D2T2 B5,*B4 || ldw .D1T1 *A4,A5", 0),
        ("ldw .D1T1 *A4,A5 || stw .D2T2 B5,*B4", 0),
    ],
)
def test_the_order_of_a_load_and_a_store_is_that_of_section_7_3_7(boot, text, loaded):
    machine = boot(text, A4=0x100, B4=0x100, A5=1, B5=7)
    machine.step(8)
    assert (machine.registers["A5"], machine.read(0x100, 1)) == (loaded, b"\x07")


@pytest.mark.parametrize(
    "branch", ["b .S1 loop", "b .S2 loop", "b .S2 B10", "b .S2X A10", "b .S2 IRP", "b .S2 NRP"]
)
def test_a_branch_follows_tables_3_9_to_3_12(boot, branch):
    pointer = branch.split()[-1]
    machine = boot(
        f"""{branch}; add .L1 A1,A2,A3 || add .L2 B1,B2,B3; loop: mpy .M1X A3,B3,A4 || sub .D1 A5,A6,A6
        mpy .M1 A3,A6,A5; mpy .M1 A6,A7,A8; shr .S1 A4,15,A4; add .D1 A4,A6,A4""",
        **({} if pointer == "loop" else {pointer: CODE + 12}),
    )
    assert addresses(machine, 8) == [0, 4, 0xC, 0x14, 0x18, 0x1C, 0xC, 0x14]


def test_a_branch_in_a_delay_slot_takes_over_after_its_own_five(boot):
    machine = boot(f"b .S2 B1; nop; b .S2 B2; {COUNT * 3}", B1=CODE + 0x100, B2=CODE + 0x200)
    assert addresses(machine, 10) == [0, 4, 8, 12, 16, 20, 0x100, 0x104, 0x200, 0x204]


def test_a_loop_of_one_cycle_runs_five_times_more_than_its_counter(boot):
    machine = boot(
        "b .S1 loop;" * 5 + f"loop: [B0] b .S1 loop || [B0] sub .D2 B0,1,B0 || {COUNT} idle", B0=100
    )
    assert machine.run(1000) is Stop.IDLE
    assert machine.registers["A5"] == 106


def test_a_branch_into_a_packet_skips_its_earlier_instructions(boot):
    machine = boot("b .S1 into; nop 5; mvk .S1 1,A1 || into: mvk .S2 1,B1 || add .L1 1,A2,A2")
    machine.step(7)
    assert values(machine, "A1 B1 A2") == [0, 1, 1]


@pytest.mark.parametrize("wait", ["nop 5", "nop 9", "idle", "nop 2; nop 7", "nop 4; idle"])
def test_a_branch_cuts_a_wait_short(boot, wait):
    machine = boot(f"b .S1 target; {wait}; mvk .S1 1,A1; target: mvk .S1 1,A2")
    machine.step(6)
    assert values(machine, "A1 A2") == [0, 0]
    machine.step(1)
    assert values(machine, "A1 A2") == [0, 1]


@pytest.mark.parametrize("count", range(1, 10))
@pytest.mark.parametrize(
    "packet", ["nop {}", "nop {} || add .L2 1,B1,B1", "add .L2 1,B1,B1 || nop {} || nop"]
)
def test_a_nop_holds_its_packet_for_its_count(boot, packet, count):
    machine = boot(f"{packet.format(count)}; mvk .S1 1,A1")
    machine.step(count)
    assert values(machine, "A1 B1") == [0, "add" in packet]
    machine.step(1)
    assert values(machine, "A1 B1") == [1, "add" in packet]


def test_code_runs_from_sdram_and_calls_back(boot):
    machine = boot("b .S2 B3; mvk .S1 9,A4; nop 4", at=SDRAM + 0x40)
    boot("b .S2 B4; nop 5; idle", machine=machine, B3=CODE + 8, B4=SDRAM + 0x40)
    machine.add_breakpoint(CODE + 8)
    assert machine.run(10_000) is Stop.BREAKPOINT
    assert (machine.registers["A4"], machine.pipeline_cycles) == (9, 12)


@pytest.mark.parametrize(
    ("name", "reset", "after_ones", "after_zeros"),
    [
        ("AMR", 0, 0x03FFFFFF, 0),
        ("CSR", 0x02030100, 0x020301FF, 0x02030100),
        ("IER", 1, 0xFFF3, 3),  # NMIE cannot be cleared by a write
        ("ISTP", 0, 0xFFFFFC00, 0),
        ("IRP", 0, 0xFFFFFFFF, 0),
        ("NRP", 0, 0xFFFFFFFF, 0),
        ("FADCR", 0, 0x07FF07FF, 0),
        ("FAUCR", 0, 0x07FF07FF, 0),
        ("FMCR", 0, 0x07FF07FF, 0),
    ],
)
def test_control_registers_keep_only_their_writable_bits(boot, name, reset, after_ones, after_zeros):
    text = f"mvc .S2 {name},B5; mvc .S2 B1,{name}; mvc .S2 {name},B6; mvc .S2X A1,{name}; mvc .S2 {name},B7"
    machine = boot(text, B1=0xFFFFFFFF)
    machine.step(5)
    assert values(machine, "B5 B6 B7") == [reset, after_ones, after_zeros]


def test_pce1_is_the_address_of_the_fetch_packet(boot):
    machine = boot("nop;" * 7 + "mvc .S2 PCE1,B1; mvc .S2 PCE1,B2")
    machine.step(9)
    assert values(machine, "B1 B2") == [CODE, CODE + 32]


def test_a_new_addressing_mode_applies_from_the_next_packet(boot):
    machine = boot(
        "mvc .S2 B1,AMR || addab .D1 A4,9,A1; addab .D1 A4,9,A2; add .D1 A4,9,A3", B1=0x20001, A4=0x100
    )
    machine.step(3)
    assert values(machine, "A1 A2 A3") == [0x109, 0x101, 0x109]


@pytest.mark.parametrize(("saturating", "slots"), [("sadd .L1 A1,A1,A2", 1), ("smpyh .M1 A1,A1,A2", 2)])
def test_sat_is_set_a_cycle_after_the_result_and_stays(boot, saturating, slots):
    machine = boot(saturating + "".join(f";mvc .S2 CSR,B{n}" for n in range(4)), A1=0x80000000)
    machine.step(5)
    assert [bool(value & SAT) for value in values(machine, "B0 B1 B2 B3")] == [n >= slots for n in range(4)]


@pytest.mark.parametrize(("gap", "written", "kept"), [("", 0, SAT), ("nop;", 0, 0), ("nop;", SAT, SAT)])
def test_setting_sat_beats_clearing_it_in_the_same_cycle(boot, gap, written, kept):
    machine = boot(f"sadd .L1 A1,A1,A2; {gap} mvc .S2 B0,CSR", A1=0x80000000, B0=written)
    machine.step(5)
    assert machine.registers["CSR"] & SAT == kept


def test_float_flags_accumulate(boot):
    machine = boot("addsp .L1 A1,A2,A4; addsp .L1 A2,A1,A5; addsp .L1 A2,A2,A6", A1=0x7FFFFFFF)
    machine.step(7)
    assert machine.registers["FADCR"] == 0b11


def test_a_breakpoint_stops_before_its_packet_each_time(boot):
    machine = boot(f"loop: b .S1 loop; {COUNT} nop 4")
    machine.add_breakpoint(CODE + 4)
    for lap in range(3):
        assert machine.run(100) is Stop.BREAKPOINT
        assert (machine.pc, machine.registers["A5"], machine.pipeline_cycles) == (CODE + 4, lap, 6 * lap + 1)


@pytest.mark.parametrize("base", [CODE, SDRAM])
@pytest.mark.parametrize("writer", ["program", "host"])
def test_code_that_has_run_can_be_replaced(boot, encode, base, writer):
    (word,) = encode(["add .L1 7,A5,A5"])
    store = "stw .D2T2 B5,*B4" if writer == "program" else "nop"
    machine = boot(
        f"loop: add .L2 1,B1,B1 || {COUNT} {store}; nop 9; b .S1 loop; nop 5", at=base, B4=base + 4, B5=word
    )
    machine.step(17)
    if writer == "host":
        machine.write(base + 4, word.to_bytes(4, "little"))
    machine.step(17)
    assert machine.registers["A5"] == 1 + 7


BUSY = """
    loop: ldw .D1T1 *A4++[9],A6 || mpyi .M2 B6,B6,B7; intdp .L1 A5,A9:A8; stw .D1T1 A5,*A4++[17]; nop 2
    adddp .L1 A9:A8,A11:A10,A11:A10 || add .S1 A6,A5,A5 || [B0] sub .D2 B0,1,B0
    smpy .M1 A5,A5,A7; [B0] b .S1 loop; nop 3; add .L2 B7,B6,B6; addk .S1 77,A5; nop 9; idle"""


@pytest.mark.parametrize("method", ["run", "step"])
@pytest.mark.parametrize("longest", [1, 7, 100])
def test_running_in_slices_equals_running_at_once(boot, method, longest):
    def outcome(advance):
        machine = boot(BUSY, A4=0x10000, B0=200, B6=3)
        machine.write(0x10000, random.Random(0).randbytes(0x8000))
        machine.add_breakpoint(CODE + 4 * 14)
        assert Stop.BREAKPOINT in (advance(machine) for _ in range(10_000))
        registers = [machine.registers[name] for name in [*GENERAL, "CSR", "FADCR"]]
        return (
            registers,
            machine.read(0x10000, 0x8000),
            machine.cycles,
            machine.pipeline_cycles,
            machine.stalls,
        )

    rng = random.Random(longest)
    assert outcome(lambda machine: getattr(machine, method)(rng.randint(1, longest))) == outcome(
        lambda machine: machine.run(10**6)
    )

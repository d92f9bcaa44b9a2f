"""Interrupts and IDLE: SPRU189F chapter 8."""

import pytest

from ecg_sim.c671x import Stop

CODE = 0x1000
NMI, NMIE, GIE, PGIE = 1, 2, 1, 2
COUNT = "add .L1 1,A5,A5;"
OVERHEAD, LATENCY = 9, 13


@pytest.fixture(scope="module")
def handlers(encode):
    """A service table whose handlers each shift their number into B8, in 6 cycles."""
    lines = []
    for line in range(16):
        lines += [
            f"b .S2 {'NRP' if line == NMI else 'IRP'}",
            "shl .S2 B8,4,B8",
            f"addk .S2 {line},B8",
            "nop 3",
        ]
        lines += ["nop"] * 4
    return b"".join(word.to_bytes(4, "little") for word in encode(lines))


@pytest.fixture
def armed(boot, handlers):
    def armed(text, table=0, **registers):
        machine = boot(text, **({"IER": 0xFFF2, "CSR": GIE, "ISTP": table} | registers))
        machine.write(table, handlers)
        return machine

    return armed


def enter(machine, line, table=0):
    machine.add_breakpoint(table + 32 * line)
    assert machine.run(1000) is Stop.BREAKPOINT


def test_latency_and_overhead_follow_figure_8_13(armed):
    machine = armed(COUNT * 40)
    machine.step(10)
    machine.interrupt(4)
    enter(machine, 4)
    executed = 10 + LATENCY - OVERHEAD
    assert machine.pipeline_cycles == 10 + LATENCY
    assert (machine.registers["A5"], machine.registers["IRP"]) == (executed, CODE + 4 * executed)
    assert (machine.registers["CSR"] & 3, machine.registers["IFR"]) == (PGIE, 0)
    machine.step(6 + 40 - executed)
    assert (machine.registers["A5"], machine.pc, machine.registers["CSR"] & 3) == (40, CODE + 160, PGIE | GIE)


@pytest.mark.parametrize("table", [0, 0x800, 0x80000400])
def test_lower_numbers_are_served_first(armed, table):
    machine = armed("loop: idle; b .S1 loop; nop 5", table)
    for line in (15, 4, 9, NMI, 12):
        machine.interrupt(line)
    machine.step(200)
    assert machine.registers["B8"] == 0x149CF


@pytest.mark.parametrize(
    ("enabled", "csr", "line", "taken"),
    [
        (0x12, GIE, 4, True),
        (0x12, 0, 4, False),
        (0x10, GIE, 4, False),
        (0x22, GIE, 4, False),
        (NMIE, 0, NMI, True),
        (0xFFF0, GIE, NMI, False),
    ],
)
def test_an_interrupt_needs_its_enables_and_else_stays_pending(armed, enabled, csr, line, taken):
    machine = armed("nop", IER=enabled, CSR=csr)
    machine.interrupt(line)
    machine.step(50)
    assert (machine.registers["B8"], machine.registers["IFR"]) == ((line, 0) if taken else (0, 1 << line))


def test_a_disabled_line_does_not_hold_up_a_later_one(armed):
    machine = armed("nop", IER=1 << 9 | NMIE)
    machine.interrupt(4)
    machine.interrupt(9)
    machine.step(50)
    assert (machine.registers["B8"], machine.registers["IFR"]) == (9, 1 << 4)


def test_an_nmi_clears_nmie_until_it_returns_and_leaves_gie_alone(armed):
    machine = armed(COUNT * 20, IRP=0x1234)
    machine.interrupt(NMI)
    enter(machine, NMI)
    assert [machine.registers[name] for name in ("IER", "NRP", "IRP")] == [0xFFF1, CODE + 16, 0x1234]
    assert machine.registers["CSR"] & 3 == GIE
    machine.step(1)
    assert machine.registers["IER"] == 0xFFF3


@pytest.mark.parametrize("condition", [0, 1])
def test_delay_slots_block_whether_or_not_the_branch_is_taken(armed, condition):
    machine = armed(COUNT * 3 + "[B0] b .S1 after;" + COUNT * 5 + "after:" + COUNT * 9, B0=condition)
    machine.interrupt(4)
    enter(machine, 4)
    assert (machine.registers["IRP"], machine.registers["A5"]) == (CODE + 4 * 9, 8)


@pytest.mark.parametrize("length", range(2, 8))
def test_a_loop_shorter_than_six_cycles_cannot_be_interrupted(armed, length):
    # Untaken branches at the loop's pace block just as its own would, and need no prologue.
    machine = armed(f"[B0] b .S2 B3; nop {length - 1};" * 30)
    machine.interrupt(4)
    enter(machine, 4)
    assert (machine.registers["IRP"] == CODE + 8 * 30 + 4 * (6 - length)) == (length < 6)
    assert (machine.pipeline_cycles < 20) == (length >= 6)


def test_a_one_cycle_loop_is_interrupted_only_when_it_ends(armed):
    machine = armed("b .S1 loop;" * 5 + f"loop: [B0] b .S1 loop || [B0] sub .D2 B0,1,B0 || {COUNT}", B0=100)
    machine.interrupt(4)
    enter(machine, 4)
    assert machine.registers["A5"] == 106


@pytest.mark.parametrize(
    ("text", "resume"),
    [
        ("nop 9", 4),
        ("idle", 4),
        ("nop 4; nop 9", 4),
        ("nop 3; nop 9", 8),
        ("nop 4; idle", 4),
        ("nop 3; idle", 8),
    ],
)
def test_a_wait_that_has_begun_is_not_resumed(armed, text, resume):
    machine = armed(text)
    machine.interrupt(4)
    enter(machine, 4)
    assert (machine.registers["IRP"], machine.pipeline_cycles) == (CODE + resume, LATENCY)


def test_results_in_flight_arrive_before_the_handler_starts(armed):
    machine = armed("nop 3; mpyid .M1 A1,A1,A3:A2; mv .L1 A3,A4", A1=0x30000)
    machine.interrupt(4)
    enter(machine, 4)
    assert machine.registers["A3"] == 9
    machine.step(7)
    assert machine.registers["A4"] == 9  # the hazard of example 8-10


@pytest.mark.parametrize(("wait", "served"), [(2, 0), (3, 4)])
def test_an_interrupt_can_follow_the_mvc_that_clears_gie_and_then_leaves_it_clear(armed, wait, served):
    machine = armed(f"nop {wait}; mvc .S2 B0,CSR")  # section 8.2
    machine.interrupt(4)
    machine.step(50)
    assert (machine.registers["B8"], machine.registers["CSR"] & 3) == (served, 0)


def test_isr_and_icr_have_a_delay_slot_and_cannot_reach_the_nmi(boot):
    text = "mvc .S2 B0,ISR; mvc .S2 IFR,B4; mvc .S2 IFR,B5; mvc .S2 B1,ICR; mvc .S2 IFR,B6; mvc .S2 IFR,B7"
    machine = boot(text, B0=0xFFFFFFFF, B1=0x42)
    machine.step(6)
    assert [machine.registers[f"B{n}"] for n in range(4, 8)] == [0, 0xFFF0, 0xFFF0, 0xFFB0]


def test_an_arriving_interrupt_beats_a_write_to_icr(boot):
    machine = boot("nop 2; mvc .S2 B0,ICR", B0=0x10)  # section 8.4.1: packet n + 3
    machine.interrupt(4)
    machine.step(10)
    assert machine.registers["IFR"] == 0x10


def test_a_program_can_interrupt_itself(armed):
    machine = armed("mvc .S2 B0,ISR", B0=1 << 7)
    machine.step(40)
    assert machine.registers["B8"] == 7


def test_istp_names_the_first_pending_line_as_in_example_8_1(boot):
    machine = boot(
        "mvc .S2 B0,ISR; mvc .S2 B1,IER; mvc .S2 B2,ISTP; mvc .S2 ISTP,B4", B0=0xBBC0, B1=0x1230, B2=0x800
    )
    machine.step(4)
    assert machine.registers["B4"] == 0x920


def test_idle_lets_results_arrive_and_waits_for_an_enabled_interrupt(armed):
    machine = armed("mpyi .M1 3,A1,A2; idle; mvk .S1 1,A3; idle", A1=5, IER=0x22)
    assert machine.run(1000) is Stop.IDLE
    machine.interrupt(4)
    assert machine.run(1000) is Stop.IDLE
    assert [machine.registers[name] for name in ("A2", "A3", "B8")] == [15, 0, 0]
    machine.interrupt(5)
    assert machine.run(1000) is Stop.IDLE
    assert [machine.registers[name] for name in ("A2", "A3", "B8")] == [15, 1, 5]


def test_idle_time_is_skipped(armed):
    machine = armed("idle")
    machine.step(10**15)  # 51 days at 225 MHz: counted one by one, it would never end
    machine.interrupt(4)
    enter(machine, 4)
    assert machine.pipeline_cycles == 10**15 + LATENCY


@pytest.mark.parametrize("phase", range(6))
def test_an_empty_loop_is_skipped_and_keeps_its_phase(armed, phase):
    machine = armed("here: b .S1 here; nop 5")
    assert machine.run(1000) is Stop.IDLE
    start = 6 * 10**14 + phase
    machine.step(start - machine.pipeline_cycles)
    machine.interrupt(4)
    machine.add_breakpoint(4 * 32)
    assert machine.step(100) is Stop.BREAKPOINT
    next_lap = -(-(start + LATENCY - OVERHEAD) // 6) * 6
    assert (machine.pipeline_cycles, machine.registers["IRP"]) == (next_lap + OVERHEAD, CODE)


@pytest.mark.parametrize("text", ["here: b .S1 here; nop 5", "idle"])
def test_run_serves_an_interrupt_that_came_while_it_was_at_rest(armed, text):
    machine = armed(text + "; idle")
    assert machine.run(1000) is Stop.IDLE
    machine.interrupt(4)
    assert (machine.run(1000), machine.registers["B8"]) == (Stop.IDLE, 4)


def test_a_loop_that_waits_for_a_load_is_not_taken_for_an_empty_one(boot):
    machine = boot("ldw .D2T2 *B4,B0; here: [B0] b .S1 here; nop 5; mvk .S1 1,A1; idle", B0=1)
    assert (machine.run(1000), machine.registers["A1"]) == (Stop.IDLE, 1)

"""The level-one caches and the write buffer: SPRU609A sections 3 and 4."""

import random

import pytest

CODE, DATA = 0x1000, 0x10000
L1P_MISS, L1D_MISS = 5, 4


def test_a_program_line_of_64_bytes_misses_once(boot):
    machine = boot("loop:" + "nop;" * 62 + "b .S1 loop; nop 5")
    machine.step(68 * 10)
    assert (machine.stalls.l1p, machine.stalls.l1d, machine.stalls.bus) == (4 * L1P_MISS, 0, 0)
    assert (machine.pipeline_cycles, machine.cycles) == (680, 680 + 4 * L1P_MISS)


@pytest.mark.parametrize(
    ("distance", "misses"), [(64, 2), (2048, 2), (4096, 20), (4096 + 64, 2), (8192 + 32, 20)]
)
def test_program_lines_4_kb_apart_evict_each_other(boot, distance, misses):
    machine = boot("b .S2 B1; nop 5", at=CODE + distance)
    boot("b .S2 B2; nop 5", machine=machine, B1=CODE, B2=CODE + distance)
    machine.step(6 * 20)
    assert machine.stalls.l1p == misses * L1P_MISS


def data_stalls(boot, accesses, gap="nop 9"):
    """`r0 w800` reads DATA and then writes DATA + 0x800."""
    kinds = {"r": "ldw .D2T1 *+B14({}),A1", "w": "stw .D2T1 A2,*+B14({})"}
    machine = boot(
        "".join(f"{kinds[each[0]].format(int(each[1:], 16))}; {gap};" for each in accesses.split()), B14=DATA
    )
    machine.step(10 * len(accesses.split()) + 10)
    assert machine.cycles == machine.pipeline_cycles + machine.stalls.l1p + machine.stalls.l1d
    return machine.stalls.l1d


@pytest.mark.parametrize(
    ("accesses", "misses"),
    [
        ("r0 r4 r1c r0", 1),
        ("r1c r20", 2),
        ("r0 r800 r0 r800", 2),  # two ways
        ("r0 r400 r800 rc00 r0 r400", 4),  # 64 sets
        ("r0 r800 r1000 r0", 4),
        ("r0 r800 r0 r1000 r0", 3),  # the line used least recently goes
        ("r0 r800 w0 r1000 r0", 3),  # and a write is a use
        ("w0 r0", 1),  # a write allocates nothing
        ("r0 r800 w1000 r0 r800", 2),
        ("w0 w20 w40 w60 w80 wa0", 0),
    ],
)
def test_a_read_miss_stalls_four_cycles(boot, accesses, misses):
    assert data_stalls(boot, accesses) == misses * L1D_MISS


def test_random_reads_miss_as_in_a_two_way_lru_cache(boot):
    rng, sets, misses = random.Random(609), {}, 0
    offsets = [4 * rng.randrange(2048) for _ in range(2000)]
    for line in (offset // 32 for offset in offsets):
        ways = sets.get(line % 64, [])
        misses += line not in ways
        sets[line % 64] = [*(way for way in ways if way != line), line][-2:]
    assert data_stalls(boot, " ".join(f"r{offset:x}" for offset in offsets), gap="") == misses * L1D_MISS


@pytest.mark.parametrize(("distance", "misses"), [(4, 1), (32, 2)])
def test_two_misses_in_a_cycle_cost_one_stall_only_on_one_line(boot, distance, misses):
    machine = boot("ldw .D1T1 *A4,A1 || ldw .D2T2 *B4,B1", A4=DATA, B4=DATA + distance)
    machine.step(6)
    assert machine.stalls.l1d == misses * L1D_MISS


def write_stalls(boot, body, cycles):
    machine = boot(f"loop: b .S1 loop || {body}", A4=DATA)
    machine.step(cycles)
    return machine.stalls.l1d


def test_the_write_buffer_drains_a_word_in_two_cycles(boot):
    store = "stw .D1T1 A1,*A4++;"
    assert write_stalls(boot, f"{store} nop;" * 3, 600) == 0
    assert write_stalls(boot, store * 6, 4) == 0
    assert write_stalls(boot, store * 6, 1200) - write_stalls(boot, store * 6, 600) == 600


def test_writes_that_hit_do_not_use_the_buffer(boot):
    assert data_stalls(boot, "r0" + " w4" * 50, gap="") == L1D_MISS


def test_a_read_miss_waits_for_the_write_buffer_and_a_hit_does_not(boot):
    # Four writes take 8 cycles to drain, of which 4 have passed; the manual leaves one cycle open.
    assert data_stalls(boot, "w0 w4 w8 wc r100", gap="") - L1D_MISS in (3, 4, 5)
    assert data_stalls(boot, "r100 w0 w4 w8 wc r100", gap="") == L1D_MISS


def test_a_stall_does_not_shorten_delay_slots(boot):
    machine = boot("mpy .M1 3,A1,A2 || ldw .D1T1 *A4,A5; mv .L1 A2,A3; mv .L1 A2,A6", A1=1, A4=DATA)
    machine.step(5)
    assert (machine.registers["A3"], machine.registers["A6"], machine.stalls.l1d) == (0, 3, L1D_MISS)

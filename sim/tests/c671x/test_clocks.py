"""The PLL (SPRU233B, SPRS186B), the timers (SPRU582A) and the interrupt selector (SPRU646A)."""

import pytest

from ecg_sim.c671x import Fault

CSR, PLLM, DIV0, DIV1, DIV2, DIV3 = (0x01B7C100 + offset for offset in (0, 0x10, 0x14, 0x18, 0x1C, 0x20))
CTL, PRD, CNT = 0x01940000, 0x01940004, 0x01940008
MUXH, MUXL = 0x019C0000, 0x019C0004
WAIT = None
DIVIDERS = [(PLLM, 9), (DIV3, 0x8004), (DIV2, 0x8003), (DIV1, 0x8001)]
LOCKED = [*DIVIDERS, (CSR, 0), WAIT, (CSR, 1)]


def cycles_in_a_millisecond(dsk):
    before = dsk.cycles
    dsk.run_for(1e-3)
    return dsk.cycles - before


def test_the_clock_follows_the_pll_and_a_reset(dsk):
    assert [dsk.peek(register) for register in (CSR, PLLM, DIV1, DIV2)] == [0x48, 7, 0x8000, 0x8001]
    assert cycles_in_a_millisecond(dsk) == 50_000
    assert cycles_in_a_millisecond(dsk.speed_up()) == 225_000
    dsk.poke(CSR, 0)
    assert cycles_in_a_millisecond(dsk) == 25_000
    before = dsk.time
    dsk.power_on()
    assert dsk.time == before
    assert cycles_in_a_millisecond(dsk) == 50_000


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([(DIV1, 0x8001)], "write PLLDIV2 first"),
        ([(DIV2, 0x0001)], "turned off"),
        ([(PLLM, 3)], "4 to 25"),
        ([*DIVIDERS, (CSR, 0), (CSR, 1)], "187.5 us"),
        ([*DIVIDERS, (CSR, 0), WAIT, (PLLM, 8), (CSR, 1)], "187.5 us"),
        ([*DIVIDERS, WAIT, (CSR, 9)], "in reset"),
        ([(DIV3, 0x8004), (CSR, 0), WAIT, (CSR, 1)], "CPU at 350 MHz"),
        ([*DIVIDERS, (DIV3, 0x8001), (CSR, 0), WAIT, (CSR, 1)], "EMIF at 225 MHz"),
        ([*DIVIDERS, (DIV2, 0x8005), (CSR, 0), WAIT, (CSR, 1)], "twice the first"),
        ([*DIVIDERS, (DIV0, 0x8004), (CSR, 0), WAIT, (CSR, 1)], "from 10 MHz"),
        ([*LOCKED, (PLLM, 8)], "clear PLLEN first"),
        ([*LOCKED, (CSR, 9)], "clear PLLEN first"),
        ([(CTL, 0x2C0)], "period of 0"),
        ([(PRD, 10), (CTL, 0xC0)], "set CLKSRC"),
        ([(CNT + 4, 0)], "no register at offset 0xc"),
    ],
)
def test_the_last_step_is_a_fault(dsk, steps, cause):
    for step in steps[:-1]:
        dsk.run_for(188e-6) if step is WAIT else dsk.poke(*step)
    with pytest.raises(Fault, match=cause):
        dsk.poke(*steps[-1])


def test_the_vendors_divider_order_can_be_let_through_in_bypass_only(probe):
    dsk = probe(strict_dividers=False)
    assert not dsk.slipped_dividers
    dsk.poke(DIV1, 0x8001)
    assert dsk.slipped_dividers
    with pytest.raises(Fault, match="write PLLDIV2 first"):
        dsk.speed_up().poke(DIV1, 0x8002)


@pytest.mark.parametrize(("control", "times"), [(0x2C0, [2, 4, 6, 8]), (0x3C0, [2, 6])])
def test_a_timer_interrupts_each_period_or_in_clock_mode_every_other(dsk, control, times):
    dsk.speed_up().poke(PRD, 112_500)  # 2 ms at a quarter of 225 MHz
    dsk.poke(CTL, control)
    dsk.run_for(0.5e-3)
    seen = []
    for millisecond in range(1, 9):
        dsk.run_for(1e-3)
        seen += [millisecond] if dsk.take_interrupts() == {14} else []
    assert seen == times


def test_the_count_holds_goes_on_and_does_not_drift(dsk):
    dsk.poke(PRD, 1000)
    dsk.poke(CTL, 0x2C0)
    dsk.run_for(2 + 40e-6)  # 25,000 periods and a half
    dsk.poke(CTL, 0x200)
    held = dsk.peek(CNT)
    assert 500 <= held <= 510
    dsk.run_for(1e-3)
    assert (dsk.peek(CNT), dsk.has_events) == (held, False)
    dsk.poke(CTL, 0x280)
    dsk.run_for(8e-6)
    assert 100 <= dsk.peek(CNT) - held <= 110
    assert dsk.has_events


def test_the_selector_moves_an_event_to_other_lines(dsk):
    assert (dsk.peek(MUXH), dsk.peek(MUXL)) == (0x08202D43, 0x250718A4)
    dsk.poke(MUXH, 2 << 16, 2 << 5 | 2 << 26)
    dsk.poke(0x01980004, 100)
    dsk.poke(0x01980000, 0x2C0)
    dsk.run_for(10e-6)
    assert dsk.take_interrupts() == {5, 9, 13}


@pytest.mark.parametrize("wait", ["idle; b .S1 .-4; nop 5", "b .S1 .; nop 5"])
def test_a_waiting_program_takes_every_tick(dsk, boot, wait):
    dsk.poke(PRD, 12_500)
    dsk.poke(CTL, 0x2C0)
    boot("b .S2 irp; add .L1 1,A0,A0; nop 4", at=14 * 32, machine=dsk)
    boot(wait, machine=dsk, A0=0, IER=1 << 14 | 2, CSR=1)
    dsk.run_for(0.2505)
    assert dsk.registers["A0"] == 250

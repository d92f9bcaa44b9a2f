"""An ECG amplifier on the Mega's analogue pin, through the DSP and on to the PC."""

from dataclasses import replace

import numpy as np
import pytest

from ecg_codegen.link.frames import FrameReader
from ecg_codegen.link.messages import MESSAGES
from ecg_designer import design_text
from ecg_sim import Simulator, Tuner

STEP_UV = 5e6 / 1024 / 1100  # of the converter, at the electrodes


def choose_the_amplifier(bench):
    bench.press("up")
    while "Amp" not in bench.lcd[1]:
        assert bench.time < 10, bench.lcd
        bench.press("left")


def captured(bench):
    """Each block's epoch, input and output, from the first sample on and with no gap."""
    blocks, count = [], 0
    for frame in FrameReader().feed(bench.uart_receive()):
        assert (frame.channel, frame.message) == (0x82, MESSAGES["capture"].number)
        fields = MESSAGES["capture"].reply.unpack(frame.payload)
        assert fields["first"] == count
        blocks.append((fields["epoch"], *np.frombuffer(fields["samples"], "<i2").reshape(2, -1)))
        count += len(blocks[-1][1])
    return blocks


def test_the_filtered_samples_are_the_simulators_also_across_a_change(panel, panel_bank, ecg):
    bench, played = panel.bench, ecg(720)[:, 0]
    choose_the_amplifier(bench)
    bench.amplifier_play(played / 1000, 360)
    bench.run_for(1)
    bench.press("down")
    bench.press("right")
    bench.run_for(1)
    blocks = captured(bench)
    tuner = Tuner(panel_bank.filter("mains").at(), 360)
    for epoch, taken, filtered in blocks:
        tuner.select(panel_bank.filters[epoch - blocks[0][0]].at())
        np.testing.assert_array_equal(filtered, tuner.process(taken))
    assert blocks[-1][0] == blocks[0][0] + 1
    taken = np.trim_zeros(np.concatenate([block[1] for block in blocks]))
    assert len(taken) == len(played)
    assert np.abs(taken - played).max() <= STEP_UV / 2 + 1


@pytest.mark.parametrize("rate", [360, 2000])
def test_the_rate_is_the_specs(panel, rate):
    """A sine's phase shows the sampling times to a few parts in a million. A rounded period would be 80 off."""
    bench, hz = panel.bench, 31
    panel.load(
        design_text(f'sample_rate = {rate}\nfilter.hum = {{ kind = "notch", frequency = 50, q = 30 }}')
    )
    bench.run_for(0.3)
    bench.amplifier_play(1.4 * np.sin(2 * np.pi * hz * np.arange(600_000) / 200_000), 200_000)
    choose_the_amplifier(bench)
    bench.run_for(2.1)
    taken = np.concatenate([block[1] for block in captured(bench)])[: 2 * rate]
    first, second = (
        (taken * np.exp(-2j * np.pi * hz * np.arange(2 * rate) / rate)).reshape(2, -1).mean(axis=1)
    )
    assert 2 * abs(first) == pytest.approx(1400, rel=0.005)
    assert abs(np.angle(second / first) / (2 * np.pi * hz)) < 10e-6


def test_the_pc_takes_the_stream_from_the_amplifier_and_its_frames_are_no_errors(panel, panel_bank, ecg):
    choose_the_amplifier(panel.bench)
    panel.bench.run_for(0.2)
    bank = replace(panel_bank, filters=panel_bank.filters[3:4])
    for each in (panel_bank, bank):
        setting = each.filter("wander").at()
        panel.load(each)
        panel.select(setting)
        np.testing.assert_array_equal(panel.process(ecg(1500)), Simulator(setting).process(ecg(1500)))
        counters = panel.counters()
        assert (counters.link_errors, counters.retries) == (0, 0)

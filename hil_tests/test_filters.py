"""Every sample that a target gives is the simulator's."""

import numpy as np
import pytest

import ecgforge
from ecg_designer import BYPASS, design_text
from ecg_sim import Simulator, Tuner

FILTERS = ["mains", "smooth", "deep", "wander", "steep", "monitor"]


def assert_streams_exactly(target, setting, samples):
    simulator = Simulator(setting)
    target.select(setting)
    target.reset()
    for block in np.split(samples, [1, 1, 130]):
        np.testing.assert_array_equal(target.process(block), simulator.process(block))
    assert target.counters().saturations == simulator.saturations


def test_these_tests_cover_every_filter_and_kernel(bank):
    kernels = {design.kernel.name for stage in bank.stages for design in stage.designs}
    assert kernels == {"fir", "fir_wide", "biquad", "biquad_wide"}
    assert [each.name for each in bank.filters] == FILTERS


@pytest.mark.parametrize("record", ["100", "208"])
@pytest.mark.parametrize("name", FILTERS)
def test_a_record_through_a_filter(target, bank, ecg, name, record):
    assert_streams_exactly(target, bank.filter(name).at(), ecg(1440, record))


def test_every_setting_of_the_chain_at_full_scale(target, bank):
    steps = np.repeat(np.array([32767, -32768, 32767, 0], np.int16), 50)
    for setting in bank.filter("monitor").settings():
        assert_streams_exactly(target, setting, steps)
        assert target.counters().saturations > 0


def test_twelve_leads_keep_apart(target, bank, ecg):
    assert_streams_exactly(target, bank.filter("monitor").at(), np.hstack(np.split(ecg(2400), 6)))


def test_a_thirteenth_lead_is_refused(dsp, bank):
    dsp.select(BYPASS)
    with pytest.raises(ecgforge.UsageError, match="up to 12 leads at once, not 13"):
        dsp.process(np.zeros((5, 13), np.int16))


def test_changes_in_mid_stream_lose_no_sample(target, bank, ecg):
    tour = [*(each.at() for each in bank.filters), BYPASS, bank.filter("mains").tuned({"frequency": 50})]
    tuner = Tuner(tour[0], bank.sample_rate)
    for setting, block in zip(tour, np.split(ecg(1800), [300, 305, 305, 700, 1200, 1201, 1500]), strict=True):
        tuner.select(setting)
        target.select(setting)
        np.testing.assert_array_equal(target.process(block), tuner.process(block))


@pytest.mark.parametrize(("old", "new"), [("mains", "smooth"), ("smooth", "mains"), ("wander", "monitor")])
def test_a_change_makes_no_spike(target, bank, ecg, old, new):
    """On a 10 mV offset, which a filter started from zero would turn into a step of that size."""
    samples = ecg(2400)[:, 0] + np.int16(10_000)
    settings = [bank.filter(name).at() for name in (old, new)]
    output = []
    for setting, block in zip(settings, np.split(samples, [2000]), strict=True):
        target.select(setting)
        output = target.process(block)
    always_run = np.array([setting.filter_in_float(samples)[2000:] for setting in settings])
    assert np.all((always_run.min(axis=0) - 5 <= output) & (output <= always_run.max(axis=0) + 5))


def test_a_slow_reply_is_waited_for_and_never_asked_for_twice(dsp, ecg):
    long = design_text(
        "sample_rate = 360\n"
        'filter.long = { kind = "fir", band = "lowpass", order = 4094, cutoff = 40, window = "hamming" }'
    )
    dsp.load(long)
    assert_streams_exactly(dsp, long.filters[0].at(), np.hstack(np.split(ecg(180), 6)))
    assert dsp.counters().retries == 0


def test_verify_passes(target, bank, ecg, tmp_path):
    np.save(tmp_path / "ecg.npy", ecg(400))
    result = ecgforge.verify(bank, tmp_path / "ecg.npy", target=target, filters="smooth")
    assert (result.passed, result.filters[0].settings) == (True, 2)

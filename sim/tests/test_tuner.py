"""Changing the setting in mid-stream, and the codec's resamplers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecg_designer import BYPASS
from ecg_designer.codec import design_codec_path
from ecg_signals import builtin_record
from ecg_sim import Simulator, Tuner
from ecg_sim.resampler import resample

ECG = builtin_record().to_lsb(1)[0][:6000, 0] + np.int16(5000)


@pytest.fixture(scope="module")
def settings(designed):
    return {
        "bypass": BYPASS,
        "fir": designed(kind="fir", band="bandpass", order=100, cutoff=[5, 110]),
        "high-pass": designed(kind="iir", band="highpass", order=2, cutoff=0.5, start="settled"),
        "notch": designed(kind="notch", frequency=60),
    }


def changed_at(old, new, sample):
    tuner = Tuner(old, 360)
    before = tuner.process(ECG[:sample])
    tuner.select(new)
    return np.concatenate([before, tuner.process(ECG[sample:])])


@given(st.permutations(["bypass", "fir", "high-pass", "notch"]), st.integers(2000, 5000))
def test_the_output_stays_between_the_two_filters_own(settings, names, sample):
    old, new = (settings[name] for name in names[:2])
    output = changed_at(old, new, sample).astype(int)
    from_old, from_new = (Simulator(each).process(ECG).astype(int) for each in (old, new))
    assert np.array_equal(output[:sample], from_old[:sample])
    assert np.all(output >= np.minimum(from_old, from_new) - 3)
    assert np.all(output <= np.maximum(from_old, from_new) + 3)
    assert np.abs(output - from_new)[sample + 15 :].max() <= (0 if names[1] in ("bypass", "fir") else 3)


def test_a_5_mv_step_between_two_filters_is_spread_over_16_samples(settings):
    tuner = Tuner(BYPASS, 360)
    tuner.process(np.full(10, 4800, np.int16))
    tuner.select(settings["high-pass"])
    assert tuner.process(np.full(18, 4800, np.int16)).tolist() == [*range(4500, -1, -300), 0, 0]


def test_before_the_first_sample_a_change_just_replaces_the_setting(settings):
    assert np.array_equal(changed_at(BYPASS, settings["fir"], 0), Simulator(settings["fir"]).process(ECG))


@pytest.mark.parametrize("rate", [80, 125, 250, 256, 360, 500, 1000, 8000])
def test_resamplers_are_scipys_upfirdn_with_the_stated_response(rate):
    noise = np.random.default_rng(0).integers(-9000, 9000, 3000, dtype=np.int16)
    for resampler in design_codec_path(rate):
        taps = np.array(resampler.phases).T.ravel() / 2**resampler.shift
        output = resample(resampler, noise)
        assert len(output) == -(-len(noise) * resampler.up // resampler.down)
        assert (
            np.abs(output - signal.upfirdn(taps, noise, resampler.up, resampler.down)[: len(output)]).max()
            <= 0.5
        )
        of_rate = np.fft.rfftfreq(1 << 18, 1 / max(resampler.up, resampler.down))
        gain = np.abs(np.fft.rfft(taps / resampler.up, 1 << 18))
        assert np.abs(gain[of_rate <= 0.4] - 1).max() < 0.002
        assert gain[of_rate >= 0.6].max(initial=0) < 0.001


@pytest.mark.parametrize("rate", [50, 257, 360.5, 9000])
def test_awkward_rates_have_no_codec_path(rate):
    assert design_codec_path(rate) is None

"""Wavelet shrinkage against PyWavelets."""

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from ecg_designer.kinds.wavelet import low_pass
from ecg_signals import add_noise, builtin_record
from ecg_sim import Simulator

ECG = add_noise(builtin_record(), "muscle", 12).to_lsb(1)[0][:40_000, 0]


def rms(values):
    return np.sqrt(np.mean(np.square(values, dtype=float)))


def aligned(setting, samples):
    delay = setting.designs[0].kernel.delay
    return Simulator(setting).process(np.pad(samples, (0, delay)))[delay:].astype(float)


@pytest.mark.parametrize("wavelet", ["meyer", "haar", "db4", "db20", "sym4", "sym20"])
@pytest.mark.parametrize("levels", [1, 8])
def test_with_thresholds_at_zero_it_returns_its_input(designed, wavelet, levels):
    offset = ECG + np.int16(9000)
    assert (
        rms(
            aligned(designed(kind="wavelet", wavelet=wavelet, levels=levels, threshold_uv=0), offset) - offset
        )
        < 0.1
    )


def test_the_short_meyer_of_pywavelets_would_not():
    assert rms(pywt.waverec(pywt.wavedec(ECG, "dmey", "zero", 4), "dmey", "zero") - ECG) > 1
    gains = [np.abs(np.fft.rfft(taps, 1024)) for taps in (low_pass("meyer"), pywt.Wavelet("dmey").dec_lo)]
    assert np.abs(gains[0] - gains[1]).max() < 0.01


@pytest.mark.parametrize(("wavelet", "levels"), [("meyer", 8), ("db6", 5), ("sym8", 3), ("db1", 2)])
@pytest.mark.parametrize(("mode", "remove_lowest"), [("soft", False), ("hard", False), ("soft", True)])
def test_it_is_pywavelets_in_float(designed, wavelet, levels, mode, remove_lowest):
    keys = {"wavelet": wavelet, "levels": levels, "thresholding": mode, "remove_lowest": remove_lowest}
    bank = pywt.orthogonal_filter_bank(low_pass("meyer")[::-1])
    theirs = pywt.Wavelet("meyer", bank) if wavelet == "meyer" else wavelet
    lowest, *details = pywt.wavedec(ECG.astype(float), theirs, "zero", levels)
    shrunk = [lowest * (not remove_lowest), *(pywt.threshold(each, 40.3, mode) for each in details)]
    wanted = pywt.waverec(shrunk, theirs, "zero")
    assert rms(wanted - ECG) > 5
    assert rms(aligned(designed(kind="wavelet", threshold_uv=40.3, **keys), ECG) - wanted) < 0.5


@pytest.mark.parametrize("sigma", [20, 2000])
def test_a_running_threshold_finds_the_noises_sigma(designed, sigma):
    noise = np.rint(np.random.default_rng(0).normal(0, sigma, 20_000)).astype(np.int16)
    running, fixed = (
        aligned(designed(kind="wavelet", levels=3, remove_lowest=True, **keys), noise)[3000:]
        for keys in ({"threshold_sigmas": 1}, {"threshold_uv": sigma})
    )
    assert rms(running) == pytest.approx(rms(fixed), rel=0.1)


@given(st.lists(st.integers(0, 600), max_size=6), st.integers(1, 5))
def test_blocks_do_not_matter(designed, cuts, levels):
    setting = designed(kind="wavelet", wavelet="db3", levels=levels, start="settled")
    simulator = Simulator(setting)
    parts = [simulator.process(part) for part in np.split(ECG[:600], sorted(cuts))]
    assert np.array_equal(np.concatenate(parts), Simulator(setting).process(ECG[:600]))


@pytest.mark.parametrize("remove_lowest", [False, True])
def test_a_settled_start_has_no_transient(designed, remove_lowest):
    setting = designed(kind="wavelet", wavelet="meyer", remove_lowest=remove_lowest, start="settled")
    assert set(Simulator(setting).process(np.full(4000, -20000, np.int16))) == {
        0 if remove_lowest else -20000
    }


def test_a_long_delay_is_warned_of(designed):
    assert not designed(kind="wavelet", wavelet="sym4", levels=4).designs[0].warnings
    assert (
        "4.21 s, too long for a monitor" in designed(kind="wavelet", wavelet="meyer").designs[0].warnings[0]
    )

import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecg_signals import Record, RecordError


def test_import_loads_no_heavy_library():
    code = "import sys, ecg_signals; print({'wfdb', 'pandas', 'scipy', 'edfio'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@given(st.floats(1e-4, 1e4))
def test_every_int16_survives_any_scale(uv_per_lsb):
    every = np.arange(-32768, 32768)
    samples, notes = Record.from_lsb(every, 360, uv_per_lsb).to_lsb(uv_per_lsb)
    assert np.array_equal(samples[:, 0], every)
    assert notes == ()


def test_clipping_names_a_scale_that_holds_the_record():
    record = Record.from_lsb([300_000, -40_000, 5.4], 360)
    samples, (note,) = record.to_lsb(1)
    assert samples[:, 0].tolist() == [32767, -32768, 5]
    assert "2 of 3" in note
    assert "uv_per_lsb = 9.2 would" in note  # 300000 / 32767 = 9.16
    assert record.to_lsb(9.2)[1] == ()


@pytest.mark.parametrize(("channel", "value"), [("MLII", 7), ("v1", 8), (1, 8), ("1", 8)])
def test_pick(channel, value):
    assert Record.from_lsb([[7, 8]], 360, leads=["MLII", "V1"]).pick(channel).microvolts.tolist() == [[value]]


@pytest.mark.parametrize("channel", ["V5", 2, -1])
def test_a_wrong_channel_lists_the_right_ones(channel):
    with pytest.raises(RecordError, match=r"0 \(MLII\), 1 \(V1\)"):
        Record.from_lsb([[7, 8]], 360, leads=["MLII", "V1"]).pick(channel)


@pytest.mark.parametrize("rate", [250, 1000, 249.89])
def test_resampling_keeps_frequency_and_phase_beside_a_large_offset(rate):
    def wave(hz, length):
        return 300_000 + 1000 * np.cos(2 * np.pi * 10 * np.arange(length) / hz)

    result = Record.from_lsb(wave(rate, round(4 * rate)), rate).resampled(360)
    error = np.abs(result.microvolts[:, 0] - wave(360, len(result.microvolts)))
    assert abs(len(error) - 1440) <= 1
    assert error[50:-50].max() < 0.2
    assert error.max() < 50
    assert result.notes == (f"Resampled from {rate} Hz to 360 Hz.",)


def test_downsampling_does_not_alias():
    tone = Record.from_lsb(1000 * np.sin(2 * np.pi * 300 * np.arange(4000) / 1000), 1000)
    assert np.abs(tone.resampled(360).microvolts[50:-50]).max() < 0.2


@pytest.mark.parametrize(("samples", "rate"), [([], 360), ([np.nan], 360), ([1], 0), ([1], np.inf)])
def test_a_record_is_never_empty_or_undefined(samples, rate):
    with pytest.raises(RecordError):
        Record.from_lsb(samples, rate)

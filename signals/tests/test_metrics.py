import math
from dataclasses import asdict

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from ecg_signals import NOISE_KINDS, RecordError, add_noise, builtin_record, compare, find_delay

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def record():
    return builtin_record()


def test_definitions_against_a_worked_example():
    # The errors are 1, 0, 0, -1; the clean signal's energy is 20, its peak 3 and its range 6.
    assert asdict(compare([3, -3, 1, -1], [9, 4, -3, 1, -2], delay=1)) == pytest.approx(
        {
            "snr_db": 10,
            "mae": 0.5,
            "mse": 0.5,
            "psnr_db": 12.552725,
            "prd_percent": 31.622777,
            "nrmse": 0.11785113,
            "correlation": 24 / math.sqrt(20 * 30),
            "delay": 1,
        }
    )


@pytest.mark.parametrize(("taps", "band"), [(101, [5, 110]), (4095, [0.5, 40]), (721, [5, 15])])
@pytest.mark.parametrize("kinds", [*NOISE_KINDS, NOISE_KINDS])
def test_a_linear_phase_filters_delay_is_found_in_heavy_noise(record, taps, band, kinds):
    noisy = add_noise(record, kinds, 0).microvolts[:21_600, 0]
    output = signal.lfilter(signal.firwin(taps, band, pass_zero=False, fs=360), 1, noisy)
    # Hum that passes the filter correlates with the record's own hum, and can pull the peak by a sample.
    slack = 1 if kinds == "mains" and band[1] > 60 else 0
    assert abs(find_delay(record.microvolts[:21_600, 0], output) - taps // 2) <= slack


@given(st.integers(0, 2047))
def test_identical_beats_do_not_mislead(record, delay):
    clean = np.tile(record.microvolts[:300, 0], 24)
    assert find_delay(clean, np.pad(clean, (delay, 0))[: len(clean)]) == delay


def test_a_lead_is_negative_and_max_delay_limits_the_search(record):
    clean = record.microvolts[:5000, 0]
    result = compare(clean, clean[40:])
    assert (result.delay, result.mse, result.snr_db) == (-40, 0, math.inf)
    assert abs(find_delay(clean, clean[40:], max_delay=10)) <= 10


def test_int16_does_not_wrap():
    assert compare(np.int16([32767]), np.int16([-32768])).mae == 65535


@given(*[st.lists(st.sampled_from([0, 0.1, -32768]), min_size=1, max_size=12)] * 2)
def test_degenerate_signals_give_no_nan(clean, output):
    assert not np.isnan(list(asdict(compare(clean, output)).values())).any()


@pytest.mark.parametrize("output", [[], [[1, 2]], [np.nan]])
def test_unusable_signals_are_refused(output):
    with pytest.raises(RecordError, match="output signal"):
        compare([1, 2], output)

import numpy as np
import pytest
import wfdb
from scipy import signal

from ecg_signals import NOISE_KINDS, Record, RecordError, add_noise, builtin_record, find_mains, read_record

CLEAN = Record.from_lsb(5000 + np.sin(np.arange(21_600) / 9)[:, None] * [1000, 200], 360)


def added(kinds, snr_db=6, **options):
    return add_noise(CLEAN, kinds, snr_db, **options).microvolts - CLEAN.microvolts


@pytest.mark.parametrize("kinds", [*NOISE_KINDS, NOISE_KINDS])
def test_each_lead_gets_the_stated_snr(kinds):
    np.testing.assert_allclose(added(kinds, 20).std(axis=0), np.array([100, 20]) / np.sqrt(2), rtol=1e-3)


@pytest.mark.parametrize(
    ("kind", "low", "high"), [("mains", 49, 51), ("wander", 0, 0.6), ("muscle", 10, 170), ("motion", 0.2, 12)]
)
def test_each_kind_lies_in_its_band(kind, low, high):
    hz, power = signal.periodogram(added(kind, mains_hz=50)[:, 0], 360)
    assert power[(hz >= low) & (hz <= high)].sum() > 0.95 * power.sum()


def test_the_seed_decides_the_noise():
    assert np.array_equal(added(NOISE_KINDS, seed=1), added(NOISE_KINDS[::-1], seed=1))
    assert not np.allclose(added(NOISE_KINDS, seed=1), added(NOISE_KINDS, seed=2))


@pytest.mark.parametrize(("kind", "name"), [("wander", "bw"), ("muscle", "ma"), ("motion", "em")])
def test_recorded_noise_is_a_span_of_nstdb(data_dir, kind, name):
    noise = np.diff(added(kind, noise_dir=data_dir / "nstdb")[:, 0])
    recorded = np.diff(wfdb.rdrecord(str(data_dir / "nstdb" / name)).p_signal[:, 0])
    start = signal.correlate(recorded, noise, "valid").argmax()
    assert np.corrcoef(recorded[start : start + len(noise)], noise)[0, 1] == pytest.approx(1)


def test_impossible_noise_is_refused():
    with pytest.raises(RecordError, match="mains, wander"):
        added("hum")
    with pytest.raises(RecordError, match="Nyquist limit of 180"):
        added("mains", mains_hz=180)


@pytest.mark.parametrize("hz", [50, 60])
def test_added_hum_is_found(hz):
    assert find_mains(add_noise(builtin_record(), "mains", 20, mains_hz=hz).microvolts, 360) == hz


@pytest.mark.parametrize(("name", "hz"), [("mitdb/100", 60), ("other/ptbdb/s0010_re", 50)])
def test_boston_hums_at_60_and_berlin_at_50(data_dir, name, hz):
    record = read_record(data_dir / name)
    assert find_mains(record.microvolts, record.sample_rate) == hz


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("length", [0, 10, 720, 3600, 36_000])
def test_no_hum_is_found_in_noise_or_silence(length):
    assert find_mains(np.random.default_rng(0).normal(size=(length, 12)), 360) is None
    assert find_mains(np.full(length, 0.1), 360) is None

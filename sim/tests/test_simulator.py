"""Blocks, leads, saturation and errors, on kernels simple enough to work out by hand."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ecg_designer.kernels import Biquad, Fir, Section
from ecg_sim import Simulator
from ecg_sim.kernels import jit

DELAY = Fir((0, 2), 1)
DOUBLE = Fir((4,), 1)
HALVE = Fir((1,), 1)


def int16(values):
    return np.array(values, dtype=np.int16)


def test_halves_round_up(chain_of):
    assert Simulator(chain_of(HALVE)).process(int16([-3, -1, 1, 3])).tolist() == [-1, 0, 1, 2]


def test_each_clamp_of_each_stage_is_counted(chain_of):
    simulator = Simulator(chain_of(DOUBLE, DOUBLE, HALVE))
    output = simulator.process(int16([8191, 8192, -8192, -8193, 20000]))
    assert output.tolist() == [16382, 16384, -16384, -16384, 16384]
    assert simulator.saturations == 0 + 1 + 0 + 1 + 2


def test_clamping_does_not_feed_back(chain_of):
    # y[n] = y[n-1] / 2 + x[n], times four at the output
    section = Section(b0=2**29, b1=2**29, b2=0, a1=2**28, a2=0, k=0, dc=0)
    simulator = Simulator(chain_of(Biquad((section,), 12)))
    assert simulator.process(int16([20000, 0, 0, 0])).tolist() == [32767, 32767, 20000, 10000]
    assert simulator.saturations == 2


def test_a_leads_count_stops_at_32_bits(chain_of):
    simulator = Simulator(chain_of(DOUBLE))
    simulator.process(int16([]))
    simulator._leads[0].saturations = 2**32 - 2
    simulator.process(int16([32767] * 5))
    assert simulator.saturations == 2**32 - 1


def test_leads_have_their_own_state_and_share_the_count(chain_of):
    simulator = Simulator(chain_of(DELAY, DOUBLE, settled=True))
    assert simulator.process(int16([[1, 20000, -20000], [2, 5, 6]])).tolist() == [[2, 32767, -32768]] * 2
    assert simulator.process(int16([[0, 0, 0]])).tolist() == [[4, 10, 12]]
    assert simulator.saturations == 4


@pytest.mark.parametrize("shape", [(0,), (0, 1), (0, 3), (1,), (1, 1), (1, 3), (5, 1)])
def test_the_shape_is_kept(chain_of, shape):
    output = Simulator(chain_of(DOUBLE)).process(np.ones(shape, dtype=np.int16))
    np.testing.assert_array_equal(output, np.full(shape, 2, dtype=np.int16), strict=True)


def test_the_input_may_be_strided_or_read_only_and_is_left_alone(chain_of):
    samples = np.arange(6, dtype=np.int16)
    simulator = Simulator(chain_of(DOUBLE))
    simulator.process(samples)
    samples.flags.writeable = False
    assert simulator.process(samples[::-2]).tolist() == [10, 6, 2]


def test_settling_waits_for_a_sample(chain_of):
    simulator = Simulator(chain_of(DELAY, settled=True))
    simulator.process(int16([]))
    assert simulator.process(int16([7, 8])).tolist() == [7, 7]


def test_reset_forgets_state_count_and_leads(chain_of):
    simulator = Simulator(chain_of(DOUBLE, DELAY))
    simulator.process(int16([[30000, 1]]))
    with pytest.raises(ValueError, match=r"1 lead.*had 2.*reset"):
        simulator.process(int16([1]))
    simulator.reset()
    assert simulator.saturations == 0
    assert simulator.process(int16([1, 2])).tolist() == [0, 2]


@pytest.mark.parametrize(
    ("samples", "error", "message"),
    [
        (np.zeros(3), TypeError, "int16, not float64"),
        (np.zeros(3, dtype=np.int32), TypeError, "int16, not int32"),
        ([1, 2], TypeError, "int16, not list"),
        (int16(1), ValueError, r"not \(\)"),
        (int16([[[1]]]), ValueError, r"not \(1, 1, 1\)"),
        (int16([[]]), ValueError, "at least one lead"),
    ],
)
def test_bad_blocks_are_explained(chain_of, samples, error, message):
    with pytest.raises(error, match=message):
        Simulator(chain_of(DELAY)).process(samples)


def test_a_filter_is_not_a_setting(chain_of):
    with pytest.raises(TypeError, match=r"\.at\(\), not a Filter"):
        Simulator(chain_of(DELAY).filter)


def test_numba_loads_late_and_caches_where_it_is_told(tmp_path):
    script = """
import sys, ecg_sim
assert "numba" not in sys.modules
import numba
from ecg_sim.kernels import biquad, fir
assert not numba.config.CACHE_DIR
print(biquad._filter.stats.cache_path, fir._filter.stats.cache_path, sep="\\n")
"""
    environment = {**os.environ, "ECGFORGE_CACHE": str(tmp_path), "NUMBA_CACHE_DIR": ""}
    paths = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).splitlines()
    assert [Path(path).is_relative_to(tmp_path) for path in paths] == [True, True]


def test_an_unwritable_cache_is_done_without(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ECGFORGE_CACHE", str(tmp_path / "file"))
    monkeypatch.setattr(jit, "_cache_folder", jit._cache_folder.__wrapped__)
    double = jit.compiled(lambda value: 2 * value)
    assert double(21) == 42
    assert double.stats.cache_path is None

"""One suite for every target. The fixture that a test takes says what it needs:

`target`  anything that filters
`dsp`     the firmware at the end of a line: iss, or a port
`dsk`     a simulated board of its own, whose power, flash, switches and jacks are in reach: iss
"""

import functools
import os
from pathlib import Path

import numpy as np
import pytest

import ecgforge
from ecg_signals import builtin_record
from ecgforge.firmware import flash_image
from ecgforge.inputs import load_input
from ecgforge.targets.iss import IssTarget
from ecgforge.targets.serial import SerialTarget

HERE = Path(__file__).parent
TIME_OUT_S = 300
OUT_OF_REACH = {"sim": {"dsp", "dsk"}, "host": {"dsp", "dsk"}, "iss": set()}


def pytest_collection_modifyitems(config, items):
    out_of_reach = OUT_OF_REACH.get(config.getoption("target"), {"dsk"})
    ours = [item for item in items if HERE in item.path.parents]
    for item in ours:
        item.add_marker(pytest.mark.timeout(TIME_OUT_S))
    dropped = [item for item in ours if out_of_reach.intersection(item.fixturenames)]
    config.hook.pytest_deselected(items=dropped)
    items[:] = [item for item in items if item not in dropped]


@pytest.fixture(scope="session")
def bank():
    return ecgforge.load_bank(HERE / "bank.toml")


@pytest.fixture(scope="session")
def ecg(bank):
    """Two leads of an MIT-BIH record. Without ECGFORGE_DATA, two stretches of the built-in one."""

    @functools.cache
    def whole(record):
        if folder := os.environ.get("ECGFORGE_DATA"):
            return load_input(bank, Path(folder, "mitdb", record)).samples
        lead = load_input(bank, builtin_record()).samples[:, 0]
        return np.column_stack([lead, np.roll(lead, 100 * int(record))])

    return lambda length, record="100": whole(record)[:length]


@pytest.fixture(scope="session")
def _opened(pytestconfig):
    name = pytestconfig.getoption("target")
    if name not in OUT_OF_REACH and hasattr(pytestconfig, "workerinput"):
        pytest.fail("one board cannot serve several workers: leave out --numprocesses", pytrace=False)
    with ecgforge.open_target(name) as target:
        yield target


@pytest.fixture
def target(_opened, bank):
    _opened.load(bank)
    _opened.reset()
    yield _opened
    if isinstance(_opened, SerialTarget):
        assert_no_faults(_opened)


@pytest.fixture
def dsp(target):
    return target


@pytest.fixture(scope="session")
def flashed(bank):
    return flash_image(bank, "2")


@pytest.fixture
def dsk(flashed):
    with IssTarget(flash=flashed) as target:
        target.device.greet()
        yield target
        assert_no_faults(target)


def assert_no_faults(target):
    target.device.greet()
    counters = target.device.counters()
    assert (counters.overruns, counters.unexpected_interrupts) == (0, 0)

"""Programs that use the runtime, on the simulator. The torture suite covers its string functions."""

import ctypes
import struct
from dataclasses import replace
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ecg_sim.c671x import Machine, load_program, run_program
from ecg_sim.c671x.program import Segment
from ecgforge.cli import main
from ecgforge.toolchain import find_toolchain
from ecgforge.toolchain.base import runtime_sources

HERE = Path(__file__).parent


def run(program, machine=None):
    console = BytesIO()
    outcome = run_program(program, stdout=console, machine=machine, max_cycles=10**6)
    return outcome.status, console.getvalue()


def test_the_runtime_compiles_without_a_warning():
    strict = ["-std=c89", "-pedantic", "-Wno-long-long", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    assert find_toolchain().archive(runtime_sources(), strict).stat().st_size


@pytest.mark.parametrize("level", ["0", "2", "s"])
def test_a_program_starts_in_dirty_memory_prints_and_exits(tmp_path, level):
    with pytest.raises(SystemExit, match="0"):
        main(["toolchain", "compile", str(HERE / "hello.c"), "-o", str(tmp_path / "a.out"), "--opt", level])
    machine = Machine()
    machine.write(0, b"\xa5" * 0x40000)
    expected = b"first\n0 7 0 5\n" + b"wide".rjust(600) + b"|?|9\n"
    assert run(load_program(tmp_path / "a.out"), machine) == (3, expected)


@pytest.fixture(scope="module")
def format_one():
    return load_program(find_toolchain().build({"main.c": (HERE / "format_one.c").read_text()}))


@settings(max_examples=100)
@given(
    form=st.from_regex(r"<%[-+ #0]{0,3}([1-9][0-9]?)?(\.[0-9]{0,2})?(hh|h|ll)?[diouxX]%%>", fullmatch=True),
    value=st.integers(-(2**63), 2**63 - 1) | st.sampled_from([0, -1, -(2**31), -(2**63)]),
)
def test_printf_agrees_with_this_computers(format_one, form, value):
    wide = "ll" in form
    expected = ctypes.create_string_buffer(200)
    argument = ctypes.c_longlong(value) if wide else ctypes.c_int(value)
    length = ctypes.CDLL(None).snprintf(expected, len(expected), form.encode(), argument)
    request = Segment(format_one.symbols["request"], struct.pack("<qi32s", value, wide, form.encode()))
    assert run(replace(format_one, segments=(*format_one.segments, request))) == (length, expected.value)

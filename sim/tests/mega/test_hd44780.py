"""The display, against the HD44780U's data sheet."""

import pytest

from ecg_sim.mega import MegaError
from ecg_sim.mega.hd44780 import ENABLE, REGISTER_SELECT, Hd44780

# Each is just above the data sheet's least, in microseconds.
ENOUGH = {
    "power": 40_001, "first": 4101, "second": 101, "command": 53, "clear": 2161, "character": 59,
    "select": 0.07, "pulse": 0.46, "data": 0.2, "hold": 0.03, "gap": 0.5,
}  # fmt: skip


def written(text, **changed_us):
    """Starts a display as figure 24 shows, and writes: bytes are characters, and numbers commands."""
    display, us, now = Hd44780(), ENOUGH | changed_us, 0.0

    def drive(after_us, pins):
        nonlocal now
        now += after_us * 1e-6
        display.drive(now, pins)

    def nibble(select, value, wait):
        drive(us["select"], select | ENABLE)
        drive(us["pulse"] - us["data"], select | ENABLE | value)
        drive(us["data"], select | value)
        drive(us["hold"], select)
        drive(us[wait], select)

    def byte(select, value, wait):
        drive(0, select)
        nibble(select, value >> 4, "gap")
        nibble(select, value & 15, wait)

    drive(us["power"], 0)
    for value, wait in [(3, "first"), (3, "second"), (3, "command"), (2, "command")]:
        nibble(0, value, wait)
    for each in [0x28, 0x01, 0x06, 0x0C, *text]:
        if isinstance(each, int):
            byte(0, each, "clear" if each == 1 else "command")
        else:
            for code in each:
                byte(REGISTER_SELECT, code, "character")
    return display.rows


def test_text_appears_where_it_is_addressed():
    assert written([b"gone", 0x01, b"\x7f5 \xe4V\x7e", 0xCE, b"abc"]) == (f"{'←5 µV→':16}", f"{'ab':>16}")


def test_the_second_row_follows_the_fortieth_cell():
    assert written([b"x" * 40 + b"y"]) == ("x" * 16, f"{'y':16}")


def test_a_display_that_is_off_is_blank():
    assert written([b"text", 0x08]) == (" " * 16, " " * 16)


@pytest.mark.parametrize("name", ENOUGH)
def test_each_time_that_is_cut_short_is_an_error(name):
    with pytest.raises(MegaError, match=r"the LCD needs [\d.]+ µs for"):
        written([b"ab"], **{name: ENOUGH[name] * (0.5 if name == "hold" else 0.8)})

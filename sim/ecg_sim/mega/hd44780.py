"""A 16 by 2 display, written through four data lines.

Times are the longest in Hitachi's HD44780U data sheet: its bus timing at 2.7 V, figure 24's waits,
and table 6 scaled to the slowest clock.
"""

import math

from ecg_sim.mega.errors import MegaError

DATA, REGISTER_SELECT, ENABLE = 0x0F, 0x10, 0x20

_SLOWEST = 270 / 190
_POWER_ON_S = 40e-3
_FIRST_WAITS_S = (4.1e-3, 100e-6)
_COMMAND_S, _CHARACTER_S, _HOME_S = 37e-6 * _SLOWEST, 41e-6 * _SLOWEST, 1.52e-3 * _SLOWEST
_COLUMNS, _ROW_CELLS, _SECOND_ROW = 16, 40, 0x40
_ROM_A00 = {code: chr(code) for code in range(0x20, 0x7E)} | {
    0x5C: "¥",
    0x7E: "→",
    0x7F: "←",
    0xDF: "°",
    0xE4: "µ",
}


class Hd44780:
    def __init__(self, powered_at: float = 0) -> None:
        self._cells = bytearray(b" " * 0x80)
        self._address, self._step = 0, 1
        self._is_on = self._has_two_rows = self._has_four_bits = False
        self._high_nibble: int | None = None
        self._first_waits = list(_FIRST_WAITS_S)
        self._busy = (powered_at, _POWER_ON_S, "the wait after power-on")
        self._pins = 0
        self._selected_at = self._data_at = self._rose_at = self._fell_at = -math.inf

    @property
    def rows(self) -> tuple[str, str]:
        return self._row(0, self._is_on), self._row(_SECOND_ROW, self._is_on and self._has_two_rows)

    def _row(self, start: int, is_lit: bool) -> str:
        codes = self._cells[start : start + _COLUMNS] if is_lit else b" " * _COLUMNS
        return "".join(_ROM_A00.get(code, "\N{REPLACEMENT CHARACTER}") for code in codes)

    def release(self) -> None:
        """The pins are no longer driven. Half a byte that was written stays."""
        self._pins = 0

    def drive(self, time: float, pins: int) -> None:
        changed, self._pins = pins ^ self._pins, pins
        if changed & REGISTER_SELECT:
            self._selected_at = time
        if changed & DATA:
            self._data_at = time
        if changed & pins & ENABLE:
            _require(time, self._selected_at, 60e-9, "the set-up of RS")
            _require(time, self._rose_at, 1e-6, "the cycle of E")
            _require(time, *self._busy)
            self._rose_at = time
        elif changed & ENABLE:
            _require(time, self._rose_at, 450e-9, "the pulse on E")
            _require(time, self._data_at, 195e-9, "the set-up of the data")
            if self._selected_at > self._rose_at:
                raise MegaError(f"at {time:.6f} s, the LCD's RS changed during the pulse on E")
            self._fell_at = time
            self._take_nibble(time, pins & DATA, bool(pins & REGISTER_SELECT))
        elif changed:
            _require(time, self._fell_at, 20e-9, "the hold of RS and the data")

    def _take_nibble(self, time: float, nibble: int, is_character: bool) -> None:
        if self._has_four_bits and self._high_nibble is None:
            self._high_nibble = nibble
            return
        # The four lines that are not wired are pulled up.
        byte = nibble << 4 | 0x0F if self._high_nibble is None else self._high_nibble << 4 | nibble
        self._high_nibble = None
        busy_s = self._write(byte) if is_character else self._execute(byte)
        if self._first_waits:
            busy_s = max(busy_s, self._first_waits.pop(0))
        self._busy = (
            time,
            busy_s,
            f"the wait after {'character' if is_character else 'command'} {byte:#04x}",
        )

    def _write(self, code: int) -> float:
        self._cells[self._address] = code
        self._move(self._step)
        return _CHARACTER_S

    def _move(self, step: int) -> None:
        row, column = divmod(self._address, _SECOND_ROW)
        row, column = divmod((row * _ROW_CELLS + column + step) % (2 * _ROW_CELLS), _ROW_CELLS)
        self._address = row * _SECOND_ROW + column

    def _execute(self, command: int) -> float:
        """A command is known by its highest bit. Returns how long it takes."""
        match command.bit_length():
            case 1:
                self._cells[:] = b" " * len(self._cells)
                self._address, self._step = 0, 1
                return _HOME_S
            case 2:
                self._address = 0
                return _HOME_S
            case 3 if not command & 1:
                self._step = 1 if command & 2 else -1
            case 4:
                self._is_on = bool(command & 4)
            case 5 if not command & 8:
                self._move(1 if command & 4 else -1)
            case 6:
                self._has_four_bits, self._has_two_rows = not command & 0x10, bool(command & 8)
            case 8:
                self._address = command & 0x7F
            case _:
                raise MegaError(
                    f"the LCD's command {command:#04x} is not simulated: it neither scrolls nor learns characters"
                )
        return _COMMAND_S


def _require(now: float, since: float, least_s: float, what: str) -> None:
    if now - since < least_s:
        raise MegaError(
            f"at {now:.6f} s, the LCD needs {least_s * 1e6:.5g} µs for {what}, and got {(now - since) * 1e6:.5g}"
        )

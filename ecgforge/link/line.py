"""Bytes to and from a board, and the clock that its time-outs run on."""

import errno
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import serial

from ecg_codegen.link.messages import BAUD
from ecgforge.errors import ToolError

_POLL_S = 0.02  # fixed, because pyserial sets the whole port up again when its time-out changes
_WRITE_PATIENCE_S = 3
_MOST_BYTES_A_READ = 4096


class Line(ABC):
    name: str

    @abstractmethod
    def now(self) -> float:
        """Seconds on the board's side of the world: simulated ones, if it is simulated."""

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    @abstractmethod
    def read(self) -> bytes:
        """What has arrived. Waits some tens of milliseconds at most for the first byte."""

    @abstractmethod
    def close(self) -> None: ...


class SerialLine(Line):
    """Any port or URL that pyserial opens."""

    def __init__(self, name: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.name, self._clock = name, clock
        try:
            self._port = serial.serial_for_url(
                name, BAUD, timeout=_POLL_S, write_timeout=_write_patience(name), exclusive=True
            )
        except (OSError, ValueError, LookupError, TypeError) as error:  # the last two from bad URLs
            raise ToolError(f"{name}: {_why_it_will_not_open(error)}") from error

    def now(self) -> float:
        return self._clock()

    def write(self, data: bytes) -> None:
        with self._in_use():
            self._port.write(data)

    def read(self) -> bytes:
        with self._in_use():
            data = bytes(self._port.read(1))
            while data and len(data) < _MOST_BYTES_A_READ and (waiting := self._port.in_waiting):
                data += self._port.read(waiting)
            return data

    def close(self) -> None:
        with suppress(OSError):
            self._port.close()

    @contextmanager
    def _in_use(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise ToolError(f"{self.name}: the port stopped working ({error}). Is the cable out?") from error


def _write_patience(name: str) -> float | None:
    return None if name.lower().startswith("rfc2217:") else _WRITE_PATIENCE_S  # which refuses to have one


def _why_it_will_not_open(error: Exception) -> str:
    # On Windows, pyserial keeps only the text of the error underneath.
    number, text = getattr(error, "errno", None), str(error)
    if number == errno.ENOENT or "FileNotFoundError" in text:
        from serial.tools.list_ports import comports

        ports = ", ".join(sorted(port.device for port in comports())) or "none"
        return f"there is no such port. Plug the board in, or choose from this computer's ports: {ports}."
    if number in (errno.EBUSY, errno.EAGAIN) or (os.name == "nt" and "PermissionError" in text):
        return "the port is in use. Close the other program, such as a serial monitor."
    if number == errno.EACCES:
        return "you may not open this port. On Linux, join the group dialout and log in again."
    return f"does not open as a serial port at {BAUD:,} baud ({text})."

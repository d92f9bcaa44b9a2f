"""The host's side of TI's C I/O. The program fills _CIOBUF_ and passes the label C$$IO$$.

    request   length (4 bytes)   command (1)   parameters (8)   `length` bytes of data
    reply     length (4 bytes)                 parameters (8)   `length` bytes of data

Numbers are little-endian. The layout and the commands are those of trgmsg.c and trgdrv.c in TI's run-time library.
"""

import os
import struct
import time
from collections.abc import Mapping
from enum import IntEnum

from .host_files import HostFiles
from .machine import Machine
from .program import Program

HOOK = "C$$IO$$"
_BUFFER_NAMES = ("__CIOBUF_", "_CIOBUF_")  # as TI's compiler spells it under both ABIs, and as GCC does
_REQUEST = struct.Struct("<IB8s")
_REPLY = struct.Struct("<I8s")
_LONGEST_DATA = 0x7FFF  # counts come back as a signed short
_LONGEST_VARIABLE = 199  # getenv's buffer holds 200 bytes
_SECONDS_FROM_1900_TO_1970 = 2_208_988_800  # TI's time_t counts from 1900


class _Command(IntEnum):
    OPEN = 0xF0
    CLOSE = 0xF1
    READ = 0xF2
    WRITE = 0xF3
    LSEEK = 0xF4
    UNLINK = 0xF5
    GETENV = 0xF6
    RENAME = 0xF7
    TIME = 0xF8
    CLOCK = 0xF9


class BadRequest(Exception):
    """The buffer holds no request, as when the program has overwritten it."""


class Console:
    def __init__(
        self, machine: Machine, program: Program, files: HostFiles, environment: Mapping[str, str]
    ) -> None:
        self._machine = machine
        self._files = files
        self._environment = environment
        self._buffer = next(
            (program.symbols[name] for name in _BUFFER_NAMES if name in program.symbols), None
        )

    def serve(self) -> None:
        """Answers the request in the buffer. This takes no simulated time."""
        if self._buffer is None:
            raise BadRequest(f"the program has the label {HOOK} but no _CIOBUF_")
        length, code, parameters = _REQUEST.unpack(self._read(self._buffer, _REQUEST.size))
        if code not in list(_Command) or length > _LONGEST_DATA:
            raise BadRequest(f"_CIOBUF_ holds no valid request (command {code:#04x}, length {length})")
        data = self._read(self._buffer + _REQUEST.size, length)
        console = self._files.console(int.from_bytes(parameters[:2], "little"))
        if code == _Command.WRITE and console is not None:
            console.write(data)  # an error here, such as a closed pipe, is the user's and ends the run
            console.flush()
            result, answer = length, b""
        else:
            try:
                result, answer = self._answer(_Command(code), parameters, data)
            except (OSError, ValueError):
                result, answer = -1, b""
        # A short is read from the first two bytes of the same four.
        reply = _REPLY.pack(len(answer), struct.pack("<I", result & 0xFFFFFFFF))
        self._read(self._buffer, len(reply + answer))  # it must fit in RAM
        self._machine.write(self._buffer, reply + answer)

    def _read(self, address: int, size: int) -> bytes:
        try:
            return self._machine.read(address, size)
        except ValueError as error:
            raise BadRequest(f"_CIOBUF_ does not lie in RAM: {error}") from error

    def _answer(self, command: _Command, parameters: bytes, data: bytes) -> tuple[int, bytes]:
        descriptor, argument = struct.unpack_from("<HH", parameters)
        name, second_name, *_ = (data + b"\0").split(b"\0")
        match command:
            case _Command.OPEN:
                return self._files.open(name, argument, descriptor), b""
            case _Command.CLOSE:
                self._files.close(descriptor)
            case _Command.READ:
                received = self._files.read(descriptor, min(argument, _LONGEST_DATA))
                return len(received), received
            case _Command.WRITE:
                return self._files.write(descriptor, data), b""
            case _Command.LSEEK:
                return self._files.seek(*struct.unpack("<HiH", parameters)), b""
            case _Command.UNLINK:
                self._files.unlink(name)
            case _Command.RENAME:
                self._files.rename(name, second_name)
            case _Command.GETENV:
                value = os.fsencode(self._environment.get(os.fsdecode(name), ""))
                return 0, value[:_LONGEST_VARIABLE] + b"\0"
            case _Command.TIME:
                return int(time.time()) + _SECONDS_FROM_1900_TO_1970, b""
            case _Command.CLOCK:
                return self._machine.cycles, b""
        return 0, b""

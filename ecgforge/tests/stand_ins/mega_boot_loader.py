"""The Mega's boot loader on a pseudo-terminal: as much of STK500v2 (Atmel's AVR068) as avrdude uses."""

import os
import threading
import tty
from contextlib import contextmanager, suppress
from functools import reduce
from operator import xor

SIGN_ON, SET_PARAMETER, GET_PARAMETER, LOAD_ADDRESS = 0x01, 0x02, 0x03, 0x06
ENTER, LEAVE, PROGRAM_FLASH, READ_FLASH, READ_SIGNATURE, SPI_MULTI = 0x10, 0x11, 0x13, 0x14, 0x1B, 0x1D
OK, FAILED = b"\0", b"\xc0"


class BootLoader:
    def __init__(self, signature=b"\x1e\x98\x01", worn_address=None):
        self.flash = bytearray(b"\xff" * 0x40000)
        self._signature, self._worn_address, self._address = signature, worn_address, 0

    def answer(self, body):
        command, size = body[0], int.from_bytes(body[1:3], "big")
        if command == SIGN_ON:
            return OK + b"\x08AVRISP_2"
        if command == GET_PARAMETER:
            return OK + b"\x02"
        if command == READ_SIGNATURE:
            return OK + self._signature[body[4] : body[4] + 1] + OK
        if command == SPI_MULTI:
            return OK + bytes([0, body[4], 0, self._signature[body[6]] if body[4] == 0x30 else 0]) + OK
        if command == LOAD_ADDRESS:
            self._address = 2 * (int.from_bytes(body[1:5], "big") & 0x7FFFFFFF)
            return OK
        if command in (PROGRAM_FLASH, READ_FLASH):
            span = slice(self._address, self._address + size)
            self._address += size
            if command == READ_FLASH:
                return OK + self.flash[span] + OK
            self.flash[span] = body[10:]
            if self._worn_address is not None:
                self.flash[self._worn_address] = 0xFF
            return OK
        return OK if command in (SET_PARAMETER, ENTER, LEAVE) else FAILED

    @contextmanager
    def port(self):
        near, far = os.openpty()
        tty.setraw(far)
        server = threading.Thread(target=self._serve, args=(near,))
        server.start()
        try:
            yield os.ttyname(far)
        finally:
            os.close(far)
            server.join()

    def _serve(self, descriptor):
        with suppress(OSError), os.fdopen(descriptor, "rb") as line:  # the error is the far end closing
            while head := line.read(5):
                body = line.read(int.from_bytes(head[2:4], "big") + 1)
                assert (head[0], head[4], reduce(xor, head + body)) == (0x1B, 0x0E, 0)
                answer = body[:1] + self.answer(body[:-1])
                frame = head[:2] + len(answer).to_bytes(2, "big") + b"\x0e" + answer
                os.write(descriptor, frame + bytes([reduce(xor, frame)]))

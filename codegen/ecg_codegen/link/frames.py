"""Frames on the wire.

    00 | COBS( channel | sequence | message | payload | CRC-32 ) | 00
                 1          1          1      0-247       4

COBS leaves no zero inside a frame, so a receiver finds the next frame after any damage.
"""

import zlib
from typing import NamedTuple

from cobs import cobs

from ecg_codegen.link.messages import MAX_PAYLOAD

REPLY = 0x80
"""Added to the channel in a reply."""
MAX_WIRE_BYTES = MAX_PAYLOAD + 10


class Frame(NamedTuple):
    channel: int
    sequence: int
    message: int
    payload: bytes

    def encode(self) -> bytes:
        if len(self.payload) > MAX_PAYLOAD:
            raise ValueError(f"a payload holds at most {MAX_PAYLOAD} bytes")
        body = bytes((self.channel, self.sequence, self.message)) + self.payload
        return b"\0" + bytes(cobs.encode(body + zlib.crc32(body).to_bytes(4, "little"))) + b"\0"


class FrameReader:
    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[Frame | None]:
        """The frames that these bytes complete, with None for each damaged one."""
        *pieces, unfinished = (self._unfinished + data).split(b"\0")
        self._unfinished = unfinished[:MAX_WIRE_BYTES]  # already too long to be a frame
        return [_decode(piece) for piece in pieces if piece]


def _decode(piece: bytes) -> Frame | None:
    try:
        raw = bytes(cobs.decode(piece))
    except cobs.DecodeError:
        return None
    if not 7 <= len(raw) <= MAX_PAYLOAD + 7 or zlib.crc32(raw[:-4]) != int.from_bytes(raw[-4:], "little"):
        return None
    return Frame(raw[0], raw[1], raw[2], raw[3:-4])

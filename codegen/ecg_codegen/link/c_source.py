"""The link's C, for either board."""

from ecg_codegen.library import environment
from ecg_codegen.link import frames, messages

_CRC32_REFLECTED = 0xEDB88320
_FILES = ("link_crc.h", "link_crc.c", "link_frame.h", "link_frame.c", "link_messages.h", "link_messages.c")


def render_link(*, small: bool = False, inline: bool = False) -> dict[str, str]:
    """`small` trades speed for RAM, which the Mega's constants live in.

    `inline` defines the messages' functions in their header: less code, where each has one caller.
    """
    crc_bits = 4 if small else 8
    context = {"table": messages, "frames": frames, "crc_bits": crc_bits, "crc_table": _crc_table(crc_bits)}
    template = environment().get_template
    return {name: template(f"link/{name}.j2").render(context, inline=inline) for name in _FILES}


def _crc_table(bits: int) -> list[int]:
    table = list(range(1 << bits))
    for _ in range(bits):
        table = [entry >> 1 ^ (_CRC32_REFLECTED if entry & 1 else 0) for entry in table]
    return table

"""A spec file's bytes as TOML, however an editor saved them."""

import codecs
import tomllib
from pathlib import Path
from typing import Any

from ecg_designer.errors import SpecError

MAX_SPEC_BYTES = 1 << 20
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_SPEC_BYTES + 1)
    except FileNotFoundError:
        raise SpecError("no such file. `ecgforge init` writes a spec to start from.") from None
    except OSError as error:
        raise SpecError(f"cannot be read: {error.strerror}.") from None
    if len(data) > MAX_SPEC_BYTES:
        raise SpecError(f"is over {MAX_SPEC_BYTES >> 20} MB, the limit for a spec. Is it the right file?")
    encoding = next((name for mark, name in _MARKED_ENCODINGS if data.startswith(mark)), "utf-8")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise SpecError(f"line {line} is not {encoding.upper()} text. Save the file as UTF-8.") from None


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise SpecError(
            f"not valid TOML: {error}. Words go in straight quotes, decimals take a point, "
            "and a key stands once."
        ) from None

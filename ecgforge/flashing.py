"""`flash`: firmware and a bank into a DSK's flash."""

import os
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from ecg_codegen.image import bank_image, image_crc
from ecgforge.errors import UsageError
from ecgforge.firmware import build_firmware, first_load
from ecgforge.inputs import SpecLike, load_bank
from ecgforge.link.updating import update
from ecgforge.requirements import enforce_requirements
from ecgforge.targets import Target
from ecgforge.targets.serial import using_board

StrPath = str | os.PathLike[str]


@dataclass(frozen=True)
class Flashed:
    target: str | None
    """None for a first load."""
    filters: tuple[str, ...]
    bank_only: bool
    bank_crc: int
    firmware_crc: int | None
    """As the restarted board gave it. None for a first load."""

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"filters": list(self.filters)}


def flash(
    spec: SpecLike,
    *,
    target: str | Target | None = None,
    bank_only: bool = False,
    loadti: StrPath | None = None,
    ccxml: StrPath | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Flashed:
    """Without a `target`, the first load, through CCS's `loadti` and the target configuration `ccxml`.

    With one, an update over the serial link, after which the board restarts and is asked what it runs.
    `bank_only` keeps the board's firmware, and needs no cross-compiler.
    """
    if target is None and bank_only:
        raise UsageError("--bank-only updates a board over its serial link. Add --target PORT.")
    if target is not None and (loadti is not None or ccxml is not None):
        raise UsageError("--loadti and --ccxml are for the first load. Leave out either them or --target.")
    bank = load_bank(spec)
    enforce_requirements(bank)
    image = bank_image(bank)
    names = tuple(each.name for each in bank.filters)
    if target is None:
        first_load(bank, loadti=loadti, ccxml=ccxml)
        return Flashed(None, names, False, image_crc(image), None)
    with using_board(target) as board:
        identity = update(board.device, image, None if bank_only else build_firmware(), progress)
    return Flashed(board.name, names, bank_only, identity.bank_crc, identity.firmware_crc)

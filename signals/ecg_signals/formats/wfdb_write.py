"""Writing a WFDB header and its signal file."""

import re
import zlib
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..record import Record
from .labels import ascii_labels


def wfdb_files(path: Path) -> tuple[Path, Path]:
    """The header and the signal file for an output called `path`."""
    stem = path.stem if path.suffix else path.name
    # The header names its signal file, and allows only these characters there.
    plain = re.sub(r"[^-\w]", "_", stem, flags=re.ASCII)
    if plain != stem:
        plain += f"_{zlib.crc32(stem.encode(errors='replace')):08x}"
    return path.with_name(f"{stem}.hea"), path.with_name(f"{plain}.dat")


def write_wfdb(
    header: Path, data: Path, record: Record, samples: NDArray[np.int16], uv_per_lsb: float
) -> None:
    import wfdb

    width = len(record.leads)
    # In format 16, -32768 means "missing", and a saturated filter gives just that value.
    sample_format = "24" if samples.min() == np.iinfo(np.int16).min else "16"
    wfdb.wrsamp(
        data.stem,
        fs=record.sample_rate,
        units=["mV"] * width,
        sig_name=ascii_labels(record.leads, 80),
        d_signal=samples.astype(np.int32),
        fmt=[sample_format] * width,
        adc_gain=[1000 / uv_per_lsb] * width,
        baseline=[0] * width,
        write_dir=str(data.parent),
    )
    data.with_suffix(".hea").replace(header)

"""WFDB records, read through wfdb once their files are known to be whole."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from math import ceil, isclose
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordError
from .source import Source

# From signal(5) in the WFDB Applications Guide. The FLAC formats have no fixed size.
_BYTES_PER_SAMPLE = {
    **dict.fromkeys(("8", "80"), Fraction(1)),
    **dict.fromkeys(("16", "61", "160"), Fraction(2)),
    **dict.fromkeys(("310", "311"), Fraction(4, 3)),
    "212": Fraction(3, 2),
    "24": Fraction(3),
    "32": Fraction(4),
}
_MICRO_SIGN_UNIT = re.compile(rb"^[^#\n]*/(\xc2?\xb5|\xce\xbc)V", re.MULTILINE)


def open_wfdb(path: Path, sample_rate: float | None) -> Source:
    """Open the record whose header is `path`. `sample_rate` may select a multi-frequency record's rate."""
    import wfdb

    base = str(path.absolute())[: -len(".hea")]
    if "::" in base:  # wfdb opens files through fsspec, to which this is a chain of URLs
        raise RecordError(f"{path}: wfdb cannot open a path that contains '::'. Rename it.")
    with _explained(path):
        header = wfdb.rdheader(base)
        paths = _checked_files(path, header)
        if header.sig_len == 0 or not header.n_sig:
            raise RecordError(f"{path}: describes no samples. For a layout header, open the main header.")
        # Without a length in the header, wfdb reads only the whole record.
        first = wfdb.rdrecord(base, sampto=1 if header.sig_len else None)
        if isinstance(header, wfdb.MultiRecord) and header.layout == "variable":
            first = wfdb.rdheader(str(Path(base).with_name(header.seg_name[0])))
    frame_rate, per_frame = float(header.fs), first.samps_per_frame
    notes = []
    selected = list(range(first.n_sig))
    factor = next((n for n in per_frame if isclose(n * frame_rate, sample_rate or 0, rel_tol=1e-5)), 1)
    if factor > 1:
        selected = [channel for channel in selected if per_frame[channel] == factor]
        notes.append(f"Read only the channels that were sampled at {factor * frame_rate:g} Hz.")
    elif max(per_frame) > 1:
        notes.append(
            f"Faster channels were averaged down to the frame rate of {frame_rate:g} Hz; "
            f"--fs {max(per_frame) * frame_rate:g} reads the fastest in full."
        )

    def read(start: int, stop: int) -> NDArray[np.float64]:
        frame = start // factor
        last = ceil(stop / factor) if header.sig_len else None
        with _explained(path):
            span = wfdb.rdrecord(base, frame, last, smooth_frames=factor == 1)
        values = span.p_signal if factor == 1 else np.column_stack([span.e_p_signal[i] for i in selected])
        return np.asarray(values[start - frame * factor : stop - frame * factor], dtype=np.float64)

    return Source(
        frame_rate * factor,
        (header.sig_len or first.sig_len) * factor,
        channels=tuple(first.sig_name[channel] or "" for channel in selected),
        units=tuple(first.units[channel] for channel in selected),
        read=read,
        paths=tuple(dict.fromkeys(paths)),
        notes=tuple(notes),
    )


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except (RecordError, OSError, MemoryError):
        raise
    except Exception as error:  # wfdb raises bare Exception, KeyError and IndexError for bad files
        raise RecordError(
            f"{path}: wfdb cannot read this record ({type(error).__name__}: {error}). "
            "Check the header, or copy the record again."
        ) from error


def _checked_files(path: Path, header: Any) -> list[Path]:
    """Every file of the record, each of them present and long enough."""
    import wfdb

    paths = [path]
    if _MICRO_SIGN_UNIT.search(path.read_bytes()):  # wfdb drops the µ, and would read volts
        raise RecordError(f"{path}: a WFDB header is ASCII. Write the unit µV as uV.")
    if isinstance(header, wfdb.MultiRecord):
        for name in dict.fromkeys(header.seg_name):
            if name != "~":
                segment = _beside(path, f"{name}.hea")
                paths += _checked_files(segment, wfdb.rdheader(str(segment.absolute().with_suffix(""))))
        return paths
    samples_per_frame: Counter[str] = Counter()
    for name, count in zip(header.file_name or (), header.samps_per_frame or (), strict=True):
        samples_per_frame[name] += count
    samples_per_frame.pop("~", None)
    for name, count in samples_per_frame.items():
        data, channel = _beside(path, name), header.file_name.index(name)
        paths.append(data)
        size = ceil((header.sig_len or 0) * count * _BYTES_PER_SAMPLE.get(header.fmt[channel], 0))
        size += header.byte_offset[channel] or 0
        if (missing := size - data.stat().st_size) > 0:
            raise RecordError(
                f"{data}: is cut short: {missing} bytes are missing of the {size} that {path.name} "
                "describes. Copy or download it again."
            )
    return paths


def _beside(header: Path, name: str) -> Path:
    path = header.with_name(name)
    if not path.is_file():
        raise RecordError(f"{header}: needs {name}, which is missing. Put it in the same folder.")
    return path

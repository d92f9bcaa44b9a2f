"""NumPy arrays: int16 holds raw LSBs; any other type needs a unit."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import RecordError
from ..units import COUNTS
from .source import Source

# More columns than this, and than rows, is an array saved as (channels, samples).
_MOST_CHANNELS = 32


def open_npy(path: Path, sample_rate: float | None) -> Source:
    try:
        # A memory map refuses pickled objects, and a header that promises more than the file holds.
        array = np.lib.format.open_memmap(path, mode="r")
    except OSError:
        raise
    except Exception as error:  # the header is parsed as Python, and fails in as many ways
        raise RecordError(
            f"{path}: is not a whole .npy array of numbers ({error}). Save it again with numpy.save."
        ) from error
    if array.dtype.kind not in "iuf" or array.ndim not in (1, 2):
        raise RecordError(
            f"{path}: holds {array.dtype} shaped {array.shape}. "
            "Save real numbers shaped (samples,) or (samples, channels)."
        )
    columns = array[:, np.newaxis] if array.ndim == 1 else array
    length, width = columns.shape
    if width > max(length, _MOST_CHANNELS):
        raise RecordError(f"{path}: is shaped {array.shape}. Transpose it to (samples, channels).")
    if sample_rate is None:
        raise RecordError(f"{path}: a .npy file does not hold its sample rate. Give it with --fs.")
    is_int16 = array.dtype.kind == "i" and array.dtype.itemsize == 2
    return Source(
        sample_rate,
        length,
        channels=("",) * width,
        units=(COUNTS if is_int16 else None,) * width,
        read=lambda start, stop: np.array(columns[start:stop], dtype=np.float64),
        paths=(path,),
    )


def write_npy(path: Path, samples: NDArray[np.int16], keep_2d: bool) -> None:
    with path.open("wb") as file:  # given a name, numpy.save would turn x.NPY into x.NPY.npy
        np.save(file, samples if keep_2d or samples.shape[1] > 1 else samples[:, 0])

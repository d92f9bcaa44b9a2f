"""From a Record to files, in the format that the extension names."""

from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

from .errors import RecordError
from .files import StrPath, atomic_output
from .formats.csv_file import write_csv
from .formats.edf import write_edf
from .formats.npy import write_npy
from .formats.wfdb_write import wfdb_files, write_wfdb
from .record import Record


def output_files(path: StrPath) -> tuple[Path, ...]:
    """The files that `write_record` makes for `path`. Raises RecordError if it names no format."""
    target = Path(path)
    if target.is_dir() or str(path).endswith(("/", "\\")):
        raise RecordError(f"{path}: is a folder. Name a file for the output.")
    if target.suffix.lower() in (".npy", ".csv", ".edf"):
        return (target,)
    if target.suffix.lower() in (".hea", ".dat", ""):
        return wfdb_files(target)
    raise RecordError(
        f"{path}: {target.suffix} is not an output format. Use .csv, .npy, .edf or .hea (WFDB)."
    )


def write_record(
    path: StrPath,
    record: Record,
    *,
    uv_per_lsb: float = 1.0,
    keep_2d: bool = False,
    inputs: Iterable[StrPath] = (),
) -> tuple[str, ...]:
    """Write `record`, whole or not at all, and never over its sources or `inputs`.

    CSV holds the microvolts as they are; the other formats hold LSBs of `uv_per_lsb`. A .npy of one
    lead is shaped (samples,) unless `keep_2d`. Returns notes on any clipping or padding.
    """
    protected = (*record.sources, *inputs)
    suffix = Path(path).suffix.lower()
    with ExitStack() as stack:  # unwinds in reverse, so a WFDB header appears after its samples
        files = [stack.enter_context(atomic_output(file, inputs=protected)) for file in output_files(path)]
        if suffix == ".csv":
            write_csv(files[0], record)
            return ()
        samples, notes = record.to_lsb(uv_per_lsb)
        if suffix == ".npy":
            write_npy(files[0], samples, keep_2d)
        elif suffix == ".edf":
            notes += write_edf(files[0], record, samples, uv_per_lsb)
        else:
            write_wfdb(files[0], files[1], record, samples, uv_per_lsb)
        return notes

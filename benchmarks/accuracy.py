"""Every notch, FIR and IIR against the same filter designed and run by SciPy in float64, on real records.

Samples are 1 µV per LSB. Exits 1 if a filter is refused, or is off by more than 0.5 LSB rms on any lead.
"""

import argparse
import itertools
import json
import math
import os
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from ecg_designer import SpecError, design_text
from ecg_signals import RecordError, read_record
from ecg_sim import Simulator

LIMIT_LSB = 0.5
LEADS = 2
SECONDS = 120
RECORDS = {360: ("mitdb/100", "mitdb/208", "nstdb/118e00"), 1000: ("other/ptbdb/s0010_re",)}

Cutoff = float | list[float]
BANDS: tuple[tuple[str, Cutoff], ...] = (
    *(("lowpass", cutoff) for cutoff in (0.05, 40, 150)),
    *(("highpass", cutoff) for cutoff in (0.05, 0.5)),
    *(("bandpass", cutoff) for cutoff in ([0.05, 150], [5.0, 15])),
    *(("bandstop", cutoff) for cutoff in ([0.05, 0.5], [59.0, 61])),
)
FAMILIES: dict[str, tuple[Any, dict[str, float]]] = {
    "butterworth": (signal.butter, {}),
    "chebyshev1": (signal.cheby1, {"ripple_db": 1}),
    "chebyshev2": (signal.cheby2, {"attenuation_db": 60}),
    "elliptic": (signal.ellip, {"ripple_db": 1, "attenuation_db": 60}),
    "bessel": (signal.bessel, {}),
}
IIR_ORDERS = (1, 2, 4, 7, 12, 20)
FIR_TAPS = (11, 101, 1001, 4095)


class Case(NamedTuple):
    group: str
    keys: dict[str, Any]
    in_float: Callable[[NDArray[np.float64]], NDArray[np.float64]]
    """Takes and returns (leads, samples)."""


class Result(NamedTuple):
    error_lsb: float
    where: str
    refused: bool = False


def notches(rate: int) -> Iterator[Case]:
    for frequency, q, harmonics in itertools.product((50, 60), (1, 5, 35, 500), (1, 2)):
        rows = [np.concatenate(signal.iirnotch(n * frequency, q, rate)) for n in range(1, harmonics + 1)]
        keys = {"kind": "notch", "frequency": frequency, "q": q, "harmonics": harmonics}
        yield Case("notch", keys, partial(signal.sosfilt, np.array(rows)))


def convolved(taps: NDArray[np.float64], leads: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.asarray(signal.oaconvolve(leads, taps[None], axes=1)[:, : leads.shape[1]])


def firs(rate: int) -> Iterator[Case]:
    for count, (band, cutoff) in itertools.product(FIR_TAPS, BANDS):
        keys = {"kind": "fir", "band": band, "order": count - 1, "cutoff": cutoff}
        for window in ({"window": "hamming"}, {"window": "kaiser", "beta": 8}):
            taps = signal.firwin(count, cutoff, window=tuple(window.values()), pass_zero=band, fs=rate)
            yield Case(f"FIR {window['window']}", keys | window, partial(convolved, taps))
    for count in FIR_TAPS[:-1]:
        width = min(3 * rate / count, 60)
        taps = signal.remez(count, [0, 40 - width / 2, 40 + width / 2, rate / 2], [1, 0], fs=rate)
        keys = {"kind": "fir", "window": "equiripple", "band": "lowpass", "order": count - 1, "cutoff": 40}
        yield Case("FIR equiripple", keys | {"transition": width}, partial(convolved, taps))


def alternated(sos: NDArray[np.float64]) -> NDArray[np.float64]:
    """Low and high poles in turn. In SciPy's order, a steep band-stop's gains swamp even float64."""
    by_pole = np.argsort(sos[:, 3:].sum(axis=1))
    return np.asarray(sos[np.column_stack([by_pole, by_pole[::-1]]).ravel()[: len(sos)]])


def iirs(rate: int) -> Iterator[Case]:
    for family, order, (band, cutoff) in itertools.product(FAMILIES, IIR_ORDERS, BANDS):
        scipy_design, shape = FAMILIES[family]
        sos = scipy_design(order, *shape.values(), cutoff, band, fs=rate, output="sos")
        keys = {"kind": "iir", "family": family, "band": band, "order": order, "cutoff": cutoff, **shape}
        yield Case(f"IIR {family}", keys, partial(signal.sosfilt, alternated(sos)))


def measure(case: Case, rate: int, records: dict[str, NDArray[np.int16]]) -> Result:
    """The worst lead of the worst record. A refusal counts as an infinite error."""
    lines = [f"{key} = {json.dumps(value)}" for key, value in case.keys.items()]
    where = f"{rate} Hz, {', '.join(lines)}"
    try:
        setting = design_text("\n".join([f"sample_rate = {rate}", "[filter.f]", *lines])).filter("f").at()
    except SpecError as error:
        return Result(math.inf, f"{where}: refused: {error}", refused=True)
    results = []
    for name, samples in records.items():
        # A FIR far too short for its band can have a gain that takes a noisy record out of int16.
        expected = case.in_float(samples.T.astype(np.float64)).clip(-32768, 32767)
        errors = Simulator(setting).process(samples).T - expected
        worst = np.nan_to_num(np.sqrt(np.mean(errors**2, axis=1)).max(), nan=math.inf)
        results.append(Result(float(worst), f"{name}, {where}"))
    return max(results)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", default=os.environ.get("ECGFORGE_DATA"), help="default: $ECGFORGE_DATA")
    parser.add_argument("--short", action="store_true", help="one filter in 29, on a minute of each record")
    options = parser.parse_args(arguments)
    if not options.data:
        parser.error("give --data or set ECGFORGE_DATA to the folder that holds mitdb/, nstdb/ and other/")
    # 29 shares no factor with the grid's sizes, so the short form still mixes bands and orders.
    stride, seconds = (29, 60) if options.short else (1, SECONDS)

    groups = defaultdict(list)
    for rate, names in RECORDS.items():
        try:
            whole = {name: read_record(Path(options.data, name)).to_lsb(1)[0] for name in names}
        except RecordError as error:
            parser.error(str(error))
        # From the end, since the noise stress records begin with five clean minutes.
        records = {name: samples[-seconds * rate :, :LEADS] for name, samples in whole.items()}
        for case in [*notches(rate), *firs(rate), *iirs(rate)][::stride]:
            result = measure(case, rate, records)
            groups[case.group].append(result)
            if result.error_lsb > LIMIT_LSB:
                print(f"MISS {result.error_lsb:.3f} LSB rms: {result.where}", flush=True)

    print(f"{'group':16} {'filters':>7} {'refused':>7} {'worst':>7}   (LSB rms)")
    for group, results in groups.items():
        delivered = [result for result in results if not result.refused]
        worst = max(delivered or results)
        counts = f"{len(results):7} {len(results) - len(delivered):7}"
        print(f"{group:16} {counts} {worst.error_lsb:7.3f}   {worst.where}")
    return int(any(max(results).error_lsb > LIMIT_LSB for results in groups.values()))


if __name__ == "__main__":
    sys.exit(main())

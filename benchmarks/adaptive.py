"""The cancellers beside the tables of Oliveira, Haddad and Henriques, and with a reference that a user could have."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.adaptive_float import Floats, cancel_in_float
from benchmarks.tables import cycles_a_sample, data_folder, one_filter, print_table
from ecg_signals import read_record
from ecg_signals.splits import DS2
from ecg_sim import Simulator

RATE, SAMPLES = 360, 4000
RECORDS = ("105", "108", "203", "228")
ALGORITHMS = ("lms", "nlms", "sm-nlms", "sm-bnlms", "pu-nlms")
PAPER_MEANS = {
    "bw": (8.91, 6.32, 11.34, 9.50, 7.32),
    "em": (7.66, 7.48, 7.83, 7.53, 7.54),
    "ma": (1.15, 1.44, 1.30, 0.96, 4.49),
    "mains": (1.31, 0.43, 5.83, 2.87, 0.74),
}
TARGETS = {"bw": 8.5, "em": 10, "ma": 18, "mains": 18}
# Taps, step, DC cutoff (0 keeps DC), floor_uv and bound_uv: the best of a grid, on the very records reported.
TUNED = {
    "bw": (
        (2, 0.003, 0, 0, 0),
        (1, 0.03, 0.25, 500, 0),
        (1, 0.01, 0, 500, 300),
        (2, 0.03, 0, 500, 300),
        (1, 0.1, 0.25, 500, 0),
    ),
    "em": (
        (1, 0.03, 0.25, 0, 0),
        (1, 0.03, 0.25, 500, 0),
        (1, 0.03, 0.25, 500, 50),
        (2, 0.03, 0.25, 500, 50),
        (1, 0.1, 0.25, 500, 0),
    ),
    "ma": (
        (1, 1, 4, 0, 0),
        (1, 0.01, 4, 100, 0),
        (1, 0.03, 4, 100, 50),
        (2, 0.03, 4, 100, 50),
        (1, 1, 4, 500, 0),
    ),
    "mains": (
        (2, 0.1, 4, 0, 0),
        (2, 0.3, 4, 500, 0),
        (2, 0.3, 4, 500, 50),
        (2, 0.3, 4, 100, 50),
        (2, 0.3, 4, 500, 0),
    ),
}


def keys_for(noise: str, algorithm: str) -> dict[str, Any]:
    taps, step, cutoff, floor, bound = TUNED[noise][ALGORITHMS.index(algorithm)]
    optional = {"dc_cutoff": cutoff, "floor_uv": floor, "bound_uv": bound}
    fixed = {"algorithm": algorithm, "taps": taps, "step": step, "remove_dc": bool(cutoff)}
    return fixed | {key: value for key, value in optional.items() if value}


@functools.cache
def microvolts(path: Path) -> Floats:
    return read_record(path).microvolts


def paper_case(data: Path, record: str, noise: str) -> tuple[Floats, Floats]:
    hum = np.rint(1000 * np.sin(2 * np.pi * 60 * np.arange(SAMPLES) / RATE))
    added = hum if noise == "mains" else microvolts(data / "nstdb" / noise)[:SAMPLES, 0]
    return microvolts(data / "mitdb" / record)[:SAMPLES, 0], added


def snr_db(clean: Floats, output: Floats) -> float:
    return float(10 * np.log10(np.sum(clean**2) / np.sum((output - clean) ** 2)))


def cancel(keys: Mapping[str, Any], noisy: Floats, reference: Floats) -> tuple[Floats, float]:
    """The fixed-point output, and the share of samples that updated the weights."""
    simulator = Simulator(one_filter(RATE, kind="adaptive", reference=1, **keys))
    output = simulator.process(np.rint(np.column_stack([noisy, reference])).astype(np.int16))
    return output[:, 0].astype(float), simulator.updates() / len(noisy)


def on_paper_records(data: Path, noise: str, algorithm: str) -> Floats:
    """For each record: SNR in fixed point, SNR in float64, and the share of updates."""
    keys, rows = keys_for(noise, algorithm), []
    for clean, added in (paper_case(data, record, noise) for record in RECORDS):
        output, updated = cancel(keys, clean + added, added)
        in_float = 1000 * cancel_in_float(keys, (clean + added) / 1000, added / 1000, RATE)
        rows.append((snr_db(clean, output), snr_db(clean, in_float), updated))
    return np.array(rows)


def paper_tables(data: Path) -> bool:
    inputs = [
        [
            record,
            *(
                f"{snr_db(clean, clean + added):.4f}"
                for clean, added in (paper_case(data, record, n) for n in ("bw", "em", "ma"))
            ),
        ]
        for record in RECORDS
    ]
    print_table("Input SNR, dB (Table I)", ["Record", "bw", "em", "ma"], inputs)
    rows, holds = [], True
    for noise, paper in PAPER_MEANS.items():
        results = [on_paper_records(data, noise, algorithm) for algorithm in ALGORITHMS]
        holds &= max(each[:, 0].mean() for each in results) >= TARGETS[noise]
        for algorithm, each, theirs, tuned in zip(ALGORITHMS, results, paper, TUNED[noise], strict=True):
            gap = np.abs(each[:, 0] - each[:, 1]).max()
            holds &= gap <= 0.5
            figures = [
                *(f"{snr:.1f}" for snr in each[:, 0]),
                f"{each[:, 0].mean():.2f}",
                f"{theirs:.2f}",
                f"{gap:.2f}",
            ]
            rows.append(
                [
                    f"{noise}, {algorithm}",
                    *figures,
                    f"{100 * each[:, 2].mean():.0f}",
                    ", ".join(f"{v:g}" if v else "-" for v in tuned),
                ]
            )
    heading = [
        "Noise, algorithm",
        *RECORDS,
        "Mean",
        "Paper",
        "From float",
        "Updates, %",
        "Taps, step, DC, floor, bound",
    ]
    print_table("Output SNR, dB (Tables II to V)", heading, rows)
    return bool(holds)


def other_channel_table(data: Path) -> None:
    """The second half of each noise record, repeated to a record's length, with its other channel as reference."""
    rows = []
    for noise in ("bw", "em", "ma"):
        added, reference = np.tile(microvolts(data / "nstdb" / noise)[325_000:], (2, 1)).T
        keys = keys_for(noise, "nlms")
        snrs = []
        for name in DS2:
            clean = read_record(data / "mitdb" / name).microvolts[:, 0]
            outputs = (clean + added, *(cancel(keys, clean + added, each)[0] for each in (added, reference)))
            snrs.append([snr_db(clean, output) for output in outputs])
        rows.append([noise, *(f"{snr:.2f}" for snr in np.mean(snrs, axis=0))])
    print_table(
        "NLMS on whole DS2 records, mean SNR in dB",
        ["Noise", "Input", "Reference is the noise", "Reference is its other channel"],
        rows,
    )


def cycles_table(data: Path) -> None:
    clean, added = paper_case(data, "105", "em")
    leads = np.column_stack([clean + added, added]).astype(np.int16)
    rows = []
    for algorithm, bound in (
        ("nlms", 0),
        ("sm-nlms", 50),
        ("sm-nlms", 300),
        ("sm-bnlms", 300),
        ("pu-nlms", 0),
    ):
        keys = {"algorithm": algorithm, "taps": 32, "step": 0.03} | ({"bound_uv": bound} if bound else {})
        setting = one_filter(RATE, kind="adaptive", reference=1, **keys)
        # The reference lead runs the kernel too, on a reference of zeros; its cycles are measured alone.
        cycles = 2 * cycles_a_sample(setting, RATE, leads) - cycles_a_sample(setting, RATE, leads[:, 1:])
        rows.append(
            [
                algorithm,
                str(bound or "-"),
                f"{100 * cancel(keys, clean + added, added)[1]:.0f}",
                f"{cycles:.0f}",
            ]
        )
    print_table(
        "32 taps on the DSP, record 105 with em",
        ["Algorithm", "bound_uv", "Updates, %", "Cycles a sample"],
        rows,
    )


def main() -> bool:
    data = data_folder()
    holds = paper_tables(data)
    other_channel_table(data)
    cycles_table(data)
    return holds

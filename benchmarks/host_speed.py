"""Speed on the PC: the simulator beside SciPy, the generated C beside CMSIS-DSP, and the command line.

Needs the `benchmarks` extra. Exits 1 if a limit is missed.
"""

import math
import os
import resource
import subprocess
import sys
import sysconfig
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from benchmarks import simulator_speed
from benchmarks.tables import data_folder, one_filter, print_table
from ecg_designer import Bank
from ecg_signals import read_record
from ecgforge import open_target

RATE = 360
LIMIT_LSB = 0.5
HELP_LIMIT_S, DESIGN_LIMIT_S = 0.3, 2.0
COMMAND_REPEATS = 3
Q31_INPUT_SHIFT = 14  # the two bits of headroom that CMSIS-DSP asks for
EXAMPLES = Path(__file__).parents[1] / "examples"

Floats = NDArray[np.float64]
Samples = NDArray[np.int16]
Peer = tuple[Callable[[], Any], float]
"""A run from rest, and the LSBs that one unit of its output is worth."""


def fir_q15(taps: Floats, samples: Samples) -> Peer:
    import cmsisdsp

    # It takes an even number of taps, oldest first.
    words = np.rint(np.append(taps, [0] * (len(taps) % 2))[::-1] * 2**15).astype(np.int16)
    instance = cmsisdsp.arm_fir_instance_q15()
    cmsisdsp.arm_fir_init_q15(instance, len(words), words, np.zeros(len(words) + len(samples), np.int16))
    return partial(cmsisdsp.arm_fir_q15, instance, samples), 1.0


def biquad_q31(sos: Floats, samples: Samples) -> Peer:
    import cmsisdsp

    # Each section's output peaks at unity gain, and the post-shift is the least that fits the coefficients.
    sos = sos.copy()
    for index in range(len(sos) - 1):
        peak = np.abs(signal.sosfreqz(sos[: index + 1], 1 << 14)[1]).max()
        sos[index, :3] /= peak
        sos[index + 1, :3] *= peak
    rows = np.hstack([sos[:, :3], -sos[:, 4:]])
    post_shift = max(0, math.floor(math.log2(np.abs(rows).max())) + 1)
    words = np.rint(rows.ravel() * 2.0 ** (31 - post_shift)).clip(max=2**31 - 1).astype(np.int32)
    instance, state = cmsisdsp.arm_biquad_casd_df1_inst_q31(), np.zeros(4 * len(sos), np.int32)
    cmsisdsp.arm_biquad_cascade_df1_init_q31(instance, len(sos), words, state, post_shift)
    scaled = samples.astype(np.int32) << Q31_INPUT_SHIFT
    return partial(cmsisdsp.arm_biquad_cascade_df1_q31, instance, scaled), 2.0**-Q31_INPUT_SHIFT


def filters() -> dict[str, tuple[dict[str, Any], Floats]]:
    """Our keys, and SciPy's design of the same filter: taps or sections."""
    found: dict[str, tuple[dict[str, Any], Floats]] = {}
    keys: dict[str, Any]
    for count in (31, 101, 1023):
        keys = {"kind": "fir", "window": "hamming", "band": "lowpass", "cutoff": 40, "order": count - 1}
        found[f"FIR low-pass 40 Hz, {count:,} taps"] = keys, signal.firwin(count, 40, fs=RATE)
    notch = np.concatenate(signal.iirnotch(60, 30, RATE))[None]
    found["Notch 60 Hz, Q 30"] = {"kind": "notch", "frequency": 60, "q": 30}, notch
    for name, band, cutoff, order in (
        ("High-pass 0.05 Hz", "highpass", 0.05, 2),
        ("High-pass 0.5 Hz", "highpass", 0.5, 2),
        ("Low-pass 40 Hz", "lowpass", 40, 4),
        ("Band-pass 0.5-40 Hz", "bandpass", [0.5, 40], 4),
    ):
        keys = {"kind": "iir", "family": "butterworth", "band": band, "cutoff": cutoff, "order": order}
        found[f"{name}, order {order}"] = keys, signal.butter(order, cutoff, band, fs=RATE, output="sos")
    return found


def generated_c() -> bool:
    """Whether our C is accurate on every filter. Its speed has no limit."""
    record = read_record(data_folder() / "mitdb" / "100")
    samples = np.ascontiguousarray(record.to_lsb(1.0)[0][: simulator_speed.SAMPLES, 0])
    rows, accurate = [], True
    for name, (keys, design) in filters().items():
        is_fir = design.ndim == 1
        exact = signal.lfilter(design, 1, samples) if is_fir else signal.sosfilt(design, samples)
        peer, unit = (fir_q15 if is_fir else biquad_q31)(design, samples)
        setting = one_filter(RATE, **keys)
        with open_target("host") as target:
            target.load(Bank(RATE, 1, (setting.filter,)))
            target.select(setting)
            outputs = target.process(samples), np.rint(peer() * unit)
            seconds = simulator_speed.best_seconds(partial(target.process, samples), peer)
        errors = [math.sqrt(np.mean((output - exact) ** 2)) for output in outputs]
        accurate &= errors[0] <= LIMIT_LSB
        speeds = [f"{len(samples) / each / 1e6:.1f}" for each in seconds]
        ratio = f"{seconds[1] / seconds[0]:.2f}"
        rows.append((name, *speeds, ratio, *(f"{error:.3f}" for error in errors)))
    print_table(
        "The generated C against CMSIS-DSP, in million samples a second, with errors in LSB rms",
        ("Filter", "Ours", "CMSIS-DSP", "Times CMSIS-DSP", "Our error", "Its error"),
        rows,
    )
    return accurate


def command_seconds(*arguments: str) -> float:
    """The least CPU time of a new process, with none of the thread limits that the benchmarks set."""
    program = Path(sysconfig.get_path("scripts")) / "ecgforge"
    environment = {name: value for name, value in os.environ.items() if not name.endswith("_NUM_THREADS")}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    best = math.inf
    for _ in range(COMMAND_REPEATS):
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run([program, *arguments], check=True, stdout=subprocess.DEVNULL, env=environment)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        best = min(best, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime)
    return best


def command_line() -> bool:
    results = [("--help", command_seconds("--help"), HELP_LIMIT_S)]
    for spec in sorted(EXAMPLES.glob("*.toml")):
        results.append((f"design {spec.name}", command_seconds("design", str(spec)), DESIGN_LIMIT_S))
    rows = [(f"`ecgforge {name}`", f"{seconds:.2f}", f"{limit}") for name, seconds, limit in results]
    print_table("The command line, in seconds of CPU time", ("Command", "Measured", "Limit"), rows)
    return all(seconds <= limit for _, seconds, limit in results)


def main() -> bool:
    """Prints the tables, and says whether every limit holds."""
    if find_spec("cmsisdsp") is None:
        raise SystemExit("This needs the cmsisdsp package: pip install -e '.[benchmarks]'.")
    held = [generated_c(), simulator_speed.main(), command_line()]
    return all(held)


if __name__ == "__main__":
    sys.exit(not main())

"""The simulator's warm throughput against SciPy's `sosfilt` and `lfilter` on the same filters.

SciPy is given its input as float64 already, and one BLAS thread, since the simulator uses one.
"""

import os

os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import dataclasses
import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import signal

from benchmarks.tables import print_table
from ecg_designer import Setting, design_text
from ecg_designer.kernels import Biquad, Fir, Kernel, Section, WideBiquad, WideFir, WideSection
from ecg_sim import Simulator

SAMPLES = 216_000  # ten minutes at 360 Hz
REPEATS = 15
LEAST_RATIO = 1.0
SECTION_COUNTS = (1, 2, 3, 4, 5, 6, 7, 8, 10, 13, 16, 20)
TAP_COUNTS = (11, 31, 101, 255, 1023, 4095)


def designed(keys: str) -> Setting:
    return design_text(f"sample_rate = 360\n[filter.f]\n{keys}").filter("f").at()


def with_kernel(setting: Setting, kernel: Kernel) -> Setting:
    """The designer picks one width for a filter, and this benchmark times both."""
    stage = setting.filter.stages[0]
    stage = dataclasses.replace(stage, designs=(dataclasses.replace(stage.designs[0], kernel=kernel),))
    return dataclasses.replace(setting.filter, stages=(stage,)).at()


def settings() -> Iterator[Setting]:
    for count in SECTION_COUNTS:
        # A band-pass has a section for each order, where a low-pass would stop at ten.
        keys = f'kind = "iir"\nfamily = "butterworth"\nband = "bandpass"\ncutoff = [10, 60]\norder = {count}'
        setting = designed(keys)
        cascade = setting.designs[0].kernel
        assert isinstance(cascade, Biquad)
        narrow = tuple(Section(*section[:7]) for section in cascade.sections)
        wide = tuple(WideSection(*section, 0, 0, 0, 0, 0) for section in narrow)
        yield with_kernel(setting, Biquad(narrow, cascade.shift))
        yield with_kernel(setting, WideBiquad(wide, cascade.shift))
    for count in TAP_COUNTS:
        keys = f'kind = "fir"\nwindow = "hamming"\nband = "lowpass"\ncutoff = 40\norder = {count - 1}'
        setting = designed(keys)
        for width in (Fir, WideFir):
            taps = np.rint(signal.firwin(count, 40, fs=360) * 2**width.tap_bits).astype(int)
            yield with_kernel(setting, width(tuple(taps.tolist()), width.tap_bits))


def best_seconds(*runs: Callable[[], object]) -> list[float]:
    """The runs take turns, so that a busy machine slows them alike."""
    best = [float("inf")] * len(runs)
    for _ in range(REPEATS):
        for index, run in enumerate(runs):
            start = time.thread_time()
            run()
            best[index] = min(best[index], time.thread_time() - start)
    return best


def main() -> bool:
    """Whether the simulator keeps up with SciPy on every filter."""
    samples = np.random.default_rng(0).integers(-2000, 2000, SAMPLES, dtype=np.int16)
    floats = samples.astype(np.float64)
    rows, ratios = [], []
    for setting in sorted(settings(), key=lambda setting: setting.designs[0].kernel.name):
        kernel = setting.designs[0].kernel
        if isinstance(kernel, Fir):
            size = f"{len(kernel.taps):,} taps"
            scipy_run = partial(signal.lfilter, np.array(kernel.transfer.taps), 1, floats)
        else:
            assert isinstance(kernel, Biquad)
            size = f"{len(kernel.sections)} section(s)"
            scipy_run = partial(signal.sosfilt, kernel.transfer.sos(), floats)
        seconds = best_seconds(partial(Simulator(setting).process, samples), scipy_run)
        ours, theirs = (SAMPLES / each / 1e6 for each in seconds)
        ratios.append(ours / theirs)
        rows.append((f"`{kernel.name}`", size, f"{ours:.1f}", f"{theirs:.1f}", f"{ours / theirs:.2f}"))
    print_table(
        f"The simulator against SciPy, in million samples a second (at least {LEAST_RATIO} times)",
        ("Kernel", "Size", "Simulator", "SciPy", "Times SciPy"),
        rows,
    )
    return min(ratios) >= LEAST_RATIO


if __name__ == "__main__":
    raise SystemExit(not main())

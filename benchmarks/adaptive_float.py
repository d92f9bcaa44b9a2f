"""The cancellers' algorithms in float64, from their textbook forms. Signals are in mV."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def cancel_in_float(keys: Mapping[str, Any], noisy: Floats, reference: Floats, sample_rate: float) -> Floats:
    """`keys` is a spec's table with `taps` and `step` given."""
    taps, step, algorithm = keys["taps"], keys["step"], keys["algorithm"]
    floor = taps * (keys.get("floor_uv", 50) / 1000) ** 2
    bound = keys.get("bound_uv", 50) / 1000 if algorithm.startswith("sm") else 0
    period = keys.get("period", 5) if algorithm == "pu-nlms" else 1
    leak = 2.0 ** -round(math.log2(sample_rate / (2 * math.pi * keys.get("dc_cutoff", 2))))
    removes_dc = keys.get("remove_dc", True)

    weights, (line, drive) = np.zeros(taps), np.zeros((2, taps + 1))
    output = np.empty(len(noisy))
    reference_mean, error_mean = reference[0] * removes_dc, noisy[0] * removes_dc
    for n, (sample, x) in enumerate(zip(noisy, reference, strict=True)):
        reference_mean += leak * (x - reference_mean) * removes_dc
        line, drive = np.append(x, line[:-1]), np.append(x - reference_mean, drive[:-1])
        output[n] = sample - weights @ line[:-1]
        error_mean += leak * (output[n] - error_mean) * removes_dc
        error = output[n] - error_mean
        if abs(error) <= bound or n % period:
            continue
        push, now = step * (error - math.copysign(bound, error)), drive[:-1]
        if algorithm == "sm-bnlms":
            both = np.array([now, drive[1:]])
            weights += push * np.linalg.solve(both @ both.T + floor * np.eye(2), [1, 0]) @ both
        else:
            weights += push * now / (1 if algorithm == "lms" else floor + now @ now)
    return output

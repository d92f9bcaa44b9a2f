"""The one error that this package raises for bad input."""

import math


class RecordError(ValueError):
    """A record cannot be read, written or used as asked. The message names the place and the mend."""


def require_positive(value: float, what: str) -> None:
    if not (math.isfinite(value) and value > 0):
        raise RecordError(f"{what} is {value:g}. Give a number above 0.")

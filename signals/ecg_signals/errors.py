"""The one error that this package raises for bad input."""


class RecordError(ValueError):
    """A record cannot be read, written or used as asked. The message names the place and the mend."""

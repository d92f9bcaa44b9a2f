"""ECG records: reading, writing, added noise and quality metrics."""

from .errors import RecordError
from .files import atomic_output

__all__ = ["RecordError", "atomic_output"]

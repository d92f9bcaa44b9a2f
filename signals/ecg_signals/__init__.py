"""ECG records: reading, writing, added noise and quality metrics."""

from .beat_labels import BeatLabels, BeatScore, read_beat_labels, score_beats
from .errors import RecordError
from .files import atomic_output
from .mains import find_mains
from .metrics import Metrics, compare, find_delay
from .noise import NOISE_KINDS, add_noise
from .reading import builtin_record, read_record
from .record import Record
from .writing import output_files, write_record

__all__ = [
    "NOISE_KINDS",
    "BeatLabels",
    "BeatScore",
    "Metrics",
    "Record",
    "RecordError",
    "add_noise",
    "atomic_output",
    "builtin_record",
    "compare",
    "find_delay",
    "find_mains",
    "output_files",
    "read_beat_labels",
    "read_record",
    "score_beats",
    "write_record",
]

"""The kinds of stage. Each is a spec table that can design itself."""

from ecg_designer.kinds.base import StageTable
from ecg_designer.kinds.fir import FirTable
from ecg_designer.kinds.iir import IirTable
from ecg_designer.kinds.notch import NotchTable

KINDS: dict[str, type[StageTable]] = {"notch": NotchTable, "fir": FirTable, "iir": IirTable}

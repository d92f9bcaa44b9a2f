"""Which family and order suit a mask, by measuring each on the fixed-point simulator."""

from ecgforge.advice.results import Advice, Candidate, Rejection
from ecgforge.advice.runner import advise

__all__ = ["Advice", "Candidate", "Rejection", "advise"]

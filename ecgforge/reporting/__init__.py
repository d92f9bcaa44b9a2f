"""One offline HTML page about a spec's filters."""

from ecgforge.reporting.results import Report, Verdict
from ecgforge.reporting.runner import report

__all__ = ["Report", "Verdict", "report"]

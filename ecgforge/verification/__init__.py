"""Compares a target with the simulator, sample by sample."""

from ecgforge.verification.results import FilterResult, Mismatch, Verification
from ecgforge.verification.runner import verify

__all__ = ["FilterResult", "Mismatch", "Verification", "verify"]

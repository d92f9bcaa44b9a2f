"""Bit-exact models of what the generated code computes."""

from ecg_sim.simulator import Simulator

__all__ = ["Simulator"]

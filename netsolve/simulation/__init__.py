"""Runs a plant through time."""

from netsolve.simulation.api import check_runnable, goes_side_by_side, simulate, simulate_many
from netsolve.simulation.result import Simulation
from netsolve.simulation.scenarios import Scenarios

__all__ = [
    "Scenarios",
    "Simulation",
    "check_runnable",
    "goes_side_by_side",
    "simulate",
    "simulate_many",
]

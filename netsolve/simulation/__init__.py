"""Runs a plant through time."""

from netsolve.simulation.result import Simulation
from netsolve.simulation.run import simulate

__all__ = ["Simulation", "simulate"]

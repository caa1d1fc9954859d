"""Runs a plant through time."""

from netsolve.timed.run import simulate
from netsolve.timed.simulation import Simulation

__all__ = ["Simulation", "simulate"]

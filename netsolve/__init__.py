"""netsolve: a solver for mine-drainage and slurry pipe networks. See docs/python.md."""

from netsolve.errors import InputError, PluginError, Problem
from netsolve.io import load, save
from netsolve.model.batch import Batch
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.solver import Solver, solve
from netsolve.studies.comparison import compare
from netsolve.studies.goal_seek import goal_seek
from netsolve.studies.system_curve import system_curve
from netsolve.studies.trip import trip
from netsolve.timed import Simulation, simulate

__all__ = [
    "Batch",
    "Finding",
    "InputError",
    "Network",
    "PluginError",
    "Problem",
    "Simulation",
    "Solution",
    "Solver",
    "compare",
    "goal_seek",
    "load",
    "save",
    "simulate",
    "solve",
    "system_curve",
    "trip",
]

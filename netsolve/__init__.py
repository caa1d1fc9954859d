"""netsolve: a solver for mine-drainage and slurry pipe networks. See docs/python.md."""

from netsolve.errors import InputError, PluginError, Problem
from netsolve.io import load, save
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.solver import Solver, solve
from netsolve.studies.comparison import compare

__all__ = [
    "Finding",
    "InputError",
    "Network",
    "PluginError",
    "Problem",
    "Solution",
    "Solver",
    "compare",
    "load",
    "save",
    "solve",
]

"""From a network to its solution. docs/solver.md explains the method."""

from netsolve.solver.api import Solver, solve

__all__ = ["Solver", "solve"]

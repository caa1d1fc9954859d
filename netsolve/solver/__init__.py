"""From a network to its solution. docs/solver.md explains the method."""

from netsolve.solver.solver import Solver, solve

__all__ = ["Solver", "solve"]

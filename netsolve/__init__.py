"""netsolve: a solver for mine-drainage and slurry pipe networks. See docs/python.md.

Each name is imported when it is first used, which keeps short commands quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netsolve.errors import InputError as InputError
    from netsolve.errors import PluginError as PluginError
    from netsolve.errors import Problem as Problem
    from netsolve.io import load as load
    from netsolve.io import save as save
    from netsolve.model.batch import Batch as Batch
    from netsolve.model.findings import Finding as Finding
    from netsolve.model.network import Network as Network
    from netsolve.model.solution import Solution as Solution
    from netsolve.optimizer.result import Design as Design
    from netsolve.optimizer.run import optimize as optimize
    from netsolve.report.exports import export as export
    from netsolve.report.page import figures as figures
    from netsolve.report.page import write_report as write_report
    from netsolve.simulation import Simulation as Simulation
    from netsolve.simulation import simulate as simulate
    from netsolve.solver import Solver as Solver
    from netsolve.solver import solve as solve
    from netsolve.studies.cases import Cases as Cases
    from netsolve.studies.cases import solve_cases as solve_cases
    from netsolve.studies.comparison import compare as compare
    from netsolve.studies.goal_seek import goal_seek as goal_seek
    from netsolve.studies.selection import select as select
    from netsolve.studies.sensitivity import sensitivities as sensitivities
    from netsolve.studies.sweeps.result import Sweep as Sweep
    from netsolve.studies.sweeps.run import sweep as sweep
    from netsolve.studies.system_curve import system_curve as system_curve
    from netsolve.studies.trip import trip as trip

_HOMES = {
    "optimizer.result": ("Design",),
    "optimizer.run": ("optimize",),
    "studies.sensitivity": ("sensitivities",),
    "errors": ("InputError", "PluginError", "Problem"),
    "io": ("load", "save"),
    "model.batch": ("Batch",),
    "model.findings": ("Finding",),
    "model.network": ("Network",),
    "model.solution": ("Solution",),
    "report.exports": ("export",),
    "report.page": ("figures", "write_report"),
    "solver": ("Solver", "solve"),
    "studies.cases": ("Cases", "solve_cases"),
    "studies.selection": ("select",),
    "studies.comparison": ("compare",),
    "studies.goal_seek": ("goal_seek",),
    "studies.sweeps.result": ("Sweep",),
    "studies.sweeps.run": ("sweep",),
    "studies.system_curve": ("system_curve",),
    "studies.trip": ("trip",),
    "simulation": ("Simulation", "simulate"),
}
_MODULES = ("calc", "physics", "plugin", "testing")
__all__ = sorted(name for names in _HOMES.values() for name in names)


def _find(name: str) -> object:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = found = getattr(import_module(f"{__name__}.{home}"), name)
            return found
    raise AttributeError(f"module 'netsolve' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]


if not TYPE_CHECKING:  # a type checker should still catch a misspelt name
    __getattr__ = _find

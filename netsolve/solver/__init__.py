"""From a network to its solution. docs/solver.md gives the method.

Other packages import only the names below. In this one a *node* is a pressure node, where ports
meet; a file's `nodes` are *node elements*. A *branch* is one path of one element.
"""

from netsolve.solver.api import Solver, solve, structural_findings
from netsolve.solver.assembly.groups import ElementGroup
from netsolve.solver.assembly.layout import Layout, Place
from netsolve.solver.batch.collect import ResultReader
from netsolve.solver.findings.cut_off import cut_off_zones
from netsolve.solver.loops import gauges
from netsolve.solver.loops.roots import LoopSolver
from netsolve.solver.plant import Plant
from netsolve.solver.problem import SteadyProblem
from netsolve.solver.results.draining import (
    drain,
    draining_legs,
    from_vessels,
    leg_finding,
    legs_by_scenario,
)
from netsolve.solver.results.restart import restart_pressures
from netsolve.solver.results.state import SolvedState
from netsolve.solver.sensitivities import Sensitivities
from netsolve.solver.solids.material_balance import Movement
from netsolve.solver.solids.mixing import Mixing
from netsolve.solver.steady import Concentrations, Steady

__all__ = [
    "Concentrations",
    "ElementGroup",
    "Layout",
    "LoopSolver",
    "Mixing",
    "Movement",
    "Place",
    "Plant",
    "ResultReader",
    "Sensitivities",
    "SolvedState",
    "Solver",
    "Steady",
    "SteadyProblem",
    "cut_off_zones",
    "drain",
    "draining_legs",
    "from_vessels",
    "gauges",
    "leg_finding",
    "legs_by_scenario",
    "restart_pressures",
    "solve",
    "structural_findings",
]

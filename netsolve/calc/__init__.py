"""Design methods for one line or machine. Each takes SI numbers, or text with units."""

from netsolve.calc.drainage import drainage_line
from netsolve.calc.dredge import dredge
from netsolve.calc.duty import duty
from netsolve.calc.lamella import thickener
from netsolve.calc.lifts import airlift, channel, piston, screw
from netsolve.calc.paste import backflow, paste_gradient, paste_line
from netsolve.calc.rheology_fit import fit_flow_curve, fit_pipe_loop
from netsolve.calc.settling import settling
from netsolve.calc.structure import structure

__all__ = [
    "airlift",
    "backflow",
    "channel",
    "drainage_line",
    "dredge",
    "duty",
    "fit_flow_curve",
    "fit_pipe_loop",
    "paste_gradient",
    "paste_line",
    "piston",
    "screw",
    "settling",
    "structure",
    "thickener",
]

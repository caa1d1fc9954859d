"""Small networks and helpers that many tests share."""

import math
import types

import pytest

import netsolve
from netsolve.plugin import hookimpl
from validation import data

G = 9.81
WATER = {"model": "newtonian", "density": 1000, "viscosity": 1e-3}
WEIGHT = 1000 * G
PASTE = {"model": "bingham", "density": 1500, "yield_stress": 30, "plastic_viscosity": 0.1}
SAND = {"sand": {"density": 2650}}
EXAMPLES = sorted((data.ROOT / "networks").glob("*.yaml"))
JUNK = ["", "0", "-1", "1e300", "1e-300", "nan", "x", "true", "null", "5 %"]
JUNK += ["[]", "{}", "[1]", "{a: 1}", "*", '"']
AWKWARD_IDS = ["=1+1", "</script><b>", "@SUM(A1)", "<img src=x>", "-2+3"]
needs_data = pytest.mark.skipif(not data.has_data(), reason=data.MISSING)


def reference_cases(prefix):
    return _parametrize(data.cases("models/reference-values.json", prefix))


def peer_cases(prefix):
    return _parametrize(data.cases("measured/peer-values.json", prefix))


def _parametrize(cases):
    assert cases or not data.has_data()
    missing = [pytest.param(None, marks=needs_data)]
    return pytest.mark.parametrize("case", [pytest.param(c, id=c["id"]) for c in cases] or missing)


def area(diameter):
    return math.pi / 4 * diameter**2


def bingham(given, density=1500):
    """The fluid of a reference case."""
    return {
        "model": "bingham",
        "density": given.get("rho", density),
        "yield_stress": given["tau0"],
        "plastic_viscosity": given["eta"],
    }


def reservoir(head):
    return {"type": "reservoir", "elevation": 0, "level": head}


def junction(**fields):
    return {"type": "junction", **fields}


def pipe(start, end, length=100, diameter=0.1, **fields):
    return {"from": start, "to": end, "length": length, "diameter": diameter, **fields}


def square_law_pipe(start, end, resistance=1e4, **fields):
    """A pipe that loses exactly resistance * Q^2 metres, by Manning's formula."""
    length = resistance * area(0.1) ** 2 * 0.025 ** (4 / 3) / 0.01**2
    return pipe(start, end, length, friction={"law": "manning", "n": 0.01}, **fields)


def solve(nodes, pipes=None, fluid=WATER, **sections):
    network = netsolve.Network.from_dict(
        {"fluid": fluid, "nodes": nodes, "pipes": pipes, **sections}
    )
    return netsolve.solve(network)


def forced_pipe(flow, fluid=WATER, rise=0, **fields):
    """The solution of one pipe "P" that carries a given flow from "in" to an open end."""
    nodes = {"in": junction(inflow=flow), "out": {"type": "reservoir", "elevation": rise}}
    return solve(nodes, {"P": pipe("in", "out", **fields)}, fluid)


def between(machine, upper, lower, fluid=WATER):
    """A machine "M" between two reservoirs, with a pipe of 1e4 Q^2 metres on each side."""
    nodes = {"A": reservoir(upper), "M": machine, "B": reservoir(lower)}
    return solve(nodes, {"in": square_law_pipe("A", "M"), "out": square_law_pipe("M", "B")}, fluid)


def example(name, **values):
    return netsolve.solve(netsolve.load(data.ROOT / f"networks/{name}.yaml").with_values(values))


def case(name):
    return netsolve.load(data.ROOT / "tests/cases" / name)


def awkward_plant():
    """Its ids are formulas and markup."""
    tank, pump, suction, riser, pond = AWKWARD_IDS
    curve = {"flow": [0, 0.03, 0.05], "head": [40, 32, 18]}
    nodes = {
        tank: {"type": "sump", "elevation": 0, "level": 3, "area": 100},
        pump: {"type": "centrifugal_pump", "elevation": 0, "curve": curve, "efficiency": 0.7},
        pond: reservoir(20),
    }
    pipes = {suction: pipe(tank, pump, 5), riser: pipe(pump, pond)}
    return netsolve.Network.from_dict({"name": "</title><i>", "nodes": nodes, "pipes": pipes})


def plugin(name="acme", **offers):
    module = types.ModuleType(name)
    for hook, offer in offers.items():
        setattr(module, f"netsolve_{hook}", hookimpl(lambda offer=offer: offer))
    return module


def codes(solution, element=None):
    return {f.code for f in solution.findings if element in (None, f.element)}


def warnings(solution, element=None):
    """The codes of all but the notes."""
    return {
        f.code for f in solution.findings if element in (None, f.element) and f.severity != "info"
    }


def finding(solution, code):
    (found,) = [each for each in solution.findings if each.code == code]
    return found

"""`netsolve.testing` passes every built-in element, and catches broken ones."""

import numpy as np
import pytest

from netsolve.plugin import (
    INSIDE,
    PRESSURE_PER_FLOW,
    THROUGH,
    Element,
    Link,
    NodeParameters,
    Path,
    Registry,
    Residual,
    quantity,
)
from netsolve.plugin.registry import installed
from netsolve.testing import ConformanceError, check_element
from tests.plants import PASTE, plugin

LINE, VALVE = {"length": 200, "diameter": 0.1}, {"diameter": 0.1, "minor_loss": 3}
CURVE = {"flow": [0, 0.03, 0.05], "head": [40, 32, 18]}
HUMPED = {"flow": [0, 0.01, 0.03, 0.05], "head": [38, 40, 32, 18]}
HILL = {"distance": [0, 80, 200], "elevation": [0, 4, 0]}
PUMP = {"impeller_diameter": 0.3, "efficiency": 0.7}
RISER = {"length": 12, "diameter": 0.15, "air_flow": 0.04}
SCREW = {"lift": 4, "diameter": 0.5, "shaft_diameter": 0.1, "pitch": 0.4, "speed": "100 rpm"}
INTAKE = {"level": 5, "length": 11, "angle": "30 deg", "diameter": 0.25}
CYCLONE = {"diameter": 0.5, "inlet_diameter": 0.13, "vortex_finder": 0.17, "apex": 0.12}
CYCLONE |= {"height": 1.5}
SAMPLES = {
    "pipe": [LINE, LINE | {"friction": {"law": "hazen_williams", "c": 120}, "minor_loss": 4}],
    "junction": [
        {"demand": 0.01},
        {"demand": 0.01, "pressure_dependent": {"required": 30}},
        {"emitter": {"flow": 0.01}, "leak": {"area": 1e-4, "expansion": 1e-6}},
    ],
    "air_valve": [{"demand": 0.01}],
    "vent": [{"height": 3, "demand": 0.01}],
    "reservoir": [{"level": 2}],
    "sump": [{"level": 2, "area": 10}],
    "tank": [{"level": 2, "max_level": 2, "overflow": False}],
    "outfall": [{}],
    "centrifugal_pump": [
        PUMP | {"curve": CURVE, "non_return": False},
        PUMP | {"curve": HUMPED, "speed": 0.9},
        PUMP | {"shutoff_head": 30, "droop": 200},
        PUMP | {"power": 5e3},
        PUMP | {"flow": 0.02},
        PUMP | {"curve": CURVE, "trim": 0.9, "gland_water": 3e-4, "motor_power": 22e3},
    ],
    "piston_pump": [{"bore": 0.2, "stroke": 0.5, "speed": 0.5, "relief_pressure": 2e6}],
    "peristaltic_pump": [{"displacement": 0.02, "speed": 0.5}],
    "screw": [SCREW | {"capacity_coefficient": 0.7}],
    "airlift": [RISER],
    "channel": [
        {"length": 40, "width": 0.6, "drop": 0.6},
        {"length": 40, "width": 0.6, "drop": 0.6, "shape": "trapezoidal", "side_slope": 1},
        {"length": 40, "diameter": 0.6, "drop": 0.6, "shape": "u"},
        {"length": 40, "diameter": 0.6, "drop": 0.6, "shape": "round"},
    ],
    "thickener": [
        {"level": 3, "solids_recovery": 0.8, "underflow_solids_by_volume": 0.4},
        {"level": 3, "settling_area": 80},
    ],
    "cyclone": [CYCLONE],
    "choke": [{"diameter": 0.1, "bore": 0.05, "stages": 2}],
    "orifice": [{"diameter": 0.1, "bore": 0.05, "minor_loss": 20}],
    "float_valve": [VALVE | {"open_level": 4, "shut_level": 12}],
    "dredge_intake": [INTAKE | {"bed": {"fine": 0.6, "coarse": 0.4}, "loading": 0.5}],
    "check_valve": [VALVE | {"cracking_pressure": 2e4}],
    "throttle_valve": [VALVE],
    "positional_valve": [VALVE | {"opening": 0.4}],
    "curve_valve": [{"curve": {"flow": [0, 0.02, 0.05], "head_loss": [0, 3, 20]}}],
    "flow_control_valve": [VALVE | {"flow_setting": 0.02}],
    "pressure_reducing_valve": [VALVE | {"head_setting": 4}],
    "pressure_sustaining_valve": [VALVE | {"head_setting": 18}],
    "pressure_breaker_valve": [VALVE | {"head_setting": 8}],
}


def test_every_built_in_has_a_sample():
    owners = installed().owners
    assert set(SAMPLES) == {
        k for k, cls in installed().elements.items() if owners[cls] == "netsolve"
    }


@pytest.mark.parametrize(
    ("name", "parameters"), [(name, each) for name, own in SAMPLES.items() for each in own]
)
def test_built_ins_pass(name, parameters):
    check_element(name, parameters)


@pytest.mark.parametrize("name", ["pipe", "screw", "airlift"])
def test_they_pass_on_paste(name):
    check_element(name, SAMPLES[name][0], fluid=PASTE, solids={})


class Sound(Link):
    class Parameters(NodeParameters):
        resistance: float = quantity("s2/m5", "Head loss per flow squared", 1e4, gt=0)

    def head_loss(self, flow):
        return self.p.resistance * flow * np.abs(flow), 2 * self.p.resistance * np.abs(flow)


class Splitter(Element):
    inlets, outlets, right = ("feed",), ("left", "right"), 0.75

    def paths(self):
        def share(name, part):
            return lambda state: PRESSURE_PER_FLOW * (part * state.flow["in"] - state.flow[name])

        yield Path("in", "feed", INSIDE, residual=lambda s: s.pressure["feed"], limits=(0, np.inf))
        yield Path("a", INSIDE, "left", residual=share("a", 0.25))
        yield Path("b", INSIDE, "right", residual=share("b", self.right))


class Bare(NodeParameters):
    resistance: float = 1e4


class Misnamed(NodeParameters):
    resistance: float = quantity("resistivity", "Head loss per flow squared", 1e4)


def forgetful_residual(self, state):
    flow = state.flow[THROUGH]
    value = self.pressure_drop(state) - 1e8 * flow * np.abs(flow)
    return Residual(value, {THROUGH: -2e8 * np.abs(flow)}, {"inlet": 1.0})


def check(base, **members):
    cls = type("Mine", (base,), members)
    check_element("mine", {}, Registry([plugin(elements={"mine": cls})]))


@pytest.mark.parametrize("base", [Sound, Splitter])
def test_sound_elements_pass(base):
    check(base)


def law(loss):
    return {"head_loss": lambda self, q: loss(self.p.resistance, q)}


@pytest.mark.parametrize(
    ("base", "members", "failing", "words"),
    [
        (Sound, {"Parameters": Bare}, "units", "resistance has no unit"),
        (Sound, {"Parameters": Misnamed}, "units", "neither a name nor a unit"),
        (Sound, {"results": lambda self, state: {"wear": 1.0}}, "units", "wear has no unit"),
        (Sound, law(lambda r, q: (r * q * abs(q), 1.9 * r * abs(q))), "derivatives", "slope of"),
        (Link, {"residual": forgetful_residual}, "derivatives", 'pressure "outlet"'),
        (Sound, law(lambda r, q: r * q**2), "zero and reverse flow", "helps a flow"),
        (Sound, law(lambda r, q: r * q**1.85), "zero and reverse flow", "no loss at -"),
        (Sound, law(lambda r, q: r * q**3 / abs(q)), "zero and reverse flow", "no loss at 0"),
        (Sound, law(lambda r, q: r * q + 9 * np.sign(q)), "zero and reverse flow", "jumps"),
        (Sound, law(lambda r, q: r * q * abs(q) - 5), "zero and reverse flow", "drives the flow"),
        (Splitter, {"right": 0.7}, "conservation", "enters its inside"),
        (Splitter, {"split": lambda *_: {"a": 0.5, "b": 0.4}}, "conservation", "add up to"),
        (Sound, law(lambda r, q: r[0] * q * abs(q)), "batch against single", "element-wise"),
        (Sound, law(lambda r, q: r * q * abs(q).max()), "batch against single", "element-wise"),
        (Sound, law(lambda r, q: r * q * (q if q > 0 else -q)), "batch against single", "ambig"),
    ],
)
def test_broken_elements_are_caught(base, members, failing, words):
    with pytest.raises(ConformanceError) as caught:
        check(base, **members)
    assert words in " ".join(caught.value.failures[failing])

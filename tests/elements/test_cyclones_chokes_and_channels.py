"""Cyclones, chokes, float valves and the shapes of channels."""

import math

import pytest
from pytest import approx
from scipy.optimize import brentq, minimize_scalar

import netsolve
from netsolve.plugin import Link, NodeParameters, Registry
from tests.plants import (
    WEIGHT,
    G,
    area,
    codes,
    finding,
    junction,
    plugin,
    reservoir,
    solve,
    square_law_pipe,
    warnings,
)

QUARTZ = {"quartz": {"density": 2650, "d50": "150 um", "d85": "350 um"}}
OUT = {"type": "outfall"}


def cyclone(flow=0.05, solids=0.2, **fields):
    own = {"type": "cyclone", "diameter": 0.5, "inlet_diameter": 0.13, "vortex_finder": 0.17}
    own |= {"apex": 0.12, "height": 1.5, **fields}
    own["connect"] = {"feed": "in", "overflow": "over", "underflow": "under"}
    nodes = {"in": junction(inflow=flow, solids_by_volume=solids), "C": own}
    return solve(nodes | {"over": OUT, "under": OUT}, fluid={"model": "water"}, solids=QUARTZ)


@pytest.mark.parametrize("count", [1, 6])
def test_a_cyclone_gives_the_reference_values(count):
    own = cyclone(0.05 * count, count=count).nodes["C"]
    split = own.underflow_flow / (own.flow - own.underflow_flow)
    found = own.feed_pressure, own.cut_size, split, own.sharpness, own.bypass
    assert found == approx((85.6e3, 83.7e-6, 0.737, 2.05, 0.324), rel=0.01)
    assert own.underflow_solids_by_volume == approx(0.390, rel=0.01)


def test_calibration_scales_pressure_and_cut():
    plain, fitted = cyclone(), cyclone(pressure_factor=2, cut_factor=1.5)
    assert fitted.nodes["C"].feed_pressure == approx(2 * plain.nodes["C"].feed_pressure)
    assert fitted.nodes["C"].cut_size == approx(1.5 * plain.nodes["C"].cut_size)
    assert codes(plain) - codes(fitted) == {"not_calibrated"}


def test_a_small_apex_ropes_and_loses_no_solids():
    solved = cyclone(apex=0.06, solids=0.3)
    assert "roping" in warnings(solved)
    assert solved.balance.solids["quartz"].leaving == approx(0.05 * 0.3 * 2650)


def test_a_cyclone_lifts_nothing_for_free():
    network = cyclone(elevation=0).network
    raised = netsolve.solve(network.with_values({"nodes.over.elevation": 10}))
    assert finding(raised, "backs_up").values["lack"] == approx(10)
    deep = netsolve.solve(network.with_values({"nodes.in.elevation": -10})).nodes["in"]
    assert deep.pressure == approx(85.6e3 + 10 * G * deep.density, rel=0.01)


def choke(head, **fields):
    own = {"type": "choke", "diameter": 0.1, "bore": 0.04, **fields}
    own["connect"] = {"inlet": "A", "outlet": "B"}
    return solve({"A": reservoir(head), "C": own, "B": reservoir(0)})


@pytest.mark.parametrize(
    ("fields", "loss"),
    [
        ({}, (1 / (0.62 * 0.16) - 1) ** 2),
        ({"shape": "rounded", "stages": 3}, 3 * (1 / 0.16 - 1) ** 2),
        ({"minor_loss": 50}, 50),
    ],
)
def test_a_choke_loses_its_jet(fields, loss):
    flow = area(0.1) * math.sqrt(2 * G * 5 / loss)
    assert choke(5, **fields).nodes["C"].flow == approx(flow, rel=1e-3)


def test_a_choke_cavitates_and_then_chokes():
    jet, air = 0.62 * 0.16, (101325 - 2339) / WEIGHT
    critical = (1 + jet) / (1 - jet)
    for index, code in ((2 * critical, "cavitation"), (critical, "choked_flow")):
        head = air / (index - 1)
        assert warnings(choke(1.01 * head)) - warnings(choke(0.99 * head)) == {code}


def test_a_float_valve_settles_where_it_meets_the_demand():
    valve = {"type": "float_valve", "kv": "100 m3/h", "open_level": 1, "shut_level": 2}
    nodes = {
        "main": reservoir(20),
        "F": valve | {"connect": {"inlet": "main", "outlet": "tank"}},
        "tank": {"type": "sump", "level": 0.2, "area": 2},
        "use": junction(demand=0.01),
    }
    solved = solve(nodes, {"P": square_law_pipe("tank", "use", 10)})

    def fed(level):
        return min(2 - level, 1) * 100 / 3600 * math.sqrt(WEIGHT * (20 - level) / 1e5)

    assert solved.nodes["F"].flow == approx(fed(0.2), rel=1e-3)
    last = netsolve.simulate(solved.network, 1800).get("nodes.tank.level")[-1]
    assert last == approx(brentq(lambda level: fed(level) - 0.01, 1, 2), abs=2e-3)
    assert (
        netsolve.solve(solved.network.with_values({"nodes.tank.level": 2.1})).nodes["F"].flow == 0
    )


def circle(depth, bore=0.6):
    angle = 2 * math.acos(1 - 2 * depth / bore)
    return bore**2 * (angle - math.sin(angle)) / 8, bore * angle / 2


SHAPES = {
    "trapezoidal": (
        {"width": 0.4, "side_slope": 1.5},
        lambda y: ((0.4 + 1.5 * y) * y, 0.4 + 2 * y * math.hypot(1, 1.5)),
    ),
    "round": ({"diameter": 0.6}, circle),
    "u": (
        {"width": 0.6},
        lambda y: (math.pi * 0.045 + 0.6 * (y - 0.3), math.pi * 0.3 + 2 * y - 0.6),
    ),
}


def channel(shape, level, drop):
    own = {"type": "channel", "shape": shape, "length": 1000, "drop": drop, "manning_n": 0.02}
    own |= SHAPES[shape][0] | {"elevation": 0, "connect": {"inlet": "A", "outlet": "B"}}
    return solve({"A": reservoir(level), "C": own, "B": OUT | {"elevation": -drop}})


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_passes_mannings_flow_or_what_its_inlet_allows(shape):
    section = SHAPES[shape][1]
    wetted, perimeter = section(0.4)
    uniform = wetted * (wetted / perimeter) ** (2 / 3) * math.sqrt(1.4 / 1000) / 0.02
    assert channel(shape, 0.4, 1).nodes["C"].flow == approx(uniform, rel=1e-3)
    best = minimize_scalar(
        lambda y: -section(y)[0] * math.sqrt(2 * G * (0.44 - y)), bounds=(0.3, 0.43)
    )
    assert channel(shape, 0.44, 100).nodes["C"].flow == approx(-best.fun, rel=2e-3)


def test_a_round_channel_warns_when_nearly_full():
    assert warnings(channel("round", 0.46, 3)) - warnings(channel("round", 0.44, 3)) == {
        "channel_nearly_full"
    }


def test_a_newer_built_in_gives_way_to_a_plugin_of_its_name():
    class Mine(Link):
        Parameters = NodeParameters

        def head_loss(self, flow):
            return 100 * flow

    own = {"type": "choke", "connect": {"inlet": "A", "outlet": "B"}}
    nodes = {"A": reservoir(5), "C": own, "B": reservoir(0)}
    registry = Registry([plugin(elements={"choke": Mine})])
    solved = netsolve.solve(netsolve.Network(registry, nodes=nodes))
    assert (solved.nodes["C"].flow, codes(solved)) == (approx(0.05), {"plugin_overrides"})

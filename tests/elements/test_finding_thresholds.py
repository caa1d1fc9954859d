"""Each operating limit, from a thousandth inside it to a thousandth outside."""

import math

import pytest
from pytest import approx

from tests.elements.thickeners import STATED, drawing, plant
from tests.physics.plants import sand_line
from tests.plants import (
    PASTE,
    WEIGHT,
    G,
    area,
    codes,
    finding,
    forced_pipe,
    junction,
    pipe,
    reservoir,
    solve,
)


def deposition(strain):
    limit = 1.3 * 0.15**0.125 * (2 * G * 0.2 * 1.65) ** 0.5
    return sand_line(limit / strain, d50=5e-3, deposition="durand")


def laminar_settling(strain):
    # At 2.5 m/s it is half way to turbulence, and its 37.5 Pa half way to sweeping the bed.
    feed = junction(inflow=2.5 * area(0.1) / strain, solids_by_volume=0.3)
    fluid = PASTE | {"yield_stress": 0, "plastic_viscosity": 0.1875}
    sand = {"sand": {"density": 2650, "d50": 1e-3}}
    nodes = {"in": feed, "out": {"type": "outfall"}}
    return solve(nodes, {"P": pipe("in", "out")}, fluid, solids=sand)


def lone_pump(fluid, elevation=0, **fields):
    pump = {"type": "centrifugal_pump", "shutoff_head": 50, "droop": 100, **fields}
    nodes = {
        "A": reservoir(0),
        "M": pump | {"elevation": elevation, "connect": {"outlet": "J"}},
        "J": junction(elevation=elevation, demand=1e-3),
    }
    return solve(nodes, {"P": pipe("A", "M", 10, 2)}, fluid)


def cavitation(strain):
    height = (101325 - 2339) / WEIGHT - 4 / strain
    water = {"model": "newtonian", "density": 1000, "viscosity": 1e-3}
    return lone_pump(water, height, npsh_curve={"flow": [0, 0.1], "npsh": [4, 4]})


def impeller_too_slow(strain):
    shape = 0.4 * 1.4 * math.sqrt(0.6 * (math.pi / 2 - 0.2))
    least = 3 * math.sqrt(30 / (shape * 1500 * 0.25**2)) / math.tau
    wheel = {"eye_diameter": 0.2, "width": 0.06, "blades": 4, "blade_thickness": 0.02}
    return lone_pump(PASTE, impeller_diameter=0.5, impeller=wheel, rated_speed=least / strain)


def critical_suction(strain):
    critical = 15 * 0.3 ** (1 / 3) * 0.02**0.25 * math.cos(0.5) * (1.165 - 0.4)
    intake = {
        "type": "dredge_intake",
        "level": 10,
        "length": 8,
        "diameter": 0.3,
        "angle": 0.5,
        "settling_velocity": 0.02,
        "solids_by_volume": 0.1,
    }
    nodes = {"M": intake, "J": junction(demand=critical * area(0.3) / strain)}
    return solve(nodes, {"P": pipe("M", "J", 5, 0.3)}, solids={"sand": {"density": 2650}})


def overflow_above_design(strain):
    return plant(STATED | {"design_overflow": 0.04 / strain})


def underflow_beyond_packing(strain):
    return plant({"solids_recovery": 0.8}, **drawing(0.0075 * 0.8 / 0.64 / strain))


def channel_overtops(strain):
    flow = 0.2 * (0.2 / 1.4) ** (2 / 3) * ((2 + 0.2) / 100) ** 0.5 / 0.06
    channel = {
        "type": "channel",
        "elevation": 1,
        "length": 100,
        "width": 1,
        "drop": 2,
        "manning_n": 0.06,
    }
    nodes = {
        "in": junction(elevation=1, inflow=flow),
        "M": channel | {"wall_height": 0.2 / strain, "connect": {"inlet": "in", "outlet": "out"}},
        "out": {"type": "outfall", "elevation": -1},
    }
    return solve(nodes)


def rating_in_a_dip(strain):
    dip = {"distance": [0, 40, 100], "elevation": [0, -30, 0]}
    return solve(
        {"A": reservoir(10), "B": junction()},
        {"P": pipe("A", "B", profile=dip, rating=40 * WEIGHT / strain)},
    )


def rating_at_an_end(strain):
    return forced_pipe(0, rise=40, rating=40 * WEIGHT / strain)


def mine_water_too_thick(strain):
    nodes = {
        "in": junction(inflow=0.02, solids_by_volume=0.15 * strain),
        "out": {"type": "outfall"},
    }
    return solve(
        nodes,
        {"P": pipe("in", "out")},
        {"model": "mine_water"},
        solids={"fines": {"density": 2400}},
    )


def linear_law_too_slow(strain):
    return forced_pipe(0.0383 * math.pi * 1e-3 * 30 / 0.8 / strain, PASTE, friction="linear_paste")


def boiling(strain):
    nodes = {"A": reservoir(0), "B": junction(elevation=(101325 * strain - 2339) / WEIGHT)}
    return solve(nodes, {"P": pipe("A", "B")})


@pytest.mark.parametrize(
    ("code", "strained"),
    [
        ("deposition", deposition),
        ("laminar_settling", laminar_settling),
        ("cavitation", cavitation),
        ("impeller_too_slow", impeller_too_slow),
        ("critical_suction", critical_suction),
        ("thickener_overloaded", overflow_above_design),
        ("thickener_overloaded", underflow_beyond_packing),
        ("channel_overtops", channel_overtops),
        ("rating_exceeded", rating_in_a_dip),
        ("rating_exceeded", rating_at_an_end),
        ("outside_range", mine_water_too_thick),
        ("outside_range", linear_law_too_slow),
        ("below_vapour_pressure", boiling),
    ],
)
def test_a_finding_appears_at_its_limit_with_a_margin_and_a_remedy(code, strained):
    inside, outside = strained(0.999), strained(1.001)
    assert inside.converged
    assert code not in codes(inside)
    found = finding(outside, code)
    assert found.margin == approx(-0.001, rel=0.05)
    assert found.remedy

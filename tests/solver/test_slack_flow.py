"""Profiles, free fall, air valves and vents, against force balances."""

import math

import fluids
import pytest
from pytest import approx
from scipy.optimize import brentq

import netsolve
from tests.plants import (
    WEIGHT,
    G,
    codes,
    finding,
    junction,
    pipe,
    reservoir,
    solve,
    square_law_pipe,
)
from validation.data import ROOT

VACUUM = (101325 - 2339) / WEIGHT


def borehole(**values):
    return netsolve.solve(
        netsolve.load(ROOT / "networks/backfill_borehole.yaml").with_values(values)
    )


@pytest.mark.parametrize("per_hour", [20, 80, 140])
def test_the_borehole_column_just_balances_its_friction(per_hour):
    def flow(stress):
        a = 170 / stress
        return math.pi * 0.2**3 * stress / (32 * 0.55) * (1 - 4 * a / 3 + a**4 / 3)

    friction = 4 * brentq(lambda stress: flow(stress) - per_hour / 3600, 170, 1000) / 0.2
    weight = 1950 * G
    # weight * (column + 5 m of fall in the drift) = friction * (column + 600 m of drift)
    column = (600 * friction - 5 * weight) / (weight - friction)
    solution = borehole(**{"nodes.hopper.inflow": per_hour / 3600})
    line = solution.pipes["line"]
    assert (line.free_fall_height, line.slack_length) == approx((400 - column, 400 - column))
    assert line.max_pressure == approx((weight - friction) * column)
    assert finding(solution, "slack_flow").values["end"] == approx(400 - column)


def test_a_hopper_spills_what_the_full_borehole_cannot_take():
    solution = borehole(**{"fluid.yield_stress": 360})
    stress = 1950 * G * 407 * 0.2 / 4000
    a = 360 / stress
    flow = math.pi * 0.2**3 * stress / (32 * 0.55) * (1 - 4 * a / 3 + a**4 / 3)
    assert (solution.pipes["line"].flow, solution.nodes["hopper"].spill) == approx(
        (flow, 80 / 3600 - flow)
    )
    assert codes(solution) == {"vent_spills"}


def over_a_hill(crest, backwards=False, **profile):
    """From a surface at 20 m to one at -40 m. Each half of the line loses 1e5 Q^2 metres."""
    line = square_law_pipe(*("BA" if backwards else "AB"), 2e5)
    length, ends = line["length"], [0, crest, -40]
    line["profile"] = {
        "distance": [0, length / 2, length],
        "elevation": ends[:: -1 if backwards else 1],
    }
    if profile.get("air_valve"):
        line["profile"]["air_valves"] = [length / 2]
    return solve({"A": reservoir(20), "B": {"type": "reservoir", "elevation": -40}}, {"P": line})


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("air_valve", "suction"), [(False, VACUUM), (True, 0)])
def test_a_crest_sets_the_flow(air_valve, suction, backwards):
    solution = over_a_hill(12, backwards, air_valve=air_valve)
    line, lost = solution.pipes["P"], 8 + suction
    assert line.flow == approx((-1 if backwards else 1) * math.sqrt(lost / 1e5))
    assert line.min_pressure == approx(-suction * WEIGHT, abs=0.01)
    full_share = suction / (52 - lost)  # of the far side, where fall less friction is the suction
    assert line.free_fall_height == approx(52 * (1 - full_share))
    assert codes(solution) == {"slack_flow"}


@pytest.mark.parametrize(("above", "found"), [(-0.01, set()), (0.01, {"slack_flow"})])
def test_a_siphon_runs_full_until_its_crest_boils(above, found):
    solution = over_a_hill(-10 + VACUUM + above)
    assert solution.pipes["P"].flow == approx(math.sqrt((30 - max(above, 0)) / 1e5))
    assert codes(solution) == found


@pytest.mark.parametrize(("crest", "found"), [(19.99, "slack_flow"), (20.01, "cannot_pass_crest")])
def test_nothing_passes_an_air_valve_above_the_source(crest, found):
    solution = over_a_hill(crest, air_valve=True)
    assert solution.pipes["P"].flow == approx(math.sqrt(max(20 - crest, 0) / 1e5))
    assert codes(solution) == {found}


def through(node):
    nodes = {
        "A": reservoir(20),
        "top": node | {"elevation": 12},
        "B": {"type": "outfall", "elevation": -40},
    }
    return solve(
        nodes, {"up": square_law_pipe("A", "top", 1e5), "down": square_law_pipe("top", "B", 1e5)}
    )


@pytest.mark.parametrize("node", [{"type": "air_valve"}, {"type": "vent", "height": 1}])
def test_an_air_inlet_breaks_the_siphon(node):
    solution = through(node)
    assert solution.pipes["down"].flow == approx(math.sqrt(8 / 1e5))
    assert solution.nodes["top"].pressure == approx(0, abs=0.01)
    assert codes(solution) == {"slack_flow"}


def test_without_one_the_junction_stands_at_the_vapour_pressure():
    solution = through(junction())
    assert solution.pipes["down"].flow == approx(math.sqrt((8 + VACUUM) / 1e5))
    assert finding(solution, "slack_flow").values["gas"] == "vapour"


def test_lines_drawn_against_their_free_fall_still_balance():
    heights = {"top": 19.67, "low": -56.41, "air": -38.66}

    def line(start, end, length, diameter, middle):
        ground = {
            "distance": [0, length / 2, length],
            "elevation": [heights[start], middle, heights[end]],
        }
        return pipe(start, end, length, diameter, profile=ground)

    nodes = {
        name: {"type": "reservoir", "elevation": z, "level": 5.6} for name, z in heights.items()
    }
    nodes["air"] = {"type": "air_valve", "elevation": heights["air"]}
    pipes = {
        "a": line("top", "air", 521, 0.15, 15),
        "b": line("low", "air", 457, 0.1, -50.7),
        "c": line("low", "top", 421, 0.15, 2.6),
    }
    crest = solve(nodes, pipes).pipes["c"]
    factor = fluids.friction.Colebrook(-crest.velocity * 0.15 / 1e-6, 4.5e-5 / 0.15)
    assert factor * 421 / 2 / 0.15 * crest.velocity**2 / (2 * G) == approx(25.27 - 2.6 + VACUUM)


def test_a_profile_that_misses_its_nodes_is_reported():
    line = square_law_pipe("A", "B")
    line["profile"] = {"distance": [0, line["length"]], "elevation": [0, 3]}
    assert codes(solve({"A": reservoir(20), "B": reservoir(10)}, {"P": line})) == {
        "profile_mismatch"
    }


@pytest.mark.parametrize(
    "profile",
    [
        {"distance": [0, 50], "elevation": [0]},
        {"distance": [50, 20], "elevation": [0, 0]},
        {"distance": [0, 10], "elevation": [0, 50]},
        {"distance": [0, 1e5], "elevation": [0, 0]},
    ],
)
def test_impossible_profiles_are_refused(profile):
    with pytest.raises(netsolve.InputError, match="profile"):
        solve(
            {"A": reservoir(20), "B": reservoir(10)},
            {"P": square_law_pipe("A", "B", profile=profile)},
        )

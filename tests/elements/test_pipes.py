"""Pipes in solved networks, against closed forms, reference values and measurements."""

import fluids
import numpy as np
import pytest
from pytest import approx

from tests.plants import (
    PASTE,
    WATER,
    WEIGHT,
    G,
    area,
    bingham,
    codes,
    finding,
    forced_pipe,
    junction,
    needs_data,
    peer_cases,
    pipe,
    reference_cases,
    reservoir,
    solve,
)
from validation import measurements


def driven(drop, fluid, **fields):
    nodes = {"A": reservoir(100 + drop / (fluid["density"] * G)), "B": reservoir(100)}
    return solve(nodes, {"P": pipe("A", "B", **fields)}, fluid)


@reference_cases("pipe-laminar")
def test_laminar_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    solution = forced_pipe(given["Q"], bingham(given, 500), length=given["L"], diameter=given["D"])
    assert solution.nodes["in"].pressure == approx(expected["dp_friction"], rel=case["rtol"])
    assert solution.pipes["P"].wall_stress == approx(expected["tau_w"], rel=case["rtol"])


@reference_cases("pipe-laminar-flow")
def test_laminar_flow_reference_values(case):
    given = case["inputs"]
    fluid = bingham(given, 500)
    solution = driven(given["dp_friction"], fluid, length=given["L"], diameter=given["D"])
    assert solution.pipes["P"].flow == approx(case["expected"]["Q"], rel=case["rtol"], abs=0)


@reference_cases("pipe")
def test_pipe_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    fields = {
        "length": given["L"],
        "diameter": given["D"],
        "roughness": given["roughness"],
        "loss_factor": given["k_Z"],
    }
    solution = forced_pipe(given["Q"], bingham(given), given["dz"], friction="churchill", **fields)
    assert solution.nodes["in"].pressure == approx(expected["dp"], rel=case["rtol"])
    assert solution.pipes["P"].wall_stress == approx(expected["tau_w"], rel=case["rtol"])


@peer_cases("laminar-hb")
def test_herschel_bulkley_peer_values(case):
    given = case["inputs"]
    fluid = {
        "model": "herschel_bulkley",
        "density": 100,
        "yield_stress": given["tau_y_Pa"],
        "consistency": given["K_Pa_sn"],
        "flow_index": given["n"],
    }
    solution = driven(400 * given["tau_w_Pa"] / given["D_m"], fluid, diameter=given["D_m"])
    assert solution.pipes["P"].flow == approx(case["outputs"]["Q_m3_s"], rel=case["rel_tol"])


@needs_data
def test_friction_of_water_and_oil_against_stanton_and_pannell():
    reynolds, ratio = measurements.newtonian_friction()
    error = np.abs(ratio[reynolds > 4000] - 1)
    assert round(100 * error.mean(), 1) <= 1.5
    assert round(100 * error.max(), 1) <= 5.3
    assert round(100 * (ratio[reynolds < 2000].mean() - 1)) == 4


@needs_data
def test_friction_of_drilling_fluids_against_a_flow_loop():
    a, b = (measurements.drilling_fluid(series).round(2) for series in "AB")
    assert 1.00 <= a[:-3].min() <= a[:-3].max() <= 1.18
    assert 0.99 <= b.min() <= b.max() <= 1.07


@pytest.mark.parametrize(
    ("friction", "factor"),
    [
        ("auto", fluids.friction.Colebrook(2e5, 1e-3)),
        ("colebrook", fluids.friction.Colebrook(2e5, 1e-3)),
        ("swamee_jain", fluids.friction.Swamee_Jain_1976(2e5, 1e-3)),
        ("churchill", fluids.friction.Churchill_1977(2e5, 1e-3)),
        ("shevelev", 0.021 / 0.1**0.3),
        ({"law": "manning", "n": 0.012}, 8 * G * 0.012**2 / 0.025 ** (1 / 3)),
        (
            {"law": "hazen_williams", "c": 120},
            10.667 * (2 * area(0.1) / 120) ** 1.852 / 0.1**3.871 * G / 2,
        ),
    ],
)
def test_each_law_with_fittings_and_a_loss_factor(friction, factor):
    solution = forced_pipe(
        2 * area(0.1), friction=friction, roughness=1e-4, minor_loss=5, loss_factor=1.2
    )
    assert solution.nodes["in"].pressure == approx((1.2 * factor * 1000 + 5) * 2000, rel=1e-5)
    assert solution.pipes["P"].friction_factor == approx(factor, rel=1e-5)
    assert solution.pipes["P"].regime == "turbulent"


def test_poiseuille_flow():
    result = driven(1000, WATER | {"viscosity": 0.5}).pipes["P"]
    assert result.flow == approx(np.pi * 0.1**4 * 1000 / (128 * 0.5 * 100), rel=1e-8)
    assert (result.regime, result.method) == ("laminar", "laminar")


def test_power_law_flow():
    fluid = {
        "model": "power_law",
        "density": 1100,
        "consistency": "4000 mPa*s^n",
        "flow_index": 0.5,
    }
    flow = np.pi * 0.05**3 / 5 * (25 / 4) ** 2
    assert driven(1e5, fluid).pipes["P"].flow == approx(flow, rel=1e-8)


@pytest.mark.parametrize("direction", [1, -1])
def test_paste_starts_only_past_its_yield_drop(direction):
    start = direction * 4 * 30 * 100 / 0.1
    held, moving = (driven(share * start, PASTE).pipes["P"] for share in (0.9999, 1.0001))
    assert (held.flow, held.state) == (0, "held")
    assert moving.state == "flowing"
    assert moving.flow == approx(direction * np.pi * 0.1**3 * 30 / (32 * 0.1) * 2e-8, rel=1e-3)


@pytest.mark.parametrize(
    ("fields", "drop"), [({"closed": True}, 5e5), ({"non_return": True}, -5e5)]
)
@pytest.mark.parametrize("fluid", [WATER, PASTE])
def test_shut_pipes_carry_nothing(fields, drop, fluid):
    result = driven(drop, fluid, **fields).pipes["P"]
    assert (result.flow, result.state) == (0, "closed")


def test_a_node_between_held_pipes_has_no_pressure():
    nodes = {"A": reservoir(5), "J": junction(), "B": reservoir(0)}
    solution = solve(nodes, {"1": pipe("A", "J"), "2": pipe("J", "B")}, PASTE)
    assert solution.converged
    assert (solution.nodes["J"].head, solution.nodes["J"].pressure) == (None, None)


def test_laws_outside_their_range_raise_findings():
    water_law = {"law": "hazen_williams", "c": 120}
    on_paste = forced_pipe(0.001, PASTE, friction=water_law)
    assert codes(on_paste) == {"outside_range"}
    assert on_paste.nodes["in"].pressure == approx(forced_pipe(0.001, PASTE).nodes["in"].pressure)
    assert not codes(forced_pipe(0.01, friction=water_law))
    assert codes(forced_pipe(0.01, roughness=0.0051)) == {"outside_range"}
    assert not codes(forced_pipe(0.01, roughness=0.0049))


def test_a_pipe_shorter_than_its_rise_is_reported():
    assert codes(forced_pipe(0.01, rise=101)) == {"shorter_than_rise"}
    vertical = forced_pipe(1e-9, rise=100)
    assert not codes(vertical)
    assert vertical.nodes["in"].pressure == approx(100 * WEIGHT)


@pytest.mark.parametrize("law", [{"law": "hazen_williams", "c": 120}, "shevelev", "dodge_metzner"])
def test_a_roughness_that_the_law_leaves_unused_is_warned_of(law):
    assert (
        finding(forced_pipe(0.02, friction=law, roughness=1e-3), "input_note").severity == "warning"
    )
    assert "input_note" not in codes(forced_pipe(0.02, friction=law, material="hdpe"))
    assert "input_note" not in codes(forced_pipe(0.02, roughness=1e-3))

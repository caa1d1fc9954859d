"""Settling slurries and the other slurry friction laws."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from netsolve.physics import rheology, settling
from netsolve.physics.settling import Grains
from netsolve.plugin.solids import Load, Solid, Solids
from tests.physics.plants import sand_line
from tests.plants import (
    PASTE,
    WATER,
    G,
    area,
    codes,
    finding,
    forced_pipe,
    junction,
    needs_data,
    pipe,
    reference_cases,
    reservoir,
    solve,
)
from validation import measurements, peers


def gradient(*arguments, **fields):
    return sand_line(*arguments, **fields).pipes["P"].pressure_loss / 100


@needs_data
@pytest.mark.parametrize("check", peers.CHECKS, ids=lambda each: each.prefix)
def test_peer_values(check):
    errors = peers.errors(check)
    assert errors
    for case, error in errors:
        assert (error <= case["rel_tol"]) == check.same_inputs, case["id"]


@needs_data
def test_settling_against_measurements():
    assert np.abs(measurements.sand_settling() - 1).max() <= 0.15
    assert np.abs(measurements.sphere_settling() - 1).mean() <= 0.04
    assert np.abs(measurements.hindered_settling() - 1).mean() <= 0.07


def test_durand_against_its_formula():
    fall = 10e-6 / 5e-4 * ((1 + 1.65 * G * 5e-4**3 / 1e-10) ** 0.5 - 1)
    drag = 4 * G * 5e-4 * 1.65 / (3 * fall**2)
    clear = gradient(4, 0, friction="swamee_jain")
    assert gradient(4, friction="durand") == approx(
        clear * (1 + 82 * 0.15 * (16 * drag**0.5 / (G * 0.2 * 1.65)) ** -1.5)
    )


def test_a_slope_scales_the_added_loss_by_its_cosine():
    clear, level = gradient(4, 0, friction="wilson_v50"), gradient(4, friction="wilson_v50")
    up, down = (gradient(4, friction="wilson_v50", rise=rise) for rise in (30, -30))
    for sloping in (up, down):  # the rest is the small weight of slipping grains
        assert 0 < sloping - clear - (level - clear) * (1 - 0.3**2) ** 0.5 < 0.01 * level


@pytest.mark.parametrize("direction", [1, -1])
def test_a_vertical_pipe_carries_the_weight_of_the_solids_in_place(direction):
    grains = Grains(3e-3, 1.65, 1e-6)
    fall = settling.sand_speed(grains)
    power = settling.hindering_exponent(fall, grains)
    held = brentq(lambda c: c * (2 - direction * fall * (1 - c) ** power) - 0.15 * 2, 0, 0.6)
    found = sand_line(2, d50=3e-3, rise=100 * direction, friction="durand").pipes["P"]
    expected = gradient(2, 0, friction="swamee_jain") + direction * (1000 + 1650 * held) * G
    assert (found.inlet_pressure - found.outlet_pressure) / 100 == approx(expected, rel=1e-7)


def test_a_pipe_drawn_backwards_behaves_the_same():
    forward = sand_line(2, d50=3e-3, rise=80)
    flipped = forward.network.with_values({"pipes.P.from": "out", "pipes.P.to": "in"})
    assert solve(**flipped.to_dict()).nodes["in"].pressure == approx(forward.nodes["in"].pressure)


@pytest.mark.parametrize(
    ("method", "limit"),
    [
        ("wilson", 8.8 * 0.2**0.7 * 5**1.75 / (25 + 0.11 * 0.2**0.7)),
        ("durand", 1.3 * 0.15**0.125 * (2 * G * 0.2 * 1.65) ** 0.5),
        (
            "oroskar_turian",
            1.85 * 0.28449 * 0.15**0.1536 * 0.85**0.3564 * 40**0.378 * 56897.3**0.09,
        ),
        ("dredge", 15 * 0.2 ** (1 / 3) * 0.28249**0.25 * (1.2475 - 0.4)),
    ],
)
def test_deposition_is_reported_just_below_each_limit(method, limit):
    above, below = (
        sand_line(share * limit, d50=5e-3, deposition=method) for share in (1.001, 0.999)
    )
    assert above.pipes["P"].deposition_velocity == approx(limit, rel=1e-4)
    assert "deposition" not in codes(above)
    assert finding(below, "deposition").values["method"] == method
    assert (above.pipes["P"].regime, below.pipes["P"].regime) == ("stratified", "deposit")
    assert above.pipes["P"].method == "four_component"


@pytest.mark.parametrize("friction", ["auto", "durand", "wilson_v50"])
def test_below_deposition_the_loss_stays_finite_and_falls_to_nothing(friction):
    losses = [gradient(speed, friction=friction) for speed in (1e-8, 0.01, 0.3, 1, 1.5)]
    assert losses == sorted(losses)
    assert losses[0] < 0.02 * losses[-1]


@pytest.mark.parametrize("friction", ["auto", "durand", "wilson_v50"])
def test_a_gravity_line_finds_the_speed_above_deposition(friction):
    head = gradient(4, friction=friction) * 100 / (1247.5 * G)
    nodes = {"A": reservoir(head) | {"solids_by_volume": 0.15}, "B": {"type": "outfall"}}
    solution = solve(
        nodes,
        {"P": pipe("A", "B", 100, 0.2, friction=friction)},
        solids={"sand": {"density": 2650, "d50": 5e-4, "d85": 7.5e-4}},
    )
    assert solution.pipes["P"].velocity == approx(4)


@pytest.mark.parametrize(
    ("friction", "inside", "outside"),
    [("durand", 0.21, 0.23), ("wilson_v50", 0.34, 0.36), ("auto", 0.39, 0.41)],
)
def test_settling_laws_warn_outside_their_range(friction, inside, outside):
    assert not codes(sand_line(6, inside, friction=friction))
    assert codes(sand_line(6, outside, friction=friction)) == {"outside_range"}


def test_a_broad_grading_is_split_as_a_log_normal_one():
    load = Load(Solids({"sand": Solid(density=2650, d50=3e-4, d85=9e-4)}), np.array([[0.1]]))
    assert [load.share_finer(size)[0] for size in (1e-4, 3e-4, 9e-4)] == approx([0.15, 0.5, 0.85])
    assert (load.d85[0], load.median_between(1e-4, 9e-4)[0]) == approx((9e-4, 3e-4))


@reference_cases("paste-gradient")
def test_linear_paste_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    fluid = PASTE | {
        "density": 500,
        "yield_stress": given["tau0"],
        "plastic_viscosity": given["eta"],
    }
    fields = {
        "diameter": given["D"],
        "friction": {"law": "linear_paste", "k_tau": given["k_tau"], "k_eta": given["k_eta"]},
    }
    assert forced_pipe(given["Q"], fluid, **fields).nodes["in"].pressure == approx(
        expected["i"] * 1e5 * G, rel=case["rtol"]
    )
    slow, fast = (
        codes(forced_pipe(share * expected["Q_cr"], fluid, **fields)) for share in (0.999, 1.001)
    )
    assert (slow, fast) == ({"outside_range"}, set())


@reference_cases("paste-duty")
def test_linear_paste_duty_reference_values(case):
    given = case["inputs"]
    pump = {
        "type": "centrifugal_pump",
        "shutoff_head": given["gamma"],
        "droop": given["beta"],
        "head_ratio": 1000 * given["chi_p"] / given["rho"],
    }
    nodes = {
        "A": reservoir(0),
        "M": pump | {"connect": {"inlet": "A"}},
        "B": {"type": "outfall", "elevation": given["dz"]},
    }
    line = pipe("M", "B", given["L"], given["D"], loss_factor=given["k_Z"], friction="linear_paste")
    assert solve(nodes, {"P": line}, PASTE).pipes["P"].flow == approx(
        case["expected"]["Q"], rel=case["rtol"]
    )


@pytest.mark.parametrize("index", [0.5, 0.7, 1])
def test_dodge_metzner_against_its_formula(index):
    fluid = {
        "model": "power_law",
        "density": 1000,
        "consistency": 0.6 * 0.03 ** (2 * index - 1),
        "flow_index": index,
    }
    reynolds = (
        1000
        * 3 ** (2 - index)
        * 0.1**index
        / (fluid["consistency"] * ((3 * index + 1) / (4 * index)) ** index * 8 ** (index - 1))
    )
    fanning = brentq(
        lambda f: (
            4 / index**0.75 * np.log10(reynolds * f ** (1 - index / 2)) - 0.4 / index**1.2 - f**-0.5
        ),
        1e-4,
        0.1,
    )
    found = forced_pipe(3 * area(0.1), fluid, friction="dodge_metzner").pipes["P"]
    assert (found.friction_factor, found.method) == (approx(4 * fanning), "dodge_metzner")


@pytest.mark.parametrize("fluid", [(1500, 30, 0.05, 1), (1200, 2, 0.004, 1), (1700, 40, 1, 0.5)])
def test_darby_and_dodge_metzner_rise_without_a_step(fluid):
    speed, fluid = np.geomspace(1e-6, 20, 5000), rheology.Rheology(*fluid)
    dodge = rheology.excess_stress(speed, 0.15, 0.0, fluid, rheology.dodge_metzner_speed)[0]
    for stress in (dodge, rheology.darby_excess(speed, 0.15, fluid)):
        growth = stress[1:] / stress[:-1]
        assert 1 < growth.min() <= growth.max() < 1.15


def test_darby_on_water_is_reported():
    assert codes(forced_pipe(0.02, WATER, friction="darby")) == {"outside_range"}


@pytest.mark.parametrize(
    ("d50", "d85", "speed", "found"),
    [
        (5e-5, 4e-4, 1.0, {"deposition"}),
        (4e-5, 1.5e-4, 1.5, {"coarse_deposition"}),
        (5e-5, 4e-4, 3.0, set()),
        (1e-4, 1.2e-4, 1.4, {"outside_range"}),
        (1e-4, 1.2e-4, 3.0, set()),
    ],
)
def test_fine_slurries_are_not_cleared_on_the_formulas_for_sand(d50, d85, speed, found):
    solids = {"tailings": {"density": 2650, "d50": d50, "d85": d85}}
    feed = junction(inflow=speed * area(0.15), solids_by_volume=0.1)
    line = {"P": pipe("in", "out", diameter=0.15)}
    assert codes(solve({"in": feed, "out": {"type": "outfall"}}, line, solids=solids)) == found

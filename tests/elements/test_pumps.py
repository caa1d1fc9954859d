"""Centrifugal pumps, against closed forms and reference values."""

import numpy as np
import pytest
from pytest import approx

from tests.plants import (
    PASTE,
    WATER,
    WEIGHT,
    between,
    codes,
    finding,
    junction,
    needs_data,
    pipe,
    reference_cases,
    reservoir,
    solve,
    square_law_pipe,
)
from validation import measurements

PARABOLA = {"flow": [0, 0.02, 0.04], "head": [60, 56, 44]}  # 60 - 1e4 Q^2
HUMP = {
    "flow": [0, 0.01, 0.02, 0.04],
    "head": [50, 55, 56, 46],
    "fit": "quadratic",
}  # 50 + 700 Q - 2e4 Q^2


def pump(**fields):
    return {"type": "centrifugal_pump", **fields}


def on_test_stand(machine, flow, fluid=WATER):
    joined = machine | {"connect": {"inlet": "A", "outlet": "J"}}
    return solve({"A": reservoir(0), "M": joined, "J": junction(demand=flow)}, fluid=fluid)


@reference_cases("centrifugal")
def test_centrifugal_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    machine = pump(
        shutoff_head=given["gamma"], droop=given["phi"], derating="chi", non_return=False
    )
    solution = on_test_stand(machine, given["Q"], WATER | {"density": given["rho"]})
    assert solution.nodes["M"].head_ratio == approx(expected["chi"], rel=case["rtol"])
    assert solution.nodes["J"].head == approx(expected["head_slurry"], rel=case["rtol"])
    assert solution.nodes["J"].pressure == approx(expected["pressure_rise"], rel=case["rtol"])


@reference_cases("pump-and-pipe")
def test_pump_and_pipe_reference_values(case):
    given = case["inputs"]
    fluid = PASTE | {
        "density": given["rho"],
        "yield_stress": given["tau0"],
        "plastic_viscosity": given["eta"],
    }
    machine = pump(
        shutoff_head=given["gamma"], droop=given["phi"], derating="chi", non_return=False
    )
    nodes = {
        "A": reservoir(0),
        "M": machine | {"connect": {"inlet": "A"}},
        "B": {"type": "reservoir", "elevation": given["dz"]},
    }
    solution = solve(
        nodes, {"P": pipe("M", "B", given["L"], given["D"], loss_factor=given["k_Z"])}, fluid
    )
    assert solution.pipes["P"].flow == approx(case["expected"]["Q"], rel=case["rtol"], abs=0)


@pytest.mark.parametrize(
    ("fields", "flow"),
    [
        ({"curve": PARABOLA}, (30 / 3e4) ** 0.5),
        ({"curve": PARABOLA | {"fit": "quadratic"}}, (30 / 3e4) ** 0.5),
        ({"curve": PARABOLA | {"fit": "segments"}}, np.roots([2e4, 600, -38]).max()),
        ({"curve": PARABOLA, "speed": 0.9}, ((60 * 0.81 - 30) / 3e4) ** 0.5),
        ({"curve": PARABOLA, "head_ratio": "80 %"}, ((48 - 30) / 2.8e4) ** 0.5),
        ({"shutoff_head": 60, "droop": 500}, np.roots([2e4, 500, -30]).max()),
        ({"power": 0.02 * 38 * WEIGHT}, 0.02),
        ({"curve": {"flow": [0.02], "head": [38]}}, 0.02),
    ],
)
def test_duty_point_of_each_kind_of_curve(fields, flow):
    solution = between(pump(**fields), 5, 35)
    assert solution.nodes["M"].flow == approx(flow, rel=1e-8)
    assert solution.nodes["M"].head_rise == approx(30 + 2e4 * flow**2, rel=1e-8)


def test_a_smooth_curve_passes_through_its_points():
    assert on_test_stand(pump(curve=HUMP | {"fit": "smooth"}), 0.02).nodes["J"].head == approx(56)


def test_power_from_an_efficiency_curve():
    efficiency = {"flow": [0.01, 0.03], "efficiency": ["50 %", "70 %"]}
    duty = on_test_stand(pump(curve=PARABOLA, efficiency_curve=efficiency), 0.02).nodes["M"]
    assert duty.shaft_power == approx(WEIGHT * 0.02 * 56 / 0.6)


def test_a_pump_that_cannot_lift_is_shut_by_its_check_valve():
    solution = between(pump(curve=PARABOLA), 5, 70)
    assert (solution.nodes["M"].flow, solution.nodes["M"].state) == (0, "blocked")
    assert finding(solution, "pump_cannot_lift").values == approx({"lift": 65, "shutoff": 60})


def test_without_a_check_valve_it_runs_back():
    solution = between(pump(shutoff_head=60, droop=500, non_return=False), 5, 70)
    assert solution.nodes["M"].flow == approx(-np.roots([2e4, 500, -5]).max())
    assert "pump_reverse_flow" in codes(solution)


@pytest.mark.parametrize(
    ("off", "found"), [({"closed": True}, []), ({"speed": 0}, ["pump_would_siphon"])]
)
def test_a_stopped_pump_is_closed(off, found):
    solution = between(pump(curve=PARABOLA, **off), 35, 5)
    assert (solution.nodes["M"].flow, solution.nodes["M"].shaft_power) == (0, 0)
    assert [each.code for each in solution.findings] == found


@pytest.mark.parametrize(("fluid", "line"), [(WATER, {"closed": True}), (PASTE, {"length": 5000})])
def test_against_a_blocked_line_it_gives_its_shutoff_head(fluid, line):
    nodes = {
        "A": reservoir(5),
        "M": pump(curve=PARABOLA, connect={"inlet": "A"}),
        "B": reservoir(0),
    }
    solution = solve(nodes, {"P": pipe("M", "B", **line)}, fluid)
    assert solution.nodes["M"].outlet_head == approx(65)
    assert "pump_cannot_lift" in codes(solution)


def test_leaving_the_curve_is_reported():
    assert "pump_off_curve" in codes(on_test_stand(pump(curve=PARABOLA), 0.0401))
    assert not codes(on_test_stand(pump(curve=PARABOLA), 0.0399))
    assert "pump_gives_no_head" in codes(between(pump(curve=PARABOLA), 200, 0))


def test_a_water_curve_on_paste_is_reported():
    assert codes(on_test_stand(pump(curve=PARABOLA), 0.02, PASTE)) == {"pump_not_derated"}
    assert not codes(on_test_stand(pump(curve=PARABOLA, head_ratio=0.9), 0.02, PASTE))


@pytest.mark.parametrize("lift", [30, 45, 49.9, 50.5, 52, 53.05])
def test_a_humped_pump_finds_its_highest_duty_and_names_the_other(lift):
    solution = between(pump(curve=HUMP), 5, 5 + lift)
    flow = np.roots([4e4, -700, lift - 50]).max()
    assert solution.nodes["M"].flow == approx(flow, rel=1e-6)
    assert solution.iterations < 15
    assert ("unstable_operating_point" in codes(solution)) == (flow < 0.0175)
    others = [
        f.values["other_flow"] for f in solution.findings if f.code == "second_operating_point"
    ]
    assert others == ([0] if lift > 50 else [])


@pytest.mark.parametrize("lift", [53.1, 55, 70])
def test_a_humped_pump_stops_when_the_line_needs_more_than_its_peak(lift):
    assert between(pump(curve=HUMP), 5, 5 + lift).nodes["M"].flow == 0


@pytest.mark.parametrize("lift", [20, 35, 44, 49])
def test_humped_pumps_in_parallel_obey_their_curves(lift):
    machine = pump(curve=HUMP, connect={"inlet": "A", "outlet": "J"})
    nodes = {"A": reservoir(0), "1": machine, "2": machine, "J": junction(), "B": reservoir(lift)}
    solution = solve(nodes, {"P": square_law_pipe("J", "B")})
    flows = [solution.nodes[name].flow for name in "12"]
    head = lift + 1e4 * sum(flows) ** 2
    assert max(flows) > 0
    for flow in flows:
        assert 50 + 700 * flow - 2e4 * flow**2 == approx(head) if flow else head >= 50


def test_a_curve_with_a_steep_step_converges():
    curve = {"flow": [0, 0.02, 0.021, 0.2], "head": [60, 59, 21, 20]}
    nodes = {"A": reservoir(0), "M": pump(curve=curve, connect={"inlet": "A"}), "B": reservoir(40)}
    solution = solve(nodes, {"P": square_law_pipe("M", "B", 10)})
    assert solution.nodes["M"].flow == approx(0.0205, rel=1e-4)


def on_sand(fraction=0.15, d50=1e-3, d85=None, **fields):
    machine = pump(curve=PARABOLA, connect={"inlet": "A", "outlet": "J"}, **fields)
    nodes = {
        "A": reservoir(0) | {"solids_by_volume": fraction},
        "M": machine,
        "J": junction(demand=0.02),
    }
    return solve(nodes, solids={"sand": {"density": 2650, "d50": d50, "d85": d85 or 1.2 * d50}})


def test_derating_for_solids():
    duty = on_sand(impeller_diameter=1.11).nodes["M"]
    assert (duty.head_rise, duty.efficiency) == approx((56 * 0.935, 0.75 * 0.935))
    assert duty.shaft_power == approx(1247.5 * 9.81 * 0.02 * 56 / 0.75)
    assert on_sand(d50=3e-5, impeller_diameter=1.11).nodes["M"].head_ratio == approx(1)
    assert codes(on_sand()) == {"pump_not_derated"}
    assert not codes(on_sand(derating="none"))


@needs_data
def test_derating_for_solids_against_measurements():
    error = np.abs(measurements.pump_head_reduction())
    assert round(error.mean(), 3) <= 0.014
    assert round(error.max(), 3) <= 0.051


def test_a_yield_stress_costs_head_at_low_flow_only():
    def ratio(flow, yield_stress):
        machine = pump(curve=PARABOLA, rated_speed="1450 rpm", best_efficiency_flow=0.025)
        return (
            on_test_stand(machine, flow, PASTE | {"yield_stress": yield_stress})
            .nodes["M"]
            .head_rise
        )

    assert ratio(0.008, 90) < 0.99 * ratio(0.008, 0)
    assert ratio(0.03, 90) == approx(ratio(0.03, 0))


@pytest.mark.parametrize(("lift", "found"), [(-0.01, set()), (0.01, {"cavitation"})])
def test_npsh_available_against_required(lift, found):
    required = 0.9**2 * 4
    height = (101325 - 2339) / WEIGHT - 1e4 * 0.018**2 - required + lift
    machine = pump(
        curve=PARABOLA,
        speed=0.9,
        elevation=height,
        npsh_curve={"flow": [0.01, 0.03], "npsh": [2, 6]},
        npsh_ratio=1,
    )
    nodes = {
        "A": reservoir(0),
        "M": machine | {"connect": {"outlet": "J"}},
        "J": junction(elevation=height, demand=0.018),
    }
    solution = solve(nodes, {"P": square_law_pipe("A", "M")})
    assert (solution.nodes["M"].npsh_required, solution.nodes["M"].npsh_margin) == approx(
        (required, -lift)
    )
    assert codes(solution) == found


def test_distance_from_best_efficiency():
    machine = pump(
        curve=PARABOLA,
        efficiency_curve={"flow": [0.01, 0.025, 0.04], "efficiency": [0.5, 0.8, 0.6]},
    )
    assert on_test_stand(machine, 0.02).nodes["M"].share_of_best_flow == approx(0.8)
    assert codes(on_test_stand(machine, 0.017)) == {"far_from_best_efficiency"}


@pytest.mark.parametrize(("efficiency", "warned"), [("0.75 %", True), ("75 %", False)])
def test_a_fraction_given_as_a_percentage_is_warned_of(efficiency, warned):
    pump = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 300, "efficiency": efficiency}
    assert ("implausible_efficiency" in codes(between(pump, 0, 10), "M")) == warned

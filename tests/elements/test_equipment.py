"""Displacement pumps, screws, airlifts, channels and dredges, in solved networks."""

import math

import numpy as np
import pytest
from pytest import approx

from tests.plants import (
    PASTE,
    SAND,
    WATER,
    WEIGHT,
    G,
    area,
    between,
    bingham,
    codes,
    finding,
    junction,
    needs_data,
    pipe,
    reference_cases,
    reservoir,
    solve,
)
from validation import measurements

HOSE = {"type": "peristaltic_pump", "displacement": "20 L", "speed": "60 rpm"}
SCREW = {
    "type": "screw",
    "lift": 6,
    "diameter": 0.4,
    "shaft_diameter": 0.1,
    "pitch": 0.32,
    "speed": 2,
    "capacity_coefficient": 0.7,
}
ENDS = {"connect": {"inlet": "A", "outlet": "B"}}


def against(machine, rise):
    return solve({"A": reservoir(0), "M": machine | ENDS, "B": reservoir(rise / WEIGHT)}).nodes["M"]


def diameter_of(face):
    return math.sqrt(4 * face / math.pi)


@reference_cases("piston")
def test_piston_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    sizes = {"bore": diameter_of(given["F"]), "rod_diameter": diameter_of(given["f"])}
    same = {key: given[key] for key in ("cylinders", "double_acting", "stroke")}
    duty = {
        "speed": given["n"],
        "volumetric_efficiency": given["eta_v"],
        "slip": given["k_slip"],
        "efficiency": given["eta_H"],
    }
    found = against({"type": "piston_pump", **sizes, **same, **duty}, given["pressure_rise"])
    assert (found.flow, found.shaft_power) == approx(
        (expected["Q"], expected["power"]), rel=case["rtol"]
    )


@reference_cases("peristaltic")
def test_peristaltic_reference_values(case):
    given = case["inputs"]
    fields = {
        "displacement": given["V_rev"],
        "speed": given["n"],
        "volumetric_efficiency": given["eta_v"],
        "slip": given["k_slip"],
    }
    assert against(HOSE | fields, given["pressure_rise"]).flow == approx(
        case["expected"]["Q"], rel=case["rtol"]
    )


@pytest.mark.parametrize(
    ("displacement", "speed"),
    [("20 L/rev", "1 Hz"), (0.02, "60 1/min"), ("20 L", "6.283185307 rad/s"), ("20 l", "1 rev/s")],
)
def test_a_revolution_is_one_turn_in_any_unit(displacement, speed):
    assert against(HOSE | {"displacement": displacement, "speed": speed}, 1e5).flow == approx(0.02)


@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("slip", [0, 1e-9])
@pytest.mark.parametrize(("relief", "flow"), [(32, 0.01), (20, 0)])
def test_a_relief_valve_caps_the_pressure(direction, slip, relief, flow):
    machine = HOSE | {"speed": direction, "slip": slip, "relief_pressure": relief * WEIGHT}
    solution = between(machine, *(5, 35)[::direction])
    assert solution.nodes["M"].flow == approx(direction * flow)
    assert solution.nodes["M"].relief_flow == approx(
        0.02 - slip * (relief if flow else 30) * WEIGHT - flow
    )
    assert codes(solution) - {"pump_reverse_flow"} == {"pump_relieving"}


def shut_in(machine):
    nodes = {
        "A": reservoir(1),
        "M": machine | {"connect": {"inlet": "A"}},
        "V": {"type": "throttle_valve", "closed": True},
        "B": reservoir(0),
    }
    return solve(nodes, {"1": pipe("M", "V"), "2": pipe("V", "B")})


def test_a_displacement_pump_against_a_shut_valve_has_no_solution():
    found = finding(shut_in(HOSE), "contradictory_flows")
    assert found.element == "M"
    assert '"M" is fixed at 72 m3/h; "V" is closed' in found.message


def test_with_a_relief_valve_or_slip_it_stalls_at_a_pressure():
    relieved = shut_in(HOSE | {"relief_pressure": 8e5})
    assert relieved.nodes["M"].pressure_rise == approx(8e5)
    assert relieved.nodes["M"].shaft_power == approx(0.02 * 8e5 / 0.75)
    slipping = shut_in(HOSE | {"slip": 1e-8, "rated_pressure": "16 bar"})
    assert slipping.nodes["M"].pressure_rise == approx(2e6)
    assert codes(slipping, "M") == {"pump_cannot_lift", "rating_exceeded"}


def test_a_stopped_hose_pump_seals():
    assert between(HOSE | {"speed": 0}, 50, 5).nodes["M"].flow == 0


@reference_cases("screw")
def test_screw_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    machine = SCREW | ENDS | {"flight_thickness": given["b"], "helix_angle": given["phi0"]}
    nodes = {"A": reservoir(1), "M": machine, "B": {"type": "outfall", "elevation": given["dz"]}}
    solution = solve(nodes, fluid=bingham(given | {"eta": 1}))
    found = solution.nodes["M"]
    assert (found.flow, found.shaft_power) == approx(
        (expected["Q"], expected["power"]), rel=case["rtol"]
    )
    assert codes(solution) == (set() if expected["Q"] else {"screw_carries_nothing"})


@pytest.mark.parametrize(("level", "found"), [(5.9, set()), (6.1, {"backs_up"})])
def test_a_screw_cannot_feed_a_pressurised_node(level, found):
    assert (
        codes(
            solve({"A": reservoir(1), "M": SCREW | ENDS, "B": reservoir(level)}, fluid=PASTE), "M"
        )
        == found
    )


def test_a_screw_cannot_suck():
    nodes = {
        "A": reservoir(0.1),
        "M": SCREW | {"elevation": 0, "connect": {"outlet": "B"}},
        "B": reservoir(0),
    }
    assert "starved" in codes(solve(nodes, {"P": pipe("A", "M", 20)}, PASTE), "M")


def airlift(given, free_air, air_density, **fields):
    sizes = {"length": given["L"], "diameter": given["D"], "loss_factor": given["k_Z"]}
    return {
        "type": "airlift",
        "air_flow": free_air,
        "air_density": air_density,
        **sizes,
        **fields,
    } | ENDS


@reference_cases("airlift")
def test_drift_flux_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    squeeze = 1 + expected["dp"] / 2 / 101325
    fields = {"model": "drift_flux", "roughness": given["roughness"], "non_return": False}
    machine = airlift(given, given["Q_g"] * squeeze, given["rho_a"] / squeeze, **fields)
    nodes = {
        "A": junction(inflow=given["Q"]),
        "M": machine,
        "B": {"type": "reservoir", "elevation": given["L"]},
    }
    solution = solve(nodes, fluid=bingham(given))
    assert solution.nodes["A"].pressure == approx(expected["dp"], rel=case["rtol"])
    assert solution.nodes["M"].void_fraction == approx(expected["void"], rel=case["rtol"])


@reference_cases("airlift-homogeneous")
def test_homogeneous_airlift_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    share = given["P"] * expected["rho_mix"] / given["rho_a"]  # of the riser that is air
    slurry = (expected["rho_mix"] - share * given["rho_a"]) / (1 - share)
    squeeze = 1 + given["submergence"] * WEIGHT / 2 / 101325
    # With no delivery the case has no air flow either; any at all must then be a larger share.
    air = expected["Q_mix"] * share or 1e-4
    machine = airlift(given, air * squeeze, given["rho_a"] / squeeze, model="homogeneous")
    nodes = {
        "A": reservoir(given["submergence"]) | {"cover_density": 1000},
        "M": machine,
        "B": {"type": "outfall", "elevation": given["L"]},
    }
    found = solve(nodes, fluid=bingham(given | {"rho": slurry})).nodes["M"]
    if expected["Q"]:
        assert (found.flow, found.void_fraction) == approx((expected["Q"], share), rel=case["rtol"])
    else:
        assert found.void_fraction > share


@needs_data
def test_the_default_airlift_against_measurements():
    errors = measurements.airlift_errors()
    assert len(errors) >= 6
    assert max(errors.values()) <= 0.15


def water_airlift(air, level=7):
    machine = airlift({"L": 10, "D": 0.1, "k_Z": 1}, air, 1.2)
    return solve({"A": reservoir(level), "M": machine, "B": {"type": "outfall", "elevation": 10}})


def test_an_airlift_needs_a_least_air_rate_and_reports_its_compressor():
    # With no delivery the void is j / (1.2 j + 0.35 sqrt(g D)), and it must reach 30 %.
    least = 0.3 * 0.35 * (G * 0.1) ** 0.5 / (1 - 0.36) * area(0.1) * (1 + 3.5 * WEIGHT / 101325)
    assert codes(water_airlift(0.98 * least)) == {"pump_cannot_lift"}
    found = water_airlift(1.02 * least).nodes["M"]
    assert found.flow > 0
    assert found.shaft_power == approx(
        3.5 * 101325 * 1.02 * least * ((1 + 7 * WEIGHT / 101325) ** (2 / 7) - 1) / 0.7
    )
    assert codes(water_airlift(0.05, 3.9)) == {"outside_range"}


def channel(length, width, drop, **fields):
    return {"type": "channel", "length": length, "width": width, "drop": drop, **fields} | ENDS


def uniform(depth, slope, width, fluid, **fields):
    nodes = {
        "A": reservoir(depth),
        "M": channel(200, width, 200 * slope, **fields),
        "B": reservoir(depth) | {"elevation": -200 * slope},
    }
    return solve(nodes, fluid=fluid)


@reference_cases("channel-flow")
def test_channel_flow_reference_values(case):
    given = case["inputs"]
    found = uniform(given["h"], given["slope"], given["B"], bingham(given)).nodes["M"]
    assert found.flow == approx(case["expected"]["Q"], rel=case["rtol"], abs=0)


@reference_cases("channel-drop")
def test_channel_drop_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    tail = reservoir(expected["h"]) | {"elevation": -expected["drop"]}
    nodes = {
        "A": junction(inflow=given["Q"]),
        "M": channel(given["L"], given["B"], expected["drop"]),
        "B": tail,
    }
    found = solve(nodes, fluid=bingham(given)).nodes["M"]
    assert (found.depth, found.regime) == (approx(expected["h"], rel=case["rtol"]), "laminar")


def test_a_turbulent_channel_by_manning_and_by_colebrook():
    found = uniform(0.4, 0.001, 0.8, WATER, manning_n=0.013).nodes["M"]
    speed = 0.2 ** (2 / 3) * 0.001**0.5 / 0.013
    assert (found.velocity, found.froude, found.regime, found.inlet_control) == (
        approx(speed),
        approx(speed / (G * 0.4) ** 0.5),
        "turbulent",
        "no",
    )
    shear = (8 * G * 0.2 * 0.001) ** 0.5
    speed = -2 * shear * np.log10(1e-3 / (3.7 * 0.8) + 2.51e-6 / (0.8 * shear))
    assert uniform(0.4, 0.001, 0.8, WATER).nodes["M"].velocity == approx(speed)


def test_under_inlet_control_a_channel_reports_normal_depth_and_checks_its_walls_at_the_inlet():
    solution = uniform(0.4, 0.05, 0.8, WATER, manning_n=0.013, wall_height=0.39)
    found = solution.nodes["M"]
    assert (found.flow, found.inlet_control) == (approx(1.705 * 0.8 * 0.4**1.5, rel=1e-4), "yes")
    radius, slope = 0.8 * found.depth / (0.8 + 2 * found.depth), 0.05 + (found.depth - 0.4) / 200
    assert found.velocity == approx(radius ** (2 / 3) * slope**0.5 / 0.013)
    assert codes(solution) == {"inlet_control", "channel_overtops"}


def test_side_walls_hold_paste_in_a_narrow_channel():
    holding = 16.4 / 16 * 30 / (1500 * G * 0.1)  # the slope at a hydraulic radius of 0.1 m
    held, moving = (
        uniform(0.3, share * holding, 0.3, PASTE).nodes["M"].flow for share in (0.99, 1.01)
    )
    assert held == 0
    assert moving == approx(0.09 * 0.01 * 30 / 0.1 * 0.1 / 2, rel=1e-4)


def test_a_channel_runs_backwards_and_warns_near_critical_flow():
    nodes = {"A": reservoir(0.3), "M": channel(100, 0.8, 0, manning_n=0.013), "B": reservoir(0.4)}
    solution = solve(nodes)
    assert solution.nodes["M"].velocity == approx(-(0.2 ** (2 / 3)) * 0.001**0.5 / 0.013)
    assert not codes(solution)
    assert codes(uniform(0.4, 0.005, 0.8, WATER, manning_n=0.013)) == {
        "near_critical_flow",
        "inlet_control",
    }


def dredge(given, flow, **fields):
    intake = {
        "type": "dredge_intake",
        "level": 20,
        "length": 15,
        "diameter": given["D"],
        "angle": given["alpha"],
        "settling_velocity": given["w"],
        "erosion_velocity": given.get("V_P", 0),
        "connect": {"outlet": "J"},
    }
    far = {"type": "reservoir", "elevation": 7.5, "level": 100}
    hose = HOSE | {
        "displacement": abs(flow),
        "speed": np.sign(flow),
        "connect": {"inlet": "J", "outlet": "B"},
    }
    return solve({"M": intake | fields, "J": junction(), "hose": hose, "B": far}, solids=SAND)


@reference_cases("dredge-intake")
def test_dredge_intake_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    found = dredge(given, given["V_D"] * area(given["D"])).nodes["M"]
    ours = found.solids_by_mass, found.solids_by_volume, found.density, found.solids_flow / 2650
    assert ours == approx(
        [expected[key] for key in ("C", "C_v", "rho", "Q_solids")], rel=case["rtol"]
    )


@reference_cases("dredge-line")
def test_dredge_line_reference_values(case):
    found = dredge(case["inputs"], case["inputs"]["Q"]).nodes["M"]
    assert 20 * WEIGHT - found.pressure == approx(case["expected"]["dp"], rel=case["rtol"])


@reference_cases("dredge-critical")
def test_dredge_critical_reference_values(case):
    given, critical = case["inputs"], case["expected"]["V_cr"]
    length = 7.5 / max(np.sin(given["alpha"]), 0.1)
    solids = {"sand": {"density": given["rho_s"]}}
    for share, found in ((1.001, set()), (0.999, {"critical_suction"})):
        intake = {
            "type": "dredge_intake",
            "level": 20,
            "length": length,
            "diameter": given["D"],
            "angle": given["alpha"],
            "settling_velocity": given["w"],
            "solids_by_mass": given["C"],
            "connect": {"outlet": "J"},
        }
        solution = solve(
            {"M": intake, "J": junction(demand=share * critical * area(given["D"]))}, solids=solids
        )
        assert solution.nodes["M"].deposition_velocity == approx(critical, rel=case["rtol"])
        assert codes(solution) - {"outside_range"} == (found if given["C"] else set())


@pytest.mark.parametrize("head", [12, 18, 25, 40, 60])
def test_a_dredge_and_its_riser_settle_flow_and_concentration_together(head):
    intake = {
        "type": "dredge_intake",
        "level": 10,
        "length": 10,
        "diameter": 0.3,
        "angle": 0.5,
        "settling_velocity": 0.02,
    }
    pump = {"type": "centrifugal_pump", "shutoff_head": head, "droop": 5, "connect": {"inlet": "D"}}
    nodes = {"D": intake, "M": pump, "B": {"type": "outfall", "elevation": 20}}
    solution = solve(
        nodes, {"P": pipe("M", "B", 600, 0.3)}, solids={"sand": {"density": 2650, "d50": 4e-4}}
    )
    scaled = solution.pipes["P"].velocity / (15 * 0.3 ** (1 / 3) * 0.02**0.25 * np.cos(0.5))
    assert solution.pipes["P"].density == approx(1000 * np.clip(scaled + 0.4, 1, 1.25))


def test_a_channel_warns_of_a_roughness_beside_mannings_n():
    assert "input_note" in codes(uniform(0.3, 0.01, 1, WATER, manning_n=0.013, roughness=0.01))
    assert "input_note" not in codes(uniform(0.3, 0.01, 1, WATER, manning_n=0.013))

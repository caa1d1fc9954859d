"""Solids through a network: mixing, recycles, reversal, and the weight of columns."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.plants import (
    PASTE,
    SAND,
    WEIGHT,
    G,
    codes,
    finding,
    junction,
    peer_cases,
    pipe,
    reference_cases,
    reservoir,
    solve,
    square_law_pipe,
)
from validation import plant_checker, random_plants

TWO = {"sand": {"density": 2650}, "coal": {"density": 1400}}
OUT = {"type": "outfall"}


def contents_at(fluid, fraction, solid=SAND):
    nodes = {"in": junction(inflow=0.01, solids_by_volume=fraction), "out": OUT}
    return solve(nodes, {"P": pipe("in", "out")}, fluid, solids=solid)


def test_streams_of_several_solids_mix():
    nodes = {
        "a": junction(inflow=0.01, solids_by_volume={"sand": "20 %"}),
        "b": junction(inflow=0.02, solids_by_mass={"coal": 0.28 / 1.08}),  # 20 % by volume
        "mix": junction(inflow=0.01),
        "out": OUT,
    }
    solution = solve(
        nodes, {"1": pipe("a", "mix"), "2": pipe("mix", "b"), "3": pipe("mix", "out")}, solids=TWO
    )
    mixed = solution.pipes["3"]
    assert mixed.composition == approx({"sand": 0.05, "coal": 0.1})
    assert (mixed.solids_by_volume, mixed.density) == approx((0.15, 1122.5))
    assert (mixed.solids_by_mass, mixed.solids_flow) == approx((272.5 / 1122.5, 10.9))
    assert solution.get("pipes.2.composition.coal") == approx(0.2)
    assert solution.pipes["2"].solids_flow == approx(-5.6)
    assert solution.balance.water == approx({"entering": 0.034, "leaving": 0.034, "stored": 0})
    assert solution.balance.solids.sand == approx({"entering": 5.3, "leaving": 5.3, "stored": 0})


def test_a_heavy_column_drives_flow_between_equal_levels():
    nodes = {
        "heavy": {"type": "reservoir", "elevation": 20, "solids_by_volume": 0.2},
        "foot": junction(),
        "light": reservoir(20),
    }
    solution = solve(
        nodes,
        {"down": square_law_pipe("heavy", "foot"), "on": square_law_pipe("foot", "light")},
        solids=SAND,
    )
    assert solution.pipes["on"].flow == approx((20 * 330 / 1330 / 2e4) ** 0.5)
    assert solution.nodes["light"].solids_by_volume == 0


@pytest.mark.parametrize("head", [21, 25])
def test_heavy_slurry_under_water_stops_at_an_interface(head):
    # The lower pond's pressure could lift water through the riser, but not its own slurry.
    lower = reservoir(head * 1000 / 1330) | {"solids_by_volume": 0.2}
    nodes = {"lower": lower, "upper": {"type": "reservoir", "elevation": 20}}
    solution = solve(nodes, {"P": square_law_pipe("lower", "upper")}, solids=SAND)
    assert solution.pipes["P"].flow == 0
    assert solution.pipes["P"].density == approx(1000 * head / 20)
    assert codes(solution) == {"interface"}


def test_a_pipe_at_rest_holds_its_own_contents_or_those_of_its_start():
    nodes = {
        "A": reservoir(30) | {"solids_by_volume": 0.2},
        "1": junction(elevation=10),
        "2": junction(elevation=10),
    }
    solution = solve(
        nodes, {"own": pipe("A", "1", solids_by_volume=0), "fed": pipe("A", "2")}, solids=SAND
    )
    assert solution.nodes["1"].pressure == approx(30 * 1330 * G - 10 * WEIGHT)
    assert solution.nodes["2"].pressure == approx(20 * 1330 * G)
    assert [solution.nodes[name].solids_by_volume for name in "12"] == approx([0, 0.2])


@pytest.mark.parametrize(("inflow", "fraction"), [(0, 0.3), (0.005, 0.1)])
def test_a_sump_passes_on_what_enters_or_else_its_contents(inflow, fraction):
    nodes = {
        "in": junction(inflow=inflow, solids_by_volume=0.1),
        "S": {"type": "sump", "level": 4, "solids_by_volume": 0.3},
        "out": OUT,
    }
    solution = solve(nodes, {"1": pipe("in", "S"), "2": square_law_pipe("S", "out")}, solids=SAND)
    assert solution.pipes["2"].solids_by_volume == approx(fraction)
    assert solution.balance.solids.sand.stored == approx(2650 * fraction * (inflow - 0.02))
    assert ("contents_replaced" in codes(solution)) == (inflow > 0)


def test_a_closed_circuit_keeps_its_sumps_contents():
    hose = {"type": "peristaltic_pump", "displacement": 0.01, "speed": 1}
    nodes = {"S": {"type": "sump", "level": 4, "solids_by_volume": 0.3}, "M": hose}
    solution = solve(nodes, {"1": pipe("S", "M"), "2": pipe("M", "S")}, solids=SAND)
    assert solution.pipes.array("solids_by_volume") == approx([0.3, 0.3])


def test_an_underflow_recycle_matches_its_closed_form():
    # 0.03 m3/s at 50 % returns, so the feed is 0.08 m3/s with 0.02 of solids, of which 90 % settle.
    nodes = {
        "in": junction(inflow=0.05, solids_by_volume=0.1),
        "T": {
            "type": "thickener",
            "level": 30,
            "solids_recovery": 0.9,
            "underflow_solids_by_volume": 0.5,
        },
        "tee": junction(),
        "M": {
            "type": "peristaltic_pump",
            "displacement": 0.03,
            "speed": 1,
            "connect": {"inlet": "tee", "outlet": "in"},
        },
        "clear": OUT | {"connect": {"port": "T.overflow"}},
        "thick": OUT,
    }
    pipes = {
        "1": pipe("in", "T", 5),
        "2": pipe("T", "tee", 5, from_port="underflow"),
        "3": pipe("tee", "thick", 5),
    }
    solution = solve(nodes, pipes, solids=SAND)
    assert solution.pipes["3"].flow == approx(0.018 / 0.5 - 0.03)
    assert solution.nodes["clear"].solids_by_volume == approx(0.002 / 0.044)


@pytest.mark.parametrize("seed", range(24))
def test_random_plants_are_confirmed_by_the_checker(seed):
    trial = random_plants.trial(seed)
    assert (trial.cause, trial.faults) == ("", [])


@pytest.mark.parametrize("key", ["flow", "inlet_pressure", "composition", "classes"])
def test_the_plant_checker_catches_a_wrong_answer(key):
    plant = random_plants.generate(0)
    result = random_plants.result_of(netsolve.solve(netsolve.Network.from_dict(plant)))
    assert not plant_checker.faults(plant, result)
    busiest = max(result["pipes"].values(), key=lambda each: abs(each["solids_flow"]))
    if key == "composition":
        busiest[key]["S0"] += 1e-6
    elif key == "classes":
        busiest[key]["S0"][5:7] += [1e-6, -1e-6]
    else:
        busiest[key] += 1e-6 if key == "flow" else -100 * np.sign(busiest["flow"])
    assert plant_checker.faults(plant, result)


@reference_cases("mine-water")
def test_mine_water_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    found = contents_at(
        {"model": "mine_water"}, given["c_v"], {"fines": {"density": given["rho_s"]}}
    ).pipes["P"]
    assert [found.density, found.consistency, found.yield_stress] == approx(
        [expected[key] for key in ("rho", "eta", "tau0")], rel=case["rtol"]
    )


@peer_cases("thomas")
def test_thomas_peer_values(case):
    thick, clear = (
        contents_at({"model": "thomas"}, c).pipes["P"].consistency
        for c in (case["inputs"]["Cv"], 0)
    )
    assert thick / clear == approx(case["outputs"]["relative_viscosity"], rel=case["rel_tol"])


CONSTANTS = {
    "yield_stress": 0.0181,
    "yield_exponent": 25.7,
    "viscosity": 0.0036,
    "viscosity_exponent": 22.1,
}
POINTS = {
    "solids_by_volume": [0.2, 0.4],
    "yield_stress": [4, 100],
    "plastic_viscosity": [0.01, 0.09],
}
MODELS = [
    ({"model": "krieger_dougherty"}, 0, 1.00157e-3 * (1 - 0.3 / 0.64) ** -1.6),
    ({"model": "exponential", **CONSTANTS}, 0.0181 * np.exp(7.71), 0.0036 * np.exp(6.63)),
    (
        {
            "model": "power",
            "yield_stress": 900,
            "yield_exponent": 2,
            "viscosity": 1,
            "viscosity_exponent": 3,
        },
        81,
        0.02800157,
    ),
    ({"model": "table", "points": POINTS}, 20, 0.03),
]


@pytest.mark.parametrize(("fluid", "yield_stress", "viscosity"), MODELS)
def test_rheology_at_thirty_per_cent(fluid, yield_stress, viscosity):
    found = contents_at(fluid, 0.3).pipes["P"]
    assert (found.yield_stress, found.consistency) == approx((yield_stress, viscosity), rel=1e-5)
    assert "outside_range" in codes(contents_at(fluid, 0.6))
    assert "outside_range" not in codes(contents_at(fluid, 0.3))


@pytest.mark.parametrize(
    "fluid", [*(each[0] for each in MODELS), {"model": "thomas"}, {"model": "water"}]
)
def test_each_model_tends_to_clear_water(fluid):
    water = contents_at({"model": "water"}, 0).nodes["in"].pressure
    sized = {"sand": {"density": 2650, "d50": 3e-4}}
    assert contents_at(fluid, 0, sized).nodes["in"].pressure == approx(water, rel=1e-9)
    assert contents_at(fluid, 1e-7, sized).nodes["in"].pressure == approx(water, rel=1e-5)


def test_mine_water_warns_just_above_its_range():
    assert not codes(contents_at({"model": "mine_water"}, 0.15))
    assert codes(contents_at({"model": "mine_water"}, 0.151)) == {"outside_range"}


def test_a_measured_slurry_only_counts_its_solids():
    found = contents_at(PASTE, 0.3).pipes["P"]
    assert (found.density, found.yield_stress, found.solids_flow) == approx((1500, 30, 7.95))


@pytest.mark.parametrize(
    ("solids", "given", "words"),
    [
        (SAND, {"solids_by_volume": "70 %"}, "above the 64 % at which the grains pack"),
        (SAND, {"solids_by_mass": "90 %"}, "77.3 % by volume, above"),
        (SAND, {"solids_by_volume": 15}, 'write "15 %"'),
        (SAND, {"solids_by_volume": {"snad": 0.1}}, 'Did you mean "sand"'),
        (SAND, {"solids_by_volume": [0.1]}, "it is a list"),
        (SAND, {"solids_by_volume": 0.1, "inflow": None}, "nothing to bring them in"),
        (TWO, {"solids_by_volume": 0.1}, "several solids"),
        ({}, {"solids_by_volume": 0.1}, "no solids"),
    ],
)
def test_bad_concentrations_name_the_element_and_the_cause(solids, given, words):
    with pytest.raises(netsolve.InputError, match=f'node "in".*{words}'):
        solve(
            {"in": junction(inflow=0.01) | given, "out": OUT},
            {"P": pipe("in", "out")},
            solids=solids,
        )


def test_lowering_the_packing_afterwards_leaves_no_solution():
    network = contents_at({"model": "thomas"}, 0.5).network.with_values(
        {"solids.sand.packing": 0.4}
    )
    solution = netsolve.solve(network)
    assert not solution.converged
    assert "50 % by volume" in finding(solution, "above_packing").message

"""Size classes, from the file through mixing and separators, and the fluids that count solids."""

import math

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve import InputError
from tests.plants import (
    PASTE,
    WATER,
    G,
    area,
    case,
    codes,
    finding,
    forced_pipe,
    junction,
    pipe,
    reservoir,
    solve,
    warnings,
)

OUT = {"type": "outfall"}
SIEVE = {"size": ["75 um", "150 um", "600 um", "2.4 mm"], "passing": [0.1, 0.3, 0.7, 0.9]}


def carrying(solids, contents=0.1, speed=4, fluid=WATER, rise=0, **fields):
    nodes = {
        "in": junction(elevation=0, inflow=speed * area(0.2), solids_by_volume=contents),
        "out": reservoir(200) | {"elevation": rise},
    }
    return solve(nodes, {"P": pipe("in", "out", 100, 0.2, **fields)}, fluid, solids=solids)


@pytest.mark.parametrize("order", [1, -1])
def test_a_sieve_is_straight_in_the_logarithm_of_size(order):
    sieve = {key: each[::order] for key, each in SIEVE.items()}
    solution = carrying({"sand": {"density": 2650, "sieve": sieve}})
    assert (solution.pipes["P"].d50, solution.pipes["P"].d85) == approx((300e-6, 600e-6 * 4**0.75))
    grading = solution.grading("pipes.P")
    passing = dict(zip(np.round(1e6 * grading.size), grading.passing, strict=True))
    assert [passing[each] for each in (6, 40, 5000)] == approx([0, 0.1 * math.log10(40 / 7.5), 1])


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"sieve": SIEVE | {"passing": [0.9, 0.7, 0.3, 0.1]}}, "not that retained"),
        ({"sieve": SIEVE | {"passing": [10, 30, 70, 90]}}, "per cent"),
        ({"sieve": SIEVE | {"size": [75, 150, 600, 2400]}}, "75 um"),
        ({"sieve": SIEVE | {"size": [1e-4, 2e-4]}}, "for each sieve"),
        ({"sieve": SIEVE, "d50": 1e-4}, "exclude each other"),
        ({"d50": 1e-4, "shape_factor": 0.7, "settling_speed": 0.01}, "exclude each other"),
        ({"shape_factor": 0.7}, "needs a grain size"),
    ],
)
def test_bad_gradings_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        netsolve.Network(solids={"sand": {"density": 2650, **fields}})


@pytest.mark.parametrize("name", ["plant.yaml", "plant.xlsx", "tables"])
def test_new_fields_survive_saving(name, tmp_path):
    solids = {"sand": {"density": 2650, "sieve": SIEVE, "shape_factor": 0.8}}
    network = carrying(solids, fluid=PASTE | {"describes": "carrier"}).network
    netsolve.save(network, tmp_path / name)
    assert netsolve.load(tmp_path / name) == network


def test_a_blend_is_graded_by_mass_without_its_unsized_solids():
    solids = {
        "coal": {"density": 1400, "sieve": {"size": [1e-3, 4e-3], "passing": [0, 1]}},
        "ore": {"density": 4200, "sieve": {"size": [1e-4, 8e-4], "passing": [0, 1]}},
        "clay": {"density": 2600},
    }
    found = carrying(solids, {"coal": 0.05, "ore": 0.05, "clay": 0.1}).pipes["P"]
    assert (found.d50, found.d85) == approx((4e-4, 1e-3 * 4**0.4))


@pytest.mark.parametrize("shape", [{"shape_factor": 0.5}, {"settling_speed": 0.5 * 0.28249}])
def test_hoisting_follows_the_settling_speed_of_the_coarsest_grains(shape):
    def limit(**fields):
        solids = {"stone": {"density": 2650, "d50": 5e-3, "d85": 1e-2, **fields}}
        return carrying(solids, rise=100).pipes["P"].deposition_velocity

    falling = 10e-6 / 1e-2 * ((1 + 1.65 * G * 1e-6 / 1e-10) ** 0.5 - 1)
    assert (limit(), limit(**shape)) == approx((4 * falling, 2 * falling), rel=1e-4)


def test_a_profile_is_judged_by_its_worst_stretch():
    stones = {"stone": {"density": 2650, "d50": 0.05, "d85": 0.1}}
    profile = {"distance": [0, 80, 100], "elevation": [0, 0, 20]}
    riser = carrying(stones, rise=100).pipes["P"].deposition_velocity
    assert carrying(stones, rise=20, profile=profile).pipes["P"].deposition_velocity == approx(
        riser
    )
    assert riser > 2 * carrying(stones).pipes["P"].deposition_velocity


def test_grains_that_float_are_reported():
    solution = carrying({"chips": {"density": 700, "d50": 5e-3, "d85": 8e-3}})
    assert (solution.pipes["P"].deposition_velocity, codes(solution)) == (None, {"outside_range"})


def test_a_stated_recovery_takes_the_coarse_grains_as_the_area_that_gives_it_would():
    by_area = netsolve.solve(network := case("slurry/settlers_in_series.yaml"))
    stated = {
        "nodes.s1.settling_area": None,
        "nodes.s1.solids_recovery": by_area.nodes["s1"].solids_recovery,
    }
    by_recovery = netsolve.solve(network.with_values(stated))
    assert by_recovery.grading("pipes.overflow").passing == approx(
        by_area.grading("pipes.overflow").passing
    )


def test_classes_are_the_same_in_a_solve_a_batch_and_a_run():
    network, paths = (
        case("slurry/settlers_in_series.yaml"),
        ["pipes.overflow.d50", "nodes.mud2.d85"],
    )
    sizes = [100e-6, 150e-6, 300e-6]
    batch = netsolve.Solver(network).solve_many({"solids.grit.d50": sizes}, paths)
    for number in range(len(sizes)):
        alone = netsolve.solve(batch.scenario(number))
        assert [batch.get(each)[number] for each in paths] == approx(
            [alone.get(each) for each in paths]
        )
    run = netsolve.simulate(
        network.with_values({"pipes.overflow.solids_by_volume": 0}), "20 min", "1 min"
    )
    steady = netsolve.solve(network)
    assert [run.get(each)[-1] for each in paths] == approx(
        [steady.get(each) for each in paths], rel=1e-4
    )
    book = run.balance.solids.grit
    assert book.entering == approx(book.leaving + book.stored, rel=1e-10)


def test_a_carrier_is_thickened_by_its_fines_and_weighed_with_its_solids():
    fines = {"silt": {"density": 2650, "d50": 5e-6, "d85": 7e-6}}
    found = carrying(fines, 0.2, 0.5, PASTE | {"describes": "carrier"}).pipes["P"]
    thickening = 1 + 2.5 * 0.2 + 10 * 0.04 + 0.0019 * math.exp(4)
    expected = 1730, 0.1 * thickening, 30 * (0.8 * thickening) ** 0.5
    assert (found.density, found.consistency, found.yield_stress) == approx(expected)
    same = PASTE | dict(
        zip(("density", "plastic_viscosity", "yield_stress"), expected, strict=True)
    )
    assert found.pressure_loss == approx(carrying(fines, 0.2, 0.5, same).pipes["P"].pressure_loss)


@pytest.mark.parametrize(
    ("first", "second", "doubted"),
    [
        (0.3, 0.3, ""),
        (0.3, None, "b"),
        (0.3, 0.22, "b"),
        (0, 0, "ab"),
        (0.5, 0.3, "a"),
        (None, None, ""),
    ],
)
def test_streams_that_cannot_be_the_fixed_fluid_are_reported(first, second, doubted):
    nodes = {
        "A": junction(inflow=0.01, solids_by_volume=first),
        "B": junction(inflow=0.01, solids_by_volume=second),
        "out": OUT,
    }
    pipes = {"a": pipe("A", "out"), "b": pipe("B", "out")}
    solution = solve(nodes, pipes, PASTE, solids={"tails": {"density": 2650}})
    found = [(each.code, each.element) for each in solution.findings]
    assert found == [("solids_contradict_fluid", name) for name in doubted]


def test_flushing_a_fixed_paste_through_time_is_reported():
    network = case("slurry/paste_cw_tonnage.yaml").to_dict()
    events = [{"at": "5 min", "set": {"nodes.plant.solids_by_mass": 0}}]
    run = netsolve.simulate(
        netsolve.Network.from_dict(network | {"events": events}), "15 min", "1 min"
    )
    (found,) = run.findings
    assert found.code == "solids_contradict_fluid"
    assert 300 <= found.intervals[0][0] < 400


def test_fittings_hold_a_paste_at_rest_and_lose_more_in_laminar_flow():
    found = forced_pipe(0.001, PASTE, minor_loss=2).pipes["P"]
    assert found.restart_pressure == approx(4 * 30 * 100 / 0.1 + 2 * 2500 * 30 / 16)
    syrup = WATER | {"viscosity": 1.0}
    plain, fitted = (forced_pipe(area(0.1), syrup, minor_loss=k).pipes["P"] for k in (0, 2))
    assert fitted.pressure_loss - plain.pressure_loss == approx(2 * 2500 / 100 * 1000 / 2)


@pytest.mark.parametrize(
    ("valve", "coefficient", "code"),
    [
        ({"type": "throttle_valve", "diameter": 0.1, "minor_loss": 2}, 2 * 25, "laminar_fittings"),
        ({"type": "check_valve", "diameter": 0.1, "minor_loss": 30}, 4 * 25, "laminar_fittings"),
        ({"type": "throttle_valve", "kv": 3600 * area(0.1) * 10}, 2, "outside_range"),
    ],
)
def test_a_valve_in_laminar_flow_loses_more_or_says_that_it_may(valve, coefficient, code):
    nodes = {
        "in": junction(inflow=area(0.1)),
        "V": valve | {"connect": {"inlet": "in", "outlet": "out"}},
        "out": OUT,
    }
    solution = solve(nodes, fluid=WATER | {"viscosity": 1.0})
    assert (solution.nodes["in"].pressure, warnings(solution)) == (
        approx(coefficient * 500),
        {code},
    )


@pytest.mark.parametrize(
    ("reynolds", "found"), [(2000, set()), (3000, {"outside_range"}), (4100, set())]
)
def test_transitional_friction_is_reported(reynolds, found):
    assert warnings(forced_pipe(area(0.1), WATER | {"viscosity": 100 / reynolds})) == found


@pytest.mark.parametrize("model", ["thomas", "krieger_dougherty"])
def test_viscosity_formulas_warn_above_40_per_cent(model):
    clay = {"clay": {"density": 2650}}
    assert [codes(carrying(clay, c, fluid={"model": model})) for c in (0.39, 0.41)] == [
        set(),
        {"outside_range"},
    ]


@pytest.mark.parametrize(
    ("viscosity", "best", "found"),
    [
        (1e-3, None, set()),
        (0.03, 0.03, set()),
        (0.03, None, {"best_flow_guessed"}),
        (0.3, 0.03, {"outside_range"}),
    ],
)
def test_derating_for_viscosity_says_what_it_rests_on(viscosity, best, found):
    machine = {"type": "centrifugal_pump", "curve": {"flow": [0, 0.03, 0.05], "head": [40, 32, 18]}}
    machine |= {"rated_speed": "2900 rpm", "best_efficiency_flow": best}
    nodes = {
        "A": reservoir(0),
        "M": machine | {"connect": {"inlet": "A", "outlet": "B"}},
        "B": junction(demand=0.025),
    }
    assert warnings(solve(nodes, fluid=WATER | {"viscosity": viscosity})) == found


def test_sand_between_fines_and_gravel_is_not_hidden_by_either():
    sieve = {
        "size": [53e-6, 150e-6, 4e-4, 8e-4, 0.01, 0.02],
        "passing": [0, 0.6, 0.6, 0.8, 0.8, 1],
    }
    blend = carrying({"blend": {"density": 2650, "sieve": sieve}}, 0.15, 2.2)
    sand = carrying({"sand": {"density": 2650, "d50": 5.7e-4}}).pipes["P"].deposition_velocity
    assert finding(blend, "coarse_deposition").values["limit"] == approx(sand, rel=0.01)


def test_a_thickener_says_when_yield_stress_holds_its_feed():
    network = case("slurry/settlers_in_series.yaml").to_dict()
    mud = PASTE | {"describes": "carrier", "density": 1050, "plastic_viscosity": 0.002}
    assert "outside_range" in warnings(solve(**network | {"fluid": mud}), "s1")


@pytest.mark.parametrize("length", [10, 200])
def test_a_steep_launder_runs_at_mannings_speed_whatever_its_length(length):
    size = {"length": length, "width": 0.5, "drop": 0.02 * length, "manning_n": 0.013}
    launder = {"type": "channel", "connect": {"inlet": "in", "outlet": "out"}, **size}
    found = solve({"in": junction(inflow=0.1), "M": launder, "out": OUT}).nodes["M"]
    assert (found.depth, found.velocity) == approx((0.1046, 1.913), rel=1e-3)


@pytest.mark.parametrize("d50", [38e-6, 75e-6, 100e-6, 120e-6])
def test_a_slightly_different_grind_does_not_escape_a_warning(d50):
    tails = {"tails": {"density": 2650, "d50": d50, "d85": 4 * d50}}
    limit = carrying(tails, 0.2, 3.0).pipes["P"].deposition_velocity
    assert warnings(carrying(tails, 0.2, 1.3 * limit))


@pytest.mark.parametrize(("top", "severity"), [(0.35, "warning"), (0.95, "info")])
def test_a_sieve_that_stops_short_is_said_to(top, severity):
    sieve = {"size": [38e-6, 75e-6], "passing": [0.2, top]}
    found = finding(carrying({"s": {"density": 2650, "sieve": sieve}}, 0.1, 3), "grading_assumed")
    assert (found.severity, found.values["coarser"]) == (severity, approx(1 - top))


def test_lumps_near_the_bore_may_jam_it():
    solution = carrying({"rock": {"density": 2650, "d50": 0.08, "d85": 0.15}}, 0.05, 6)
    assert any("jam" in each.message for each in solution.findings)


@pytest.mark.parametrize(("size", "overloaded"), [(50, True), (400, False)])
def test_a_thickener_that_loses_its_median_grain_is_overloaded(size, overloaded):
    """The 30 um median settles at 0.55 mm/s, and the overflow is about 0.08 m3/s."""
    tank = {"type": "thickener", "level": 6, "settling_area": size}
    tank |= {"underflow_solids_by_volume": 0.35}
    tank |= {"connect": {"feed": "in", "overflow": "pond", "underflow": "dam"}}
    nodes = {"in": junction(inflow=0.1, solids_by_volume=0.08), "T": tank, "pond": OUT, "dam": OUT}
    solution = solve(nodes, solids={"silt": {"density": 2650, "d50": 30e-6, "d85": 60e-6}})
    assert ("thickener_overloaded" in warnings(solution)) == overloaded


def test_a_paste_launder_near_its_yield_stress_is_checked_by_its_backwater_curve():
    """By quadrature of dh/dx = tau0 / (rho g Rh) - S, it needs about 0.5 m at its inlet."""
    size = {"length": 100, "width": 0.4, "drop": 2, "wall_height": 0.45}
    launder = {"type": "channel", "connect": {"inlet": "in", "outlet": "out"}, **size}
    paste = PASTE | {"density": 1700, "yield_stress": 50, "plastic_viscosity": 0.03}
    nodes = {"in": junction(elevation=2, inflow=0.02), "M": launder | {"elevation": 2}, "out": OUT}
    solution = solve(nodes, fluid=paste)
    assert finding(solution, "channel_overtops").values["depth"] == approx(0.515, rel=0.03)
    assert "outside_range" in warnings(solution)


@pytest.mark.parametrize(("contents", "found"), [(0.1, set()), (0.55, {"outside_range"})])
def test_dense_clay_without_a_size_is_not_passed_as_water(contents, found):
    assert (
        warnings(carrying({"clay": {"density": 2650}}, contents, fluid={"model": "water"})) == found
    )


def test_gravel_in_a_sieves_tail_is_checked_in_a_riser():
    """10 mm grains fall at 0.4 m/s."""
    sieve = {"size": [5e-5, 3e-4, 5e-3, 0.02], "passing": [0, 0.88, 0.88, 1]}
    solution = carrying({"s": {"density": 2650, "sieve": sieve}}, 0.1, 0.7, rise=100)
    assert finding(solution, "coarse_deposition").values["limit"] > 4 * 0.4


@pytest.mark.parametrize(("d50", "found"), [(2e-3, True), (30e-6, False)])
def test_grit_is_not_thickened_as_fines_in_silence(d50, found):
    solution = carrying({"s": {"density": 2650, "d50": d50}}, 0.4, fluid={"model": "mine_water"})
    assert any("finer than 40" in each.message for each in solution.findings) == found


def test_a_little_grit_counts_the_same_in_a_sieve_as_when_named():
    sieve = {"size": [1e-5, 75e-6, 2e-3, 4e-3], "passing": [0.1, 0.96, 0.96, 1]}
    blend = carrying({"s": {"density": 2650, "sieve": sieve}}, 0.2, 1.2)
    solids = {"silt": {"density": 2650, "d50": 25e-6}}
    solids["grit"] = {"density": 2650, "sieve": {"size": [2e-3, 4e-3], "passing": [0, 1]}}
    named = carrying(solids, {"silt": 0.192, "grit": 0.008}, 1.2).pipes["P"].deposition_velocity
    assert finding(blend, "outside_range").values["most"] == approx(named, rel=0.1)


def test_nearly_packed_sand_does_not_run_down_a_launder_in_silence():
    size = {"length": 50, "width": 0.4, "drop": 0.5}
    launder = {"type": "channel", "connect": {"inlet": "in", "outlet": "out"}, **size}
    nodes = {"in": junction(inflow=0.1, solids_by_volume=0.55), "M": launder, "out": OUT}
    solution = solve(nodes, solids={"sand": {"density": 2650, "d50": 3e-4}})
    assert any("rub on" in each.message for each in solution.findings)


def test_a_fine_dense_concentrate_is_doubted_up_to_durands_limit():
    """Schiller and Herbich give 1.33 m/s in 300 mm, and so 1.09 m/s in 200 mm."""
    solution = carrying({"s": {"density": 5000, "d50": 45e-6, "d85": 72e-6}}, 0.15, 1.05)
    assert finding(solution, "outside_range").values["most"] > 1.09


@pytest.mark.parametrize(("d50", "found"), [(2e-3, {"outside_range"}), (20e-6, set())])
def test_chi_is_no_derating_for_grit(d50, found):
    machine = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 300, "derating": "chi"}
    nodes = {
        "A": reservoir(0) | {"solids_by_volume": 0.2},
        "M": machine | {"connect": {"inlet": "A", "outlet": "B"}},
        "B": junction(demand=0.025),
    }
    assert warnings(solve(nodes, solids={"s": {"density": 2650, "d50": d50}})) == found

"""The thickener, and the outlets that can only lose head."""

import math

import pytest
from pytest import approx

import netsolve
from tests.elements.thickeners import FINES, OUT, STATED, drawing, plant
from tests.plants import G, codes, finding, reference_cases


@reference_cases("thickener-split")
def test_thickener_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    solution = plant(
        {"solids_recovery": given["k_u"], "underflow_solids_by_volume": given["c_u"]},
        given["Q"],
        given["c_v"],
    )
    found = (
        solution.pipes["under"].flow,
        solution.pipes["over"].flow,
        solution.pipes["over"].solids_by_volume,
    )
    assert found == approx(
        [expected[key] for key in ("Q_under", "Q_over", "c_over")], rel=case["rtol"]
    )


def test_the_feed_discharges_against_the_level():
    assert plant(STATED).nodes["T"].feed_pressure == approx(4 * 1210 * G)


def test_no_feed_gives_no_outflow():
    solution = plant(STATED, flow=0)
    assert solution.pipes.array("flow").tolist() == [0, 0, 0]


@pytest.mark.parametrize(
    "area",
    [{"settling_area": 200}, {"lamella": {"plates": 100, "plate_area": 4, "angle": "60 deg"}}],
)
def test_recovery_from_the_settling_area(area):
    # Stokes, hindered, at the mean square of a log-normal size whose d85 is 1.2 times its d50
    square = 1e-10 * math.exp(2 * (math.log(1.2) / 1.0364) ** 2)
    cleared = 200 * G * 1.4 * square / 18e-6 * 0.85**4.7
    narrow = {"silt": {"density": 2400, "d50": 1e-5, "d85": 1.2e-5}}
    found = plant(area | {"underflow_solids_by_volume": 0.6}, solids=narrow).nodes["T"]
    under = 0.15 * cleared / (0.6 - 0.15)
    assert (found.underflow_flow, found.solids_recovery) == approx(
        (under, (under + cleared) / 0.05), rel=0.02
    )
    assert found.underflow_solids_by_volume == approx(0.6)


def test_coarse_solids_settle_and_fine_ones_overflow():
    solids = {
        "sand": {"density": 2650, "d50": 6e-4, "d85": 8e-4},
        "clay": {"density": 2650, "d50": 1e-7},
    }
    solution = plant(
        {"settling_area": 20, "underflow_solids_by_volume": 0.5},
        fraction={"sand": 0.09, "clay": 0.05},
        solids=solids,
    )
    assert solution.pipes["over"].composition == approx({"sand": 0, "clay": 0.05}, abs=3e-5)
    assert solution.pipes["under"].flow == approx(0.01, rel=3e-4)


@pytest.mark.parametrize(
    ("flow", "fraction", "overloaded"),
    [(0.02, 0.3, False), (0.005, 0.64, True), (0.045, 0.15, False)],
)
def test_a_pump_sets_the_underflow(flow, fraction, overloaded):
    solution = plant({"solids_recovery": 0.8}, **drawing(flow))
    assert solution.pipes["under"].solids_by_volume == approx(fraction)
    assert solution.pipes["over"].solids_flow == approx(2400 * (0.0075 - flow * fraction))
    assert ("thickener_overloaded" in codes(solution)) == overloaded


@pytest.mark.parametrize(("fields", "flow"), [({"solids_recovery": 0.8}, 0.06), (STATED, 0.02)])
def test_a_displacement_pump_that_draws_too_much_has_no_solution(fields, flow):
    found = plant(fields, **drawing(flow)).findings
    message = " ".join(each.message for each in found if each.code == "contradictory_flows")
    assert '"T" splits its 180 m3/h of feed' in message
    assert '"under" is fixed at' in message


@pytest.mark.parametrize(("level", "found"), [(3.5, False), (4.0, True)])
def test_an_overflow_backs_up_against_too_much_head(level, found):
    assert ("backs_up" in codes(plant(STATED, over={"type": "sump", "level": level}), "T")) == found


def test_a_pump_that_pulls_harder_than_the_overflow_is_starved():
    pump = {
        "type": "centrifugal_pump",
        "shutoff_head": 40,
        "droop": 100,
        "connect": {"outlet": "end"},
    }
    solution = plant(STATED, over=pump, more={"end": {"type": "reservoir", "level": 30}})
    assert "pump on its overflow is starved" in finding(solution, "starved").message


def test_a_long_fall_from_an_outlet_does_not_boil():
    assert codes(plant(STATED, over=OUT | {"elevation": -18}), "T") == {"runs_part_full"}


def test_an_underflow_thinner_than_the_feed_has_no_solution():
    solution = plant({"solids_recovery": 0.8, "underflow_solids_by_volume": 0.1})
    assert not solution.converged
    found = finding(solution, "underflow_thinner_than_feed")
    assert (found.element, found.values) == ("T", approx({"wanted": 0.1, "feed": 0.15}))


@pytest.mark.parametrize(
    ("fields", "solids", "words"),
    [
        (STATED | {"underflow_solids_by_volume": 0.7}, FINES, "pack solid"),
        ({"settling_area": 10}, {"fines": {"density": 2400}}, "needs grain sizes"),
        ({}, FINES, "solids_recovery, settling_area, lamella"),
    ],
)
def test_bad_thickeners_are_refused(fields, solids, words):
    with pytest.raises(netsolve.InputError, match=f'node "T".*{words}'):
        plant(fields, solids=solids)

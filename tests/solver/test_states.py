"""Plants that are blocked, shut in, slack, tripped, dry or have two answers."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.plants import (
    G,
    area,
    case,
    codes,
    finding,
    junction,
    pipe,
    reservoir,
    solve,
    warnings,
)
from validation import state_plants, states

BAR, PER_HOUR = 1e5, 1 / 3600


def state(name, values=None):
    return case(f"states/{name}" + ("" if "." in name else ".yaml")).with_values(values or {})


def solved(name, values=None):
    solution = netsolve.solve(state(name, values))
    assert solution.converged
    return solution


def errors(result):
    return {each.code for each in result.findings if each.severity == "error"}


@pytest.mark.parametrize(
    ("name", "line", "least", "greatest"),
    [
        # The foot of the hole with all of the yield stress helping; the plug with all against.
        ("blocked_borehole_reads_zero", "line", 126.2, (1950 * G * 807 + 3400 * 1400) / BAR),
        (
            "blocked_line_no_rating_check",
            "line",
            167.6,
            120.38 + (1950 * G * 300 + 3400 * 1400) / BAR,
        ),
        ("rating_held_paste", "hole", 78.6, 108.6),
        ("shut_in_downhill_line", "line", 314.7, 314.7),
        ("rating_shut_profile", "line", 3.92, 11.95),
    ],
)
def test_a_rating_is_checked_against_the_greatest_pressure_at_rest(name, line, least, greatest):
    solution = solved(name)
    assert solution.pipes[line].max_pressure == approx(greatest * BAR, rel=1e-3)
    assert finding(solution, "rating_exceeded").values["at_least"] == approx(least * BAR, rel=1e-3)
    assert solution.pipes[line].state != "flowing"


@pytest.mark.parametrize(("end", "greatest"), [("to", 11.95), ("from", 9.01)])
def test_a_closed_pipe_shuts_at_the_end_that_it_says(end, greatest):
    line = solved("rating_shut_profile", {"pipes.line.shut_at": end}).pipes["line"]
    assert (line.min_pressure, line.max_pressure) == approx((0, greatest * BAR), rel=1e-3)


def test_a_rating_that_cannot_be_checked_says_so():
    solution = solved("shut_in_downhill_line", {"pipes.line.rating": "400 bar"})
    assert (finding(solution, "not_checked").element, errors(solution)) == ("line", set())


def test_a_junction_in_held_paste_has_a_range():
    paste = {"model": "bingham", "density": 1500, "yield_stress": 50, "plastic_viscosity": 0.1}
    nodes = {"A": reservoir(10), "J": junction(), "B": reservoir(5)}
    middle = solve(nodes, {"1": pipe("A", "J"), "2": pipe("J", "B")}, paste).nodes["J"]
    holding, weight = 4 * 50 * 100 / 0.1, 1500 * G
    assert middle.pressure is None
    assert middle.min_pressure == approx(10 * weight - holding)
    assert middle.max_pressure == approx(5 * weight + holding)


def test_two_boreholes_in_series_each_fall_freely():
    solution = solved("backfill_two_boreholes")
    falls = [solution.pipes[each].free_fall_height for each in ("bh1", "bh2")]
    assert falls == approx([241, 260], abs=0.5)
    assert solution.nodes["L300"].pressure == approx(8.4 * BAR, rel=0.01)
    assert codes(solution) == {"slack_flow"}


def test_nothing_runs_slack_uphill():
    solution = solved("level_run_reported_slack")
    assert solution.pipes["line"].min_pressure == approx(-68e3, rel=0.03)
    assert finding(solution, "slack_flow").values["start"] == 100
    assert finding(solution, "cannot_prime").values["lack"] == approx(3)


def test_an_open_split_is_said_to_be():
    solution = solved("slack_split_arbitrary")
    assert finding(solution, "split_undetermined").element == "hopper"
    west = solution.pipes["hole_west"]
    assert (west.state, west.min_pressure) == ("flowing", approx(0, abs=1))


def test_a_split_is_open_even_when_one_branch_runs_full():
    solution = solved("slack_split_arbitrary", {"pipes.hole_west.diameter": 0.1})
    assert solution.pipes["hole_west"].free_fall_height == 0 < solution.pipes["hole_west"].flow
    assert "split_undetermined" in warnings(solution, "hopper")


def test_a_crest_above_the_shutoff_head_cannot_be_primed():
    assert finding(solved("unprimable_crest"), "cannot_prime").values["lack"] == approx(27 - 21)


def test_a_free_fall_has_derivatives():
    values = {"result": "nodes.L300.pressure", "parameter": "nodes.hopper.inflow"}
    slopes = netsolve.sensitivities(
        solved("backfill_two_boreholes"), *([v] for v in values.values())
    )
    above, below = (
        solved("backfill_two_boreholes", {values["parameter"]: each * PER_HOUR}).get(
            values["result"]
        )
        for each in (80.01, 79.99)
    )
    assert slopes[values["result"]][values["parameter"]] == approx(
        (above - below) / 0.02 * 3600, rel=1e-5
    )


def test_dead_headed_pumps_are_called_so():
    solution = solved("deadheaded_pumps_wrong_message")
    found = [each for each in solution.findings if each.severity != "info"]
    assert [solution.nodes[each].flow for each in ("p1", "p2", "p3")] == [0, 0, 0]
    assert ["dead-headed" in each.message for each in found] == [True] * 3


def test_an_emitter_that_draws_liquid_in_is_reported():
    found = finding(solved("emitter_sucks_in_silently.inp"), "emitter_draws_in")
    assert found.values["flow"] == approx(4.82e-3, rel=2e-3)


@pytest.mark.parametrize(
    ("pit", "field", "found"), [(0, -14, True), (-4, -14, True), (0, 5, False)]
)
def test_a_pump_at_speed_zero_says_whether_its_line_would_siphon(pit, field, found):
    machine = {
        "type": "centrifugal_pump",
        "elevation": 0,
        "speed": 0,
        "shutoff_head": 14,
        "droop": 900,
    }
    nodes = {"pit": reservoir(1.5) | {"elevation": pit}, "M": machine}
    nodes["field"] = {"type": "outfall", "elevation": field}
    solution = solve(nodes, {"in": pipe("pit", "M"), "out": pipe("M", "field")})
    assert ("pump_would_siphon" in warnings(solution)) == found
    assert "pump_would_siphon" in warnings(solved("stopped_pump_siphons"))


def test_the_order_of_a_file_does_not_choose_between_two_states():
    data = state("order_picks_solution").to_dict()
    turned = data | {key: dict(reversed(data[key].items())) for key in ("nodes", "pipes")}
    for solution in (netsolve.solve(netsolve.Network.from_dict(each)) for each in (data, turned)):
        assert solution.pipes["line"].flow == approx(319.75 * PER_HOUR, rel=1e-4)
        assert finding(solution, "second_operating_point").values["other_flow"] == 0


@pytest.mark.parametrize("opening", [0.77, 0.786, 0.8])
def test_a_blocked_underflow_solves_at_any_opening(opening):
    assert (
        solved("false_solids_unsettled", {"nodes.valve.opening": opening}).nodes["valve"].flow == 0
    )


@pytest.mark.parametrize(
    ("name", "node", "head"),
    [
        ("placeholder_parallel_pipe.inp", "J", 89.556),
        ("low_loss_valve_behind_stiff_pump.inp", "C", 13247 * 0.3048),
        ("shut_psv_loses_whole_network.inp", "A", 59.800),
    ],
)
def test_no_false_failure(name, node, head):
    assert solved(name).nodes[node].head == approx(head, rel=1e-4)


def test_a_demand_behind_a_valve_that_cannot_open_is_cut_off():
    assert finding(solved("shut_psv_loses_whole_network.inp"), "cut_off").element == "E"


def test_a_dead_end_behind_a_constant_power_pump_has_no_head():
    solution = solved("power_pump_dead_end.inp")
    assert [solution.nodes[each].head for each in "BC"] == [None, None]
    assert (solution.nodes["PU"].flow, solution.nodes["PU"].head_rise) == (0, None)
    assert not any(each.values for each in solution.findings)


def test_a_dry_sump_passes_on_what_it_receives():
    run = netsolve.simulate(state("dry_sump_reports_full_flow"))
    assert run.get("pipes.line.flow")[1:] == approx(40 * PER_HOUR)
    assert (run.steps, run.balance.water.leaving) == (7, approx(22))


@pytest.mark.parametrize("kind", ["centrifugal_pump", "peristaltic_pump"])
def test_a_pump_on_a_dry_sump_is_starved_without_cycling(kind):
    machine = {"shutoff_head": 30, "droop": 300}
    machine = machine if kind == "centrifugal_pump" else {"displacement": 0.03, "speed": 1}
    nodes = {
        "feed": junction(elevation=1, inflow=0.01),
        "box": {
            "type": "sump",
            "elevation": 1,
            "level": 0.1,
            "area": 5,
            "connect": {"port": "feed"},
        },
        "M": {"type": kind, "elevation": 0, **machine},
        "out": {"type": "outfall", "elevation": 10},
    }
    pipes = {"suction": pipe("box", "M", 5, 0.15), "line": pipe("M", "out", 100, 0.15)}
    run = netsolve.simulate(netsolve.Network.from_dict({"nodes": nodes, "pipes": pipes}), 1800, 300)
    assert run.get("pipes.line.flow")[1:] == approx(0.01)
    assert (run.steps, finding(run, "starved").element) == (7, "M")


@pytest.mark.parametrize("name", ["flush_one_profile_misses_spill", "flush_spill_understated"])
def test_a_flush_spills_whether_its_line_is_one_pipe_or_two(name):
    run = netsolve.simulate(state(name))
    assert finding(run, "vent_spills").values["spill"] == approx(50 * PER_HOUR, rel=0.06)
    assert run.balance.water.spilled == approx(2.5, rel=0.12)
    foot = run.get(f"pipes.{next(iter(run.pipes))}.max_pressure")
    assert foot[:9] == approx(63 * BAR, rel=0.02)


@pytest.mark.parametrize(
    ("change", "code"), [({"nodes.feed.inflow": 0}, "starved"), ({"nodes.pump.closed": True}, None)]
)
@pytest.mark.parametrize("thickened", [None, 0.4])
def test_a_thickener_that_pauses_does_not_end_a_run(change, code, thickened):
    data = state("thickener_stop_ends_run").to_dict()
    data["events"][0]["set"] = change
    data["nodes"]["thick"]["underflow_solids_by_volume"] = thickened
    run = netsolve.simulate(netsolve.Network.from_dict(data))
    assert run.stopped is None
    assert (code or ("backs_up" if thickened else "thickener_overloaded")) in codes(run)
    flows = run.get("pipes.line.flow")
    assert (flows[2], flows[-1]) == approx((0, flows[0]), abs=1e-6)


@pytest.mark.parametrize(
    ("name", "volume", "speed"),
    [
        ("trip_says_holds_but_drains", 126, 2.8),
        ("trip_choked_line_fails", 50_000 * area(0.2), 1.7),
        # A column of 900 kPa / (18.6 - 3) kPa/m stays in the borehole, held by the drift.
        ("trip_draining_leg_holds", (300 - 900e3 / (1900 * G - 3000)) * area(0.2), None),
    ],
)
def test_a_leg_beyond_a_crest_drains(name, volume, speed):
    trip = netsolve.trip(state(name))
    (leg,) = trip.legs
    assert (trip.pipes["line"].state, leg.direction) == ("flows_on", "onward")
    assert finding(trip, "line_drains").values["volume"] == approx(volume, rel=0.01)
    assert speed is None or trip.pipes["line"].velocity == approx(speed, rel=0.03)


def test_a_line_without_a_check_valve_drains_both_ways():
    trip = netsolve.trip(state("trip_says_holds_but_drains", {"nodes.pump.non_return": False}))
    volumes = {leg.direction: leg.volume for leg in trip.legs}
    assert volumes == approx({"back": 900 * area(0.2), "onward": 4000 * area(0.2)})


def test_a_trip_keeps_its_errors():
    trip = netsolve.trip(state("trip_drops_errors"))
    assert (trip.pipes["line"].state, errors(trip)) == ("holds", {"backs_up"})


def test_a_column_between_two_check_valves_does_not_boil():
    trip = netsolve.trip(state("trip_false_boiling"))
    assert (trip.pipes["lower"].state, errors(trip)) == ("holds", set())
    assert trip.after.nodes["booster"].inlet_pressure is None


def test_a_trip_freezes_a_level_that_was_found():
    riser = netsolve.trip(state("trip_find_level")).pipes["riser"]
    assert riser.state == "runs_back"
    assert (riser.flow, riser.peak_pressure) == approx((-266 * PER_HOUR, 25.5 * BAR), rel=3e-3)


def test_a_demand_cannot_suck_through_a_tripped_pump():
    machine = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 300}
    nodes = {"pit": reservoir(1), "M": machine | {"connect": {"inlet": "pit"}}}
    nodes["spray"] = junction(elevation=8, demand=0.01)
    network = netsolve.Network.from_dict({"nodes": nodes, "pipes": {"P": pipe("M", "spray")}})
    trip = netsolve.trip(network)
    assert (trip.pipes["P"].state, trip.pipes["P"].flow) == ("holds", 0)
    assert finding(trip, "demand_unmet").values["unmet"] == approx(0.01)


def test_a_shut_underflow_is_no_lighter_than_a_running_one():
    tank = {"type": "thickener", "level": 4, "solids_recovery": 0.95}
    nodes = {
        "feed": junction(elevation=0, inflow=0.08, solids_by_volume=0.08),
        "T": tank | {"connect": {"feed": "feed", "overflow": "pond"}},
        "pond": {"type": "outfall", "elevation": 0},
        "dam": {"type": "outfall", "elevation": -200},
    }
    line = pipe("T", "dam", 300, from_port="underflow", closed=True)
    solution = solve(nodes, {"P": line}, solids={"silt": {"density": 2650, "packing": 0.6}})
    assert solution.pipes["P"].max_pressure > (0.6 * 2650 + 0.4 * 998) * G * 200
    assert "cannot_prime" not in codes(solution)


def test_a_feed_that_has_stopped_leaves_its_slurry_in_the_line():
    data = state("thickener_stop_ends_run", {"nodes.feed.inflow": 0, "nodes.pump.closed": True})
    solution = netsolve.solve(data)
    assert solution.pipes["line"].solids_by_volume == approx(0.08)
    assert "not_checked" in warnings(solution, "thick")


def test_a_suction_pipe_does_not_hide_what_a_dead_headed_pump_gives():
    data = state("blocked_line_no_rating_check").to_dict()
    del data["nodes"]["pump"]["connect"]
    data["nodes"]["pump"]["elevation"] = 0
    data["pipes"]["suction"] = pipe("hopper", "pump", 2, 0.3)
    solution = netsolve.solve(netsolve.Network.from_dict(data))
    assert solution.pipes["line"].max_pressure == approx(225.4 * BAR, rel=1e-3)
    assert solution.nodes["pump"].state == "relieving"


def test_shutting_a_valve_does_not_flush_the_riser_beyond_it():
    nodes = {
        "pit": reservoir(2) | {"solids_by_volume": 0.3},
        "V": {"type": "throttle_valve", "closed": True, "connect": {"inlet": "pit"}},
        "pond": reservoir(2) | {"elevation": 100},
    }
    riser = solve(nodes, {"P": pipe("V", "pond", 150)}, solids={"s": {"density": 2650}}).pipes["P"]
    assert riser.max_pressure == approx(1495 * G * 100 + 1000 * G * 2, rel=1e-3)


@pytest.mark.parametrize("ends", [("pit", "foot"), ("foot", "pit")])
def test_nor_does_closing_a_pipe(ends):
    nodes = {"pit": reservoir(2) | {"solids_by_volume": 0.3}, "foot": junction(elevation=0)}
    nodes["pond"] = reservoir(2) | {"elevation": 100}
    pipes = {"V": pipe(*ends, 1, closed=True), "P": pipe("foot", "pond", 150)}
    riser = solve(nodes, pipes, solids={"s": {"density": 2650}}).pipes["P"]
    assert riser.max_pressure == approx(1495 * G * 100 + 1000 * G * 2, rel=1e-3)


@pytest.mark.parametrize(("checked", "head"), [(True, 56), (False, 50)])
def test_a_check_valve_traps_the_peak_of_a_humped_curve(checked, head):
    curve = {"flow": [0, 0.02, 0.04, 0.06], "head": [50, 56, 48, 30]}
    machine = {"type": "centrifugal_pump", "curve": curve, "non_return": checked}
    nodes = {"pit": reservoir(0), "M": machine | {"connect": {"inlet": "pit"}}}
    nodes["end"] = junction(elevation=-10)
    line = solve(nodes, {"P": pipe("M", "end")}).pipes["P"]
    assert line.outlet_pressure == approx(60e3 * G)
    assert line.max_pressure == approx((head + 10) * 1e3 * G, rel=2e-3)


@pytest.mark.parametrize("declared", [{}, {"solids_by_volume": 0}, {"solids_by_volume": 0.2}])
def test_a_riser_that_is_dosed_at_its_foot_may_run_or_stall(declared):
    machine = {"type": "centrifugal_pump", "shutoff_head": 120, "droop": 400}
    nodes = {
        "pit": reservoir(2),
        "M": machine | {"connect": {"inlet": "pit"}},
        "tee": junction(elevation=0, inflow=0.003, solids_by_volume=0.2),
        "out": {"type": "outfall", "elevation": 85},
    }
    pipes = {"a": pipe("M", "tee", 5, 0.2), "riser": pipe("tee", "out", 100, 0.2, **declared)}
    solution = solve(nodes, pipes, solids={"magnetite": {"density": 4500}})
    found = finding(solution, "second_operating_point").values
    flows = found["flow"], found["other_flow"]
    assert max(flows) > 0.03 > min(flows)
    assert (flows[0] > flows[1]) == (not declared.get("solids_by_volume"))


def test_a_siphon_through_a_tripped_pump_is_reported():
    trip = netsolve.trip(state("stopped_pump_siphons", {"nodes.pump.speed": 1}))
    assert finding(trip, "pump_would_siphon").values["flow"] == approx(34 * PER_HOUR, rel=0.02)


def test_a_booster_that_is_left_running_is_starved():
    machine = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 300}
    nodes = {
        "pit": reservoir(1),
        "first": machine | {"connect": {"inlet": "pit"}},
        "pipe": {"type": "vent", "elevation": 20, "height": 15},
        "booster": machine | {"connect": {"inlet": "pipe"}},
        "out": {"type": "outfall", "elevation": 45},
    }
    pipes = {"a": pipe("first", "pipe"), "b": pipe("booster", "out")}
    trip = netsolve.trip(netsolve.Network.from_dict({"nodes": nodes, "pipes": pipes}), "first")
    speed, line = trip.before.pipes["b"].velocity, trip.pipes["b"]
    assert (line.state, finding(trip, "starved").element) == ("holds", "booster")
    assert line.surge == approx(998.2 * line.wave_speed * speed, rel=1e-3)


@pytest.mark.parametrize("checked", [False, True])
def test_a_run_says_what_drains_back_when_the_power_fails(checked):
    machine = {"type": "centrifugal_pump", "shutoff_head": 80, "droop": 300, "non_return": checked}
    nodes = {"pit": reservoir(0), "M": machine | {"connect": {"inlet": "pit"}}}
    nodes["out"] = {"type": "outfall", "elevation": 50}
    plant = {"nodes": nodes, "pipes": {"P": pipe("M", "out", 2000, 0.3)}}
    plant["events"] = [{"at": 600, "until": 1200, "fail": "M"}]
    run = netsolve.simulate(netsolve.Network.from_dict(plant), 1800, 300)
    volumes = [each.values["volume"] for each in run.findings if each.code == "line_drains"]
    assert volumes == approx([] if checked else [2000 * area(0.3)])


@pytest.mark.parametrize("seed", [*range(12), 65, 92, 113, 164, 506, 593, 1443, 1562, 1692, 1997])
def test_random_plants_show_nothing_impossible_in_any_state(seed):
    assert states.trial(seed)[1:] == ([], [])


def test_the_checks_catch_a_plant_that_is_not_the_same():
    plant = state_plants.generate(0)
    other = state_plants.rewritten(plant, 0)
    for each in other["pipes"].values():
        each["diameter"] *= 0.5
    first, second = (netsolve.solve(netsolve.Network.from_dict(each)) for each in (plant, other))
    assert list(states.differences(first, second, "narrowed"))
    for each in plant["pipes"].values():
        each["rating"] = -np.inf
    assert list(states.impossible(plant, first))

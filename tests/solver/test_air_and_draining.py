"""Where air gets into a line, and what a trip then lets out of it."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.plants import (
    PASTE,
    SAND,
    WATER,
    WEIGHT,
    area,
    codes,
    finding,
    junction,
    pipe,
    reservoir,
    solve,
    square_law_pipe,
    warnings,
)


def pump(head, droop, **fields):
    return {"type": "centrifugal_pump", "shutoff_head": head, "droop": droop, **fields}


def outfall(elevation):
    return {"type": "outfall", "elevation": elevation}


def network(nodes, pipes, **sections):
    return netsolve.Network.from_dict({"fluid": WATER, "nodes": nodes, "pipes": pipes, **sections})


def over_a_crest(end=None, **stub):
    nodes = {"pit": reservoir(0), "M": pump(40, 300, connect={"inlet": "pit"})}
    nodes |= {"crest": junction(elevation=24), "dam": outfall(8)}
    pipes = {"up": square_law_pipe("M", "crest"), "down": pipe("crest", "dam", 200, 0.2)}
    if end:
        nodes["end"], pipes["stub"] = end, pipe("crest", "end", 3, **stub)
    return solve(nodes, pipes)


@pytest.mark.parametrize(("kind", "height"), [("outfall", 24), ("outfall", 26), ("air_valve", 25)])
def test_an_open_branch_at_a_crest_breaks_the_siphon(kind, height):
    end = {"type": kind, "elevation": height}
    solution = over_a_crest(end)
    flow = solution.pipes["up"].flow
    assert 40 - 300 * flow - 1e4 * flow**2 == approx(24, abs=1e-3)
    assert finding(solution, "draws_air").element == "crest"
    shut = over_a_crest(end, non_return=True).pipes["up"].flow
    assert shut == approx(over_a_crest().pipes["up"].flow)
    assert shut > 1.1 * flow


def test_a_dry_line_that_ends_in_the_open_does_not_boil():
    nodes = {"pit": reservoir(3), "top": junction(elevation=25), "out": outfall(15)}
    solution = solve(nodes, {"a": pipe("pit", "top"), "b": pipe("top", "out")})
    assert (warnings(solution), solution.nodes["top"].pressure) == ({"cannot_pass_crest"}, 0)
    assert finding(solution, "cannot_pass_crest").values["lack"] == approx(22)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize(("valves", "length"), [([], 2200), ([200], 200 + 360)])
def test_a_shaft_siphons_the_main_back_unless_its_hump_lets_air_in(valves, length, split):
    nodes = {"pit": reservoir(0), "dam": outfall(105)}
    nodes["M"] = pump(190, 500, non_return=False, connect={"inlet": "pit"})
    ground = {"distance": [0, 100, 200, 400, 2200], "elevation": [0, 100, 104, 100, 105]}
    pipes = {"P": pipe("M", "dam", 2200, 0.25, profile=ground | {"air_valves": valves})}
    if split:
        for n in (1, 2, 3):
            kind = "air_valve" if ground["distance"][n] in valves else "junction"
            nodes[f"J{n}"] = {"type": kind, "elevation": ground["elevation"][n]}
        ends, lengths = ["M", "J1", "J2", "J3", "dam"], np.diff(ground["distance"]).tolist()
        pipes = {f"P{n}": pipe(*ends[n : n + 2], lengths[n], 0.25) for n in range(4)}
    legs = netsolve.trip(network(nodes, pipes)).legs
    assert sum(leg.volume for leg in legs) == approx(length * area(0.25), rel=1e-3)


@pytest.mark.parametrize("ends", [("dam", "low"), ("low", "dam")])
def test_a_line_that_a_full_tank_shuts_stands_full(ends):
    tank = {"type": "tank", "elevation": -300, "level": 3, "max_level": 3, "overflow": False}
    solution = solve({"dam": reservoir(3), "low": tank}, {"P": pipe(*ends, 400, rating=16e5)})
    assert finding(solution, "rating_exceeded").values["pressure"] == approx(303 * WEIGHT)


@pytest.mark.parametrize(("end", "heads"), [(-5, [15]), (12, [])])
def test_a_line_may_run_on_through_a_stopped_piston_pump(end, heads):
    machine = {"type": "piston_pump", "bore": 0.2, "stroke": 1, "speed": 0.3}
    nodes = {"tank": reservoir(10), "M": machine | {"connect": {"inlet": "tank"}}}
    trip = netsolve.trip(network(nodes | {"out": outfall(end)}, {"P": pipe("M", "out")}))
    found = [each.values["head"] for each in trip.findings if each.code == "pump_would_siphon"]
    assert found == approx(heads)


def test_a_dam_goes_on_siphoning_back_over_a_crest_that_parts():
    nodes = {"pit": reservoir(0), "crest": junction(elevation=64), "dam": reservoir(59)}
    nodes["M"] = pump(90, 600, non_return=False, connect={"inlet": "pit"})
    pipes = {"up": pipe("M", "crest"), "down": square_law_pipe("crest", "dam")}
    trip = netsolve.trip(network(nodes, pipes))
    lift = (101325 - 2339) / WEIGHT - 5
    assert trip.legs[0].fed_flow == approx((lift / 1e4) ** 0.5, rel=1e-3)
    said = [each for each in trip.findings if each.code in ("line_drains", "runs_back")]
    assert ["as long as its supply lasts" in each.message for each in said] == [True] * 3


@pytest.mark.parametrize(("height", "dry"), [(5, ["M"]), (0, [])])
def test_a_pump_above_its_sump_loses_its_prime(height, dry):
    nodes = {"pit": reservoir(2), "M": pump(60, 900, non_return=False, elevation=height)}
    pipes = {"in": pipe("pit", "M", 8, 0.2), "out": pipe("M", "top")}
    (leg,) = netsolve.trip(network(nodes | {"top": outfall(30)}, pipes)).legs
    assert (leg.unprimed, leg.into, leg.fed_flow) == (dry, ["pit"], 0)


def test_heavy_slurry_backs_into_a_pump_on_light_until_it_stalls():
    nodes = {"tee": junction(elevation=0), "out": outfall(36)}
    for name, share in (("A", 0.05), ("B", 0.3)):
        nodes[f"{name}_pit"] = reservoir(0) | {"solids_by_volume": share}
        ports = {"inlet": f"{name}_pit", "outlet": "tee"}
        nodes[name] = pump(50, 300, non_return=False, connect=ports)
    solution = solve(nodes, {"P": square_law_pipe("tee", "out")}, solids={"s": {"density": 2650}})
    flow = solution.nodes["B"].flow
    assert (solution.nodes["A"].flow, 50 - 300 * flow) == approx((0, 36 + 1e4 * flow**2))


def thickener_plant(dam, **fields):
    tank = {"type": "thickener", "level": 8, "solids_recovery": 0.9}
    nodes = {
        "mill": reservoir(0) | {"solids_by_volume": 0.05},
        "feeder": pump(30, 200, connect={"inlet": "mill", "outlet": "T.feed"}),
        "T": tank | {"connect": {"overflow": "pond"}},
        "pond": outfall(0),
        "M": pump(30, 500, connect={"inlet": "T.underflow"}, **fields),
        "dam": outfall(dam),
    }
    return network(nodes, {"P": pipe("M", "dam")}, solids={"s": {"density": 2650}})


def test_an_underflow_line_runs_back_into_its_thickener():
    trip = netsolve.trip(thickener_plant(24, non_return=False), "M")
    standing = 8 * (1000 + 0.05 * 1650) / trip.before.pipes["P"].density
    assert trip.pipes["P"].state == "runs_back"
    assert trip.legs[0].volume == approx(100 * (1 - standing / 24) * area(0.1), rel=1e-3)


def test_a_thickener_that_loses_its_feed_is_drawn_down():
    plant = thickener_plant(-5)
    trip = netsolve.trip(plant, "feeder")
    assert trip.pipes["P"].flow == approx(trip.before.pipes["P"].flow)
    assert finding(trip, "thickener_drains").element == "T"
    data = plant.to_dict() | {"events": [{"at": 600, "set": {"nodes.feeder.closed": True}}]}
    assert "thickener_drains" in warnings(netsolve.simulate(netsolve.Network.from_dict(data), 900))
    assert "thickener_drains" not in codes(netsolve.simulate(plant, 900))


def test_a_thickener_with_a_stated_underflow_backs_up_when_that_is_shut():
    changes = {"nodes.T.underflow_solids_by_volume": 0.3, "nodes.M.closed": True}
    solution = netsolve.solve(thickener_plant(5).with_values(changes))
    tank = solution.nodes["T"]
    assert (tank.underflow_flow, tank.overflow_flow) == approx((0, tank.feed_flow))
    assert finding(solution, "backs_up").values["needed"] == approx(0.15 * tank.feed_flow)


@pytest.mark.parametrize(("checked", "heads"), [(False, [30]), (True, [])])
@pytest.mark.parametrize("end", [reservoir(30), outfall(30)])
def test_closing_a_pump_in_a_run_does_not_hide_that_it_has_no_valve(end, checked, heads):
    nodes = {"pit": reservoir(0), "M": pump(60, 600, non_return=checked, connect={"inlet": "pit"})}
    stop = {"at": 60, "set": {"nodes.M.closed": True}}
    plant = network(nodes | {"dam": end}, {"P": pipe("M", "dam")}, controls=[stop])
    found = netsolve.simulate(plant, 120).findings
    assert [f.values["head"] for f in found if f.code == "pump_would_siphon"] == approx(heads)


@pytest.mark.parametrize("checked", [False, True])
def test_closing_a_pump_in_a_run_does_not_hide_a_siphon(checked):
    nodes = {"pit": reservoir(9), "M": pump(60, 600, non_return=checked, connect={"inlet": "pit"})}
    stop = {"at": 60, "set": {"nodes.M.closed": True}}
    plant = network(nodes | {"dam": reservoir(2)}, {"P": pipe("M", "dam")}, controls=[stop])
    found = finding(netsolve.simulate(plant, 120), "pump_would_siphon")
    assert (found.values["head"], found.intervals) == (approx(7), [[60, 120]])


@pytest.mark.parametrize(("speed", "blocks"), [(0.9, True), (2.0, False)])
def test_an_underflow_that_a_dip_would_block_is_reported(speed, blocks):
    """At half its flow it is near packing, and its yield stress takes over 90 m of the 40."""
    points = {"solids_by_volume": [0.1, 0.25, 0.32, 0.38, 0.44]}
    points |= {"yield_stress": [0.2, 4, 14, 42, 130]}
    points |= {"plastic_viscosity": [0.002, 0.009, 0.022, 0.055, 0.15]}
    curve = {"flow": [0, 0.056, 0.097], "head": [40, 35, 25]}
    nodes = {
        "mill": junction(elevation=12, inflow=0.167 * speed / 0.9, solids_by_mass=0.25),
        "T": {"type": "thickener", "elevation": 2, "level": 9, "solids_recovery": 0.995},
        "clear": {"type": "outfall", "connect": {"port": "T.overflow"}},
        "M": {"type": "centrifugal_pump", "elevation": 0, "curve": curve, "speed": speed},
        "dam": outfall(20),
    }
    pipes = {
        "feed": pipe("mill", "T", 50, 0.3),
        "suction": pipe("T", "M", 15, 0.25, from_port="underflow"),
        "line": pipe("M", "dam", 600 if blocks else 60, 0.2),
    }
    solids = {"tails": {"density": 2750, "d50": 2e-5, "packing": 0.52}}
    solution = solve(nodes, pipes, {"model": "table", "points": points}, solids=solids)
    others = [f.values["other_flow"] for f in solution.findings if "other_flow" in f.values]
    assert solution.pipes["line"].flow > 0.05
    assert others == [0] * blocks


def test_a_piston_pump_on_an_empty_hopper_is_not_relieving():
    hopper = {"type": "sump", "level": 0.2, "min_level": 0.2}
    machine = {"type": "piston_pump", "bore": 0.2, "stroke": 1, "speed": 0.3}
    machine |= {"relief_pressure": 80e5, "connect": {"inlet": "hopper"}}
    nodes = {"hopper": hopper, "M": machine, "out": outfall(0)}
    solution = solve(nodes, {"P": pipe("M", "out")}, PASTE)
    assert (solution.nodes["M"].shaft_power, "pump_relieving" in codes(solution)) == (None, False)


def test_a_sand_line_is_checked_for_what_a_trip_lets_settle():
    machine = pump(60, 500, connect={"inlet": "pit", "outlet": "header"})
    nodes = {"pit": reservoir(2) | {"solids_by_volume": 0.12}, "A": machine, "B": machine}
    nodes |= {"header": junction(elevation=0), "out": outfall(20)}
    solids = {"sand": {"density": 2650, "d50": 3e-4}}
    plant = network(nodes, {"P": pipe("header", "out", 100, 0.2)}, solids=solids)
    one, both = netsolve.trip(plant, "A"), netsolve.trip(plant)
    assert "deposition" in warnings(one, "P") - warnings(one.before, "P")
    assert "not_checked" in warnings(both, "P") - warnings(one, "P")


def test_a_pump_before_a_standpipe_helps_a_restart_only_to_its_brim():
    nodes = {
        "pit": reservoir(0),
        "first": pump(60, 600, connect={"inlet": "pit"}),
        "stand": {"type": "vent", "elevation": 35, "height": 10},
        "booster": pump(60, 600, connect={"inlet": "stand"}),
        "out": reservoir(81),
    }
    pipes = {"a": pipe("first", "stand", 50, 0.2), "b": pipe("booster", "out")}
    trip = netsolve.trip(network(nodes, pipes))
    assert trip.machines["booster"].restart_pressure == approx((81 - 45) * WEIGHT)


def test_a_run_says_when_a_dam_runs_back_through_a_failed_pump():
    nodes = {"pit": reservoir(0), "dam": reservoir(30)}
    nodes["M"] = pump(60, 600, non_return=False, connect={"inlet": "pit"})
    plant = network(nodes, {"P": square_law_pipe("M", "dam")}, events=[{"at": 60, "fail": "M"}])
    found = finding(netsolve.simulate(plant, 120), "runs_back")
    assert found.values["flow"] == approx((30 / 1e4) ** 0.5, rel=1e-4)


@pytest.mark.parametrize("profiled", [False, True])
@pytest.mark.parametrize(("ridge", "lack"), [(26, 6), (19, None)])
def test_a_siphon_must_be_filled_while_other_lines_draw(profiled, ridge, lack):
    """With nothing over the ridge, 40 - 1e4 Q^2 = 1e4 Q^2 leaves 20 m at the tee."""
    nodes = {"dam": reservoir(40), "tee": junction(), "near": outfall(0), "far": outfall(-60)}
    pipes = {"main": square_law_pipe("dam", "tee"), "offtake": square_law_pipe("tee", "near")}
    if profiled:
        profile = {"distance": [100], "elevation": [ridge]}
        pipes["over"] = pipe("tee", "far", 900, 0.05, profile=profile)
    else:
        nodes["ridge"] = junction(elevation=ridge)
        pipes |= {"up": pipe("tee", "ridge", 100, 0.05), "down": pipe("ridge", "far", 800, 0.05)}
    found = [f.values["lack"] for f in solve(nodes, pipes).findings if f.code == "cannot_prime"]
    assert found == ([approx(lack, abs=1e-3)] if lack else [])


def over_two_crests(form, head=32, vented=False):
    heights = [0, 25, 0, 25, -10]
    nodes = {"N0": reservoir(head), "N4": outfall(-10)}
    if form == "pipes":
        nodes |= {f"N{n}": junction(elevation=heights[n]) for n in (1, 2, 3)}
        nodes["N1"]["type"] = "air_valve" if vented else "junction"
        return solve(nodes, {f"P{n}": pipe(f"N{n}", f"N{n + 1}", 300) for n in range(4)})
    ends, way = (("N0", "N4"), 1) if form == "profile" else (("N4", "N0"), -1)
    profile = {"distance": [300, 600, 900], "elevation": heights[1:4]}
    profile["air_valves"] = [600 - 300 * way] if vented else []
    return solve(nodes, {"P": pipe(*ends, 1200, profile=profile)})


@pytest.mark.parametrize("form", ["pipes", "profile", "reversed"])
def test_air_trapped_on_filling_locks_a_line(form):
    """By Boyle's law, under the 7 m of head that is left at the first crest."""
    air = 101325 / WEIGHT
    pocket = 25 * air / (air + 7)
    assert finding(over_two_crests(form), "air_lock").values["lack"] == approx(pocket - 7)
    assert "air_lock" not in codes(over_two_crests(form, vented=True))
    assert "air_lock" not in codes(over_two_crests(form, head=40))


def flush(head, split=False):
    """Water pumped into a line of slurry, of 1495 kg/m3, that dips 70 m and ends 45 m up."""
    slurry = {"solids_by_volume": 0.3}
    nodes = {"pit": reservoir(0), "M": pump(head, 100, connect={"inlet": "pit"})}
    nodes["dam"] = outfall(45)
    profile = {"distance": [0, 400, 1000], "elevation": [0, -70, 45]}
    pipes = {"P": pipe("M", "dam", 1000, 0.2, profile=profile, **slurry)}
    if split:
        nodes["dip"] = junction(elevation=-70)
        pipes = {"down": pipe("M", "dip", 400, 0.2, **slurry)}
        pipes["P"] = pipe("dip", "dam", 600, 0.2, **slurry)
    return solve(nodes, pipes, solids=SAND)


@pytest.mark.parametrize("split", [False, True])
def test_a_flush_that_stalls_with_its_front_in_the_dip_is_warned_of(split):
    needed = 1.495 * 115 - 70  # metres of water
    stalled = finding(flush(75, split), "flush_stalls")
    assert stalled.element == "P"
    assert stalled.values["lack"] == approx((needed - 75) * WEIGHT, rel=1e-3)
    assert "flush_stalls" not in codes(flush(needed + 0.5, split))


def test_a_run_warns_that_it_restarts_a_settled_line_as_if_it_were_mixed():
    nodes = {"pit": reservoir(0) | {"solids_by_volume": 0.2}, "dam": outfall(10)}
    nodes["M"] = pump(60, 100, connect={"inlet": "pit"})
    solids = {"sand": {"density": 2650, "d50": "0.3 mm"}}
    stops = [{"at": "1 h", "set": {"nodes.M.closed": True}}]
    stops.append({"at": "9 h", "set": {"nodes.M.closed": False}})
    for controls in (stops, []):
        plant = network(nodes, {"P": pipe("M", "dam", 500, 0.2)}, solids=solids, controls=controls)
        found = netsolve.simulate(plant, "10 h", "1 h").findings
        assert any("settle while it stands" in each.message for each in found) == bool(controls)


def test_a_foot_valve_holds_the_riser_s_column_through_a_stopped_pump():
    nodes = {"pit": reservoir(2), "dam": outfall(125)}
    pipes = {"hose": pipe("pit", "M", 8, non_return=True, shut_at="from", rating=6e5)}
    pipes["riser"] = pipe("M", "dam", 300)
    for stop, leaks in (({"speed": 0}, True), ({"closed": True}, False)):
        nodes["M"] = pump(160, 300, elevation=4, non_return=False, **stop)
        solution = solve(nodes, pipes)
        assert solution.pipes["hose"].max_pressure == approx((125 if leaks else 2) * WEIGHT)
        assert ("rating_exceeded" in codes(solution, "hose")) == leaks
    run = netsolve.simulate(network(nodes, pipes), "1 h")
    assert "rating_exceeded" in codes(run, "hose")


def test_a_stopped_booster_passes_its_column_down_to_the_first_pump_s_check_valve():
    nodes = {"pit": reservoir(3), "A": pump(150, 300, connect={"inlet": "pit"})}
    nodes |= {"B": pump(150, 300, elevation=120, non_return=False, speed=0), "dam": outfall(240)}
    solution = solve(nodes, {"lower": pipe("A", "B", 850), "upper": pipe("B", "dam", 850)})
    assert solution.pipes["lower"].max_pressure == approx(240 * WEIGHT)


def test_a_surge_reaches_the_idle_branches_that_are_open_to_the_main():
    nodes = {"pit": reservoir(2), "A": pump(140, 300, connect={"inlet": "pit"})}
    nodes |= {name: junction() for name in ("tee", "bend", "end", "valved", "beyond")}
    pipes = {"spool": pipe("A", "tee", 5, 0.15), "main": pipe("tee", "dam", 900, 0.2)}
    pipes |= {"near": pipe("tee", "bend", 5, 0.3), "far": pipe("end", "bend", 5, rating=16e5)}
    pipes |= {"shut": pipe("tee", "valved", closed=True), "safe": pipe("valved", "beyond")}
    tripped = netsolve.trip(network(nodes | {"dam": outfall(100)}, pipes))
    main, surge = tripped.before.pipes["main"], {k: v.surge for k, v in tripped.pipes.items()}
    joukowsky = 1000 * (2.2e9 / 1000) ** 0.5 * main.velocity
    assert [surge[each] for each in ("main", "near", "far")] == approx([joukowsky] * 3)
    assert (surge["spool"], surge["safe"]) == approx((joukowsky * (0.2 / 0.15) ** 2, 0))
    assert "surge_exceeds_rating" in codes(tripped, "far")


@pytest.mark.parametrize(("height", "warned"), [(5, True), (0, False)])
def test_a_pump_that_runs_dry_above_its_sump_loses_its_prime(height, warned):
    pit = {"type": "sump", "elevation": 0, "level": 1, "min_level": 0.2, "area": 20}
    nodes = {"pit": pit, "M": pump(40, 300, elevation=height), "dam": outfall(20)}
    plant = network(nodes, {"in": pipe("pit", "M", 8, 0.2), "out": pipe("M", "dam")})
    found = [
        each for each in netsolve.simulate(plant, "1 h").findings if each.code == "cannot_prime"
    ]
    assert [each.values["lift"] for each in found] == approx([4.8] * warned)


def test_a_short_stiff_tail_does_not_set_the_surge_of_a_soft_main():
    nodes = {"pit": reservoir(2), "A": pump(60, 300, connect={"inlet": "pit"}), "dam": outfall(20)}
    nodes["V"] = {"type": "throttle_valve", "diameter": 0.1, "minor_loss": 1}
    soft = pipe("A", "V", 2500, wall_thickness=0.01, wall_modulus=1e9)
    tripped = netsolve.trip(network(nodes, {"main": soft, "tail": pipe("V", "dam", 20)}))
    wave_speed = (1000 * (1 / 2.2e9 + 10 / 1e9)) ** -0.5
    speed = tripped.before.pipes["main"].velocity
    assert tripped.pipes["main"].surge == approx(1000 * wave_speed * speed)

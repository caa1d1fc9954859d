"""Sumps, series, controls and totals through time, against closed forms."""

import math
import os
import signal

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve.plugin import THROUGH, Link, NodeParameters, Output, Registry, Store, quantity
from tests.plants import (
    WEIGHT,
    codes,
    finding,
    junction,
    pipe,
    plugin,
    reservoir,
    square_law_pipe,
)
from tests.simulation.plants import assert_balances, network, sump

HOUR = 3600


def pit(inflow=0.01, pumps="P", **sections):
    """It rises 1 m an hour on 0.01 m3/s. Each pump takes 0.03 m3/s for 10 kW or so."""
    pump = {
        "type": "peristaltic_pump",
        "displacement": 0.03,
        "speed": 1,
        "closed": True,
        "efficiency": 1,
    }
    nodes = {
        "S": sump(max_level=5),
        "in": junction(inflow=inflow, connect={"port": "S"}),
        **{name: pump | {"connect": {"inlet": "S", "outlet": "top"}} for name in pumps},
        "top": reservoir(40),
    }
    return network(nodes, **{"time": {"duration": "10 h", "step": "1 h"}} | sections)


def switch(closed, **condition):
    return {**condition, "set": {"nodes.P.closed": closed}}


LEVELS = [
    switch(False, when="nodes.S.level", above=2.3),
    switch(True, when="nodes.S.level", below=0.5),
]


def test_a_draining_tank_nears_its_closed_form_as_the_step_shrinks():
    plant = network({"S": sump(4), "out": {"type": "outfall"}}, {"P": square_law_pipe("S", "out")})
    errors = []
    for step in (400, 100, 25):
        run = netsolve.simulate(plant, 8000, step, 2000)
        exact = (2 - run.times / (2 * 36 * 100)) ** 2
        errors.append(np.abs(run.nodes["S"].level - exact).max())
        assert_balances(run)
    assert np.divide(errors[:-1], errors[1:]) == approx(4, rel=0.05)
    assert errors[-1] < 0.003


def levelling(resistance, step):
    plant = network({"A": sump(4), "B": sump(1)}, {"P": square_law_pipe("A", "B", resistance)})
    return netsolve.simulate(plant, "2 h", step, "1 h")


def test_joined_sumps_level_out_whatever_the_step():
    run = levelling(1000, "1 h")
    assert run.nodes["A"].level == approx([4, 2.5, 2.5], abs=0.02)
    assert not codes(run)


def test_sumps_that_settle_too_quickly_to_follow_say_so():
    assert "step_too_long" in codes(levelling(1, "1 h"))


def test_a_sump_floods_on_time_and_spills_the_rest():
    run = netsolve.simulate(pit(0.011))
    full = 4 * 36 / 0.011
    assert list(run.summary.sumps["S"].values()) == approx(
        [1, 5, 5, full, 0.011 * (10 * HOUR - full)]
    )
    assert finding(run, "sump_overflows").intervals == [approx([full, 10 * HOUR])]
    assert run.nodes["S"].level[-1] == 5
    assert_balances(run)


def test_a_volume_curve_sets_the_level():
    shaped = sump(0, None, volume_curve={"level": [0, 1, 3], "volume": [0, 10, 110]})
    run = netsolve.simulate(
        network({"S": shaped, "in": junction(inflow=0.01, connect={"port": "S"})}), 6000, 500
    )
    assert run.nodes["S"].level == approx(np.interp(0.01 * run.times, [0, 10, 110], [0, 1, 3]))


def test_a_sump_stops_giving_at_its_floor():
    plant = network({"S": sump(), "J": junction(elevation=-5, demand=0.011)}, {"P": pipe("S", "J")})
    run = netsolve.simulate(plant, "2 h", "1 h")
    assert finding(run, "cut_off").intervals == [approx([36 / 0.011, 2 * HOUR])]
    assert run.balance.water.leaving == approx(36)


def test_a_displacement_pump_on_a_dry_sump_passes_only_what_comes():
    plant = pit().to_dict()
    plant["nodes"]["P"] |= {"closed": False, "connect": {"outlet": "top"}}
    run = netsolve.simulate(
        network(
            **{k: v for k, v in plant.items() if k != "fluid"}
            | {"pipes": {"suction": pipe("S", "P", 5, 0.2)}}
        ),
        "3 h",
        "5 min",
    )
    assert run.summary.machines["P"].volume == approx(36 + 108, abs=3)
    assert finding(run, "sump_empty").intervals[0][0] == approx(1800)


def test_steps_land_on_the_marks_of_level_controls():
    # On at 1.3 h; then 0.9 h down and 1.8 h up, so it starts again at 4, 6.7 and 9.4 h.
    run = netsolve.simulate(pit(controls=LEVELS))
    pump = run.summary.machines["P"]
    assert (pump.starts, pump.run_time) == (4, approx(3.3 * HOUR))
    assert run.nodes["S"].level[-1] == approx(2.3 - 2 * 0.6)
    assert_balances(run)


def test_steps_land_near_the_mark_of_a_pressure():
    controls = [switch(False, when="nodes.in.pressure", above=2.3 * WEIGHT)]
    run = netsolve.simulate(pit(controls=controls), "2 h")
    assert run.summary.machines["P"].run_time == approx(0.7 * HOUR, abs=1)


def test_a_flow_control_acts_within_the_step():
    series = {"nodes.in.inflow": {"time": [0, "1.5 h"], "values": [0.01, 0.04]}}
    run = netsolve.simulate(
        pit(series=series, controls=[switch(False, when="nodes.in.demand", below=-0.02)]), "2 h"
    )
    assert run.summary.machines["P"].run_time == approx(0.5 * HOUR)


def test_energy_and_cost_follow_the_tariff():
    tariff = {"clock": ["07:00", "22:30"], "price_per_kwh": [0.3, 0.1], "demand_charge_per_kw": 5}
    controls = [switch(False, clock="22:00"), switch(True, at="3 h")]
    plant = pit(
        controls=controls, tariff=tariff, time={"duration": "25 h", "step": "2 h", "start": "21:30"}
    )
    summary = netsolve.simulate(plant.with_values({"nodes.S.area": 1e12})).summary
    kilowatts = 0.03 * 39 * WEIGHT / 1000
    assert (summary.peak_power, summary.energy) == approx((1000 * kilowatts, 3 * 3.6e6 * kilowatts))
    assert summary.cost == approx(kilowatts * (1 * 0.3 + 2 * 0.1 + 5))
    assert summary.machines["P"].starts == 2


STATION = {"when": "nodes.S.level", "pumps": ["P", "Q", "R"], "start": [2.3, 3], "stop": [0.5, 2]}


def hours(run):
    return [each.run_time / HOUR for each in run.summary.machines.values()]


def test_the_lead_rotates():
    run = netsolve.simulate(pit(pumps="PQR", stations={"pit": STATION | {"rotate": True}}))
    assert hours(run) == approx([1.5, 0.9, 0.9])


def test_the_standby_takes_over_from_a_failed_pump():
    events = [{"at": "1.5 h", "until": "5 h", "fail": "P"}]
    run = netsolve.simulate(pit(pumps="PQR", stations={"pit": STATION}, events=events))
    assert hours(run) == approx([0.2 + 1.5, 0.7 + 0.9, 0])


def test_a_storm_calls_the_assist_and_then_passes():
    events = [{"at": 0, "until": "2 h", "set": {"nodes.in.inflow": 0.04}}]
    run = netsolve.simulate(pit(pumps="PQR", stations={"pit": STATION}, events=events), "3 h")
    # 4 m/h up to 2.3 m, 1 m/h up to 3 m at 1.025 h, and 2 m/h down to 2 m.
    # It then rises to 2.475 m as the storm ends, and falls to 0.5 m at 2.9875 h.
    assert hours(run) == approx([2.9875 - 0.325, 0.5, 0])
    assert run.nodes["in"].demand == approx([-0.04, -0.04, -0.01, -0.01])


@pytest.mark.parametrize(("priorities", "running"), [((0, 1), 3), ((1, 0), 4), ((0, 0), 4)])
def test_the_higher_priority_wins_and_then_the_earlier_rule(priorities, running):
    night = {"when": "clock", "above": "23:00", "below": "04:00"}
    rules = [
        {"if": night, "then": {"nodes.P.closed": False}, "else": {"nodes.P.closed": True}},
        {
            "if": [
                {"when": "time", "above": "1.5 h"},
                {"none": [{"when": "time", "above": "2.5 h"}]},
            ],
            "then": {"nodes.P.closed": True},
        },
    ]
    rules = [rule | {"priority": each} for rule, each in zip(rules, priorities, strict=True)]
    assert hours(netsolve.simulate(pit(0.03, rules=rules), "5 h")) == approx([running])


@pytest.mark.parametrize(
    "sections",
    [
        {
            "controls": [
                switch(False, when="nodes.S.level", above=2),
                switch(True, when="nodes.S.level", below=2),
            ]
        },
        {
            "controls": [
                switch(False, when="nodes.P.flow", below=0.01),
                switch(True, when="nodes.P.flow", above=0.02),
            ]
        },
        {
            "rules": [
                {
                    "if": {"when": "nodes.S.level", "above": 2},
                    "then": {"nodes.P.closed": False},
                    "else": {"nodes.P.closed": True},
                }
            ]
        },
        {"stations": {"pit": {"when": "nodes.S.level", "pumps": "P", "start": 2.001, "stop": 2}}},
    ],
)
def test_chatter_is_reported_and_cannot_hang_the_run(sections):
    run = netsolve.simulate(pit(**sections), "3 h", "15 min")
    assert (run.converged, finding(run, "controls_chatter").element) == (True, "P")
    assert run.steps < 150


@pytest.mark.parametrize(
    ("series", "expected"),
    [
        ({"pattern": "day"}, [10, 5, 20, 10, 5]),
        ({"terms": [{"base": "2 L/s", "pattern": "day"}, {"base": 0.001}]}, [3, 2, 5, 3, 2]),
        ({"time": ["1 h", "3 h"], "values": ["2 L/s", "6 L/s"]}, [2, 2, 2, 6, 6]),
        ({"time": ["1 h", "3 h"], "values": [0.002, 0.006], "interpolate": True}, [2, 2, 4, 6, 6]),
        ({"time": [0, "1 h"], "values": [0.002, 0.006], "repeat": "3 h"}, [2, 6, 6, 2, 6]),
    ],
)
def test_series(series, expected):
    plant = pit(series={"nodes.in.inflow": series}, patterns={"day": {"factors": [1, 0.5, 2]}})
    assert -1000 * netsolve.simulate(plant, "4 h").nodes["in"].demand == approx(expected)


@pytest.mark.parametrize(
    ("path", "values", "result", "expected"),
    [
        ("fluid.density", [1000, 1200], "pipes.P.density", [1000, 1200]),
        ("nodes.J.emitter.flow", [0.001, 0.002], "nodes.J.demand", [0.002, 0.004]),
        ("nodes.A.elevation", [0, 5], "nodes.J.demand", [0.002, 0.003]),
        ("pipes.P.closed", ["false", "true"], "pipes.P.flow", [0.002, 0]),
    ],
)
def test_any_parameter_can_follow_a_series(path, values, result, expected):
    nodes = {"A": reservoir(4), "J": junction(emitter={"flow": 0.001})}
    plant = network(
        nodes, {"P": pipe("A", "J", 10, 2)}, series={path: {"time": [0, 60], "values": values}}
    )
    assert netsolve.simulate(plant, 60, 60).get(result) == approx(expected, rel=1e-5)


def test_a_plugin_can_store_state():
    class Filter(Link):
        class Parameters(NodeParameters):
            cake: float = quantity("m", "Thickness of its cake")

        outputs = {"cake": Output("length", "")}

        def head_loss(self, flow):
            return 1e5 * self.p.cake * flow

        def stores(self):
            return {"cake": Store(most=0.02)}

        def rates(self, state):
            return {"cake": 1e-3 * state.flow[THROUGH]}

        def results(self, state):
            return {"cake": self.p.cake}

    nodes = {
        "A": reservoir(10),
        "B": reservoir(0),
        "F": {"type": "filter", "cake": 0.01, "connect": {"inlet": "A", "outlet": "B"}},
    }
    plant = netsolve.Network(Registry([plugin(elements={"filter": Filter})]), nodes=nodes)
    run = netsolve.simulate(plant, 2000, 10, 500)
    assert run.nodes["F"].cake == approx(
        np.minimum(np.sqrt(1e-4 + 2e-7 * run.times), 0.02), rel=2e-3
    )


def test_a_failed_step_keeps_what_came_before():
    nodes = {"in": junction(inflow=0.01), "out": {"type": "outfall"}}
    plant = network(
        nodes, {"P": pipe("in", "out")}, events=[{"at": 150, "set": {"pipes.P.closed": True}}]
    )
    run = netsolve.simulate(plant, 600, 60)
    assert (run.converged, run.stopped.time, run.stopped.reason) == (False, 150, "no_solution")
    assert '"P" is closed' in run.stopped.message
    assert (run.times.tolist(), run.balance.water.leaving) == ([0, 60, 120], approx(1.5))
    assert "contradictory_flows" in codes(run)


@pytest.mark.skipif(os.name == "nt", reason="needs signals")
def test_an_interrupt_keeps_what_came_before():
    run = netsolve.simulate(
        pit(), progress=lambda time, _: time >= 2 * HOUR and signal.raise_signal(signal.SIGINT)
    )
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert (run.stopped.reason, run.stopped.time, run.nodes["S"].level.tolist()) == (
        "interrupted",
        2 * HOUR,
        [1, 2],
    )
    assert_balances(run)


def test_only_what_is_asked_for_is_kept():
    frame = netsolve.simulate(pit(), "2.5 h", results=["sump.*.level", "nodes.P.state"]).to_frame()
    assert frame.to_dict("list") == {
        "nodes.S.level": [1, 2, 3, 3.5],
        "nodes.P.state": ["stopped"] * 4,
    }
    assert frame.index[-1] == 2.5 * HOUR


@pytest.mark.parametrize(
    ("sections", "words"),
    [
        ({"time": {}}, "no duration"),
        (
            {
                "series": {"nodes.in.inflow": {"pattern": "dya"}},
                "patterns": {"day": {"factors": [1]}},
            },
            '"day"',
        ),
        ({"series": {"nodes.S.area": {"time": [0, 9], "values": [1, -1]}}}, "nodes.S.area"),
        (
            {"series": {"nodes.in.inflow": {"time": [0, 9], "values": [1, "2 m"]}}},
            "nodes.in.inflow",
        ),
        ({"series": {"nodes.in.inflow": {"time": [9, 0], "values": [1, 2]}}}, "must rise"),
        ({"events": [{"at": 5, "fail": "S"}]}, "not a pump"),
        ({"events": [{"at": 5, "until": 4, "fail": "P"}]}, "ends before"),
        ({"events": [{"at": 5, "set": {"nodes.P.relief_pressure": 1e5}}]}, "starting value"),
        ({"events": [{"at": 5, "set": {"nodes.P.type": "screw"}}]}, "events"),
        ({"stations": {"pit": STATION}}, '"Q"'),
        ({"rules": [{"if": {"when": "__import__('os')", "above": 1}, "then": {}}]}, "no section"),
        ({"rules": [{"if": {"when": "nodes.P.state", "above": 1}, "then": {}}]}, "not one number"),
        ({"rules": [{"if": {"when": "nodes.P.state", "equals": "on"}, "then": {}}]}, "running"),
        ({"tariff": {"clock": ["07:00"], "price_per_kwh": [1, 2]}}, "differ in length"),
    ],
)
def test_bad_operation_is_explained(sections, words):
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.simulate(pit(**sections))
    assert words in str(caught.value)


def test_a_sump_without_a_size_says_so():
    run = netsolve.simulate(pit().with_values({"nodes.S.area": None}), "2 h")
    assert "level_held" in codes(run)
    assert run.balance.water.stored == approx(72)
    assert math.isclose(run.nodes["S"].level[-1], 1)

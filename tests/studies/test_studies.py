"""Trips, system curves and goal seeking, against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.plants import (
    PASTE,
    WATER,
    WEIGHT,
    G,
    area,
    codes,
    finding,
    pipe,
    reservoir,
    square_law_pipe,
)
from validation.data import ROOT

HILL = ROOT / "networks/line_over_hill.yaml"
HOLDING = 4 * 30 / (1500 * G * 0.2)


def pumped(line, lift, fluid=WATER, **fields):
    curve = {} if "curve" in fields else {"shutoff_head": 60, "droop": 400}
    pump = {
        "type": "centrifugal_pump",
        "connect": {"inlet": "A"},
        "head_ratio": 1,
        **curve,
        **fields,
    }
    nodes = {"A": reservoir(0), "M": pump, "B": {"type": "reservoir", "elevation": lift}}
    return netsolve.Network.from_dict({"fluid": fluid, "nodes": nodes, "pipes": {"P": line}})


def paste_line(slope, loss_factor=1, **pump):
    return pumped(pipe("M", "B", 500, 0.2, loss_factor=loss_factor), 500 * slope, PASTE, **pump)


@pytest.mark.parametrize("loss_factor", [1, 1.1])
@pytest.mark.parametrize(("share", "state"), [(0.999, "holds"), (1.001, "runs_back")])
def test_a_line_runs_back_once_its_slope_passes_what_the_yield_stress_holds(
    share, state, loss_factor
):
    trip = netsolve.trip(paste_line(share * HOLDING, loss_factor, non_return=False))
    assert trip.pipes["P"].state == state
    assert ("runs_back" in codes(trip)) == (state == "runs_back")


def test_it_runs_back_as_buckingham_says():
    trip = netsolve.trip(paste_line(1.25 * HOLDING, non_return=False), "M")
    flow = math.pi * 0.2**3 * 37.5 / 3.2 * (1 - 4 * 0.8 / 3 + 0.8**4 / 3)
    assert trip.pipes["P"].flow == approx(-flow)


def test_a_check_valve_holds_a_steep_line():
    line = netsolve.trip(paste_line(1.5 * HOLDING)).pipes["P"]
    assert (line.state, line.flow) == ("holds", 0)


@pytest.mark.parametrize(("share", "stuck"), [(1.001, False), (0.999, True)])
def test_restart_against_shut_off(share, stuck):
    needed = 1500 * G * 10 + 4 * 500 * 30 / 0.2
    trip = netsolve.trip(paste_line(0.02, shutoff_head=share * needed / (1500 * G)))
    assert (trip.machines["M"].restart_pressure, trip.pipes["P"].restart_pressure) == approx(
        (needed, needed), rel=2e-4
    )
    assert trip.machines["M"].shutoff_pressure == approx(share * needed)
    assert ("cannot_restart" in codes(trip)) == stuck


@pytest.mark.parametrize(("share", "exceeded"), [(1.001, False), (0.999, True)])
def test_joukowsky_surge_against_the_rating(share, exceeded):
    flow = (math.sqrt(400**2 + 4e4 * 40) - 400) / 2e4
    wave = (1000 * (1 / 2.2e9 + 0.1 / (207e9 * 0.005))) ** -0.5
    peak = 1000 * wave * flow / area(0.1) + WEIGHT * (60 - 400 * flow)
    trip = netsolve.trip(
        pumped(square_law_pipe("M", "B", wall_thickness=0.005, rating=share * peak), 20)
    )
    assert (trip.pipes["P"].wave_speed, trip.pipes["P"].peak_pressure) == approx((wave, peak))
    assert ("surge_exceeds_rating" in codes(trip)) == exceeded
    if exceeded:
        assert "screening estimate" in finding(trip, "surge_exceeds_rating").message


def test_solids_change_the_wave_speed_by_woods_rule():
    line = netsolve.solve(netsolve.load(HILL)).pipes["line"]
    solids = line.solids_by_volume
    softness = (1 - solids) / 2.2e9 + solids / 37e9 + 0.25 / (207e9 * 0.008)
    assert line.wave_speed == approx((line.density * softness) ** -0.5)


def test_the_other_pump_keeps_running():
    plant = pumped(square_law_pipe("M", "B"), 20).to_dict()
    plant["nodes"]["N"], plant["pipes"]["Q"] = plant["nodes"]["M"], square_law_pipe("N", "B")
    trip = netsolve.trip(netsolve.Network.from_dict(plant), "M")
    assert [(each.state, each.surge > 0) for each in trip.pipes.values()] == [
        ("holds", True),
        ("flows_on", False),
    ]


def test_every_operating_point_of_a_humped_pump():
    flows = np.linspace(0, 0.06, 5)
    curve = {
        "flow": flows.tolist(),
        "head": (40 + 600 * flows - 2e4 * flows**2).tolist(),
        "fit": "quadratic",
    }
    found = netsolve.system_curve(pumped(square_law_pipe("M", "B"), 42, curve=curve), "M")
    low, high = sorted(np.roots([3e4, -600, 2]))
    points = [(each.flow, each.stable) for each in found.operating_points]
    assert points == [(0, True), (approx(low), False), (approx(high), True)]
    assert found.system_head == approx([42 + 1e4 * flow**2 for flow in found.flow])


def test_the_system_curve_of_a_paste_starts_at_its_yield():
    curve = netsolve.system_curve(paste_line(0.02), "M")
    assert curve.system_head[0] == approx(10 + 500 * HOLDING, rel=1e-3)


def test_goal_seek_finds_the_speed():
    sought = netsolve.goal_seek(
        pumped(square_law_pipe("M", "B"), 20), "nodes.M.speed", "pipes.P.flow", "180 m3/h"
    )
    assert sought.found
    assert sought.value == approx(max(np.roots([60, -400 * 0.05, -45])))


def test_goal_seek_says_when_the_target_is_out_of_reach(run):
    status, out, _ = run(
        "solve",
        HILL,
        "--vary",
        "nodes.pump.speed",
        "--until",
        "pipes.line.velocity=9",
        "--between",
        "0.9",
        "1.1",
    )
    assert (status, "NOT" in out) == (1, True)


def test_studies_from_the_command_line(run, run_json):
    studies = [
        "--trip",
        "--curve",
        "pump",
        "--vary",
        "nodes.pump.speed",
        "--until",
        "pipes.line.velocity=2.4",
    ]
    result = run_json("solve", HILL, *studies)
    line = result["pipes"]["line"]
    assert line["velocity"] == approx(2.4)
    assert result["system_curve"]["operating_points"][-1]["flow"] == approx(line["flow"])
    assert result["trip"]["pipes"]["line"]["state"] == "runs_back"
    assert "screening estimate" in run("solve", HILL, *studies)[1]


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--trip pumb", '"pump"'),
        ("--curve dam", "dam"),
        ("--vary nodes.pump.speed", "--until"),
        ("--vary nodes.pump.sped --until pipes.line.flow=1", '"speed"'),
        ("--vary nodes.pump.speed --until pipes.line.regime=1", "not a number"),
    ],
)
def test_bad_studies_are_explained(flags, words, run):
    status, _, err = run("solve", HILL, *flags.split())
    assert (status, words in err) == (2, True)

"""Solids through time: plugs in pipes, and mixing in sumps."""

import math

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve.simulation.plugs import Plugs
from tests.plants import G, area, finding, junction, pipe, reservoir, square_law_pipe
from tests.simulation.plants import assert_balances, network, sump
from validation import random_plants
from validation.data import ROOT

FINES = {"fines": {"density": 3000}}


def test_a_flushed_riser_speeds_up_as_its_closed_form_says():
    """Water under 40 m of head pushes 1400 kg/m3 of slurry up a line that rises 20 m."""
    line = square_law_pipe("A", "B", 1e5, solids_by_volume=0.2)
    plant = network(
        {"A": reservoir(40), "B": {"type": "outfall", "elevation": 20}}, {"P": line}, solids=FINES
    )
    volume = line["length"] * area(0.1)

    def time_at(
        density,
    ):  # integrates dt = volume d(density) / (400 Q), with Q^2 = (2 - s) / (5000 s)
        s = density / 1000
        return (
            -volume
            / 0.4
            * math.sqrt(5000)
            * (2 * math.asin(math.sqrt(s / 2)) - math.sqrt(s * (2 - s)))
        )

    errors = []
    for step in (2, 0.5):
        run = netsolve.simulate(plant, 120, step, 40)
        exact = [time_at(each) - time_at(1400) for each in run.pipes["P"].density]
        errors.append(np.abs(run.times - exact).max())
        assert_balances(run)
    assert errors[1] < errors[0] / 3 < 0.2
    assert run.pipes["P"].flow[0] == approx(math.sqrt((40 - 28) / 1.4e5))


def test_paste_entering_a_line_adds_friction_by_the_length_that_it_fills():
    points = {
        "solids_by_volume": [0.2, 0.4],
        "yield_stress": [1, 100],
        "plastic_viscosity": [0.01, 0.5],
    }
    a = 100 / 125
    flow = math.pi * 1e-3 * 125 / 16 * (1 - 4 * a / 3 + a**4 / 3)
    nodes = {"in": junction(inflow=flow, solids_by_volume=0.4), "out": {"type": "outfall"}}
    plant = network(
        nodes,
        {"P": pipe("in", "out", solids_by_volume=0)},
        solids=FINES,
        fluid={"model": "table", "points": points},
    )
    transit = 100 * area(0.1) / flow
    run = netsolve.simulate(plant, 1.2 * transit, 0.3 * transit)
    pressure, filled = run.nodes["in"].pressure, np.array([0, 0.3, 0.6, 0.9, 1])
    assert pressure == approx(pressure[0] * (1 - filled) + 5e5 * filled)
    assert run.pipes["P"].pressure_loss == approx(pressure)
    assert run.nodes["out"].solids_by_volume == approx([0, 0, 0, 0, 0.4], abs=1e-9)


def test_a_plug_comes_back_as_it_went_in():
    plugs = Plugs(np.zeros((1, 1)))
    for moved, entering in [(0.1, 0.3)] * 3 + [(0.01, 0.0)] * 40 + [(-0.02, 0.0)] * 20:
        plugs.advance(np.array([moved]), np.array([[entering]]))
    assert plugs.leaving(np.array([-0.3]))[0, 0] == approx(0.3)
    assert plugs.mean[0, 0] == approx(0.09)


def test_a_stirred_sump_is_diluted_exponentially():
    nodes = {
        "S": sump(solids_by_volume=0.2),
        "in": junction(inflow=0.01, connect={"port": "S"}),
        "out": junction(elevation=-5, demand=0.01),
    }
    run = netsolve.simulate(
        network(nodes, {"P": pipe("S", "out", 10)}, solids=FINES), "2 h", "30 s", "1 h"
    )
    assert run.nodes["S"].solids_by_volume == approx(0.2 * np.exp([0, -1, -2]), rel=0.01)
    assert run.nodes["S"].pressure == approx(G * run.nodes["S"].density)
    assert_balances(run)


def test_time_below_deposition():
    nodes = {"in": junction(inflow=0.03, solids_by_volume=0.1), "out": {"type": "outfall"}}
    events = [{"at": at, "until": at + 100, "set": {"nodes.in.inflow": 0.005}} for at in (50, 400)]
    plant = network(
        nodes,
        {"P": pipe("in", "out")},
        solids={"sand": {"density": 2650, "d50": 5e-4}},
        events=events,
    )
    run = netsolve.simulate(plant, 600, 60)
    assert run.summary.time_below_deposition == approx({"P": 200})
    assert finding(run, "deposition").intervals == [[50, 150], [400, 500]]


@pytest.mark.parametrize(
    "name", ["whole_plant", "section_drainage", "dredge", "thickened_tailings"]
)
def test_the_examples_balance_through_time(name):
    plant = netsolve.load(ROOT / f"networks/{name}.yaml")
    run = netsolve.simulate(plant, "4 min", "1 min")
    assert run.converged
    assert run.pipes[next(iter(plant.pipes))].flow[0] == approx(
        netsolve.solve(plant).pipes[next(iter(plant.pipes))].flow, rel=0.05
    )
    assert_balances(run)


@pytest.mark.parametrize("seed", range(4))
def test_random_plants_balance_when_started_full_of_water(seed):
    plant = random_plants.generate(seed)
    for each in plant["pipes"].values():
        each["solids_by_volume"] = dict.fromkeys(plant["solids"], 0)
    run = netsolve.simulate(netsolve.Network.from_dict(plant), 600, 600)
    assert run.steps > 3
    assert_balances(run)

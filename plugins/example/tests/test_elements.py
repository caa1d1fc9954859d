"""Run these with the package installed."""

import math
from pathlib import Path

import pytest
from pytest import approx
from scipy import integrate, stats

import netsolve
from netsolve.testing import check_element

PLANT = Path(__file__).parent.parent / "plant.yaml"
CYCLONE = {"rated_flow": 0.05, "rated_head": 10, "cut_size": "60 um", "water_split": 0.25}
WATER = {"model": "newtonian", "density": 1000, "viscosity": 1e-3}


@pytest.mark.parametrize(
    ("name", "parameters"), [("strainer", {"open_area": 0.02}), ("hydrocyclone", CYCLONE)]
)
def test_it_keeps_the_contract(name, parameters):
    check_element(name, parameters)


def test_a_strainer_loses_its_velocity_heads():
    plant = netsolve.Network()
    plant.add_node("dam", "reservoir", level=2.7 * 2**2 / (2 * 9.81))
    plant.add_node("drain", "outfall")
    ends = {"inlet": "dam", "outlet": "drain"}
    plant.add_node("screen", "strainer", open_area=0.04, blocked=0.5, connect=ends)
    assert netsolve.solve(plant).nodes["screen"].flow == approx(2 * 0.02)


def cycloned(flow=0.05, by_volume=1e-9, **grading):
    plant = netsolve.Network(fluid=WATER, solids={"sand": {"density": 2650, **grading}})
    plant.add_node("feed", "junction", inflow=flow, solids_by_volume=by_volume)
    plant.add_node("cyclone", "hydrocyclone", connect={"feed": "feed"}, **CYCLONE)
    for port in ("overflow", "underflow"):
        plant.add_node(port, "outfall", connect={"port": f"cyclone.{port}"})
    return netsolve.solve(plant)


@pytest.mark.parametrize(("size", "share"), [(1e-7, 0.25), (60e-6, 0.625), (1e-3, 1)])
def test_fines_follow_the_water_and_the_cut_size_halves_the_rest(size, share):
    assert cycloned(d50=size).nodes["cyclone"].solids_recovery == approx(share)


def test_head_and_cut_size_follow_the_feed():
    cyclone = cycloned(0.06, 0.1, d50=1e-4).nodes["cyclone"]
    assert cyclone.feed_head == approx(10 * 1.2**2)
    assert cyclone.actual_cut_size == approx(60e-6 * 1.2**-0.45 * math.exp(0.063 * 10))


def test_a_graded_solid_is_integrated_and_flagged():
    grading = stats.lognorm(math.log(3) / stats.norm.ppf(0.85), scale=50)
    coarse, _ = integrate.quad(lambda d: grading.pdf(d) * (1 - 0.5 ** (d / 60) ** 2.5), 0, math.inf)
    solution = cycloned(d50="50 um", d85="150 um")
    assert solution.nodes["cyclone"].solids_recovery == approx(0.25 + 0.75 * coarse, rel=1e-4)
    assert [each.code for each in solution.findings] == ["cyclone_cuts_a_solid"]


@pytest.mark.parametrize(
    ("flow", "by_volume", "code"), [(0.05, 0.25, "cyclone_ropes"), (0.02, 0.1, "cyclone_off_duty")]
)
def test_its_limits_raise_findings(flow, by_volume, code):
    assert code in {each.code for each in cycloned(flow, by_volume, d50="2 mm").findings}


def test_the_plant_builds_its_wall_of_sand():
    solution = netsolve.solve(netsolve.load(PLANT))
    wall, pond = solution.nodes["wall"].composition, solution.pipes["slimes"].composition
    assert wall.coarse_sand > 2 * wall.slimes
    assert pond.coarse_sand < 0.01 * pond.slimes

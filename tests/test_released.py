"""What has been released keeps working: the public surface, the JSON results and saved files."""

import json
import math
from pathlib import Path

import pytest
from pytest import approx

import netsolve
from netsolve.testing import check_element
from tools import surface

RELEASED = Path(__file__).parent / "released"
SAMPLES = RELEASED / "format-1"
LISTINGS = sorted(RELEASED.glob("*/surface.txt"))


@pytest.mark.parametrize("listing", LISTINGS, ids=lambda each: each.parent.name)
def test_the_interface_contains_that_of_each_release(listing):
    assert surface.lost(listing.read_text("utf-8").splitlines(), surface.lines()) == []


@pytest.mark.parametrize(
    ("present", "lost"),
    [
        ("A(x, y=(1, 2), z=0): b c(d, *, f=0, e=1) g", []),
        ("A(x, y=(1, 2)): c(d, *, e=1)", ["A b"]),
        ("A(x, y=(1, 3)): b c(d, *, e=1)", ["A(x, y=(1, 2))"]),
        ("A(x, z=0, y=(1, 2)): b c(d, *, e=1)", ["A(x, y=(1, 2))"]),
        ("A(x, y=(1, 2)): b c(d, *, e=1, f)", ["A c(d, *, e=1)"]),
        ("A(x, y=(1, 2)): b() c(d)", ["A b", "A c(d, *, e=1)"]),
    ],
)
def test_a_listing_may_gain_but_not_lose(present, lost):
    assert surface.lost(["A(x, y=(1, 2)): b c(d, *, e=1)"], [present]) == lost


def first_release_plugins():
    return netsolve.plugin.Registry([RELEASED / "dd40dfa/plugins.py"])


SCREEN = {"cut_size": "300 um", "wet_share": 0.3}


@pytest.mark.parametrize(("name", "fields"), [("screen", SCREEN), ("hose", {"length": 20})])
def test_elements_of_the_first_release_keep_the_contract(name, fields):
    check_element(name, fields, first_release_plugins())


def test_plugins_of_the_first_release_give_the_same_answers():
    plant = netsolve.Network(
        first_release_plugins(),
        fluid={"model": "einstein"},
        solids={
            "sand": {"density": 2600, "d50": "300 um", "d85": "600 um"},
            "grit": {"density": 2600, "d50": "310 um"},
        },
    )
    plant.add_node("feed", "junction", inflow=0.02, solids_by_volume={"sand": 0.1, "grit": 0.02})
    plant.add_node("screen", "screen", **SCREEN)
    plant.add_pipe("line", "feed", "screen", length=50, diameter=0.1, friction="blasius")
    for port in ("fines", "oversize"):
        plant.add_node(port, "outfall", connect={"port": f"screen.{port}"})
    solution = netsolve.solve(plant)
    # Half of the sand is kept back, and all of the grit, which such a plugin sees as of one size.
    kept = solution.nodes["oversize"]
    assert kept.net_inflow == approx(0.02 * (0.07 + 0.3 * 0.88))
    assert kept.composition == approx({"sand": 0.05 / 0.334, "grit": 0.02 / 0.334})
    speed, density = 0.02 / (math.pi / 4 * 0.1**2), 1000 + 0.12 * 1600
    factor = 0.316 * (density * speed * 0.1 / 1.3e-3) ** -0.25
    assert solution.nodes["feed"].pressure == approx(factor * 500 * density * speed**2 / 2)


def within(old, new):
    """Whether `new` has all that `old` has."""
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    return old == new


@pytest.mark.parametrize("name", ["plant.yaml", "plant.json", "plant.xlsx", "tables"])
def test_networks_of_format_1_open_whole(name):
    network = netsolve.load(SAMPLES / name)
    assert network == (saved := netsolve.load(SAMPLES / "plant.json"))
    assert within(json.loads((SAMPLES / "plant.json").read_text("utf-8")), saved.to_dict())
    expected = {
        "pipes.riser.diameter": 0.125,
        "pipes.riser.length": 300,
        "pipes.riser.friction.c": 120,
        "nodes.seep.solids_by_mass.grit": 0.005,
        "nodes.B.curve.flow": (0, 0.025, 0.04),
        "solids.grit.density": 2700,
        "site.atmospheric_pressure": 95000,
    }
    assert {path: network.get(path) for path in expected} == expected
    run = netsolve.simulate(network)
    assert run.balance.water.entering == approx(72 + 108, rel=0.01)
    assert run.summary.machines["B"].starts == 1


def test_a_study_of_format_1():
    assert netsolve.optimize(SAMPLES / "study.yaml").objective == 300 * 30


FINDING = "code severity element section message remedy values margin"


@pytest.mark.parametrize(
    ("command", "keys"),
    [
        (
            "solve plant.yaml",
            {"": "converged iterations nodes pipes balance energy", "findings": FINDING}
            | {"balance": "water solids", "energy": "power per_volume per_dry_mass"},
        ),
        (
            "simulate plant.yaml --set pipes.riser.rating=1bar",
            {"": "converged stopped times steps iterations nodes pipes balance"}
            | {"findings": f"{FINDING} intervals duration"}
            | {"summary": "energy peak_power energy_cost cost spilled machines sumps"},
        ),
        (
            "sweep plant.yaml --outages pumps",
            {"": "scenarios complete finished converged inputs results percentiles"}
            | {"findings": f"{FINDING} scenarios margins chance"},
        ),
        (
            "optimize study.yaml",
            {"": "feasible objective objectives values choices figures violations binding front"}
            | {"before": "feasible figures violations", "findings": f"{FINDING} case"},
        ),
        ("check study.yaml", {"": "valid", "problems": "file line cell element field remedy"}),
    ],
)
def test_json_fields(command, keys, run_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name, file, *options = command.split()
    result = run_json(name, SAMPLES / file, *options)
    assert result["format"] == 1
    for part, names in keys.items():
        found = result[part] if part else result
        assert set(names.split()) <= set(found[0] if isinstance(found, list) else found)

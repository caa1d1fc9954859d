"""What has been released keeps working: the public surface, the JSON results and saved files."""

import json
from pathlib import Path

import pytest
from pytest import approx

import netsolve
from tools import surface

SAMPLES = Path(__file__).parent / "released/format-1"


def test_the_public_surface_is_as_listed():
    """The listing may gain names, fields and optional arguments. It may lose none."""
    assert surface.lines() == surface.LISTING.read_text("utf-8").splitlines()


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

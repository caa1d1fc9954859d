"""Once it is installed, every command knows the hydrocyclone."""

import json
from pathlib import Path

import pytest
from pytest import approx

import netsolve
from netsolve.cli import main
from netsolve_example import Hydrocyclone

PLANT = Path(__file__).parent.parent / "plant.yaml"
RECOVERY = "nodes.cyclone.solids_recovery"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def recovery(**values):
    changes = {f"nodes.cyclone.{key}": value for key, value in values.items()}
    return netsolve.solve(netsolve.load(PLANT).with_values(changes)).get(RECOVERY)


def test_elements_and_workbooks(run):
    assert "hydrocyclone" in run("elements")["elements"]
    run("convert", PLANT, "plant.xlsx")
    assert run("solve", "plant.xlsx")["nodes"]["cyclone"]["solids_recovery"] == approx(recovery())


def test_simulate(run):
    result = run("simulate", PLANT, "--duration", "30min")
    assert result["nodes"]["cyclone"]["solids_recovery"][0] == approx(recovery())
    for book in result["balance"]["solids"].values():
        assert book["leaving"] == approx(-book["stored"])
        assert book["leaving"] > 0


def test_sweep_on_two_cores(run):
    vary = "nodes.cyclone.cut_size=20um,60um"
    result = run("sweep", PLANT, "--vary", vary, "--result", RECOVERY, "--jobs", 2)
    assert result["results"][RECOVERY] == approx([recovery(cut_size=d) for d in (20e-6, 60e-6)])


def test_optimize(run):
    study = {
        "network": str(PLANT),
        "minimize": "power",
        "vary": {"nodes.pump.speed": {"min": 0.7, "max": 1.1}},
        "require": {RECOVERY: {"min": 0.54}},
    }
    Path("study.json").write_text(json.dumps(study))
    assert run("optimize", "study.json", "--save", "best.yaml")["feasible"]
    assert netsolve.solve(netsolve.load("best.yaml")).get(RECOVERY) == approx(0.54, abs=1e-4)


def test_report(run):
    run("report", PLANT, "--set", "nodes.cyclone.water_split=4.5%")
    page = Path("plant.html").read_text("utf-8")
    for expected in (Hydrocyclone.symbol, "actual cut size", "it will rope", "netsolve-example"):
        assert expected in page

"""The commands, as a user runs them."""

import json
import subprocess
import sys

import pytest
from pytest import approx

from validation.data import ROOT

MINE, PASTE = str(ROOT / "networks/mine_drainage.yaml"), str(ROOT / "networks/paste_branches.yaml")
CUT_OFF = str(ROOT / "tests/hard_cases/cut-off-demand.inp")


def test_json_is_one_object_in_si():
    command = [sys.executable, "-m", "netsolve", "solve", CUT_OFF, "--json"]
    result = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    assert list(result)[:6] == ["format", "converged", "iterations", "nodes", "pipes", "findings"]
    assert (result["pipes"]["P1"]["flow"], result["pipes"]["P2"]["state"]) == (
        approx(0.01),
        "closed",
    )
    assert (result["nodes"]["J1"]["type"], result["nodes"]["J2"]["head"]) == ("junction", None)
    assert result["findings"][0].keys() >= {"code", "severity", "element", "message"}


def test_tables_use_the_units_of_the_file(run):
    status, out, _ = run("solve", CUT_OFF)
    assert status == 0
    assert "L/s" in out
    assert [
        line.split()[:3] for line in out.splitlines() if line.startswith(("J1", "J2", "P1"))
    ] == [
        ["J1", "junction", "46.74"],
        ["J2", "junction", "-"],
        ["P1", "10.000", "1.273"],
    ]


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["solve", MINE, "--strict"], 0),
        (["check", MINE, "--strict"], 0),
        (["solve", MINE, "--set", "pipes.deep_drain.closed=true"], 1),
        (["solve", MINE, "--set", "pipes.decline.diameter=-1"], 2),
        (["solve", MINE, "--set", "speed"], 2),
        (["check", "missing.yaml"], 2),
        (["solve", CUT_OFF, "--strict"], 3),
        (["check", CUT_OFF, "--strict"], 3),
    ],
)
def test_exit_status(run, arguments, status):
    found, out, error = run(*arguments)
    assert (found, bool(out), bool(error)) == (status, status != 2, status == 2)
    found, out, _ = run(*arguments, "--json")
    assert (found, json.loads(out)["format"]) == (status, 1)


def test_the_mine_example_shows_what_its_comment_says(run):
    def solved(*settings):
        return json.loads(run("solve", MINE, "--json", *(f"--set={each}" for each in settings))[1])

    assert solved()["nodes"]["main_sump"]["net_inflow"] < 0
    assert solved("nodes.main_2.closed=true")["nodes"]["main_sump"]["net_inflow"] > 0
    assert solved("nodes.deep_pump.speed=85%")["findings"][0]["code"] == "pump_cannot_lift"
    assert solved("nodes.drain_valve.flow_setting=36")["pipes"]["borehole"]["flow"] == approx(0.01)


def test_the_paste_example_shows_what_its_comment_says(run):
    def far_branch(*more):
        return json.loads(run("solve", PASTE, "--json", *more)[1])["pipes"]["to_far"]["state"]

    assert far_branch() == "held"
    assert far_branch("--set", "pipes.to_near.closed=true") == "flowing"
    assert far_branch("--set", "fluid.yield_stress=0") == "flowing"


def test_ids_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "n.yaml").write_text('nodes: {"\\e[2J{x}": {type: junction}, A: {type: reservoir}}')
    out = run("solve", str(tmp_path / "n.yaml"))[1]
    assert "\x1b" not in out
    assert "\\x1b[2J{x}" in out

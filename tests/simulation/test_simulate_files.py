"""Runs from files and from the command line, EPANET's included."""

import csv
import re

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.peers import epanet_runs
from tests.plants import needs_data
from tests.simulation.plants import assert_balances
from validation import data

WEEK = data.ROOT / "networks/mine_week.yaml"
DRY = data.ROOT / "tests/hard_cases/tank-runs-dry.inp"
PLANT = """
units: {flow: m3/h}
nodes:
  S: {type: sump, level: 1, area: 100}
  in: {type: junction, inflow: 5, connect: {port: S}}
time: {duration: 2 h, step: 1 h}
series:
  nodes.in.inflow: {file: gauge.csv%s}
"""
RULED = """
[JUNCTIONS]\nJ 10 20 day\nK 12 6\nL 5 0\n[RESERVOIRS]\nR 20 tide\n[TANKS]\nT 45 3 0.5 8 12 0
[PIPES]\nA L J 600 250 120\nB J T 300 200 120\nC J K 400 150 120\nD K T 500 100 120
[PUMPS]\nP R L HEAD curve\nQ R L HEAD curve PATTERN speeds\n[CURVES]\ncurve 35 35
[VALVES]\nV J K 100 TCV 50
[PATTERNS]\nday 0.5 1 1.8 1.2\ntide 1 1.1 0.9\nspeeds 0 0 0.95 0
[ENERGY]\nGLOBAL PRICE 0.1\nGLOBAL PATTERN day\nPUMP Q PRICE 0.3
[TIMES]\nDURATION 24\nPATTERN TIMESTEP 2:00\nSTART CLOCKTIME 6 AM\n[OPTIONS]\nUNITS LPS
"""


def rule(premise, action="PUMP P STATUS IS CLOSED", otherwise="PUMP P STATUS IS OPEN"):
    return f"[RULES]\nRULE 1\nIF {premise}\nTHEN {action}\nELSE {otherwise}\n"


def assert_agrees(path):
    gap = epanet_runs.gap(path)
    assert gap.complete
    assert gap.level < 0.05
    assert gap.energy < 0.01


@needs_data
@pytest.mark.parametrize(
    "name", ["Net1", "Net2", "Net3", "Anytown", "manning-pcv", "BWSN_Network_1", "Net6"]
)
def test_public_networks_follow_epanet(name):
    assert_agrees(data.DATA / f"networks/epanet/{name}.inp")


@pytest.mark.parametrize(
    "operation",
    [
        "",
        "[CONTROLS]\nLINK P CLOSED AT CLOCKTIME 9:20 AM\nLINK P 0.9 AT TIME 7.25\n"
        "LINK V 5 AT TIME 3",
        "[CONTROLS]\nLINK P CLOSED IF NODE T ABOVE 5\nLINK P OPEN IF NODE T BELOW 2",
        "[CONTROLS]\nLINK P 0.8 IF NODE K ABOVE 39\nLINK P OPEN AT TIME 20",
        rule("TANK T LEVEL ABOVE 4.5"),
        rule("TANK T HEAD >= 49\nAND SYSTEM CLOCKTIME >= 10 AM\nOR SYSTEM TIME < 3"),
        rule("SYSTEM DEMAND > 28", "PUMP P SETTING IS 1.1", "PUMP P SETTING IS 0.8"),
        rule("PUMP Q STATUS IS OPEN"),
        rule("PIPE B FLOW > 20", "PUMP P SETTING IS 0.9", "PIPE D STATUS IS CLOSED"),
        rule("JUNCTION K PRESSURE > 38.5", otherwise="VALVE V SETTING IS 3"),
        rule("SYSTEM TIME = 4:10", otherwise="PIPE D STATUS IS OPEN"),
        rule("TANK T LEVEL > 4")
        + "PRIORITY 1\nRULE 2\nIF SYSTEM TIME > 15\nTHEN PUMP P STATUS IS OPEN\nPRIORITY 2",
    ],
)
def test_patterns_controls_and_rules_follow_epanet(operation, tmp_path):
    (path := tmp_path / "net.inp").write_text(RULED + operation)
    assert_agrees(path)
    netsolve.save(network := netsolve.load(path), tmp_path / "net.yaml")
    assert netsolve.load(tmp_path / "net.yaml") == network


@needs_data
def test_biws_differs_no_more_than_epanet_does_from_itself(tmp_path):
    text, path = (data.DATA / "networks/epanet/BIWS.inp").read_text("latin1"), tmp_path / "net.inp"

    def levels(first):
        path.write_text(re.sub(r"(?m)^( *T1_CO\s+107\s+)2", rf"\g<1>{first}", text), "latin1")
        run = epanet_runs.run_epanet(path, 86400)
        return np.array(
            [np.interp(range(0, 86401, 3600), run.times, each) for each in run.levels.values()]
        )

    assert np.abs(levels(2.001) - levels(2.0)).max() > 0.5 > epanet_runs.gap(path).level
    path.write_text(re.sub(r"(?i)(Hydraulic Timestep\s+)\S+", r"\g<1>0:05", text), "latin1")
    assert_agrees(path)


def test_the_tank_runs_dry_when_it_should(run_json):
    result = run_json("simulate", DRY)
    assert result["times"] == [0, 900, 1800, 2700, 3600]
    assert result["nodes"]["TANK"]["level"] == approx([2, 1.284, 0.568, 0.5, 0.5], abs=5e-4)
    assert result["pipes"]["OUTLET"]["flow"] == approx([0.01] * 3 + [0] * 2, abs=1e-9)
    assert result["pipes"]["STANDBY"]["flow"][-1] == approx(0.01)
    assert result["nodes"]["J1"]["head"][-1] == approx(8.370, abs=5e-4)
    assert result["findings"][0]["intervals"] == [[1885, 3600]]


def test_the_mine_rides_out_its_storm_and_its_failure():
    run = netsolve.simulate(netsolve.load(WEEK), step="1 h")
    failed, peak = (
        (run.times >= 58 * 3600) & (run.times < 80 * 3600),
        run.times % 86400 == 18 * 3600,
    )
    flows = run.get("nodes.main_*.flow")
    assert (run.converged, run.summary.spilled) == (True, 0)
    assert (flows[failed, 0].max(), flows[failed, 1:].min(axis=1).max() > 0) == (0, True)
    assert (flows[peak].sum(axis=1) > 0).tolist() == [
        False,
        False,
        True,
        False,
        False,
        False,
        False,
    ]
    storm = 4 * 130 + 6 * 225 + 22 * 95
    assert run.balance.solids["fines"].entering == approx(
        2650 * (168 * (0.35 + 0.45 + 1.2) + 0.005 * storm), rel=1e-3
    )
    assert_balances(run)


@pytest.mark.parametrize("suffix", ["yaml", "json"])
def test_its_operation_survives_saving(suffix, tmp_path):
    network = netsolve.load(WEEK)
    netsolve.save(network, tmp_path / f"week.{suffix}")
    for copy in (
        netsolve.load(tmp_path / f"week.{suffix}"),
        netsolve.Network.from_networkx(network.to_networkx()),
    ):
        assert copy == network
    days = [netsolve.simulate(each, "20 h", "1 h", results=[]).summary for each in (copy, network)]
    assert days[0] == days[1]


@pytest.mark.parametrize(
    ("text", "column"),
    [
        ("time [h],inflow\n0,10\n1,30\n", ""),
        (
            "\ufeffTime (min);rain;inflow [L/min]\r\n0;1;166,6666667\r\n\r\n60;2;500\r\n",
            ", column: inflow",
        ),
        ("Gauge 4\ninflow,TIME [H],\n10,0,\n30,1,\n", ""),
        ("date,inflow\n2026-03-01 23:30,10\n2026-03-02 00:30,30\n", ""),
        ("time\tinflow\n0:00\t10\n1:00\t30 m3/h\n", ""),
    ],
)
def test_series_from_csv(text, column, tmp_path):
    (tmp_path / "gauge.csv").write_bytes(text.encode())
    (tmp_path / "plant.yaml").write_text(PLANT % column)
    run = netsolve.simulate(netsolve.load(tmp_path / "plant.yaml"))
    assert run.nodes["S"].level == approx([1, 1.1, 1.4])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "gauge.csv"),
        ("0,10\n1,30\n", "header"),
        ("time,inflow\n0,10\n1,30\n", "no unit"),
        ("time [h],inflow\n0,10\n1,\n", "gauge.csv:3"),
        ("time [h],inflow\n0,10\n1,3,5\n", "gauge.csv:3"),
        ("time [h],a,b\n0,1,2\n", "several columns"),
    ],
)
def test_bad_series_files_are_explained(text, words, tmp_path, run):
    if text:
        (tmp_path / "gauge.csv").write_text(text)
    (tmp_path / "plant.yaml").write_text(PLANT % "")
    status, _, err = run("simulate", tmp_path / "plant.yaml")
    assert (status, words in err, "plant.yaml:8" in err) == (2, True, True)


def test_set_replaces_a_series(tmp_path, run_json):
    (tmp_path / "gauge.csv").write_text("time [h],inflow\n0,10\n")
    (tmp_path / "plant.yaml").write_text(PLANT % "")
    result = run_json("simulate", tmp_path / "plant.yaml", "--set", "nodes.in.inflow=50")
    assert result["nodes"]["S"]["level"] == approx([1, 1.5, 2])


def test_csv_replaces_only_its_own_kind(tmp_path, run):
    file = tmp_path / "out.csv"
    command = "simulate", DRY, "--csv", file, "--result", "tank.*.level", "--duration", "30min"
    assert run(*command)[0] == run(*command)[0] == 0
    header, *rows = csv.reader(file.read_text().splitlines())
    assert (header, float(rows[-1][1])) == (
        ["time [s]", "nodes.TANK.level [m]"],
        approx(0.568, abs=5e-4),
    )
    file.write_text("time [h],inflow\n0,10\n")
    assert (run(*command)[0], file.read_text()) == (2, "time [h],inflow\n0,10\n")


def test_a_run_that_stops_says_when_and_why(tmp_path, run):
    (file := tmp_path / "plant.yaml").write_text(
        "nodes: {in: {type: junction, inflow: 0.01}, out: {type: outfall}}\n"
        "pipes: {P: {from: in, to: out, length: 9, diameter: 0.1}}\n"
        "controls: [{at: 90 min, set: {pipes.P.closed: true}}]"
    )
    status, out, _ = run("simulate", file, "--duration", "1d", "--csv", tmp_path / "out.csv")
    assert (status, "STOPPED at 1.5 h" in out) == (1, True)
    assert len((tmp_path / "out.csv").read_text().splitlines()) == 7

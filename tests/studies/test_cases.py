"""Named cases and pump selection, and the fields of a job in files, sweeps and studies."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from pytest import approx

import netsolve
from netsolve.report.terminal.solution import render_findings
from tests.plants import junction, pipe, reservoir, solve
from validation.data import ROOT

NETWORKS = ROOT / "networks"
SPIGOTS, SAND, BACKFILL = (
    NETWORKS / f"{each}.yaml" for each in ("tailings_spigots", "sand_transfer", "staged_backfill")
)
JOBS = [SPIGOTS, SAND, BACKFILL, NETWORKS / "cyclone_feed.yaml", NETWORKS / "concentrate_line.yaml"]


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_all_cases_match_each_case_alone(run_json):
    tripped = run_json("solve", SPIGOTS, "--all-cases", "--trip")["cases"]
    assert tripped["flush"] == run_json("solve", SPIGOTS, "--case", "flush", "--trip")
    governing = run_json("solve", SPIGOTS, "--all-cases", "--trip", "-o", "trip.xlsx")["governing"]
    assert "surge_exceeds_rating" in {each["code"] for each in governing}
    listed = openpyxl.load_workbook("trip.xlsx")["findings"].values
    assert any(row[3].startswith("After a trip: A sudden stop") for row in listed)
    together = run_json("solve", BACKFILL, "--all-cases")
    worst = together["governing"][0]
    assert (worst["code"], worst["element"], worst["case"]) == (
        "rating_exceeded",
        "level_3",
        "blocked",
    )


def test_a_case_serves_every_command(run, run_json):
    for command in ("check", "report", "simulate --duration 1min", "convert flush.yaml"):
        name, *more = command.split()
        assert run(name, SPIGOTS, *more, "--case", "flush")[0] == 0
    assert netsolve.solve(netsolve.load("flush.yaml")).pipes["line"].solids_flow == 0
    status, _, said = run("solve", SPIGOTS, "--case", "flsh")
    assert (status, '"flush"' in said) == (2, True)


def test_set_overrules_a_case_and_the_worst_case_gives_the_status(run):
    assert run("solve", BACKFILL, "--all-cases", "--strict")[0] == 3
    out = run("solve", BACKFILL, "--all-cases", "--set", "pipes.level_3.closed=false")[1]
    assert "error" not in out


def test_the_workbook_and_the_report_have_every_case(run):
    run("solve", SPIGOTS, "--all-cases", "-o", "cases.xlsx", "--report", "cases.html")
    book = openpyxl.load_workbook("cases.xlsx")
    head, *rows = book["cases"].values
    assert head[3:] == ("least", "normal", "greatest", "flush")
    (tonnes,) = [row[3:] for row in rows if row[:2] == ("line", "solids_flow")]
    assert tonnes == approx((220, 330, 410, 0))
    assert ("rating_exceeded", "line", "greatest") in [row[:3] for row in book["limits"].values]
    assert "governing case" in Path("cases.html").read_text("utf-8")


@pytest.mark.parametrize("job", JOBS, ids=lambda each: each.stem)
@pytest.mark.parametrize("between", ["job.xlsx", "tables"])
def test_a_job_survives_tables(job, between):
    network = netsolve.load(job)
    netsolve.save(network, between)
    netsolve.save(netsolve.load(between), "back.yaml")
    assert netsolve.load("back.yaml") == network


@pytest.mark.parametrize("job", JOBS, ids=lambda each: each.stem)
def test_a_new_job_comes_with_its_files(job, run):
    run("new", "job.yaml", "--example", job.stem)
    assert netsolve.load("job.yaml") == netsolve.load(job)


@pytest.mark.parametrize(
    ("path", "values"),
    [
        ("nodes.feed.solids_inflow", ["60 t/h", "70 t/h"]),
        ("pipes.line.lining", ["3 mm", "9 mm"]),
        ("pipes.line.fittings.long_bend_90", [2, 9]),
        ("pipes.line.size", ["NPS 5 sch 40", "NPS 6 sch 80"]),
        ("nodes.pump.motor_power", ["22 kW", "45 kW"]),
        ("site.altitude", [0, 3000]),
    ],
)
@pytest.mark.parametrize("held", [True, False])
def test_a_sweep_of_a_new_field_equals_single_solves(path, values, held):
    network = netsolve.load(SAND).with_values({"loops.level.enabled": held})
    results = [f"nodes.pump.{each}" for each in ("motor_load", "npsh_available")]
    results.append("nodes.sump.net_inflow")
    columns = netsolve.sweep(network, {path: values}, results=results).columns()
    alone = [netsolve.solve(network.with_values({path: each})) for each in values]
    for each in results:
        assert columns[each] == approx([one.get(each) for one in alone], abs=1e-7)


def test_a_study_takes_standard_sizes_and_the_networks_cases():
    network = netsolve.Network(
        nodes={"in": junction(inflow=0.02), "out": reservoir(0)},
        pipes={"P": {"from": "in", "to": "out", "length": 100, "size": "NPS 12 sch 40"}},
        cases={"storm": {"set": {"nodes.in.inflow": 0.06}}},
    )
    sizes = {"min": "NPS 2 sch 40", "max": "NPS 12 sch 40", "cost_per_unit": 2}
    study = {"minimize": "capital_cost", "vary": {"pipes.P.size": sizes}}
    study["require"] = {"pipes.P.velocity": {"max": 2.5}}
    usual = netsolve.optimize(study, network)
    assert (usual.values["pipes.P.size"], usual.objective) == ("NPS 4 sch 40", approx(3214, 3e-3))
    assert netsolve.optimize(study | {"cases": ["storm"]}, network).values == {
        "pipes.P.size": "NPS 8 sch 40"
    }


def test_a_study_chooses_among_datasheets():
    network = netsolve.load(SAND).model_copy(update={"loops": {}})
    pumps = {"datasheets": str(NETWORKS / "pumps")}
    study = {"minimize": "capital_cost", "vary": {"nodes.pump": pumps}}
    study["require"] = {"pipes.line.flow": {"min": "140 m3/h"}}
    assert netsolve.optimize(study, network).objective == 8900


def test_a_study_of_datasheets_keeps_a_stated_speed_in_rpm():
    data = netsolve.load(SAND).to_dict() | {"loops": {}}
    pump = {"type": "centrifugal_pump", "datasheet": str(NETWORKS / "pumps/made_up_6x4.yaml")}
    data["nodes"]["pump"] = pump | {"speed": "1400 rpm"}
    study = {
        "minimize": "capital_cost",
        "vary": {"nodes.pump": {"datasheets": str(NETWORKS / "pumps")}},
    }
    study["require"] = {"pipes.line.flow": {"min": "140 m3/h"}}
    design = netsolve.optimize(study, netsolve.Network.from_dict(data))
    assert netsolve.solve(design.network).nodes["pump"].rotation == approx(1400 / 60)


def test_a_silent_or_broken_datasheet_ranks_lower(run_json):
    shutil.copytree(NETWORKS / "pumps", "pumps")
    lines = Path("pumps/made_up_6x4.yaml").read_text().splitlines(keepends=True)
    Path("pumps/a_silent.yaml").write_text("".join(x for x in lines if "_curve" not in x))
    Path("pumps/a_broken.yaml").write_text("".join(lines).replace("365 mm", "365 kg"))
    ranked = {x["name"]: x["verdict"] for x in run_json("select", SAND, "pumps")["candidates"]}
    assert (next(iter(ranked)), ranked["a_silent"]) == ("made_up_6x4", "warnings")
    assert ranked["a_broken"] == "misses the duty"


def test_a_selection_must_meet_every_case(run, run_json):
    network = netsolve.load(SAND).to_dict()
    network["cases"] = {"peak": {"set": {"nodes.feed.solids_inflow": "130 t/h"}}}
    netsolve.save(netsolve.Network.from_dict(network), "peak.yaml")
    found = run_json("select", "peak.yaml", NETWORKS / "pumps")["candidates"]
    assert {each["name"]: each["misses"] for each in found}["made_up_4x3"] == ["peak"]
    assert run("select", "peak.yaml", NETWORKS / "pumps", "-o", "ranking.csv")[0] == 1


def test_no_pump_suits_a_duty_that_a_loops_limit_has_cut():
    plant = netsolve.load(SAND).with_values({"loops.level.max": "150 m3/h"})
    best = netsolve.select(plant, NETWORKS / "pumps").candidates[0]
    assert not best.suits
    assert "not the one that the plant needs" in best.findings[None][0].message


def test_a_datasheets_curves_keep_their_impeller():
    data = netsolve.load(SAND).to_dict() | {"loops": {}}
    pump = {"type": "centrifugal_pump", "datasheet": str(NETWORKS / "pumps/made_up_6x4.yaml")}
    data["nodes"]["pump"] = pump | {"impeller_diameter": "14.37 in"}
    assert netsolve.Network.from_dict(data).nodes["pump"].trim == 1
    data["nodes"]["pump"] = pump | {"impeller_diameter": "330 mm"}
    with pytest.raises(netsolve.InputError, match="Give trim: 330 mm instead"):
        netsolve.Network.from_dict(data)


def test_findings_of_one_kind_are_grouped_worst_first():
    ratings = {f"P{n}": 9e5 - 1e4 * n for n in range(40)}
    nodes = {"A": reservoir(100), **{name: junction() for name in ratings}}
    solved = solve(nodes, {name: pipe("A", name, rating=each) for name, each in ratings.items()})
    text = " ".join(render_findings(solved.findings).split())
    assert (len(solved.findings), text.count("error")) == (40, 1)
    assert text.index("error: P39") < text.index("39 more like it: P38 (-88.7 %), P37")

"""Reports, their figures and files of results. The page itself is tried in test_browser.py."""

import csv
import re
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest
from pytest import approx

import netsolve
from netsolve.studies.energy import energy_balance
from tests.plants import AWKWARD_IDS, EXAMPLES, G, awkward_plant, example, reservoir, solve
from tests.plants import square_law_pipe as square
from validation.data import ROOT

STARTER = ROOT / "networks/starter.yaml"


def traces(figure):
    return {each.name: (np.array(each.x, float), np.array(each.y, float)) for each in figure.data}


def test_the_grade_line_falls_as_the_pipes_resist():
    middle = {"type": "junction", "elevation": 4}
    pipes = {"a": square("A", "J", 1e4), "b": square("J", "B", 3e4)}
    solution = solve({"A": reservoir(30), "J": middle, "B": reservoir(10)}, pipes)
    found = netsolve.figures(solution, paths=[["A", "B"]])
    lines = traces(next(each for title, each in found.items() if title.startswith("Grade")))
    assert sorted(set(lines["hydraulic grade"][1].round(4))) == [10, 25, 30]
    assert max(lines["pipe"][1]) == 4
    boils = 4 - (101325 - 2339) / (1000 * G)
    assert max(lines["at vapour pressure"][1]) == approx(boils, abs=0.01)


def test_the_duty_point_lies_on_the_derated_curve_below_the_water_curve():
    solution = example("line_over_hill")
    found = netsolve.figures(solution)
    lines = traces(found["Pump and system, pump"])
    *_, ((flow,), (head,)) = lines.values()
    assert flow == approx(3600 * solution.nodes["pump"].flow)
    assert np.interp(flow, *lines["derated"]) == approx(head, rel=0.01)
    assert np.interp(flow, *lines["system"]) == approx(head, rel=0.02)
    assert np.interp(flow, *lines["on water"]) == approx(
        head / solution.nodes["pump"].head_ratio, rel=1e-3
    )


def test_the_energy_balance_of_a_lift():
    solution = example("starter")
    flow, parts = solution.pipes["riser"].flow, energy_balance(solution)
    useful = solution.pipes["riser"].density * G * flow * (3 + 118)
    assert parts["gained in height and pressure"] == approx(useful)
    assert parts["lost in machines"] == approx((1 - 0.72) * parts["shaft power"])
    assert sum(parts.values()) == approx(2 * parts["shaft power"])


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda each: each.stem)
def test_every_example_has_a_report_with_its_verdict_first(path, tmp_path, run):
    assert run("report", path, "-o", tmp_path / "r.html")[0] == 0
    page = (tmp_path / "r.html").read_text("utf-8")
    titles = re.findall(r"<h2>(.*?)</h2>", page)
    assert page.index('class="verdict') < page.index("<h2>")
    assert {"Flowsheet", "Balances", "Results", "Methods", "Inputs"} <= set(titles)
    assert "Findings" not in titles[1:]


def test_a_plant_without_a_solution_still_gets_its_page(tmp_path, run):
    mine, page = ROOT / "networks/mine_drainage.yaml", tmp_path / "r.html"
    assert run("report", mine, "--set", "pipes.deep_drain.closed=true", "-o", page)[0] == 1
    assert 'class="verdict error">NO SOLUTION' in page.read_text("utf-8")


def test_only_an_earlier_output_is_replaced_without_force(tmp_path, run):
    for command, name in (("report", "r.html"), ("solve", "r.csv"), ("solve", "r.xlsx")):
        assert [run(command, STARTER, "-o", tmp_path / name)[0] for _ in range(2)] == [0, 0]
        (tmp_path / name).write_text("mine")
        assert run(command, STARTER, "-o", tmp_path / name)[0] == 2
        assert (tmp_path / name).read_text() == "mine"
    run("new", tmp_path / "plant.xlsx")
    assert run("solve", tmp_path / "plant.xlsx", "-o", tmp_path / "plant.xlsx")[0] == 2


def test_results_go_to_csv_in_si_and_to_a_workbook_in_the_files_units(tmp_path):
    solution = example("starter")
    for name in ("r.csv", "r.xlsx"):
        netsolve.export(solution, tmp_path / name)
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "r.csv").read_text().splitlines())}
    assert float(rows["riser"]["flow [m3/s]"]) == solution.pipes["riser"].flow
    header, _, riser = openpyxl.load_workbook(tmp_path / "r.xlsx")["pipe"].values
    assert riser[header.index("flow [m3/h]")] == approx(3600 * solution.pipes["riser"].flow)


def test_ids_stay_text_in_the_terminal(tmp_path, run):
    netsolve.save(awkward_plant(), tmp_path / "plant.yaml")
    out = run("solve", tmp_path / "plant.yaml")[1]
    assert all(f"\n{name} " in out for name in AWKWARD_IDS)


@pytest.fixture(scope="module")
def awkward_results():
    plant, (tank, _, line, *_) = awkward_plant(), AWKWARD_IDS
    return [
        netsolve.solve(plant),
        netsolve.simulate(plant, "1 h"),
        netsolve.sweep(plant, {f"pipes.{line}.length": [10, 20]}, outages="pipes"),
        netsolve.optimize(
            {"minimize": "power", "vary": {f"nodes.{tank}.level": {"catalogue": [1, 2]}}}, plant
        ),
    ]


def test_ids_stay_text_in_workbooks(tmp_path, awkward_results):
    netsolve.save(awkward_plant(), tmp_path / "0.xlsx")
    assert netsolve.load(tmp_path / "0.xlsx") == awkward_plant()
    for number, result in enumerate(awkward_results, 1):
        netsolve.export(result, tmp_path / f"{number}.xlsx")
    for path in tmp_path.iterdir():
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert not [each.value for each in cells if each.data_type == "f"]
        assert any(name in str(each.value) for each in cells for name in AWKWARD_IDS)


def test_ids_stay_text_in_csv_files(tmp_path, awkward_results):
    netsolve.save(awkward_plant(), tmp_path)
    assert netsolve.load(tmp_path) == awkward_plant()
    for number, result in enumerate(awkward_results):
        netsolve.export(result, tmp_path / f"{number}.csv")
    texts = [each.read_text("utf-8-sig").splitlines() for each in tmp_path.iterdir()]
    cells = {cell for lines in texts for row in csv.reader(lines) for cell in row}
    assert "'=1+1" in cells
    assert not [each for each in cells if re.match(r"[=+@]|-[^\d.]", each)]


def test_a_notebook_shows_the_verdict_the_tables_and_the_flowsheet(awkward_results):
    shown = awkward_results[0]._repr_html_()
    assert "Solved" in shown
    assert "&lt;/script&gt;&lt;b&gt;" in shown
    assert "</script>" not in shown
    drawing = ElementTree.fromstring(netsolve.figures(awkward_results[0])["Flowsheet"].to_svg())
    assert {"=1+1", "</script><b>"} <= set(drawing.itertext())

"""`convert`, `new` and `elements`, and what EPANET makes of the files that we write for it."""

import json
import re
from contextlib import nullcontext

import jsonschema
import numpy as np
import pytest
import yaml
from pytest import approx

import netsolve
from netsolve.plugin.registry import installed
from tests.peers import epanet_peer, epanet_runs
from tests.plants import EXAMPLES, junction, needs_data, pipe, reservoir
from validation import data, random_epanet

STARTER, PLANT = (data.ROOT / f"networks/{name}.yaml" for name in ("starter", "whole_plant"))


def assert_epanet_finds_the_same(original, written):
    before, after = epanet_peer.solve(original), epanet_peer.solve(written)
    assert after.heads == approx(before.heads, abs=1e-4)
    assert after.pipe_flows == approx(before.pipe_flows, abs=1e-6)


@needs_data
@pytest.mark.parametrize("name", ["Net1", "Net3", "BWSN_Network_1", "NET1emit", "manning-pcv"])
def test_epanet_solves_our_export_to_the_same_heads(name, tmp_path, run):
    original, written = data.epanet_network(name), tmp_path / "out.inp"
    assert run("convert", original, tmp_path / "between.xlsx")[0] == 0
    assert run("convert", tmp_path / "between.xlsx", written)[0] == 0
    assert_epanet_finds_the_same(original, written)
    before, after = (epanet_runs.run_epanet(each, epanet_runs.DAY) for each in (original, written))
    for tank, levels in before.levels.items():
        assert np.interp(before.times, after.times, after.levels[tank]) == approx(levels, abs=2e-3)
    assert after.energy == approx(before.energy, rel=1e-3)


@needs_data
@pytest.mark.parametrize("name", ["NJ1", "BWSN_Network_2"])
def test_so_it_does_for_the_largest_public_networks(name, tmp_path):
    netsolve.save(netsolve.load(data.epanet_network(name)), tmp_path / "out.inp")
    assert_epanet_finds_the_same(data.epanet_network(name), tmp_path / "out.inp")


@pytest.mark.parametrize("seed", [3, 14, 27])
def test_so_it_does_for_random_networks(seed, tmp_path):
    without_leaks = re.sub(r"\[LEAKAGE][^\[]*", "", random_epanet.generate(seed))
    (original := tmp_path / "in.inp").write_text(without_leaks)
    netsolve.save(netsolve.load(original), tmp_path / "out.inp")
    assert_epanet_finds_the_same(original, tmp_path / "out.inp")


def test_a_plant_of_our_own_is_exported_with_a_note_on_how_near_it_comes(tmp_path, run):
    assert "flows differ by up to 0.0" in run("convert", STARTER, tmp_path / "out.inp")[1]
    ours = netsolve.solve(netsolve.load(STARTER)).pipes["riser"].flow
    assert epanet_peer.solve(tmp_path / "out.inp").pipe_flows["riser"] == approx(ours, rel=1e-3)


def test_what_epanet_cannot_hold_is_refused_by_name(tmp_path, run_json):
    problems = run_json("convert", PLANT, tmp_path / "out.inp")["problems"]
    assert {"silt", "intake"} <= {each["element"] for each in problems}
    assert all(each["line"] and each["remedy"] for each in problems)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("command", [["new"], ["convert", STARTER]])
def test_a_file_is_replaced_only_by_force(command, tmp_path, run):
    (path := tmp_path / "mine.yaml").write_text("a week's work")
    assert (run(*command, path)[0], path.read_text()) == (2, "a week's work")
    assert run(*command, path, "--force")[0] == 0
    assert netsolve.load(path) == netsolve.load(STARTER)


@pytest.mark.parametrize("name", ["a.yaml", "a.xlsx", "a.json", "a.inp", "tables"])
def test_a_new_file_solves_without_findings(name, tmp_path, run):
    assert run("new", tmp_path / name)[0] == 0
    assert run("solve", tmp_path / name, "--strict")[0] == 0


def test_new_copies_an_example_with_its_comments(tmp_path, run):
    run("new", tmp_path / "a.yaml", "--example", "whole-plant")
    assert (tmp_path / "a.yaml").read_text("utf-8") == PLANT.read_text("utf-8")
    assert '"dredge"' in run("new", tmp_path / "b.yaml", "--example", "drege")[2]


def test_elements_lists_every_type_and_describes_one(run, run_json):
    listing = run("elements")[1]
    assert all(name in listing for name in (*installed().elements, *installed().fluids))
    (line,) = [
        each for each in run("elements", "Pipe")[1].splitlines() if "Inside diameter;" in each
    ]
    assert line.split()[:3] == ["diameter", "m", "required"]
    assert list(run_json("elements", "pipe")["elements"]) == ["pipe"]
    assert '"thickener"' in run("elements", "thickner")[2]


@pytest.fixture
def schema(run):
    schema = json.loads(run("elements", "--schema")[1])
    return jsonschema.validators.validator_for(schema)(schema)


def test_the_schema_accepts_every_example(schema):
    for path in EXAMPLES:
        assert [
            each.message for each in schema.iter_errors(yaml.safe_load(path.read_bytes()))
        ] == []


@pytest.mark.parametrize(
    ("right", "wrong"), [("level:", "levle:"), ("type: sump", "type: pit"), ("length: 5 m,", "")]
)
def test_the_schema_marks_mistakes(schema, right, wrong):
    assert not schema.is_valid(yaml.safe_load(STARTER.read_text("utf-8").replace(right, wrong)))


@pytest.mark.parametrize(("ridge", "refused"), [(50, True), (10, False)])
def test_an_export_is_checked_with_the_pumps_that_start_later(tmp_path, ridge, refused):
    pump = {"type": "centrifugal_pump", "curve": {"flow": [0, 0.03, 0.05], "head": [80, 60, 30]}}
    nodes = {"pit": reservoir(2), "M": pump | {"closed": True}, "top": junction(elevation=ridge)}
    pipes = {"in": pipe("pit", "M", 5), "up": pipe("M", "top"), "down": pipe("top", "dam")}
    controls = [{"at": "1 h", "set": {"nodes.M.closed": False}}]
    network = netsolve.Network(nodes=nodes | {"dam": reservoir(5)}, pipes=pipes, controls=controls)
    with pytest.raises(netsolve.InputError, match="would differ") if refused else nullcontext():
        netsolve.save(network, tmp_path / "plant.inp")
    assert (tmp_path / "plant.inp").exists() != refused

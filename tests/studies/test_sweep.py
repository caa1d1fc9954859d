"""Sweeps, in process and on workers."""

import csv
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import netsolve
from netsolve.plugin import Registry
from tests.plants import reservoir
from tests.studies.plants import PLUGIN, tap
from validation.data import ROOT

DRAINAGE = ROOT / "networks/mine_drainage.yaml"


def risk(network, **options):
    scale = {"junction.*.inflow": "normal(1, 0.2)"}
    vary = {"pipes.*.roughness": "lognormal(0.1 mm, 2)"}
    return netsolve.sweep(
        network, vary, scale=scale, outages="pumps", samples=40, **options
    ).to_dict()


def test_a_grid_holds_every_combination():
    found = netsolve.sweep(
        tap(),
        {"nodes.A.level": "40..60 m:3", "nodes.J.demand": ["10 L/s", 0.04]},
        results="nodes.J.head",
    )
    assert found.inputs["nodes.A.level"].tolist() == [40, 40, 50, 50, 60, 60]
    assert found.results["nodes.J.head"] == approx([39.75, 36, 49.75, 46, 59.75, 56])
    assert found.percentiles["nodes.J.head"][50] == approx(47.875)
    assert found.to_frame().shape == (6, 5)


@pytest.mark.parametrize(
    ("given", "truth"),
    [
        ("uniform(40, 60)", stats.uniform(40, 20)),
        ("40..60", stats.uniform(40, 20)),
        ("normal(50 m, 200 cm)", stats.norm(50, 2)),
        ("lognormal(50, 1.1)", stats.lognorm(np.log(1.1), scale=50)),
        ("triangular(40, 45, 60)", stats.triang(0.25, 40, 20)),
        (stats.gamma(50), stats.gamma(50)),
    ],
)
def test_a_latin_hypercube_has_a_sample_in_each_stratum(given, truth):
    drawn = netsolve.sweep(tap(), {"nodes.A.level": given}, samples=20).inputs["nodes.A.level"]
    assert sorted((20 * truth.cdf(drawn)).astype(int)) == list(range(20))


def test_the_chance_of_a_finding_is_that_of_its_cause():
    options = {
        "scale": {"nodes.J.demand": "uniform(0, 10)"},
        "samples": 4000,
        "method": "monte-carlo",
    }
    found = netsolve.sweep(tap(), **options)
    (suction,) = [each for each in found.findings if each.code == "negative_pressure"]
    demand = 0.02 * found.inputs["scale(nodes.J.demand)"]
    assert suction.scenarios.tolist() == np.flatnonzero(2500 * demand**2 > 50.0001).tolist()
    assert found.chance(suction) == approx(1 - 0.02**0.5 / 0.2, abs=0.02)
    other = netsolve.sweep(tap(), **options, seed=1)
    assert other.percentiles != found.percentiles == netsolve.sweep(tap(), **options).percentiles


def test_no_control_brings_back_what_is_out():
    plant = tap(controls=[{"at": 0, "set": {"pipes.1.closed": False, "nodes.A.level": 60}}])
    found = netsolve.sweep(
        plant, outages="pipes", results=["nodes.J.head", "sum(abs(pipes.*.flow))"]
    )
    assert found.inputs["outage"].tolist() == ["", "pipes.1", "pipes.2"]
    assert found.results["nodes.J.head"] == approx([59, 56, 56])
    assert found.results["sum(abs(pipes.*.flow))"] == approx(0.02)


def test_scenarios_that_fail_are_counted_apart(tmp_path, run):
    netsolve.save(tap(), file := tmp_path / "tap.yaml")
    arguments = "--vary", "pipes.1.diameter=-5mm,100mm,100mm", "--result", "nodes.J.head"
    status, out, _ = run("sweep", file, *arguments, "-o", tmp_path / "out.csv")
    assert (status, "Solved 2 of 3 scenarios. 1 had NO SOLUTION" in out) == (0, True)
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert (rows[0]["findings"], rows[0]["nodes.J.head [m]"]) == ("invalid_scenario", "")
    assert float(rows[1]["nodes.J.head [m]"]) == approx(49)
    assert {each.name for each in tmp_path.iterdir()} == {"tap.yaml", "out.csv"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "nothing varies"),
        (["--vary", "nodes.A.level=normal(1,2)"], "number of samples"),
        (["--vary", "nodes.A.level=gauss(1,2)"], "no distribution"),
        (["--vary", "nodes.A.level=1kg,2kg"], "not a unit of this quantity"),
        (["--vary", "pipes.*.length=1,2", "--scale", "pipes.1.length=1,2"], "varied twice"),
        (["--vary", "nodes.A.level=1..2:9999", "--vary", "nodes.J.demand=1..2:9999"], "limit"),
        (["--outages", "pumps"], "no pumps"),
        (["--outages", "pipes", "--result", "pipes.1.length"], "not a result"),
        (["--outages", "pipes", "--jobs", "0"], "1 or more"),
    ],
)
def test_bad_sweeps_are_explained(arguments, message, tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    netsolve.save(tap(), "tap.yaml")
    status, _, error = run("sweep", "tap.yaml", *arguments)
    assert (status, message in error, os.listdir()) == (2, True, ["tap.yaml"])


@pytest.fixture(scope="module")
def drainage():
    network = netsolve.load(DRAINAGE)
    return network, risk(network)


def test_an_interrupted_sweep_resumes(drainage, tmp_path):
    network, whole = drainage

    def interrupt(done, _):
        if done > 50:
            raise KeyboardInterrupt

    part = risk(network, resume_in=tmp_path, progress=interrupt)
    assert (part["complete"], 50 < sum(part["finished"]) < 200) == (False, True)
    (kept,) = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes() + b'\n{"block": 9, "answer": {"conv')  # a power cut
    seen = []
    assert risk(network, resume_in=tmp_path, progress=lambda done, _: seen.append(done)) == whole
    assert (seen[0], list(tmp_path.iterdir())) == (sum(part["finished"]), [])


def test_two_jobs_give_the_same_numbers(drainage):
    assert risk(drainage[0], jobs=2) == drainage[1]


@pytest.fixture
def cluster(tmp_path):
    """A real scheduler and two workers on loopback. The first alone has a plugin installed."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, dask = f"tcp://127.0.0.1:{port}", str(Path(sys.executable).with_name("dask"))
    (package := tmp_path / "screens-1.0.dist-info").mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: screens\nVersion: 1.0\n")
    (package / "entry_points.txt").write_text("[netsolve]\nscreens = screens\n")
    (tmp_path / "screens.py").write_text(PLUGIN)
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:

        def start(*arguments, path=""):
            environment = os.environ | {
                "PYTHONPATH": str(path),
                "DASK_TEMPORARY_DIRECTORY": str(tmp_path),
            }
            process = subprocess.Popen(
                [dask, *arguments, *quiet], env=environment, stderr=subprocess.DEVNULL
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [
            start("worker", address, "--nthreads", "1", "--no-nanny", "--name", name, path=path)
            for name, path in (("ash", tmp_path), ("birch", ""))
        ]
        from distributed import Client

        with Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, workers


def test_a_cluster(drainage, cluster, tmp_path, monkeypatch):
    (network, whole), (address, workers) = drainage, cluster
    assert risk(network, scheduler=address) == whole

    monkeypatch.syspath_prepend(tmp_path)
    nodes = {
        "A": reservoir(9),
        "S": {"type": "screen", "connect": {"inlet": "A", "outlet": "B"}},
        "B": reservoir(1),
    }
    screened = netsolve.Network(Registry(), nodes=nodes)
    with pytest.raises(
        netsolve.PluginError,
        match='The worker "birch" lacks the plugin "screens", which provides "screen"',
    ):
        netsolve.sweep(screened, {"nodes.A.level": [2, 3]}, scheduler=address)

    def kill_midway(done, _):
        if done > 40 and workers[0].poll() is None:
            workers[0].kill()
            time.sleep(0.2)

    assert risk(network, scheduler=address, progress=kill_midway) == whole
    assert workers[0].poll() is not None


def test_a_plugin_file_reaches_local_workers(tmp_path, run_json, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("screen.py").write_text(PLUGIN)
    Path("plant.yaml").write_text(
        "nodes: {A: {type: reservoir}, B: {type: reservoir},\n"
        "  S: {type: screen, connect: {inlet: A, outlet: B}}}"
    )
    options = "--plugin", "screen.py", "--vary", "nodes.A.level=2,8", "--result", "nodes.S.flow"
    found = run_json("sweep", "plant.yaml", *options, "--jobs", "2")
    assert found["results"] == {"nodes.S.flow": approx([0.01, 0.02])}

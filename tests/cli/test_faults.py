"""Faults of the machine, and requests beyond the limits, end in a message or are got round."""

import errno
import gc
import json
import os
import resource
import signal
import subprocess
import sys
import tempfile
import tomllib
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path

import numpy as np
import pytest
from packaging.requirements import Requirement

import netsolve
from netsolve.files import writing
from netsolve.kernels.compiled import Kernel
from netsolve.plugin import Registry
from netsolve.studies.sweeps import factors
from tests.folders import STUDY, WRITERS, contents, furnish, refusal
from tests.studies.plants import PLUGIN, tap
from validation.data import ROOT

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")
SWEEP = ["sweep", "tap.yaml", "--vary", "nodes.A.level=40..60:12"]
NETWORK_WRITERS = ["new out.yaml", "convert tap.yaml out.xlsx", "convert tap.yaml out"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    furnish(tmp_path, monkeypatch)


@contextmanager
def full_disk():
    """No file can grow beyond a few bytes."""
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "dont_write_bytecode", True)
        resource.setrlimit(resource.RLIMIT_FSIZE, (20, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)


@contextmanager
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe, redirect_stdout(pipe):
        yield


@contextmanager
def full_stream(redirect=redirect_stdout):
    with open("/dev/full", "w") as device, redirect(device):
        yield


def checkpoints():
    return list(Path().glob("*.resume"))


@pytest.mark.parametrize("command", WRITERS + NETWORK_WRITERS)
def test_a_full_disk_leaves_the_old_file(command, run):
    run(*command.split())
    before = contents()
    with full_disk():
        status, _, error = run(*command.split(), "--force")
        gc.collect(1)
    assert (status, "Free some space" in error, contents()) == (2, True, before)


@pytest.mark.parametrize("command", [*WRITERS[:3], *NETWORK_WRITERS])
def test_ctrl_c_during_a_write_leaves_the_old_file(command, run, monkeypatch):
    run(*command.split())
    before = contents()
    monkeypatch.setattr(os, "fsync", lambda _: signal.raise_signal(signal.SIGINT))
    assert run(*command.split(), "--force") == (130, "", "Interrupted.\n")
    assert contents() == before


def test_ctrl_c_is_known_inside_the_error_of_a_library(run, monkeypatch):
    fill = writing._fill

    def interrupted(*arguments):
        fill(*arguments)
        try:
            raise KeyboardInterrupt
        except BaseException as error:
            raise TypeError("expected <class 'int'>") from error

    monkeypatch.setattr(writing, "_fill", interrupted)
    assert run("new", "out.xlsx") == (130, "", "Interrupted.\n")
    gc.collect(1)


@pytest.mark.parametrize("command", [WRITERS[0], *WRITERS[3:], "optimize study.json --save out"])
def test_files_are_written_though_the_pipe_is_closed(command, run):
    with closed_pipe():
        assert run(*command.split()) == (141, "", "")
    assert (Path(command.split()[-1]).exists(), checkpoints()) == (True, [])


@pytest.mark.parametrize("command", ["solve tap.yaml --json", "elements", "new a.yaml", "calc -h"])
def test_standard_output_on_a_full_disk(command, run):
    with full_stream():
        status, _, error = run(*command.split())
    assert (status, "No space left" in error) == (2, True)


def test_standard_streams_that_are_gone(run):
    with full_stream(redirect_stderr):
        assert run("solve", "missing.yaml")[0] == 2
    with redirect_stdout(None):
        assert run(*WRITERS[0].split())[0] == 0
        sys.stdout.close()


def test_a_read_only_folder(run, monkeypatch):
    os.mkdir("kept")
    run("solve", "tap.yaml", "-o", "kept/out.csv")
    os.chmod("kept", 0o555)
    assert "folder" in refusal(run, "solve tap.yaml -o kept/out.csv")

    def read_only(*_, **__):  # permissions alone would not stop root
        raise OSError(errno.EROFS, "Read-only file system")

    monkeypatch.setattr(tempfile, "TemporaryFile", read_only)
    for command in WRITERS + NETWORK_WRITERS:
        assert "Read-only file system" in refusal(run, command)


def test_a_sweep_carries_on_without_its_checkpoint(run):
    with full_disk():
        status, out, error = run(*SWEEP)
    assert (status, "Solved 12 of 12" in out, error.count("carries on")) == (0, True, 1)
    assert checkpoints() == []


def test_a_checkpoint_stays_until_the_results_are_safe(run, monkeypatch):
    with full_stream():
        assert run(*SWEEP)[0] == 2
    with full_disk():
        assert run(*SWEEP, "-o", "out.csv")[0] == 2
    with monkeypatch.context() as patch:
        patch.setattr(netsolve, "export", lambda *_: signal.raise_signal(signal.SIGINT))
        assert run(*SWEEP, "-o", "out.csv")[0] == 130
    assert "12 came from an earlier run" in run(*SWEEP, "-o", "out.csv")[1]
    assert checkpoints() == []


def test_a_damaged_block_is_solved_again(run):
    with closed_pipe():
        run(*SWEEP)
    (path,) = checkpoints()
    path.write_bytes(path.read_bytes().replace(b"true", b"false", 1))
    assert "Solved 12 of 12 scenarios. 4 came" in run(*SWEEP)[1]


@pytest.mark.parametrize("place", [os.rename, os.symlink, os.link])
def test_a_file_in_the_place_of_a_checkpoint_is_left_alone(place, run):
    with closed_pipe():
        run(*SWEEP)
    (path,) = checkpoints()
    path.unlink()
    Path("mine.txt").write_text("a week's work")
    place("mine.txt", path)
    status, _, error = run(*SWEEP)
    assert (status, "another file" in error, path.read_text()) == (0, True, "a week's work")


@pytest.mark.parametrize("is_package", [False, True])
def test_a_change_to_any_module_of_a_plugin_starts_afresh(is_package, tmp_path, monkeypatch):
    if is_package:
        Path("sieves/laws").mkdir(parents=True)
        Path("sieves/__init__.py").write_text(PLUGIN)
        Path("sieves-1.dist-info").mkdir()
        Path("sieves-1.dist-info/METADATA").write_text("Name: sieves\nVersion: 1\n")
        Path("sieves-1.dist-info/entry_points.txt").write_text("[netsolve]\nsieves = sieves\n")
        monkeypatch.syspath_prepend(tmp_path)
    else:
        Path("sieve.py").write_text(f"{PLUGIN}\ndef later():\n    import math, sieve_laws\n")
        Path("sieve_laws.py").write_text("from sieve_data import LOSS")

    def resumed(loss):
        Path("sieves/laws/data.py" if is_package else "sieve_data.py").write_text(f"LOSS = {loss}")
        network = netsolve.load("tap.yaml", Registry([] if is_package else ["sieve.py"]))
        return netsolve.sweep(network, outages="pipes", resume_in=".", keep_checkpoint=True).resumed

    assert [resumed(1), resumed(1), resumed(2)] == [0, 3, 0]


def doubled(values):
    return 2 * values[0]


def test_a_damaged_or_full_numba_cache_is_got_round(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))

    def is_from_cache():
        kernel = Kernel(doubled)
        assert kernel(np.ones(1)) == 2
        return bool(kernel._compiled.stats.cache_hits)

    with full_disk():
        assert not is_from_cache()
    assert [is_from_cache(), is_from_cache()] == [False, True]
    for pattern, damage in [
        ("*.nbi", lambda content: content[:30]),
        ("*.nbc", lambda content: b""),
        ("*.nbc", lambda content: content[:500] + bytes(500) + content[1000:]),
    ]:
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert [is_from_cache(), is_from_cache()] == [False, True]


KILLED = """
import os, signal, netsolve
netsolve.sweep(netsolve.load("tap.yaml"), {"nodes.A.level": "40..60:64"}, jobs=2,
    progress=lambda done, _: done and os.kill(os.getpid(), signal.SIGKILL))
"""


def test_workers_end_with_a_parent_that_is_killed():
    command = [sys.executable, "-c", KILLED]
    with subprocess.Popen(command, stdout=subprocess.PIPE, start_new_session=True) as parent:
        try:
            parent.communicate(timeout=120)  # the pipe stays open while any worker lives
        finally:
            with suppress(ProcessLookupError):
                os.killpg(parent.pid, signal.SIGTERM)
    assert parent.returncode == -signal.SIGKILL


@pytest.mark.parametrize(
    "options",
    [
        "--vary nodes.A.level=normal(50,1) --samples 1000000000000",
        "--vary nodes.A.level=normal(50,1) --samples 10000000 --outages pipes",
        "--vary nodes.A.level=1..2:1000000000000",
        "--vary nodes.A.level=1..2:20000000 --vary nodes.J.demand=1..2:20000000",
        "--vary nodes.A.level=1..2:10000000 --outages pipes",
    ],
)
def test_too_many_scenarios_are_refused_before_any_is_drawn(options, run, monkeypatch):
    monkeypatch.delattr(factors._Spaced, "__iter__")
    monkeypatch.delattr(factors._Reader, "_distribution")
    assert "limit of 20000000" in refusal(run, f"sweep tap.yaml {options}")


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        ({"time": {"step": 1e-3}}, "time.step"),
        ({"time": {"report_step": 1e-3}}, "time.report_step"),
        ({"series": {"nodes.A.level": {"time": [0], "values": [9], "repeat": 1e-3}}}, "series"),
        (
            {"patterns": {"ripple": {"factors": [1, 2], "step": 1e-3}}}
            | {"series": {"nodes.A.level": {"pattern": "ripple"}}},
            "ripple",
        ),
    ],
)
def test_too_many_steps_are_refused(sections, cause, run):
    netsolve.save(tap(**sections), "tap.yaml")
    Path("study.json").write_text(json.dumps(STUDY | {"duration": "1 d"}))
    for command in ("simulate tap.yaml --duration 1d", "optimize study.json"):
        error = refusal(run, command)
        assert ("limit of 10000000" in error, cause in error) == (True, True)


def test_too_many_slots_are_refused(run):
    vary = {"pipes.1.closed": {"schedule": {"step": 60, "repeat": 1e12}}}
    Path("study.json").write_text(json.dumps(STUDY | {"vary": vary}))
    assert "limit of 20000 slots" in refusal(run, "optimize study.json")


def test_the_releases_of_qdldl_that_solve_wrongly_are_ruled_out():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    (qdldl,) = (each for each in map(Requirement, project["dependencies"]) if each.name == "qdldl")
    assert list(qdldl.specifier.filter(["0.1.7", "0.1.7.post0"])) == []

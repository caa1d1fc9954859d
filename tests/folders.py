"""A folder with a network and a study, and the commands that write in it."""

import json
from pathlib import Path

import netsolve
from tests.studies.plants import tap

STUDY = {
    "network": "tap.yaml",
    "maximize": "nodes.J.head",
    "vary": {"nodes.A.level": {"catalogue": [40, 50]}},
}
WRITERS = [
    "solve tap.yaml -o out.csv",
    "solve tap.yaml -o out.xlsx",
    "report tap.yaml -o out.html",
    "simulate tap.yaml -o out.csv",
    "sweep tap.yaml --outages pipes -o out.csv",
    "optimize study.json -o out.csv",
]


def furnish(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder / "cache"))
    netsolve.save(tap(time={"duration": 900}), "tap.yaml")
    Path("study.json").write_text(json.dumps(STUDY))


def contents():
    """Of every file but the records of results."""
    files = (each for each in Path().rglob("*") if each.is_file() and each.parts[0] != "cache")
    return {each: each.read_bytes() for each in files}


def refusal(run, command):
    """The message of a command that must change nothing."""
    before = contents()
    status, _, error = run(*command.split())
    assert (status, contents()) == (2, before)
    return error

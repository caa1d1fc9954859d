"""No command destroys a file that it cannot make again."""

import errno
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

import netsolve
from tests.folders import STUDY, WRITERS, furnish, refusal


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    furnish(tmp_path, monkeypatch)


@pytest.mark.parametrize("command", WRITERS)
def test_an_output_is_replaced_until_it_is_protected_or_edited(command, run):
    path = Path(command.split()[-1])
    assert [run(*command.split())[0] for _ in range(2)] == [0, 0]
    path.chmod(0o444)
    assert "it is write-protected" in refusal(run, command)
    path.chmod(0o644)
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path, "a") as book:
            book.writestr("xl/notes.xml", "<checked/>")
    else:
        path.write_bytes(path.read_bytes() + b"checked\n")
    assert "edited" in refusal(run, command)
    path.chmod(0o444)
    assert run(*command.split(), "--force")[0] == 0
    assert (b"checked\n" in path.read_bytes(), path.stat().st_mode & 0o777) == (False, 0o444)


@pytest.mark.parametrize(
    ("option", "text"),
    [
        ("-o mine.csv", "scenario,cost\nwet,3\n"),
        ("-o mine.csv", ""),
        ("--report mine.html", '<meta name="generator" content="netsolve">'),
    ],
)
def test_a_file_that_only_looks_like_ours_is_kept(option, text, run):
    Path(option.split()[1]).write_text(text)
    assert "--force" in refusal(run, f"solve tap.yaml {option}")


def test_a_disk_without_extended_attributes_serves_as_well(run, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(os, "setxattr", unsupported, raising=False)
    assert [run(*WRITERS[0].split())[0] for _ in range(2)] == [0, 0]
    Path("out.csv").write_text(Path("out.csv").read_text().replace("J", "K"))
    assert "edited" in refusal(run, WRITERS[0])


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
@pytest.mark.parametrize(
    "command",
    [
        "simulate fed.json",
        "sweep fed.json --outages pipes",
        "solve tap.yaml --against fed.json",
        "optimize study.json",
    ],
)
def test_our_own_output_is_kept_once_it_is_an_input(command, link, run):
    run("simulate", "tap.yaml", "--result", "nodes.A.head", "-o", "head.csv")
    series = {"nodes.A.level": {"file": "head.csv"}}
    Path("fed.json").write_text(
        json.dumps(netsolve.load("tap.yaml").to_dict() | {"series": series})
    )
    Path("study.json").write_text(json.dumps(STUDY | {"network": "fed.json"}))
    if link:
        link("head.csv", "alias.csv")
    assert "it is an input" in refusal(run, f"{command} -o {'alias' if link else 'head'}.csv")


def test_results_may_lie_beside_the_tables_but_not_replace_one(run):
    run("convert", "tap.yaml", "tables")
    assert [run("simulate", "tables", "-o", "tables/run.csv")[0] for _ in range(2)] == [0, 0]
    assert "it is an input" in refusal(run, "simulate tables -o tables/pipe.csv")


def test_two_outputs_cannot_share_a_file(run):
    os.symlink("out.csv", "out.html")
    assert "same file" in refusal(run, "solve tap.yaml -o out.csv --report out.html --force")
    assert "same file" in refusal(run, "optimize study.json -o a.xlsx --save ./a.xlsx --force")
    os.mkdir("best")
    assert "among the tables" in refusal(run, "optimize study.json --save best -o best/pipe.csv")


def test_a_link_is_followed_and_a_circle_of_them_refused(run):
    os.symlink("real.csv", "out.csv")
    assert [run(*WRITERS[0].split())[0] for _ in range(2)] == [0, 0]
    assert (Path("out.csv").is_symlink(), Path("real.csv").read_text()[:8]) == (True, "section,")
    os.symlink("loop.csv", "loop.csv")
    assert "cannot be written" in refusal(run, "solve tap.yaml -o loop.csv --force")


def test_a_file_that_appears_during_the_run_is_kept(run, monkeypatch):
    solve = netsolve.solve
    monkeypatch.setattr(netsolve, "solve", lambda n: Path("out.csv").write_text("a") and solve(n))
    status, out, _ = run(*WRITERS[0].split(), "--report", "out.html", "--json")
    assert (status, Path("out.csv").read_text(), Path("out.html").exists()) == (2, "a", True)
    answer = json.loads(out)
    assert (answer["converged"], answer["problems"][0]["file"]) == (True, "out.csv")


@pytest.mark.parametrize("command", ["convert tap.yaml", "new", "optimize study.json --save"])
def test_a_forced_folder_keeps_no_old_table_and_names_what_goes(command, run):
    run(*command.split(), "fresh")
    shutil.copytree("fresh", "tables")
    old = ["Pipes.CSV", "Centrifugal Pumps.csv", "event.csv"]
    others = {"notes.csv": "id\nx\n", "prices.csv": "year,price\n", "#screen.csv": "id\nfirst\n"}
    for name, text in (dict.fromkeys([*old, "screen.csv"], "id\nold\n") | others).items():
        Path("tables", name).write_text(text)
    assert "--force" in refusal(run, f"{command} tables")
    _, *said = run(*command.split(), "tables", "--force")
    assert netsolve.load("tables") == netsolve.load("fresh")
    assert all(f'Removed "{name}"' in "".join(said) for name in old)
    assert 'Renamed "screen.csv" to "##screen.csv"' in "".join(said)
    left = set(os.listdir("tables")) - set(os.listdir("fresh"))
    assert {name: Path("tables", name).read_text() for name in left} == others | {
        "##screen.csv": "id\nold\n"
    }


def test_a_folder_changes_whole_or_not_at_all(run, monkeypatch):
    run("new", "tables")
    rename = Path.rename

    def failing(old, new):
        if old.name == "pipe.csv" and old.parent.suffix == ".part":
            raise OSError(errno.EIO, "Input/output error")
        return rename(old, new)

    monkeypatch.setattr(Path, "rename", failing)
    assert "Input/output error" in refusal(run, "convert tap.yaml tables --force")


def test_an_interrupted_run_is_written_beside_the_whole_one(run, monkeypatch):
    command = next(each for each in WRITERS if each.startswith("simulate")).split()
    run(*command)
    whole, simulate = (path := Path(command[-1])).read_bytes(), netsolve.simulate

    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(
        netsolve, "simulate", lambda plant, **_: simulate(plant, progress=interrupt)
    )
    status, _, error = run(*command)
    beside = path.with_stem(f"{path.stem}.partial")
    assert (status, path.read_bytes(), beside.exists()) == (130, whole, True)
    assert beside.name in error

"""The manual's examples run, and its generated pages are current."""

import re
import shlex

import pytest

import netsolve
from tests.plants import needs_data
from tools import reference
from validation import table
from validation.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", ["docs/python.md", "docs/plugins.md"])
def test_python_examples_run(page, monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {"__name__": __name__}
    exec("\n".join(blocks(page, "python")), names)
    assert isinstance(names["network"], netsolve.Network)


def test_commands_run(run, monkeypatch):
    monkeypatch.chdir(ROOT)
    lines = [line for page in PAGES for block in blocks(page, "sh") for line in block.splitlines()]
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("netsolve ")]
    assert {run(*command)[0] for command in commands} == {0}


def test_the_example_file_solves_and_obeys_its_control(tmp_path, run_json):
    plant, _, controls = blocks("docs/files.md", "yaml")
    (file := tmp_path / "plant.yaml").write_text(plant + controls)
    assert run_json("solve", file)["pipes"]["riser"]["flow"] > 0
    assert run_json("solve", file, "--set", "nodes.pit.level=0.4")["pipes"]["riser"]["flow"] == 0


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            if anchor:
                titles = re.findall(r"(?m)^#+ (.*)", linked.read_text("utf-8"))
                assert anchor in {each.lower().strip("`").replace(" ", "-") for each in titles}


def test_every_finding_is_listed():
    files = [*(ROOT / "netsolve").rglob("*.py"), *(ROOT / "plugins/netsolve_builtin").rglob("*.py")]
    source = "".join(path.read_text("utf-8") for path in files)
    raised = set(re.findall(r'(?:Check|Finding)\(\s*"(\w+)"', source)) - {"restriction"}
    assert raised <= set(re.findall(r"`(\w+)`", (ROOT / "docs/findings.md").read_text("utf-8")))


def test_the_reference_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.page()


@needs_data
def test_the_validation_table_is_current():
    assert table.PAGE.read_text("utf-8") == table.page()

"""The manual's examples run, and its generated pages are current."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

from netsolve.plugin import Registry
from tests.peers import table
from tests.plants import needs_data
from tools import formulas, reference
from validation.data import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def examples_run(page, run):
    """A block that starts with a file's name is that file. A text block quotes the last output."""
    names, out = {"__name__": __name__}, ""
    for language, block in re.findall(r"```(\w+)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if named := re.match(r"# (\w+\.\w+)\n", block):
            Path(named[1]).write_text(block, "utf-8")
        elif language == "python":
            exec(block, names)
            yield block
        elif language == "sh":
            for line in re.findall(r"(?m)^netsolve (.*)", block):
                status, out, error = run(*shlex.split(line, comments=True))
                assert status == 0, (line, out, error)
                yield line
        elif language == "text":
            for line in block.splitlines():
                assert " ".join(line.split()) in " ".join(out.split())


@pytest.mark.parametrize(
    "page",
    [each for each in PAGES if re.search("```(python|sh)\n", each.read_text("utf-8"))],
    ids=lambda each: each.stem,
)
def test_examples_run(page, run, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    monkeypatch.chdir(tmp_path)
    assert list(examples_run(page, run))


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
    assert raised == Registry().finding_codes() - {"restriction"}


def test_the_reference_is_current():
    assert reference.PAGE.read_text("utf-8") == reference.page()
    assert formulas.PAGE.read_text("utf-8") == formulas.page()


@needs_data
def test_the_validation_table_is_current():
    assert table.PAGE.read_text("utf-8") == table.page()

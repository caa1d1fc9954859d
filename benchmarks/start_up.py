"""A whole small command, and the reading of a large file."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial

import yaml

import netsolve
from benchmarks.grids import grid_file
from benchmarks.timing import Row, in_turns
from validation.data import ROOT


def _python(*arguments: str) -> None:
    subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.DEVNULL, cwd=ROOT)


def command() -> Iterator[Row]:
    ours, theirs = in_turns(
        9,
        partial(_python, "-m", "netsolve", "solve", "networks/mine_drainage.yaml"),
        partial(_python, "-c", "import scipy.sparse.linalg"),
    )
    yield Row(
        "`netsolve solve` of the drainage example",
        ours,
        "importing `scipy.sparse.linalg`",
        theirs,
        3.0,
    )


def reading() -> Iterator[Row]:
    with grid_file(10_000) as path:
        netsolve.save(netsolve.load(path), file := path.with_suffix(".yaml"))
        ours, theirs = in_turns(
            3, partial(netsolve.load, file), lambda: yaml.load(file.read_text(), yaml.CSafeLoader)
        )
    yield Row("reading 10,000 pipes of YAML", ours, "`yaml.CSafeLoader`", theirs, 3.0)

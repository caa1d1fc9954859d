"""The first release's own examples, solved now and by that release, which Git supplies."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.timing import Row
from validation import data

RELEASE = "dd40dfa"
JOBS = {
    "the week-long mine": ("mine_week", "simulate", 1 / 5),
    "the whole plant, with findings": ("whole_plant", "solve", 1 / 3),
}
_TIMED = """
import sys, time, netsolve
network, job = netsolve.load(sys.argv[1]), getattr(netsolve, sys.argv[2])
netsolve.solve(network)
start = time.perf_counter()
result = job(network)
assert result.converged and result.findings is not None
print(time.perf_counter() - start)
"""


def _seconds(code: Path, file: Path, job: str) -> float:
    path = os.pathsep.join(map(str, (code, code / "plugins")))
    command = [sys.executable, "-c", _TIMED, str(file), job]
    found = subprocess.check_output(command, cwd=code, env=os.environ | {"PYTHONPATH": path})
    return float(found)


def against_first_release() -> Iterator[Row]:
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=data.ROOT)
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        for title, (name, job, target) in JOBS.items():
            file = Path(folder, "networks", f"{name}.yaml")
            rounds = [[_seconds(x, file, job) for x in (data.ROOT, Path(folder))] for _ in range(2)]
            ours, theirs = map(min, zip(*rounds, strict=True))
            yield Row(title, ours, f"netsolve at {RELEASE}", theirs, target)

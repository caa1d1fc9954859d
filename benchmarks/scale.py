"""Large grids from their files, beside EPANET, each in a process of its own."""

import resource
import sys
import time
from collections.abc import Iterator
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from epanet import toolkit

from benchmarks.grids import grid_file
from benchmarks.timing import Row, require_agreement, seconds
from benchmarks.whole_jobs import by_netsolve
from netsolve.physics.arrays import Array
from validation import epanet_peer

# Pipes, loops per junction, and the target. EPANET slows steeply as loops are added.
CASES = (100_000, 0.2, None), (100_000, 0.4, None), (1_000_000, 0.2, 0.5)
GREATEST_MEMORY = 2000  # MB


def peak_memory() -> float:
    """Of this process [MB]."""
    if (status := Path("/proc/self/status")).exists():  # there, the figure below is inherited
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _compare(path: Path, rounds: int) -> tuple[list[float], float, float]:
    """Both times from the file; then our memory, and the greatest difference in head."""
    heads: list[Array] = []
    ours = [
        seconds(lambda: heads.append(by_netsolve(path).nodes.array("head"))) for _ in range(rounds)
    ]
    memory, start = peak_memory(), time.perf_counter()  # before EPANET takes any
    with epanet_peer.opened(path) as project:
        epanet_peer.solve_cold(project)
        theirs = time.perf_counter() - start
        nodes = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
        expected = [toolkit.getnodevalue(project, i, toolkit.HEAD) for i in nodes]
    return [min(ours), theirs], memory, float(np.abs(heads[0] - expected).max())


def grids() -> Iterator[Row]:
    for links, loops, target in CASES:
        with (
            grid_file(links, loops=loops) as path,
            get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
        ):
            times, memory, difference = pool.apply(_compare, (path, 1 if links > 100_000 else 2))
        case = f"{links:,} pipes, {loops} loops a junction, file to heads and findings"
        require_agreement(case, difference, 0.01)
        heavy = memory > GREATEST_MEMORY
        note = f"{memory:.0f} MB" + f", **over {GREATEST_MEMORY}**" * heavy
        yield Row(case, times[0], "EPANET", times[1], target, note, heavy)

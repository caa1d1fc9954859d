"""Set-up and solve of large grids beside EPANET, each grid in a process of its own."""

import resource
import sys
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from epanet import toolkit

import netsolve
from benchmarks.grids import grid_file
from benchmarks.timing import Row, in_turns, require_agreement, seconds
from validation import epanet_peer

# Pipes, loops per junction, and the target. EPANET slows steeply as loops are added.
CASES = (10_000, 0.2, None), (100_000, 0.2, 0.5), (100_000, 0.4, 0.5), (1_000_000, 0.2, None)
GREATEST_MEMORY = 4000  # MB


def peak_memory() -> float:
    """Of this process [MB]."""
    if (status := Path("/proc/self/status")).exists():  # there, the figure below is inherited
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def _compare(path: Path, rounds: int) -> tuple[list[float], float, float, float]:
    """Both times; then ours to read it, our memory, and the greatest difference in head."""
    kept: list[netsolve.Network] = []
    loading = seconds(lambda: kept.append(netsolve.load(path)))
    heads = netsolve.solve(kept[0]).nodes.array("head")
    memory = peak_memory()  # before EPANET takes any
    with epanet_peer.opened(path, hydraulics=False) as project:

        def set_up_and_solve() -> None:
            toolkit.closeH(project)
            toolkit.openH(project)
            epanet_peer.solve_cold(project)

        times = in_turns(rounds, partial(netsolve.solve, kept[0]), set_up_and_solve)
        nodes = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
        expected = [toolkit.getnodevalue(project, i, toolkit.HEAD) for i in nodes]
    return times, loading, memory, float(np.abs(heads - expected).max())


def grids() -> Iterator[Row]:
    for links, loops, target in CASES:
        rounds = 1 if links > 100_000 else 11
        with (
            grid_file(links, loops=loops) as path,
            get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
        ):
            (ours, theirs), loading, memory, difference = pool.apply(_compare, (path, rounds))
        case = f"{links:,} pipes, {loops} loops a junction, set-up and solve"
        require_agreement(case, difference, 0.01)
        require_agreement(f"{case}, memory", memory, GREATEST_MEMORY)
        note = f"{loading:.3g} s to read; {memory:.0f} MB at most"
        yield Row(case, ours, "EPANET", theirs, target, note)

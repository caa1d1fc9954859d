"""From a file to every head and finding, beside EPANET's open and solve."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import netsolve
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

NETWORKS = ("Net6", "NJ1", "ky4")


def by_netsolve(path: Path) -> netsolve.Solution:
    solution = netsolve.solve(netsolve.load(path))
    _ = solution.nodes.array("head"), solution.findings
    return solution


def by_epanet(path: Path) -> None:
    with epanet_peer.opened(path) as project:
        epanet_peer.solve_cold(project)


def from_files() -> Iterator[Row]:
    for name in NETWORKS:
        solution = by_netsolve(path := data.epanet_network(name))
        gap = epanet_peer.difference(solution, epanet_peer.solve(path)).head
        require_agreement(name, gap, 0.01)
        ours, theirs = in_turns(9, partial(by_netsolve, path), partial(by_epanet, path))
        note = f"{len(solution.pipes):,} pipes"
        yield Row(f"{name}, file to heads and findings", ours, "EPANET", theirs, 6.0, note)

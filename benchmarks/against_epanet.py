"""Times one solve beside EPANET's. Run `python -m benchmarks.against_epanet [FILE.inp ...]`.

Both start from their default first guess on a loaded network, and take turns.
"""

import statistics
import sys
import time
from collections.abc import Callable
from pathlib import Path

from tabulate import tabulate

import netsolve
from validation import data, epanet_peer

NETWORKS = ("Net6.inp", "BWSN_Network_2.inp")
ROUNDS = 41
GREATEST_RATIO = 3.0


def milliseconds(task: Callable[[], object]) -> float:
    start = time.perf_counter()
    task()
    return 1000 * (time.perf_counter() - start)


def compare(path: Path) -> dict[str, float]:
    solver = netsolve.Solver(netsolve.load(path))
    solution = solver.solve()
    difference = epanet_peer.difference(solution, epanet_peer.solve(path))
    if difference.head > 0.01 or difference.flow > 1e-3:
        sys.exit(f"{path.name}: the answers differ, so the times mean nothing: {difference}")
    with epanet_peer.opened(path) as project:
        tasks = (
            solver.solve,
            lambda: epanet_peer.solve_cold(project),
            lambda: solver.solve().findings,
        )
        rounds = [[milliseconds(task) for task in tasks] for _ in range(ROUNDS)]
    ours, theirs, with_findings = map(statistics.median, zip(*rounds, strict=True))
    return {
        "iterations": solution.iterations,
        "netsolve ms": ours,
        "EPANET ms": theirs,
        "ratio": ours / theirs,
        "with findings, ms": with_findings,
    }


def main(files: list[str]) -> int:
    if not files and not data.has_data():
        sys.exit(data.MISSING)
    paths = [Path(each) for each in files] or [
        data.DATA / "networks/epanet" / each for each in NETWORKS
    ]
    rows = {path.stem: compare(path) for path in paths}
    print(
        tabulate([{"network": name, **row} for name, row in rows.items()], "keys", floatfmt=".2f")
    )
    return int(any(row["ratio"] > GREATEST_RATIO for row in rows.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""The least-cost sizing problems. Run `python -m benchmarks.designs [--jobs N] [NAME ...]`.

Every pipe starts at one bore, so nothing is learnt from the files. EPANET checks each winner.
"""

import argparse
import statistics
import sys
import time
from multiprocessing import get_context
from typing import Any

from epanet import toolkit
from tabulate import tabulate

import netsolve
from benchmarks.design_problems import PROBLEMS, Problem
from netsolve.model import paths
from validation import data, epanet_peer

SEEDS, NEEDED = 10, 8
_SLOW = 600  # s; a problem with so long a budget runs once
_TWIN = "new_"


def posed(problem: Problem) -> tuple[dict[str, Any], netsolve.Network]:
    network = netsolve.load(data.epanet_network(problem.file))
    catalogue: list[Any] = [
        {"value": bore, "cost_per_metre": price}
        for bore, price in zip(problem.bores, problem.prices, strict=True)
    ]
    path = f"pipes.{_TWIN}*.diameter" if problem.parallel else "pipes.*.diameter"
    if problem.parallel:
        catalogue.append("none")
        for name, pipe in list(network.pipes.items()):
            network.add_pipe(
                _TWIN + name,
                pipe.from_,
                pipe.to,
                length=pipe.length,
                diameter=1,
                friction=pipe.friction,
            )
    study = {
        "minimize": "capital_cost",
        "vary": {path: {"catalogue": catalogue}},
        "require": {key: {"min": least} for key, least in problem.least_heads.items()},
    }
    return study, network.with_values({path: 1.0})


def least_margin(problem: Problem, winner: netsolve.Network) -> float:
    """By EPANET [m], from the original file with the winner's bores."""
    with epanet_peer.opened(data.epanet_network(problem.file), 1e-8, hydraulics=False) as project:
        customary = toolkit.getflowunits(project) < toolkit.LPS
        length, bore = (0.3048, 0.0254) if customary else (1.0, 0.001)
        for name, pipe in winner.pipes.items():
            if name.startswith(_TWIN) and not pipe.closed:
                link = toolkit.addlink(project, name, toolkit.PIPE, pipe.from_, pipe.to)
                toolkit.setpipedata(
                    project, link, pipe.length / length, pipe.diameter / bore, pipe.friction.c, 0
                )
            elif not problem.parallel:
                toolkit.setlinkvalue(
                    project,
                    toolkit.getlinkindex(project, name),
                    toolkit.DIAMETER,
                    pipe.diameter / bore,
                )
        toolkit.openH(project)
        epanet_peer.solve_cold(project)
        return min(
            length
            * toolkit.getnodevalue(
                project, toolkit.getnodeindex(project, target.name), toolkit.HEAD
            )
            - (target.model(winner).elevation if target.keys == ("pressure_head",) else 0.0)
            - least
            for path, least in problem.least_heads.items()
            for target in paths.resolve_results(winner, path)
        )


def attempt(name: str, seed: int) -> tuple[float, float, float]:
    """The cost, the whole time and EPANET's margin."""
    problem, start = PROBLEMS[name], time.perf_counter()
    design = netsolve.optimize(*posed(problem), seed=seed)
    seconds, cost = time.perf_counter() - start, design.objective if design.feasible else None
    print(f"{name}, seed {seed}: {cost} in {seconds:.0f} s", file=sys.stderr)
    return cost or float("inf"), seconds, least_margin(problem, design.network)


def main() -> int:
    parser = argparse.ArgumentParser()
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(PROBLEMS))
    parser.add_argument("--jobs", type=int, default=1, help="seeds to run at once")
    options, rows = parser.parse_args(), []
    if not data.has_data():
        sys.exit(data.MISSING)
    with get_context("spawn").Pool(options.jobs) as pool:
        for name in options.names or PROBLEMS:
            problem = PROBLEMS[name]
            count, needed = (1, 1) if problem.seconds >= _SLOW else (SEEDS, NEEDED)
            runs = pool.starmap(attempt, [(name, seed) for seed in range(count)], chunksize=1)
            costs, times, margins = zip(*runs, strict=True)
            reached = sum(
                round(cost) <= problem.goal and seconds <= problem.seconds
                for cost, seconds, _ in runs
            )
            cells = [
                name,
                f"{problem.goal:,.0f}",
                f"{reached} of {count}",
                f"{min(costs):,.0f}",
                f"{max(costs):,.0f}",
            ]
            rows.append(
                (
                    reached >= needed and min(margins) >= 0,
                    [
                        *cells,
                        f"{statistics.median(times):.0f} s",
                        f"{max(times):.0f} s",
                        f"{min(margins):.2g} m",
                    ],
                )
            )
    headers = [
        "Problem",
        "Goal",
        "Seeds that reach it",
        "Best",
        "Worst",
        "Median time",
        "Longest",
        "Least margin by EPANET",
    ]
    print(tabulate([cells for _, cells in rows], headers, "github", disable_numparse=True))
    return int(not all(passed for passed, _ in rows))


if __name__ == "__main__":
    sys.exit(main())

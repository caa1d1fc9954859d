"""netsolve solve"""

import argparse
import sys
from typing import Any

from netsolve.cli.common import Status, add_network_command, print_json, read_network, status_of
from netsolve.io import load
from netsolve.report.comparison import render_comparison
from netsolve.report.terminal import printable, render
from netsolve.solver import solve
from netsolve.studies.comparison import compare


def add_to(commands: Any) -> None:
    parser = add_network_command(commands, "solve", "balance a network's flows and heads")
    parser.add_argument(
        "--against", metavar="FILE", help="a baseline plant: report what is saved against it"
    )
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> Status:
    solution = solve(read_network(options))
    baseline = solve(load(options.against)) if options.against else None
    extra = {}
    if baseline and baseline.converged and solution.converged:
        extra["comparison"] = compare(solution, baseline)
    if options.json:
        print_json(solution.to_dict() | extra)
    else:
        print(render(solution))
        for comparison in extra.values():
            print(
                f"\n{render_comparison(comparison, options.against, solution.network.file_units)}"
            )
    if baseline and not baseline.converged:
        print(
            printable(f"{options.against} has no solution. {baseline.findings[0]}"), file=sys.stderr
        )
        return Status.NO_SOLUTION
    return status_of(solution.findings, options) if solution.converged else Status.NO_SOLUTION

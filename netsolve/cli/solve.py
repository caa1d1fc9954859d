"""netsolve solve"""

import argparse
from typing import Any

from netsolve.cli.common import Status, add_network_command, print_json, read_network, status_of
from netsolve.report.terminal import render
from netsolve.solver import solve


def add_to(commands: Any) -> None:
    add_network_command(commands, "solve", "balance a network's flows and heads").set_defaults(
        run=run
    )


def run(options: argparse.Namespace) -> Status:
    solution = solve(read_network(options))
    if options.json:
        print_json(solution.to_dict())
    else:
        print(render(solution))
    return status_of(solution.findings, options) if solution.converged else Status.NO_SOLUTION

"""netsolve solve"""

import argparse
from dataclasses import dataclass, field
from typing import Any

import netsolve
from netsolve.cli.common import (
    Status,
    add_network_options,
    read_network,
    split_setting,
    status_of,
)
from netsolve.cli.outputs import Outputs, add_file_options
from netsolve.errors import InputError, Problem
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.report.terminal.comparison import render_comparison
from netsolve.report.terminal.solution import printable, render
from netsolve.report.terminal.studies import render_curve, render_sought, render_trip


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    add_file_options(parser)
    add = parser.add_argument_group("studies").add_argument
    add("--against", metavar="FILE", help="a baseline plant: report what is saved against it")
    add(
        "--trip",
        metavar="ID",
        action="append",
        nargs="?",
        const="all",
        help="cut the power to a machine, or to all: run-back, restart and surge; may be repeated",
    )
    add("--curve", metavar="ID", help="a pump's system curve and every operating point")
    add("--vary", metavar="PATH", help="a parameter to vary --until a result is met")
    add("--until", metavar="PATH=VALUE", help="the result, and its target")
    add("--between", metavar="VALUE", nargs=2, help="the range to search")


@dataclass
class _Answer:
    """What the studies add to a solution."""

    data: dict[str, Any] = field(default_factory=dict)
    texts: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    complete: bool = True

    def add(self, key: str, data: Any, text: str, complete: bool = True) -> None:
        self.data[key] = data
        self.texts.append(text)
        self.complete &= complete


def run(options: argparse.Namespace) -> Status:
    answer = _Answer()
    network = read_network(options)
    outputs = Outputs(options, network)
    solution = _solve_or_seek(network, options, answer)
    if solution.converged:
        _study(solution, options, answer)
    outputs.write(solution)
    if options.json:
        outputs.finish(solution.to_dict() | answer.data)
    else:
        outputs.finish("\n\n".join([render(solution), *answer.texts]))
    if not (solution.converged and answer.complete):
        return Status.NO_SOLUTION
    return status_of([*solution.findings, *answer.findings], options)


def _solve_or_seek(network: Network, options: argparse.Namespace, answer: _Answer) -> Solution:
    if not (options.vary or options.until or options.between):
        return netsolve.solve(network)
    if not (options.vary and options.until):
        raise InputError(Problem("a goal seek needs both --vary and --until.", "Add the other."))
    sought = netsolve.goal_seek(
        network, options.vary, *split_setting(options.until), options.between, file_units=True
    )
    answer.add("goal_seek", sought.to_dict(), render_sought(sought), sought.found)
    return sought.solution


def _study(solution: Solution, options: argparse.Namespace, answer: _Answer) -> None:
    network = solution.network
    if options.against:
        baseline = netsolve.solve(netsolve.load(options.against, network.registry))
        if baseline.converged:
            comparison = netsolve.compare(solution, baseline)
            answer.add(
                "comparison",
                comparison,
                render_comparison(comparison, options.against, network.file_units),
            )
        else:
            text = printable(f"NO SOLUTION for {options.against}. {baseline.findings[0]}")
            answer.add("comparison", None, text, complete=False)
    if options.curve:
        curve = netsolve.system_curve(network, options.curve)
        answer.add("system_curve", curve.to_dict(), render_curve(curve, network.file_units))
    if options.trip:
        everything = "all" in options.trip and "all" not in network.nodes
        trip = netsolve.trip(network, None if everything else options.trip)
        answer.add("trip", trip.to_dict(), render_trip(trip), trip.converged)
        answer.findings += trip.findings

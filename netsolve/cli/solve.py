"""netsolve solve"""

import argparse
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import netsolve
from netsolve.cli.common import (
    Status,
    add_all_cases_option,
    add_network_options,
    read_cases,
    split_setting,
    status_of,
)
from netsolve.cli.outputs import Outputs, add_file_options
from netsolve.errors import InputError, Problem
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.report.terminal.cases import render_cases
from netsolve.report.terminal.comparison import render_comparison
from netsolve.report.terminal.solution import printable, render
from netsolve.report.terminal.studies import render_curve, render_sought, render_trip
from netsolve.studies.cases import Cases, side_by_side


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    add_all_cases_option(parser)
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
    networks = read_cases(options)
    outputs = Outputs(options, networks[None])
    answers = {name: _Answer() for name in networks}
    solutions = {k: _solve_or_seek(each, options, answers[k]) for k, each in networks.items()}
    for name, solution in solutions.items():
        if solution.converged:
            _study(solution, options, answers[name])
    plain = side_by_side(solutions)
    studied = side_by_side(
        {k: each.with_findings(answers[k].findings) for k, each in solutions.items()}
    )
    outputs.write(studied)
    if options.json:
        data = plain.to_dict() | answers[None].data
        if isinstance(studied, Cases):
            data["governing"] = list(map(asdict, studied.governing))
            data["cases"] = {k: each | answers[k].data for k, each in data["cases"].items()}
        outputs.finish(data)
    elif isinstance(studied, Cases):
        outputs.finish(render_cases(studied, {name: each.texts for name, each in answers.items()}))
    else:
        outputs.finish("\n\n".join([render(solutions[None]), *answers[None].texts]))
    if not (studied.converged and all(each.complete for each in answers.values())):
        return Status.NO_SOLUTION
    return status_of(studied.findings, options)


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
        answer.findings += (
            replace(each, message=f"After a trip: {each.message}") for each in trip.findings
        )

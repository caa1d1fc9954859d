"""netsolve report"""

import argparse
from pathlib import Path

import netsolve
from netsolve.cli.common import (
    Status,
    add_all_cases_option,
    add_network_options,
    print_json,
    read_cases,
    status_of,
)
from netsolve.cli.outputs import add_force_option, check_report
from netsolve.cli.streams import show
from netsolve.report.terminal import cases
from netsolve.report.terminal.solution import printable, verdict
from netsolve.studies.cases import Cases, side_by_side


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    add_all_cases_option(parser)
    parser.add_argument(
        "-o", "--output", metavar="PAGE", help="the .html file to write; else named after FILE"
    )
    parser.add_argument(
        "--path",
        metavar="NODE",
        nargs="+",
        action="append",
        default=[],
        help="draw the grade line by these nodes, instead of along the main lines; may be repeated",
    )
    add_force_option(parser)


def run(options: argparse.Namespace) -> Status:
    networks = read_cases(options)
    page = Path(options.output or f"{Path(options.file).resolve().stem}.html")
    check_report(page, options.force)
    solution = side_by_side({name: netsolve.solve(each) for name, each in networks.items()})
    check_report(page, options.force)  # it may have been edited meanwhile
    netsolve.write_report(solution, page, options.path)
    if options.json:
        print_json(solution.to_dict() | {"written": str(page)})
    else:
        said = cases.verdict(solution) if isinstance(solution, Cases) else verdict(solution)
        show(printable(f"{said} Wrote {page}."))
    return status_of(solution.findings, options) if solution.converged else Status.NO_SOLUTION

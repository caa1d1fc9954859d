"""netsolve report"""

import argparse
from pathlib import Path

import netsolve
from netsolve.cli.common import Status, add_network_options, print_json, read_network, status_of
from netsolve.cli.outputs import add_force_option, check_report
from netsolve.cli.streams import show
from netsolve.report.terminal.solution import printable, verdict


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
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
    network = read_network(options)
    page = Path(options.output or f"{Path(options.file).resolve().stem}.html")
    check_report(page, options.force)
    solution = netsolve.solve(network)
    check_report(page, options.force)  # it may have been edited meanwhile
    netsolve.write_report(solution, page, options.path)
    if options.json:
        print_json(solution.to_dict() | {"written": str(page)})
    else:
        show(printable(f"{verdict(solution)} Wrote {page}."))
    return status_of(solution.findings, options) if solution.converged else Status.NO_SOLUTION

"""netsolve convert"""

import argparse
from pathlib import Path

from netsolve.cli.common import Status, add_network_options, print_json, read_network
from netsolve.cli.outputs import add_force_option, check_network_output, noted
from netsolve.cli.streams import show
from netsolve.io import save


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    parser.add_argument(
        "output",
        metavar="OUT",
        help="a .yaml, .json, .xlsx or .inp file; with no ending, a folder of CSV files",
    )
    add_force_option(parser)


def run(options: argparse.Namespace) -> Status:
    network = read_network(options)
    check_network_output(Path(options.output), options.force)
    notes = [*network.source.notes, *save(network, options.output)]
    if options.json:
        print_json({"format": 1, "written": options.output, "notes": notes})
    else:
        show(noted(notes, f"Wrote {options.output}."))
    return Status.OK

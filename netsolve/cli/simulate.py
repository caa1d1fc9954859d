"""netsolve simulate"""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

import netsolve
from netsolve.cli.common import Status, add_network_command, print_json, read_network, status_of
from netsolve.errors import InputError, Problem
from netsolve.io.text import write_text
from netsolve.report.simulation import render_simulation, to_csv

_TIMES = {
    "duration": "length of the run, as in 7d",
    "step": "longest step, as in 10min",
    "report_step": "time between results",
}


def add_to(commands: Any) -> None:
    parser = add_network_command(commands, "simulate", "run a network through time")
    for name, meaning in _TIMES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="TIME", help=meaning)
    parser.add_argument(
        "--report",
        metavar="PATH",
        action="append",
        help="keep only this result, as in sump.*.level; may be repeated",
    )
    parser.add_argument("--csv", metavar="FILE", help="write the results to a CSV file, in SI")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> Status:
    from tqdm import tqdm

    options.set += [f"time.{name}={value}" for name in _TIMES if (value := getattr(options, name))]
    network = read_network(options)
    if options.csv:
        _check_output(Path(options.csv))
    report = options.report or (None if options.json or options.csv else [])
    layout = "{l_bar}{bar}| {n:.1f} of {total:.1f} h [{elapsed}<{remaining}]"
    hours = network.time.duration / 3600
    with tqdm(
        total=hours, bar_format=layout, leave=False, disable=not sys.stderr.isatty(), delay=0.5
    ) as bar:
        result = netsolve.simulate(
            network,
            report=report,
            progress=lambda time, _: bar.update(min(time / 3600, hours) - bar.n),
        )
    if options.json:
        print_json(result.to_dict())
    else:
        print(render_simulation(result))
    if options.csv:
        write_text(Path(options.csv), to_csv(result))
    if result.stopped:
        return Status.INTERRUPTED if result.stopped.reason == "interrupted" else Status.NO_SOLUTION
    return status_of(result.findings, options)


def _check_output(path: Path) -> None:
    """Before a long run, not after it."""
    if path.suffix.lower() != ".csv":
        raise InputError(Problem("it is not a CSV file.", "End its name in .csv.", file=str(path)))
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(Problem("it cannot be written.", "Check its folder.", file=str(path)))
    if path.exists():
        with open(path, "rb") as old:
            if not old.readline().startswith(
                (b"time [s],nodes.", b"time [s],pipes.", b'time [s],"')
            ):
                remedy = "Choose another name, or delete it."
                raise InputError(
                    Problem("it exists, and is not from a run.", remedy, file=str(path))
                )

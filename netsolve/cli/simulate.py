"""netsolve simulate"""

import argparse

import netsolve
from netsolve.cli.common import (
    Status,
    add_network_options,
    progress_bar,
    read_network,
    status_of,
)
from netsolve.cli.outputs import Outputs, add_file_options
from netsolve.model.step_limit import check_step_count
from netsolve.report.terminal.simulation import render_simulation

_TIMES = {
    "duration": "length of the run, as in 7d",
    "step": "longest step, as in 10min",
    "report_step": "time between results",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    for name, meaning in _TIMES.items():
        parser.add_argument(f"--{name.replace('_', '-')}", metavar="TIME", help=meaning)
    parser.add_argument(
        "--result",
        metavar="PATH",
        action="append",
        help="keep only this result, as in sump.*.level; may be repeated",
    )
    add_file_options(parser, "--csv")


def run(options: argparse.Namespace) -> Status:
    options.set += [f"time.{name}={value}" for name in _TIMES if (value := getattr(options, name))]
    network = read_network(options)
    check_step_count(network)
    outputs = Outputs(options, network)
    results = options.result or (None if options.json or options.output or options.report else [])
    with progress_bar("{n:.1f} of {total:.1f} h") as show:
        result = netsolve.simulate(
            network, results=results, progress=lambda time, end: show(time / 3600, end / 3600)
        )
    interrupted = bool(result.stopped and result.stopped.reason == "interrupted")
    outputs.write(result, partial_result=interrupted)
    outputs.finish(result.to_dict() if options.json else render_simulation(result))
    if result.stopped:
        return Status.INTERRUPTED if interrupted else Status.NO_SOLUTION
    return status_of(result.findings, options)

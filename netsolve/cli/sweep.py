"""netsolve sweep"""

import argparse
from pathlib import Path

import netsolve
from netsolve.cli.common import (
    Status,
    add_network_options,
    add_worker_options,
    progress_bar,
    read_network,
    split_setting,
    status_of,
)
from netsolve.cli.outputs import Outputs, add_file_options
from netsolve.model.paths import Target
from netsolve.report.terminal.sweep import render_sweep
from netsolve.studies.sweeps.checkpoint import discard
from netsolve.studies.sweeps.factors import METHODS

_DURATION = Target("time", None, ("duration",))


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    add = parser.add_argument_group("scenarios").add_argument
    add(
        "--vary",
        metavar="PATH=VALUES",
        action="append",
        default=[],
        help="a list (150mm,200mm), a range with its number of points (0.8..1.2:9), or a "
        "distribution: uniform(LOW,HIGH), normal(MEAN,DEVIATION), lognormal(MEDIAN,FACTOR), "
        "triangular(LOW,MODE,HIGH); may be repeated",
    )
    add(
        "--scale",
        metavar="PATH=VALUES",
        action="append",
        default=[],
        help="as --vary, with factors on what the file states",
    )
    add(
        "--outages",
        metavar="WHAT",
        action="append",
        default=[],
        help="shut each in turn: pumps, pipes, a type, or a path, as in nodes.main_*; repeatable",
    )
    add("--duration", metavar="TIME", help="run each through time for so long, as in 3d")
    add("--samples", metavar="N", type=int, help="draw so many scenarios, instead of a grid")
    add("--method", choices=METHODS, default=METHODS[0], help="how they are drawn")
    add("--seed", metavar="N", type=int, default=0, help="of the draw")
    add(
        "--result",
        metavar="PATH",
        action="append",
        help="a result to list, as in nodes.pump.flow or min(junction.*.pressure); may be repeated",
    )
    add_worker_options(parser)
    add_file_options(parser)


def run(options: argparse.Namespace) -> Status:
    network = read_network(options)
    outputs = Outputs(options, network)
    with progress_bar("{n} of {total} scenarios") as show:
        sweep = netsolve.sweep(
            network,
            dict(map(split_setting, options.vary)),
            scale=dict(map(split_setting, options.scale)),
            outages=options.outages,
            samples=options.samples,
            method=options.method,
            seed=options.seed,
            results=options.result,
            jobs=options.jobs,
            scheduler=options.scheduler,
            resume_in=Path(options.output or options.report or "here").parent,
            progress=show,
            file_units=True,
            keep_checkpoint=True,
            duration=options.duration and network.labelled(_DURATION, options.duration),
        )
    if sweep.complete:
        outputs.write(sweep)
        is_filed = options.output or (options.report and not options.json)
        if is_filed and not outputs.problems:
            discard(sweep.checkpoint)
    outputs.finish(sweep.to_dict() if options.json else render_sweep(sweep))
    if not sweep.complete:
        return Status.INTERRUPTED
    discard(sweep.checkpoint)
    return status_of(sweep.findings, options) if sweep.converged.any() else Status.NO_SOLUTION

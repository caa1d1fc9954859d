"""netsolve optimize"""

import argparse
import time

from netsolve.cli.common import (
    Status,
    add_case_option,
    add_output_options,
    add_plugin_option,
    add_worker_options,
    progress_bar,
    registry_of,
    status_of,
)
from netsolve.cli.outputs import Outputs, add_file_options
from netsolve.optimizer.run import prepare, search
from netsolve.report.terminal.design import render_design


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a study, in YAML or JSON")
    add_plugin_option(parser)
    add_case_option(parser)
    add_output_options(parser)
    parser.add_argument(
        "--save", metavar="FILE", help="write the design as a network, if it is feasible"
    )
    add = parser.add_argument_group("search").add_argument
    add("--seed", metavar="N", type=int, help="instead of the study's")
    add("--time", metavar="TIME", help="longest search, as in 10min")
    add("--evaluations", metavar="N", type=int, help="most designs to try")
    add_worker_options(parser)
    add_file_options(parser)


def run(options: argparse.Namespace) -> Status:
    started = time.monotonic()
    task, network = prepare(
        options.study,
        None,
        options.seed,
        options.time,
        options.evaluations,
        registry_of(options),
        options.case,
    )
    outputs = Outputs(options, network)
    with progress_bar("of the budget") as show:
        design = search(
            task,
            network,
            started,
            options.jobs,
            options.scheduler,
            progress=lambda tried, spent, best: show(
                spent, 1, f"{tried} tried" + ("" if best is None else f", best {best:.7g}")
            ),
        )
    interrupted = design.stopped == "interrupted"
    outputs.write(design, design.network if design.feasible else None, interrupted)
    outputs.finish(design.to_dict() if options.json else render_design(design))
    if interrupted:
        return Status.INTERRUPTED
    return status_of(design.findings, options) if design.feasible else Status.NO_SOLUTION

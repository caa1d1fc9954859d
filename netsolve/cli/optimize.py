"""netsolve optimize"""

import argparse
from pathlib import Path

import netsolve
from netsolve.cli.common import (
    Status,
    add_output_options,
    add_plugin_option,
    add_worker_options,
    print_json,
    progress_bar,
    registry_of,
    status_of,
)
from netsolve.cli.outputs import (
    add_file_options,
    check_network_output,
    check_outputs,
    write_outputs,
)
from netsolve.report.design import render_design


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY", help="a study, in YAML or JSON")
    add_plugin_option(parser)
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
    check_outputs(options)
    if options.save:
        check_network_output(Path(options.save), options.force)
    with progress_bar("of the budget") as show:
        design = netsolve.optimize(
            options.study,
            seed=options.seed,
            time=options.time,
            evaluations=options.evaluations,
            jobs=options.jobs,
            scheduler=options.scheduler,
            registry=registry_of(options),
            progress=lambda tried, spent, best: show(
                spent, 1, f"{tried} tried" + ("" if best is None else f", best {best:.7g}")
            ),
        )
    if options.json:
        print_json(design.to_dict())
    else:
        print(render_design(design))
    if options.save and design.feasible:
        netsolve.save(design.network, options.save)
    write_outputs(design, options)
    if design.stopped == "interrupted":
        return Status.INTERRUPTED
    return status_of(design.findings, options) if design.feasible else Status.NO_SOLUTION

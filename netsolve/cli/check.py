"""netsolve check"""

import argparse

from netsolve.cli.common import Status, add_network_options, print_json, read_network, status_of
from netsolve.cli.streams import show
from netsolve.report.terminal.solution import count, printable, render_findings
from netsolve.solver import structural_findings


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)


def run(options: argparse.Namespace) -> Status:
    network = read_network(options)
    findings = structural_findings(network)
    if options.json:
        listed = [finding.to_dict() for finding in findings]
        print_json({"format": 1, "valid": True, "problems": [], "findings": listed})
    else:
        if findings:
            show(printable(render_findings(findings)), end="\n\n")
        size = f"{count(len(network.nodes), 'node')} and {count(len(network.pipes), 'pipe')}"
        show(printable(f"{options.file} is a valid network of {size}."))
    return status_of(findings, options)

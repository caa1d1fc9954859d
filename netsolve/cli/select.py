"""netsolve select"""

import argparse

import netsolve
from netsolve.cli.common import Status, add_network_options, read_network, status_of
from netsolve.cli.outputs import Outputs, add_force_option
from netsolve.report.terminal.selection import render_ranking


def configure(parser: argparse.ArgumentParser) -> None:
    add_network_options(parser)
    add = parser.add_argument
    add("datasheets", metavar="FOLDER", help="a folder of datasheets, or a catalogue file")
    add("--pump", metavar="ID", help="the pump to select; else the one that states only its flow")
    add("-o", "--output", metavar="FILE", help="write the ranking to a .csv or .xlsx file")
    add_force_option(parser)
    parser.set_defaults(report=None)


def run(options: argparse.Namespace) -> Status:
    network = read_network(options)
    outputs = Outputs(options, network)
    ranking = netsolve.select(network, options.datasheets, options.pump)
    outputs.write(ranking)
    outputs.finish(ranking.to_dict() if options.json else render_ranking(ranking))
    best = ranking.candidates[0]
    findings = [each for own in best.findings.values() for each in own]
    return status_of(findings, options) if best.suits else Status.NO_SOLUTION

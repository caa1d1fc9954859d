"""What the commands share: their input options, JSON output and exit statuses."""

import argparse
import json
from collections.abc import Iterable
from enum import IntEnum
from typing import Any

from netsolve.errors import InputError, Problem, Source
from netsolve.io import load
from netsolve.io.yaml_file import read_value
from netsolve.model.findings import Finding
from netsolve.model.network import Network


class Status(IntEnum):
    OK = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    FINDINGS = 3
    INTERRUPTED = 130


def add_network_command(commands: Any, name: str, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(name, help=summary, description=f"{summary.capitalize()}.")
    parser.add_argument("file", metavar="FILE", help="a network: .yaml, .json or EPANET .inp")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help="change a parameter, as in pipes.riser.diameter=200mm; a bare number is read as the "
        "file would read it; may be repeated",
    )
    add_output_options(parser)
    return parser


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI")
    parser.add_argument("--strict", action="store_true", help="exit with 3 on any warning or error")


def split_setting(setting: str) -> tuple[str, str]:
    path, equals, value = (part.strip() for part in setting.rpartition("="))
    if not equals or not value:
        raise InputError(Problem(f'"{setting}" gives no value.', "Write PATH=VALUE."))
    return path, value


def read_network(options: argparse.Namespace) -> Network:
    network = load(options.file)
    values: dict[str, Any] = {}
    try:
        for setting in options.set:
            path, value = split_setting(setting)
            values.pop(path, None)  # the last word on a path wins, wildcards included
            values[path] = read_value(value)
        return network.with_values(values, file_units=True)
    except InputError as error:
        raise Source("--set").error(error.problems) from None


def print_json(data: dict[str, Any]) -> None:
    print(json.dumps(data, allow_nan=False))


def status_of(findings: Iterable[Finding], options: argparse.Namespace) -> Status:
    failed = options.strict and any(finding.severity != "info" for finding in findings)
    return Status.FINDINGS if failed else Status.OK

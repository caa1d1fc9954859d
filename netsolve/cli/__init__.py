"""The `netsolve` command."""

import argparse
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version

from netsolve.cli import calc, check, simulate, solve
from netsolve.cli.common import Status, print_json
from netsolve.errors import InputError, PluginError, Problem
from netsolve.report.terminal import printable


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="netsolve",
        description="Solve mine-drainage and slurry pipe networks.",
        epilog="Exit status: 0 solved, 1 no solution, 2 bad input, 3 findings under --strict.",
    )
    parser.add_argument("--version", action="version", version=f"netsolve {version('netsolve')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in (solve, simulate, calc, check):
        command.add_to(commands)
    options = parser.parse_args(_spare_negatives(sys.argv[1:] if arguments is None else arguments))
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page must not lose the whole answer
            stream.reconfigure(errors="backslashreplace")
    try:
        status = _run(options)
        sys.stdout.flush()
    except BrokenPipeError:  # the reader has seen enough, as with `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    return status


def _spare_negatives(arguments: Sequence[str]) -> list[str]:
    """A leading space keeps argparse from taking a value such as -5m for a flag."""
    return [f" {each}" if re.match(r"-[\d.]", each) else each for each in arguments]


def _run(options: argparse.Namespace) -> int:
    try:
        return options.run(options)
    except (InputError, PluginError) as error:
        print(printable(str(error)), file=sys.stderr)
        if options.json:
            problems = error.problems if isinstance(error, InputError) else [Problem(str(error))]
            print_json(
                {"format": 1, "valid": False, "problems": [each.to_dict() for each in problems]}
            )
        return Status.BAD_INPUT

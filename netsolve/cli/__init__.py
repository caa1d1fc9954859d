"""The `netsolve` command. Only the module of the command that is asked for is imported."""

import argparse
import gc
import re
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import version

from netsolve.cli import streams

COMMANDS = {
    "new": "write a starter network, or one of the examples",
    "solve": "balance a network's flows and heads",
    "report": "solve a network, and write a page with drawings and tables",
    "simulate": "run a network through time",
    "sweep": "solve a network over many values and outages",
    "optimize": "search for the best design or operation of a network",
    "select": "rank a folder of pump datasheets for a duty",
    "calc": "design methods for one line or machine",
    "check": "list every fault in a file, without solving it",
    "convert": "write a network in another format",
    "elements": "list the installed types, with their parameters and units",
}
_FAILED, _INTERRUPTED, _PIPE_CLOSED = 2, 130, 141


def main(arguments: Sequence[str] | None = None) -> int:
    if arguments is None:  # a process of its own, which mostly makes objects that it keeps
        gc.set_threshold(200_000, 50, 50)
    streams.prepare()
    try:
        try:
            status = _run(_spare_negatives(sys.argv[1:] if arguments is None else arguments))
        finally:  # argparse and plugins leave their text in the buffers
            streams.complain(end="")
            streams.show(end="")
    except (Exception, KeyboardInterrupt) as error:
        return _status_after(error)
    if arguments is None:
        gc.freeze()  # spares the last collection at exit
    return status


def _status_after(error: BaseException) -> int:
    """Explains a fault of the machine. Any other is a bug, and is raised again."""
    if _is_interrupt(error):
        streams.complain("Interrupted.")
        return _INTERRUPTED
    if isinstance(error, streams.OutputError):
        if isinstance(error.__cause__, BrokenPipeError):  # the reader has seen enough
            return _PIPE_CLOSED
        streams.complain(f"Standard output cannot be written: {error}. Send it somewhere else.")
    elif isinstance(error, OSError):
        place = f"{error.filename!r}: " if error.filename else ""
        streams.complain(f"{place}{error.strerror or error}. Check the name, folder and disk.")
    elif isinstance(error, MemoryError):
        streams.complain("There is not enough memory. Ask for fewer scenarios, steps or results.")
    else:
        raise error
    return _FAILED


def _is_interrupt(error: BaseException | None) -> bool:
    """Some libraries catch Ctrl-C, and raise an error of their own."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None


def _spare_negatives(arguments: Sequence[str]) -> list[str]:
    """A leading space keeps argparse from taking a value such as -5m for a flag."""
    return [f" {each}" if re.match(r"-[\d.]", each) else each for each in arguments]


def parser_for(chosen: Sequence[str]) -> argparse.ArgumentParser:
    """Only the `chosen` commands are given their options."""
    parser = argparse.ArgumentParser(
        prog="netsolve",
        description="Solve mine-drainage and slurry pipe networks.",
        epilog="Exit status: 0 solved, 1 no solution, 2 bad input, 3 findings under --strict.",
    )
    parser.add_argument("--version", action="version", version=f"netsolve {version('netsolve')}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        own = commands.add_parser(
            name, help=summary, description=f"{summary[0].upper()}{summary[1:]}."
        )
        if name in chosen:
            module = import_module(f"{__name__}.{name}")
            own.set_defaults(run=module.run)
            module.configure(own)
    return parser


def _run(arguments: list[str]) -> int:
    options = parser_for(arguments[:1]).parse_args(arguments)
    from netsolve.cli.common import reporting_errors

    return reporting_errors(options)

"""What the commands share: their input options, JSON output and exit statuses."""

import argparse
import json
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from pathlib import Path
from typing import Any

from netsolve.cli.streams import complain, show, showing_notes
from netsolve.errors import InputError, PluginError, Problem, Source
from netsolve.files.text import noting_reads
from netsolve.files.yaml_file import read_value
from netsolve.io import load
from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.plugin.registry import Registry, installed
from netsolve.report.terminal.solution import printable
from netsolve.studies.cases import case_names


class Status(IntEnum):
    OK = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    FINDINGS = 3
    INTERRUPTED = 130


class UnwrittenError(InputError):
    """The work is done, but a file could not be written. `answer` is the result, as JSON data."""

    def __init__(self, answer: dict[str, Any], *problems: Problem) -> None:
        super().__init__(*problems)
        self.answer = answer


def reporting_errors(options: argparse.Namespace) -> int:
    """Run the command. Bad input gets its message, and no traceback."""
    try:
        with noting_reads(), showing_notes():
            return options.run(options)
    except (InputError, PluginError) as error:
        complain(printable(str(error)))
        if getattr(options, "json", False):
            problems = error.problems if isinstance(error, InputError) else [Problem(str(error))]
            answer = error.answer if isinstance(error, UnwrittenError) else {}
            listed = [each.to_dict() for each in problems]
            print_json({"format": 1, **answer, "valid": False, "problems": listed})
        return Status.BAD_INPUT


def add_plugin_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--plugin",
        action="append",
        default=[],
        metavar="FILE",
        help="run a Python file as a plugin, beside those installed; may be repeated",
    )


def registry_of(options: argparse.Namespace) -> Registry:
    return Registry(map(Path, options.plugin)) if options.plugin else installed()


def add_worker_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("workers").add_argument
    add("--jobs", metavar="N", type=int, default=1, help="use so many of this machine's cores")
    add("--scheduler", metavar="ADDRESS", help="use the workers of a Dask scheduler")


@contextmanager
def progress_bar(counts: str) -> Iterator[Callable[..., None]]:
    """Gives a function of the amount done, the total and a remark. It draws only on a terminal."""
    from tqdm import tqdm

    layout = f"{{percentage:3.0f}}%|{{bar}}| {counts} [{{elapsed}}<{{remaining}}]{{postfix}}"
    hidden = not sys.stderr.isatty()
    with tqdm(total=1, bar_format=layout, leave=False, disable=hidden, delay=0.5) as bar:

        def advance(done: float, total: float, remark: str = "") -> None:
            bar.total = total
            bar.set_postfix_str(remark, refresh=False)
            bar.update(min(done, total) - bar.n)

        yield advance


class _Once(argparse.Action):
    def __call__(self, parser: Any, options: Any, value: Any, flag: str | None = None) -> None:
        if getattr(options, self.dest) is not None:
            parser.error(f"{flag} is given twice. Keep only one.")
        setattr(options, self.dest, value)


def add_case_option(parser: argparse.ArgumentParser) -> None:
    meaning = "use one of the network's named cases"
    parser.add_argument("--case", metavar="NAME", action=_Once, help=meaning)


def add_all_cases_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--all-cases", action="store_true", help="put the network's named cases side by side"
    )


def add_network_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help="a network: .yaml, .json, .xlsx, EPANET .inp, or a folder of CSV files",
    )
    add_plugin_option(parser)
    add_case_option(parser)
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="PATH=VALUE",
        help="change a parameter, as in pipes.riser.diameter=200mm; a bare number is read as the "
        "file would read it; may be repeated",
    )
    add_output_options(parser)


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object, in SI")
    parser.add_argument("--strict", action="store_true", help="exit with 3 on any warning or error")


def split_setting(setting: str) -> tuple[str, str]:
    path, equals, value = (part.strip() for part in setting.rpartition("="))
    if not equals or not value:
        raise InputError(Problem(f'"{setting}" gives no value.', "Write PATH=VALUE."))
    return path, value


def read_network(options: argparse.Namespace) -> Network:
    return _as_asked(load(options.file, registry_of(options)), options.case, options)


def read_cases(options: argparse.Namespace) -> dict[str | None, Network]:
    """The network as stated, under None, and then with `--all-cases` each of its cases."""
    if not options.all_cases:
        return {None: read_network(options)}
    if options.case is not None:
        raise InputError(Problem("--case and --all-cases exclude each other.", "Keep only one."))
    network = load(options.file, registry_of(options))
    return {name: _as_asked(network, name, options) for name in (None, *case_names(network))}


def _as_asked(network: Network, case: str | None, options: argparse.Namespace) -> Network:
    """What `--set` says overrules the case."""
    network = network if case is None else network.case(case)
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
    show(json.dumps(data, allow_nan=False))


def status_of(findings: Iterable[Finding], options: argparse.Namespace) -> Status:
    failed = options.strict and any(finding.severity != "info" for finding in findings)
    return Status.FINDINGS if failed else Status.OK

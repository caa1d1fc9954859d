"""The files that commands write. They are checked before a long run, not after it."""

import argparse
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import netsolve
from netsolve.errors import InputError, Problem
from netsolve.io import check_savable


def add_file_options(parser: argparse.ArgumentParser, *aliases: str) -> None:
    add = parser.add_argument_group("files").add_argument
    add(
        "-o", "--output", *aliases, metavar="FILE", help="write the results to a .csv or .xlsx file"
    )
    add("--report", metavar="PAGE", help="write a report with plots to an .html file")
    add_force_option(parser)


def add_force_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace a file, whatever it holds")


def check_writable(path: Path, force: bool, is_ours: Callable[[Path], bool] | None = None) -> None:
    """Without `force`, only an earlier output of the same kind may be replaced."""
    if path.is_dir() or not (path.parent.is_dir() and os.access(path.parent, os.W_OK)):
        raise InputError(Problem("it cannot be written.", "Check its folder.", file=str(path)))
    if path.exists() and not force and not (is_ours and os.access(path, os.R_OK) and is_ours(path)):
        message = "it exists, and is not an earlier output." if is_ours else "it exists."
        raise InputError(Problem(message, "Choose another name, or add --force.", file=str(path)))


def check_network_output(path: Path, force: bool) -> None:
    check_savable(path)
    if not path.is_dir():
        check_writable(path, force)
    elif not force and any(each.suffix.lower() == ".csv" for each in path.iterdir()):
        remedy = "Choose another folder, or add --force."
        raise InputError(Problem("it holds CSV files already.", remedy, file=str(path)))


def check_report(path: Path, force: bool) -> None:
    from netsolve.report.page import check_name, is_report

    check_name(path)
    check_writable(path, force, is_report)


def check_outputs(options: argparse.Namespace) -> None:
    if options.report:
        check_report(Path(options.report), options.force)
    if options.output:
        from netsolve.report.exports import check_kind, holds_results

        check_kind(Path(options.output))
        check_writable(Path(options.output), options.force, holds_results)


def write_outputs(result: Any, options: argparse.Namespace) -> None:
    if options.output:
        netsolve.export(result, options.output)
    if options.report:
        netsolve.write_report(result, options.report)

"""The files that a command writes. They are checked before a long run, and again after it."""

import argparse
import os
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, combinations, count
from pathlib import Path
from typing import Any

import netsolve
from netsolve.cli import overwriting
from netsolve.cli.common import UnwrittenError, print_json
from netsolve.cli.streams import OutputError, complain, show
from netsolve.errors import InputError, Problem
from netsolve.files.replacing import explained
from netsolve.files.text import was_read
from netsolve.io import check_savable
from netsolve.model.network import Network
from netsolve.report.terminal.solution import printable


def add_file_options(parser: argparse.ArgumentParser, *aliases: str) -> None:
    add = parser.add_argument_group("files").add_argument
    add(
        "-o", "--output", *aliases, metavar="FILE", help="write the results to a .csv or .xlsx file"
    )
    add("--report", metavar="PAGE", help="write a report with plots to an .html file")
    add_force_option(parser)


def add_force_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--force", action="store_true", help="replace a file, whatever it holds")


def check_network_output(path: Path, force: bool) -> None:
    with explained(path):
        check_savable(path)
    if path.is_dir():
        overwriting.check_folder(path, force)
    else:
        overwriting.check_file(path, force, is_result=False, is_input=was_read(path))


def check_report(path: Path, force: bool) -> None:
    from netsolve.report.page import check_name

    check_name(path)
    overwriting.check_file(path, force, is_result=True, is_input=was_read(path))


def noted(notes: Sequence[str], *lines: str) -> str:
    return printable("\n".join([*(f"note: {each}" for each in notes), *lines]))


def _beside(path: Path) -> Path:
    """A free name for what an interrupt has cut short, so that it replaces nothing."""
    names = (path.with_stem(f"{path.stem}.partial{n or ''}") for n in count())
    free = next(each for each in chain([path], names) if not os.path.lexists(each))
    if free != path:
        complain(printable(f'note: "{path}" is kept. What was finished goes to "{free}".'))
    return free


class Outputs:
    """The files of `-o`, `--report` and `--save`. Make it once the inputs have been read."""

    def __init__(self, options: argparse.Namespace, network: Network) -> None:
        self._options, self._network = options, network
        self._saved, self._table, self._page = named = [
            Path(name) if name else None
            for name in (getattr(options, "save", None), options.output, options.report)
        ]
        self.problems: list[Problem] = []
        for first, second in combinations(filter(None, named), 2):
            overwriting.check_apart(first, second)
        if self._saved:
            check_network_output(self._saved, options.force)
        if self._table:
            self._check_table(self._table)
        if self._page:
            check_report(self._page, options.force)

    def write(
        self, result: Any, design: Network | None = None, partial_result: bool = False
    ) -> None:
        """One file that fails does not stop the others. `finish` reports it."""
        if partial_result:
            self._saved, self._table, self._page = (
                each and _beside(each) for each in (self._saved, self._table, self._page)
            )
        steps: list[Callable[[], None]] = []
        if self._saved and design is not None:
            steps.append(partial(self._save, design, self._saved))
        if self._table:
            steps.append(partial(self._export, result, self._table))
        if self._page:
            steps.append(partial(self._report, result, self._page))
        for step in steps:
            try:
                step()
            except InputError as error:
                self.problems += error.problems

    def finish(self, answer: dict[str, Any] | str) -> None:
        """Print the answer, even if a file failed: it may be all that is left of a long run."""
        try:
            if isinstance(answer, str):
                show(answer)
            elif not self.problems:
                print_json(answer)
        except OutputError:
            if not self.problems:
                raise
        if self.problems:
            raise UnwrittenError(answer if isinstance(answer, dict) else {}, *self.problems)

    def _check_table(self, path: Path) -> None:
        from netsolve.report.exports import check_kind

        check_kind(path)
        is_input = was_read(path) and not self._is_skipped(path)
        overwriting.check_file(path, self._options.force, is_result=True, is_input=is_input)

    def _is_skipped(self, path: Path) -> bool:
        """The reader of a folder opens all its CSV files, results among them."""
        from netsolve.io.tables.folder_out import is_taken

        source, file = Path(self._network.source.file or "-"), path.resolve()
        return source.resolve() == file.parent and not is_taken(file, self._network.registry)

    def _save(self, design: Network, path: Path) -> None:
        check_network_output(path, self._options.force)
        if notes := netsolve.save(design, path):
            complain(noted(notes))

    def _export(self, result: Any, path: Path) -> None:
        self._check_table(path)
        netsolve.export(result, path)

    def _report(self, result: Any, path: Path) -> None:
        check_report(path, self._options.force)
        netsolve.write_report(result, path)

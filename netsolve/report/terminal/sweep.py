"""A sweep as text for the terminal."""

import textwrap
from typing import Any

import numpy as np
from tabulate import tabulate

from netsolve.model.batch import BatchFinding
from netsolve.model.findings import plain
from netsolve.report.terminal.solution import count, printable
from netsolve.report.terminal.tables import figures
from netsolve.studies.sweeps.result import Sweep

MOST_ROWS, _MOST_COLUMNS, _MOST_FINDINGS = 40, 10, 15
HEADINGS = ("least", "5 %", "median", "95 %", "most")


def render_sweep(sweep: Sweep) -> str:
    parts = [sweep.network.name]
    if (
        0 < sweep.finished.sum() <= MOST_ROWS
        and len(sweep.inputs) + len(sweep.results) <= _MOST_COLUMNS
    ):
        parts.append(_scenarios(sweep))
    if sweep.converged.any():
        parts.append(_percentiles(sweep))
    if sweep.findings:
        parts.append(_findings(sweep))
    return printable("\n\n".join(filter(None, [*parts, verdict(sweep)])))


def verdict(sweep: Sweep) -> str:
    finished, failed = int(sweep.finished.sum()), int((sweep.finished & ~sweep.converged).sum())
    text = f"Solved {finished - failed} of {count(len(sweep), 'scenario')}."
    if failed:
        text += f" {failed} had NO SOLUTION, and the percentiles leave that out."
        text += " The chances count them as free of every other finding."
    if sweep.resumed:
        text += f" {sweep.resumed} came from an earlier run."
    if not sweep.complete:
        text += f" INTERRUPTED with {len(sweep) - finished} to go."
        text += " Repeat the command to go on." if sweep.checkpoint else ""
    return text


def _scenarios(sweep: Sweep) -> str:
    units, headers, columns = sweep.network.file_units, [], []
    for label, values in sweep.columns().items():
        measure, listed = sweep.measures.get(label, "text"), list(map(plain, values))
        if label == "converged":
            continue
        numeric = measure != "text" and any(each is not None for each in listed)
        heading = textwrap.fill(label.replace(".", ". "), 14, break_long_words=False).replace(
            ". ", "."
        )
        headers.append(f"{heading}\n{units.shown_unit(measure) if numeric else ''}")
        columns.append(
            figures(listed, measure, units) if numeric else [_word(each) for each in listed]
        )
    height = max(each.count("\n") for each in headers)
    headers = ["\n" * (height - each.count("\n")) + each for each in headers]
    return tabulate(list(zip(*columns, strict=True)), headers, disable_numparse=True)


def _word(value: Any) -> str:
    return "-" if value is None else str(value)


def percentile_rows(sweep: Sweep, most: int) -> list[list[str]]:
    units, rows = sweep.network.file_units, []
    for label, marks in list(sweep.percentiles.items())[:most]:
        measure, values = sweep.measures[label], list(marks.values())
        shown = ["-"] * len(values) if None in values else figures(values, measure, units)
        gaps = np.count_nonzero(np.isnan(sweep.results[label]) & sweep.converged)
        rows.append(
            [label, units.shown_unit(measure), *shown, f"{gaps} undetermined" if gaps else ""]
        )
    return rows


def _percentiles(sweep: Sweep) -> str:
    rows = percentile_rows(sweep, MOST_ROWS)
    sides = ["left"] * 2 + ["right"] * len(HEADINGS) + ["left"]
    table = tabulate(
        rows, ["", "", *HEADINGS, ""], colalign=sides if rows else None, disable_numparse=True
    )
    more = len(sweep.percentiles) - len(rows)
    return f"Percentiles\n{table}" + (f"\nand {more} more; --json lists all" if more else "")


def _findings(sweep: Sweep) -> str:
    lines = ["Chance of each finding, as worded for one scenario"]
    for finding in sweep.findings[:_MOST_FINDINGS]:
        lines += textwrap.wrap(
            _line(sweep, finding), 100, subsequent_indent=" " * 10, break_on_hyphens=False
        )
    if (more := len(sweep.findings) - _MOST_FINDINGS) > 0:
        lines.append(f"          and {more} more; --json lists all")
    return "\n".join(lines)


def _line(sweep: Sweep, finding: BatchFinding) -> str:
    return f"{100 * sweep.chance(finding):6.3g} %  {finding}"

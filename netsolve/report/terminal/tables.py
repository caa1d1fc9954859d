"""Rows of results as a plain text table, in the user's units."""

import math
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from tabulate import tabulate

from netsolve.plugin.reporting import Output
from netsolve.units import Units

_LABEL_WIDTH = 9


def measured_as(**measures: str) -> dict[str, Output]:
    """Columns for `table`, by name and measure."""
    return {name: Output(measure, "") for name, measure in measures.items()}


def balance_table(
    balance: Any, measures: tuple[str, str], headers: Sequence[str], units: Units
) -> str:
    """A row for the liquid and one for each solid, in the first and second of `measures`."""
    entries = [("liquid", measures[0], balance.water)]
    entries += [(name, measures[1], each) for name, each in balance.solids.items()]
    rows = [
        [name, units.shown_unit(measure), *figures(list(amounts.values()), measure, units)]
        for name, measure, amounts in entries
    ]
    sides = ["left"] * 2 + ["right"] * len(headers)
    return tabulate(rows, ["", "", *headers], colalign=sides, disable_numparse=True)


def table(
    title: str, rows: Mapping[str, Mapping[str, Any]], outputs: Mapping[str, Output], units: Units
) -> str:
    """A column for each headline output that some row has a value for."""
    headers, columns, sides = ["id\n"], [list(rows)], ["left"]
    for key, output in outputs.items():
        values = [row.get(key, "") for row in rows.values()]
        if not output.headline or all(value in (None, "") for value in values):
            continue
        text = output.measure == "text"
        label = textwrap.fill(key.replace("_", " "), _LABEL_WIDTH, break_long_words=False)
        headers.append(f"{label}\n{'' if text else units.shown_unit(output.measure)}")
        columns.append(
            [str(each or "") for each in values] if text else figures(values, output.measure, units)
        )
        sides.append("left" if text else "right")
    height = max(each.count("\n") for each in headers)
    headers = ["\n" * (height - each.count("\n")) + each for each in headers]
    body = tabulate(
        list(zip(*columns, strict=True)),
        headers,
        colalign=sides if rows else None,
        disable_numparse=True,
    )
    return f"{title}\n{body}"


def figures(values: Sequence[Any], measure: str, units: Units) -> list[str]:
    """One column to a common number of decimals; a dash stands for an undetermined value."""
    shown = [each if each in (None, "") else units.from_si(each, measure) for each in values]
    largest = max(abs(each) for each in shown if each not in (None, ""))
    decimals = min(
        max(3 - math.floor(math.log10(largest or 1)), 2 if measure in ("head", "flow") else 0), 8
    )
    decimals = min(decimals, 2) if largest < 1e-6 or measure == "fraction" else decimals
    return [
        "-"
        if each is None
        else each
        if each == ""
        else f"{round(each, decimals) + 0.0:.{decimals}f}"
        for each in shown
    ]

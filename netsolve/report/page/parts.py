"""The tables and the list of findings that pages are made of."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.outputs import CONTENTS
from netsolve.model.solution import Solution
from netsolve.plugin.reporting import Output
from netsolve.report.grouping import grouped
from netsolve.report.templates import render
from netsolve.report.terminal.solution import verdict
from netsolve.report.terminal.tables import figures
from netsolve.units import Units

MOST_ROWS, _MOST_ROWS_IN_A_NOTEBOOK = 5000, 30
_BESIDES_HEADLINES = ("inlet_pressure", "outlet_pressure", "max_pressure", "npsh_available")


class Column(NamedTuple):
    name: str
    unit: str = ""
    numeric: bool = False
    meaning: str = ""


class Grid(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[str]]
    sortable: bool = False
    note: str = ""


class Item(NamedTuple):
    severity: str
    lead: str
    text: str


def listed(
    findings: Iterable[Finding], lead: Callable[[Any], str] = lambda each: ""
) -> tuple[list[Item], int]:
    """The worst of each kind, and how many findings are left out."""
    items, (groups, left_out) = [], grouped(findings, lead)
    for group in groups:
        each = group.worst
        subject = f"{each.element}: " if each.element else ""
        text = f"{str(each).removeprefix(f'{each.severity}: {subject}')} {group.likewise}"
        items.append(Item(each.severity, f"{lead(each)} {subject}".strip(), text.strip()))
    return items, left_out


def grid(
    title: str,
    rows: Mapping[str, Mapping[str, Any]],
    outputs: Mapping[str, Output],
    units: Units,
    lead: str = "id",
    total: int = 0,
) -> Grid:
    """A column for each output that some row has a value for. `total` counts rows left out too."""
    columns, cells = [Column(lead)], [list(rows)]
    for key, output in outputs.items():
        values = [each.get(key) for each in rows.values()]
        if any(each is not None for each in values):
            numeric = output.measure != "text"
            columns.append(
                Column(
                    key.replace("_", " "),
                    units.shown_unit(output.measure) if numeric else "",
                    numeric,
                    output.description,
                )
            )
            cells.append(
                figures(values, output.measure, units)
                if numeric
                else ["" if each is None else str(each) for each in values]
            )
    note = f"These are the first {len(rows)} of {total}." if total > len(rows) else ""
    return Grid(title, columns, list(zip(*cells, strict=True)), len(rows) > 1, note)


def plain_grid(title: str, headers: Sequence[str], rows: Sequence[Sequence[str]]) -> Grid:
    return Grid(title, [Column(each) for each in headers], rows)


def element_grids(solution: Solution, most: int = MOST_ROWS) -> Iterator[Grid]:
    network = solution.network
    for section in ("pipes", "nodes"):
        results = getattr(solution, section)
        for kind, outputs in {block.type: block.outputs for block in results.blocks}.items():
            names = [name for name, each in getattr(network, section).items() if each.type == kind]
            shown = {
                k: v
                for k, v in outputs.items()
                if (v.headline or k in _BESIDES_HEADLINES) and (network.solids or k not in CONTENTS)
            }
            rows = {name: results[name] for name in islice(names, most)}
            yield grid(
                f"{kind.replace('_', ' ').capitalize()}s",
                rows,
                shown,
                network.file_units,
                total=len(names),
            )


def balance_grid(balance: Any, measures: tuple[str, str], units: Units) -> Grid:
    entries = [
        ("liquid", measures[0], balance.water),
        *((name, measures[1], each) for name, each in balance.solids.items()),
    ]
    rows = [
        [name, units.shown_unit(measure), *figures(list(each.values()), measure, units)]
        for name, measure, each in entries
    ]
    return Grid(
        "Water and solids",
        [Column(""), Column(""), *(Column(each, numeric=True) for each in balance.water)],
        rows,
    )


def methods_grid(network: Network, formulas: Iterable[str] = ()) -> Grid:
    """What each model that was used says of itself, and which package it is from."""
    registry, elements = network.registry, (*network.nodes.values(), *network.pipes.values())
    laws = (
        each.friction.law for each in elements if hasattr(getattr(each, "friction", None), "law")
    )
    used: list[tuple[str, Any, Iterable[str]]] = [
        ("fluid", registry.fluids, [network.fluid.model]),
        ("friction", registry.friction_laws, laws),
        ("element", registry.elements, (each.type for each in elements)),
    ]
    rows = [
        [
            kind,
            name,
            " ".join(inspect.cleandoc(known[name].__doc__ or "").replace("`", "").split()),
            registry.owners[known[name]],
        ]
        for kind, known, names in used
        for name in dict.fromkeys(names)
    ]
    note = (
        f"Formulas in force in the pipes: {', '.join(formulas)}."
        if (formulas := list(formulas))
        else ""
    )
    return plain_grid("Models", ["kind", "name", "what it does", "package"], rows)._replace(
        note=note
    )


def notebook_html(solution: Solution) -> str:
    items, left_out = listed(solution.findings)
    tables = element_grids(solution, _MOST_ROWS_IN_A_NOTEBOOK) if solution.converged else ()
    return render(
        "notebook.html",
        name=solution.network.name,
        verdict=verdict(solution),
        findings=items,
        left_out=left_out,
        tables=tables,
    )

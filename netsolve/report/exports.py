"""Results as tables in a file: one CSV table in SI, or a workbook in the network's units."""

import os
from collections.abc import Iterable, Iterator, Mapping
from functools import singledispatch
from pathlib import Path
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.files.replacing import explained, write_bytes
from netsolve.files.text import write_text
from netsolve.files.writing import Sheet, csv_text, headed, workbook_bytes
from netsolve.model.findings import Finding, plain, worst_first
from netsolve.model.solution import Solution, loop_measures
from netsolve.optimizer.result import Design
from netsolve.report.terminal import cases, design, simulation, sweep
from netsolve.report.terminal import solution as terminal
from netsolve.simulation import Simulation
from netsolve.studies.cases import Cases
from netsolve.studies.selection import Ranking
from netsolve.studies.sweeps.result import Sweep
from netsolve.units import Units, measure_named

_SUBJECT = "netsolve results"
_ALONG_A_PIPE = {
    **dict.fromkeys(("distance", "elevation"), "length"),
    **dict.fromkeys(("pressure", "rating"), "pressure"),
}
Columns = Iterable[tuple[str, str, Any]]
"""Each column's label, measure and values."""


def export(result: Any, path: str | os.PathLike[str]) -> None:
    """Write a solution, cases, a run, a sweep, a design or a ranking to a .csv or .xlsx file."""
    path = Path(path)
    check_kind(path)
    if path.suffix.lower() == ".csv":
        write_text(path, csv_text(_sheet("results", _main_table(result), None)), is_result=True)
    else:
        with explained(path):
            write_bytes(path, workbook_bytes(_sheets(result), _SUBJECT), is_result=True)


def check_kind(path: Path) -> None:
    if path.suffix.lower() not in (".csv", ".xlsx"):
        remedy = "End its name in .csv or .xlsx."
        raise InputError(Problem("results cannot be written to it.", remedy, file=str(path)))


def _sheet(name: str, columns: Columns, units: Units | None) -> Sheet:
    """In SI without `units`. A column with no value at all is left out."""
    headers, kept = [], []
    for label, measure, values in columns:
        unit = ""
        if measure != "text":
            values = np.asarray(values, dtype=float)
            unit = units.shown_unit(measure) if units else measure_named(measure).si
            values = units.from_si(values, measure) if units else values
        cells = [
            _cell(each) for each in (values.tolist() if isinstance(values, np.ndarray) else values)
        ]
        if not cells or any(each is not None for each in cells):
            headers.append(headed(label, unit))
            kept.append(cells)
    return Sheet(name, headers, list(zip(*kept, strict=True)))


def _cell(value: Any) -> Any:
    return str(value) if isinstance(value, dict | list) else plain(value)


def _findings(findings: Iterable[Finding], **more: Any) -> Sheet:
    fields = ("severity", "code", "element", "message", "remedy", "margin")
    rows = [
        [*(getattr(each, key) for key in fields), *(read(each) for read in more.values())]
        for each in findings
    ]
    return Sheet("findings", [*fields, *more], rows)


def _summary(name: str, verdict: str) -> Sheet:
    return Sheet("summary", ["item", "value"], [["network", name], ["verdict", verdict]])


@singledispatch
def _main_table(result: Any) -> Columns:
    raise InputError(
        Problem(
            f"a {type(result).__name__} has no table.", "Give a solution or the result of a study."
        )
    )


@singledispatch
def _sheets(result: Any) -> Iterator[Sheet]:
    yield _sheet("results", _main_table(result), None)


def _element_columns(solution: Solution, members: list[tuple[str, str]]) -> Columns:
    rows = [_flat(getattr(solution, section)[name]) for section, name in members]
    measures = {
        key: each.measure
        for block in solution.outcome.blocks
        for key, each in block.outputs.items()
    }
    yield "id", "text", [name for _, name in members]
    for key in dict.fromkeys(key for row in rows for key in row):
        yield key, measures.get(key.partition(".")[0], "text"), [row.get(key) for row in rows]


def _flat(result: Mapping[str, Any]) -> dict[str, Any]:
    nested = {
        f"{key}.{inner}": each
        for key, value in result.items()
        if isinstance(value, Mapping)
        for inner, each in value.items()
    }
    return {key: value for key, value in result.items() if not isinstance(value, Mapping)} | nested


@_main_table.register
def _(solution: Solution) -> Columns:
    members = [
        (section, name) for section in ("nodes", "pipes") for name in getattr(solution, section)
    ]
    codes: dict[Any, list[str]] = {}
    for each in solution.findings:
        codes.setdefault((each.section, each.element), []).append(each.code)
    yield "section", "text", [section for section, _ in members]
    yield from _element_columns(solution, members)
    yield (
        "findings",
        "text",
        [
            " ".join(codes.get(each, [] if solution.converged else ["no_solution"]))
            for each in members
        ],
    )


@_sheets.register
def _(solution: Solution) -> Iterator[Sheet]:
    network, kinds = solution.network, dict[str, list[tuple[str, str]]]()
    yield _summary(network.name, terminal.verdict(solution))
    yield _findings(solution.findings)
    for section in ("nodes", "pipes") if solution.converged else ():
        for name, each in getattr(network, section).items():
            kinds.setdefault(each.type, []).append((section, name))
    for kind, members in kinds.items():
        columns = (each for each in _element_columns(solution, members) if each[0] != "type")
        yield _sheet(kind, columns, network.file_units)
    if solution.loops:
        yield Sheet("loops", terminal.LOOP_HEADINGS, terminal.loop_rows(solution))
    if solution.profiles:
        yield _sheet("profiles", _profile_columns({"": solution}), network.file_units)


def _profile_columns(solutions: Mapping[str, Solution]) -> Columns:
    """Every point of every pipe that has a profile, by case."""
    found = [(k, *each) for k, own in solutions.items() for each in own.profiles.items()]
    yield "case", "text", [case or None for case, _, own in found for _ in own.distance]
    yield "pipe", "text", [name for _, name, own in found for _ in own.distance]
    for key, measure in _ALONG_A_PIPE.items():
        yield key, measure, [each for *_, own in found for each in own[key]]


def _side_by_side(result: Cases, units: Units | None) -> Columns:
    rows, cells, shown = list(cases.rows(result, everything=True)), [], []
    for each in rows:
        numeric = each.measure != "text"
        unit = units and numeric and units.shown_unit(each.measure)
        shown.append(unit or (measure_named(each.measure).si if numeric else None))
        cells.append(
            [
                units.from_si(value, each.measure) if units and numeric and value else value
                for value in each.values
            ]
        )
    yield "id", "text", ["plant", *(each.element for each in rows)]
    yield "result", "text", ["verdict", *(each.result for each in rows)]
    yield "unit", "text", [None, *shown]
    for number, (name, own) in enumerate(result.judged.items()):
        yield cases.label(name), "text", [terminal.verdict(own), *(each[number] for each in cells)]


@_main_table.register
def _(result: Cases) -> Columns:
    return _side_by_side(result, None)


@_sheets.register
def _(result: Cases) -> Iterator[Sheet]:
    network, named = result.stated.network, {cases.label(k): v for k, v in result.judged.items()}
    case_of = {id(each): name for name, own in named.items() for each in own.findings}
    yield _summary(network.name, cases.verdict(result))
    yield _findings(worst_first(result.findings), case=lambda each: case_of[id(each)])
    limits = [
        [each.code, each.element, cases.label(each.case), each.margin, each.broken]
        for each in result.governing
    ]
    yield Sheet("limits", [*cases.LIMIT_HEADINGS[:-1], "broken"], limits)
    yield _sheet("cases", _side_by_side(result, network.file_units), None)
    if any(each.profiles for each in named.values()):
        yield _sheet("profiles", _profile_columns(named), network.file_units)


@_main_table.register
def _(result: Ranking) -> Columns:
    yield "datasheet", "text", [each.name for each in result.candidates]
    yield "verdict", "text", [each.verdict for each in result.candidates]
    for key, output in result.outputs.items():
        yield key, output.measure, [each.results.get(key) for each in result.candidates]


@_main_table.register
def _(run: Simulation) -> Columns:
    yield "time", "time", run.times
    yield from ((str(target), measure, values) for target, (measure, values) in run.series.items())
    yield from _loop_columns(run)


def _loop_columns(run: Simulation) -> Columns:
    for name, own in run.loops.items():
        for key, measure in loop_measures(run.network, name).items():
            yield f"loops.{name}.{key}", measure, own[key]


@_sheets.register
def _(run: Simulation) -> Iterator[Sheet]:
    units = simulation.units_of(run)
    yield _summary(run.network.name, simulation.verdict(run))
    yield _findings(run.findings, **{"duration [h]": lambda each: each.duration / 3600})
    for name, _, rows, measures in simulation.summary_tables(run):
        columns = [
            (key, measure, [each[key] for each in rows.values()])
            for key, measure in measures.items()
        ]
        yield _sheet(name, [("id", "text", list(rows)), *columns], units)
    if run.loops:
        yield _sheet("loops", [("time", "time", run.times), *_loop_columns(run)], units)
    by_result: dict[str, list[Any]] = {}
    for target, (measure, values) in run.series.items():
        by_result.setdefault(".".join(target.keys), []).append(
            (".".join(map(str, target.owner)), measure, values)
        )
    for name, own in by_result.items():
        if len((sheet := _sheet(name, [("time", "time", run.times), *own], units)).headers) > 1:
            yield sheet


@_main_table.register
def _(result: Sweep) -> Columns:
    return ((key, result.measures.get(key, "text"), each) for key, each in result.columns().items())


@_sheets.register
def _(result: Sweep) -> Iterator[Sheet]:
    units = result.network.file_units
    yield _summary(result.network.name, sweep.verdict(result))
    yield _findings(result.findings, chance=result.chance)
    marks = [
        (key, result.measures[key], list(each.values())) for key, each in result.percentiles.items()
    ]
    yield _sheet("percentiles", [("percentile", "text", sweep.HEADINGS), *marks], units)
    yield _sheet("scenarios", _main_table(result), units)


@_main_table.register
def _(result: Design) -> Columns:
    names, before, after = zip(
        *design.choice_rows(result), *design.figure_rows(result), strict=True
    )
    return ("item", "text", names), ("before", "text", before), ("after", "text", after)


@_sheets.register
def _(result: Design) -> Iterator[Sheet]:
    yield _summary(result.name, design.verdict(result))
    yield _findings(result.findings)
    yield _sheet("design", _main_table(result), None)
    limits = [
        *(("broken", each) for each in result.violations),
        *(("binding", each) for each in result.binding),
    ]
    yield Sheet(
        "limits",
        ["state", "limit"],
        [[state, design.constraint_text(each, result)] for state, each in limits],
    )
    if result.front:
        columns = zip(
            result.objectives,
            zip(*(each.objectives for each in result.front), strict=True),
            strict=True,
        )
        yield _sheet(
            "front",
            [(name, result.measures[name], each) for name, each in columns],
            result.network.file_units,
        )

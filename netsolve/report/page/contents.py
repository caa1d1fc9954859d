"""What goes on the page for each kind of result."""

import datetime
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import singledispatch
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.files import yaml_file
from netsolve.model.findings import Finding, plain, worst_first
from netsolve.model.network import Network
from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Solution
from netsolve.optimizer.result import Design
from netsolve.report.figures import steady
from netsolve.report.figures.flowsheet import Flowsheet, Results, flowsheet
from netsolve.report.figures.simulation import run_charts
from netsolve.report.figures.studies import design_charts, sweep_charts
from netsolve.report.page import parts
from netsolve.report.page.parts import Grid, Item
from netsolve.report.terminal import cases, design, simulation, sweep
from netsolve.report.terminal import solution as terminal
from netsolve.report.terminal.tables import figures, measured_as
from netsolve.simulation import Simulation
from netsolve.studies.cases import Cases
from netsolve.studies.energy import energy_balance
from netsolve.studies.sweeps.result import Sweep

_MOST_DRAWN, _MOST_LISTED = 60_000, 2_000  # elements

Paths = Sequence[Sequence[str]]


class Section(NamedTuple):
    title: str
    note: str = ""
    sheet: Flowsheet | None = None
    charts: Sequence[tuple[str, Any]] = ()
    tables: Sequence[Grid] = ()
    paired: bool = False  # whether charts stand two abreast


@dataclass(frozen=True)
class Page:
    title: str
    description: str
    verdict: str
    tone: str
    findings: list[Item]
    left_out: int
    sections: list[Section]
    inputs: str
    stamp: str


def _page(
    network: Network,
    verdict: str,
    sound: bool,
    findings: Sequence[Finding],
    sections: list[Section],
    lead: Any = lambda each: "",
) -> Page:
    severities, file = {each.severity for each in findings}, Path(network.source.file or "").name
    worst = next((each for each in ("error", "warning") if each in severities), "")
    tone = worst if sound else "error"
    inputs = (
        yaml_file.dumps(network.to_dict())
        if len(network.nodes) + len(network.pipes) <= _MOST_LISTED
        else ""
    )
    made = f"Made by netsolve {version('netsolve')} on {datetime.date.today()}"
    made += f", from {file}." if file else "."
    stamp = f"{made} Pressures are gauge. Plugins: {', '.join(network.registry.fingerprint)}."
    return Page(
        network.name or file or "Network",
        network.description,
        verdict,
        tone,
        *parts.listed(findings, lead),
        sections,
        inputs,
        stamp,
    )


def _drawing(
    network: Network, results: Results, findings: Sequence[Finding], note: str = ""
) -> Section:
    if len(network.nodes) + len(network.pipes) > _MOST_DRAWN:
        return Section(
            "Flowsheet",
            tables=[parts.plain_grid(f"It is not drawn above {_MOST_DRAWN:,} elements.", [], [])],
        )
    return Section("Flowsheet", note, flowsheet(network, results, findings))


@singledispatch
def page_of(result: Any, paths: Paths) -> Page:
    raise InputError(
        Problem(
            f"a {type(result).__name__} has no report.", "Give a solution or the result of a study."
        )
    )


@page_of.register
def _(solution: Solution, paths: Paths) -> Page:
    network = solution.network
    sections = [
        _drawing(network, {"nodes": solution.nodes, "pipes": solution.pipes}, solution.findings)
    ]
    formulas: list[Any] = []
    if solution.converged:
        sections += _steady_sections(solution, paths)
        words = (
            block.columns[key]
            for block in solution.pipes.blocks
            for key in ("method", "deposition_method")
            if key in block.outputs
        )
        formulas = [
            word
            for word in Counter(each for column in words for each in column.tolist())
            if isinstance(word, str)
        ]
    sections.append(Section("Methods", tables=[parts.methods_grid(network, formulas)]))
    return _page(
        network, terminal.verdict(solution), solution.converged, solution.findings, sections
    )


def _steady_sections(solution: Solution, paths: Paths) -> Iterator[Section]:
    units = solution.network.file_units
    yield Section(
        "Hydraulic grade",
        "Heads are in metres or feet of what flows there, so they step where densities meet.",
        charts=list(steady.grade_lines(solution, paths)),
    )
    note = (
        f"For up to {steady.MOST_PUMPS} running machines. The whole plant is solved at each flow."
    )
    yield Section("Pumps", note, charts=list(steady.pump_curves(solution)), paired=True)
    note = f"Up to {steady.MOST_PIPES} flowing pipes, with the least margin first."
    yield Section("Deposition", note, charts=list(steady.deposition(solution)))
    powers = {name: {"power": plain(each)} for name, each in energy_balance(solution).items()}
    energy = parts.grid("Energy", powers, measured_as(power="power"), units, "")._replace(
        sortable=False, note=terminal.power_line(solution)
    )
    tables = [parts.balance_grid(solution.balance, ("flow", "mass_flow"), units), energy]
    yield Section("Balances", charts=list(steady.energy(solution)), tables=tables)
    held = terminal.loop_rows(solution)
    loops = [parts.plain_grid("Loops", terminal.LOOP_HEADINGS, held)] * bool(held)
    yield Section(
        "Results",
        "Click a heading to sort. A dash is a value that is undetermined, or does not apply.",
        tables=[*loops, *parts.element_grids(solution)],
    )


@page_of.register
def _(result: Cases, paths: Paths) -> Page:
    named = {cases.label(name): each for name, each in result.judged.items()}
    columns = [
        *map(parts.Column, ("id", "result", "unit")),
        *(parts.Column(each, numeric=True) for each in named),
    ]
    limits = list(map(cases.limit_row, result.governing[: parts.MOST_ROWS]))
    tables = [
        Grid("Results that differ", columns, cases.shown_rows(result, parts.MOST_ROWS)),
        parts.plain_grid("Limits", cases.LIMIT_HEADINGS, limits),
    ]
    lines = [
        (f"{name}: {title}", chart)
        for name, each in named.items()
        if each.converged
        for title, chart in steady.grade_lines(each, paths)
    ]
    first, own = next(iter(named.items()))
    sections = [
        Section("Cases", tables=tables),
        Section("Hydraulic grade by case", charts=lines),
        *(
            each._replace(title=f"{each.title}: {first}")
            for each in page_of(own, paths).sections
            if each.title != "Hydraulic grade"
        ),
    ]
    case_of = {id(each): f"[{name}]" for name, own in named.items() for each in own.findings}
    return _page(
        result.stated.network,
        cases.verdict(result),
        result.converged,
        result.findings,
        sections,
        lambda each: case_of[id(each)],
    )


@page_of.register
def _(run: Simulation, paths: Paths) -> Page:
    network, units, summary = run.network, simulation.units_of(run), run.summary
    means: dict[str, dict[str, dict[str, Any]]] = {"nodes": {}, "pipes": {}}
    ranges: list[list[str]] = []
    for target, (measure, values) in run.series.items():
        if measure != "text" and len(known := values[~np.isnan(values)]):
            means[target.section].setdefault(str(target.name), {})[".".join(target.keys)] = float(
                known.mean()
            )
            output = outputs_of(network.registry.elements[target.model(network).type])[
                target.keys[0]
            ]
            if output.headline and len(ranges) < parts.MOST_ROWS and known.any():
                ranges.append(
                    [
                        str(target.name),
                        ".".join(target.keys).replace("_", " "),
                        units.shown_unit(measure),
                        *figures([known.min(), known.mean(), known.max()], measure, units),
                    ]
                )
    tables = [
        parts.grid(title, rows, measured_as(**measures), units)
        for _, title, rows, measures in simulation.summary_tables(run)
        if run.steps
    ]
    columns = [
        *map(parts.Column, ("id", "result", "unit")),
        *(parts.Column(each, numeric=True) for each in ("least", "mean", "most")),
    ]
    sections = [
        Section(
            "Through time",
            "At the report times, so a peak between them may not show.",
            charts=list(run_charts(run)),
        ),
        _drawing(network, means, run.findings, "Values are means over the report times."),
        Section(
            "Totals",
            simulation.energy_text(summary, units),
            tables=[*tables, parts.balance_grid(run.balance, ("volume", "mass"), units)],
        ),
        Section("Results", tables=[Grid("Over the report times", columns, ranges, True)]),
        Section("Methods", tables=[parts.methods_grid(network)]),
    ]
    verdict = f"{simulation.verdict(run)[:-1]}, {terminal.tally(run.findings)}."
    return _page(network, verdict, run.converged, run.findings, sections)


@page_of.register
def _(result: Sweep, paths: Paths) -> Page:
    network, columns = result.network, result.columns()
    headers = [
        parts.Column(""),
        parts.Column(""),
        *(parts.Column(each, numeric=True) for each in sweep.HEADINGS),
        parts.Column(""),
    ]
    numbers = columns.pop("scenario")[: parts.MOST_ROWS].tolist()
    rows = {
        str(number): {key: plain(each[row]) for key, each in columns.items()}
        for row, number in enumerate(numbers)
    }
    outputs = measured_as(**{key: result.measures.get(key, "text") for key in list(columns)[:40]})
    tables = [
        Grid("Percentiles", headers, sweep.percentile_rows(result, parts.MOST_ROWS)),
        parts.grid(
            "Scenarios", rows, outputs, network.file_units, "scenario", int(result.finished.sum())
        ),
    ]
    sections = [
        Section("Plots", charts=list(sweep_charts(result)), paired=True),
        Section("Results", tables=tables),
        Section("Methods", tables=[parts.methods_grid(network)]),
    ]
    return _page(
        network,
        sweep.verdict(result),
        bool(result.converged.all()),
        result.findings,
        sections,
        lambda each: f"In {100 * result.chance(each):.3g} % of scenarios,",
    )


@page_of.register
def _(result: Design, paths: Paths) -> Page:
    headers, by_case = ["", "before", "after"], result.after.findings
    tables = [
        parts.plain_grid("Choices", headers, design.choice_rows(result)),
        parts.plain_grid("Figures", headers, design.figure_rows(result)),
    ]
    for title, own in (
        ("Limits that it breaks", result.violations),
        ("Binding limits", result.binding),
    ):
        tables += [
            parts.plain_grid(
                title, ["limit"], [[design.constraint_text(each, result)] for each in own]
            )
        ] * bool(own)
    if result.front:
        tables.append(
            parts.plain_grid(
                "Trade-off", list(map(design.title, result.objectives)), design.front_rows(result)
            )
        )
    note = f"Method: {result.method}, seed {result.seed}. What follows is of its normal case."
    sections = [
        Section("Design", tables=tables),
        Section("Search", note, charts=list(design_charts(result)), paired=True),
    ]
    sections += page_of(next(iter(result.after.outcomes.values())), paths).sections
    case_of = {
        id(each): f"[{case}]" * (len(by_case) > 1) for case, own in by_case.items() for each in own
    }
    page = _page(
        result.network,
        design.verdict(result),
        result.feasible,
        worst_first(result.findings),
        sections,
        lambda each: case_of[id(each)],
    )
    return replace(page, title=result.name or page.title)

"""Charts of a sweep and of an optimisation."""

from typing import Any

import numpy as np

from netsolve.optimizer.result import Design
from netsolve.report.figures.charts import (
    BLUE,
    GREY,
    SEVERITY_COLOURS,
    axis_title,
    bars,
    chart,
    named_rows,
    shown,
    text,
)
from netsolve.report.figures.steady import Figures
from netsolve.report.terminal.design import title
from netsolve.studies.sweeps.result import OUTAGE, Sweep

MOST_RESULTS, _MOST_INPUTS, _MOST_POINTS, _MOST_BARS = 6, 2, 3000, 20
_FEWEST_FOR_HISTOGRAM, _MOST_LEVELS = 50, 8


def sweep_charts(sweep: Sweep) -> Figures:
    if findings := [each for each in sweep.findings if each.severity != "info"][:_MOST_BARS]:
        labels = [
            f"{each.element}: {each.code}" if each.element else each.code for each in findings
        ]
        colours = [SEVERITY_COLOURS[each.severity] for each in findings]
        yield (
            "Chance of each finding",
            bars(
                labels,
                [100 * sweep.chance(each) for each in findings],
                "share of scenarios [%]",
                colours,
            ),
        )
    moving = [label for label, marks in sweep.percentiles.items() if marks[0] != marks[100]]
    for label in moving[:MOST_RESULTS]:
        for name in _strongest(sweep, label):
            yield f"{label} against {name}", _against(sweep, label, name)
        if OUTAGE in sweep.inputs:
            yield f"{label} by outage", _by_outage(sweep, label)
        if sweep.converged.sum() >= _FEWEST_FOR_HISTOGRAM:
            yield f"Spread of {label}", _spread(sweep, label)


def _strongest(sweep: Sweep, label: str) -> list[str]:
    """The inputs that a result follows most closely."""

    def strength(name: str) -> float:
        known = ~np.isnan(sweep.results[label])
        if sweep.measures[name] == "text":
            return 1.0
        with np.errstate(all="ignore"):
            return float(
                np.nan_to_num(
                    abs(np.corrcoef(sweep.inputs[name][known], sweep.results[label][known])[0, 1])
                )
            )

    return sorted((each for each in sweep.inputs if each != OUTAGE), key=strength, reverse=True)[
        :_MOST_INPUTS
    ]


def _against(sweep: Sweep, label: str, name: str) -> Any:
    """On a grid of one or two inputs it has a line for each level of the other."""
    units, measures = sweep.network.file_units, sweep.measures
    figure = chart(
        axis_title(name, measures[name], units), axis_title(label, measures[label], units), 320
    )
    rows = np.flatnonzero(sweep.finished)[:: len(sweep) // _MOST_POINTS + 1]
    others = [each for each in sweep.inputs if each != name]
    levels = np.array(
        [" ".join(_level(sweep, each, row) for each in others) for row in rows.tolist()]
    )
    as_lines = len(set(levels)) <= _MOST_LEVELS and measures[name] != "text"
    for level in dict.fromkeys(levels.tolist()) if as_lines else [None]:
        own = rows[levels == level] if as_lines else rows
        own = own[np.argsort(sweep.inputs[name][own], kind="stable")] if as_lines else own
        x = shown(sweep.inputs[name][own], measures[name], units)
        y = shown(sweep.results[label][own], measures[label], units)
        marker = {"size": 6 if len(rows) < 200 else 3.5, "opacity": 1 if as_lines else 0.6}
        figure.add_scatter(
            x=x,
            y=y,
            mode="lines+markers" if as_lines else "markers",
            marker=marker,
            name=text(level or ""),
            showlegend=bool(level),
        )
    return figure


def _level(sweep: Sweep, name: str, row: int) -> str:
    value, measure = sweep.inputs[name][row], sweep.measures[name]
    return (
        str(value or "no outage" if name == OUTAGE else value)
        if measure == "text"
        else sweep.network.file_units.show(value, measure)
    )


def _by_outage(sweep: Sweep, label: str) -> Any:
    """The outages that move it furthest, after the plant with nothing out."""
    units = sweep.network.file_units
    measure = sweep.measures[label]
    by_outage = dict[str, list[float]]()
    for name, value in zip(sweep.inputs[OUTAGE], sweep.results[label].tolist(), strict=True):
        by_outage.setdefault(name or "no outage", []).extend([value] * (value == value))
    marks = {
        name: np.percentile(each or [np.nan], [0, 50, 100]) for name, each in by_outage.items()
    }
    usual, *names = marks
    names = [
        usual,
        *sorted(
            names,
            key=lambda each: -np.nan_to_num(abs(marks[each][1] - marks[usual][1]), nan=np.inf),
        )[:_MOST_BARS],
    ]
    low, middle, high = (
        np.array(shown([marks[each][n] for each in names], measure, units), dtype=float)
        for n in range(3)
    )
    figure = chart(axis_title(label, measure, units), "", 90 + 22 * len(names))
    spread = {
        "array": (high - middle).tolist(),
        "arrayminus": (middle - low).tolist(),
        "color": GREY,
    }
    figure.add_scatter(
        x=middle.tolist(),
        y=list(range(len(names))),
        mode="markers",
        marker_size=9,
        error_x=spread,
        hoverinfo="x",
    )
    return named_rows(figure, [each if by_outage[each] else f"{each} (no value)" for each in names])


def _spread(sweep: Sweep, label: str) -> Any:
    units, measure, values = sweep.network.file_units, sweep.measures[label], sweep.results[label]
    values = units.from_si(values[~np.isnan(values)], measure)
    counts, edges = np.histogram(
        values, 30, (values.min(), values.max() + 1e-9 * abs(values.max()))
    )
    figure = chart(axis_title(label, measure, units), "scenarios", 320).update_layout(bargap=0.05)
    return figure.add_bar(
        x=((edges[1:] + edges[:-1]) / 2).tolist(), y=counts.tolist(), marker_color=BLUE
    )


def design_charts(design: Design) -> Figures:
    units, names = design.network.file_units, list(design.objectives)
    titles = [axis_title(title(each), design.measures[each], units) for each in names]
    if design.front:
        x, y = (
            shown([each.objectives[n] for each in design.front], design.measures[name], units)
            for n, name in enumerate(names)
        )
        yield (
            "Trade-off",
            chart(titles[0], titles[1], 340).add_scatter(x=x, y=y, mode="lines+markers"),
        )
    if len(design.history) > 1:
        tried, best = zip(*design.history, (design.evaluations, design.history[-1][1]), strict=True)
        figure = chart("designs tried", titles[0], 320).update_xaxes(
            type="log" if design.evaluations > 1000 else "linear"
        )
        yield (
            "Best so far",
            figure.add_scatter(
                x=tried,
                y=shown(best, design.measures[names[0]], units),
                mode="lines+markers",
                line_shape="hv",
            ),
        )
    if switched := [each for each in design.choices if each.step and each.name.endswith(".closed")]:
        figure = chart("time [h]", "", 90 + 28 * len(switched))
        for row, each in enumerate(switched):
            step = (each.step or 0) / 3600
            starts = [step * slot for slot, closed in enumerate(each.after) if not closed]
            figure.add_bar(
                base=starts,
                x=[step] * len(starts),
                y=[row] * len(starts),
                orientation="h",
                marker_color=BLUE,
                showlegend=False,
                hoverinfo="skip",
            )
        figure.update_layout(barmode="overlay", xaxis_range=[0, step * len(each.after)])
        yield (
            "When each runs",
            named_rows(figure, [each.name.removesuffix(".closed") for each in switched]),
        )

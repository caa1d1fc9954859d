"""Charts of a run through time."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from netsolve.model.outputs import CONTENTS, outputs_of
from netsolve.model.paths import Target
from netsolve.report.figures.charts import (
    GREY,
    INK,
    SEVERITY_COLOURS,
    axis_title,
    chart,
    named_rows,
    shown,
    text,
)
from netsolve.report.figures.steady import Figures
from netsolve.simulation import Simulation
from netsolve.simulation.accounts import price_at

MOST_LINES, _MOST_FINDINGS, _MOST_CHARTS = 10, 20, 8
_TIME = "time [h]"
_FIRST = ("level", "flow", "solids_by_volume")
_AS_STEPS = ("flow", "power")  # measures that jump when something switches


def run_charts(run: Simulation) -> Figures:
    if not len(run.times):
        return
    hours, units = (run.times / 3600).tolist(), run.network.file_units
    for name, (measure, lines) in list(_subjects(run).items())[:_MOST_CHARTS]:
        figure = chart(_TIME, axis_title(name.replace("_", " "), measure, units), 320)
        liveliest = sorted(lines, key=lambda each: -np.nanstd(lines[each]))[:MOST_LINES]
        for target in (each for each in lines if each in liveliest):
            shape = "hv" if measure in _AS_STEPS else "linear"
            figure.add_scatter(
                x=hours,
                y=shown(lines[target], measure, units),
                name=text(target.name),
                mode="lines",
                line={"shape": shape, "width": 1.6},
                showlegend=True,
            )
        more = (
            f": the {MOST_LINES} of {len(lines)} that move most" if len(lines) > MOST_LINES else ""
        )
        yield f"{name.replace('_', ' ').capitalize()}{more}", figure
    yield from _power(run, hours)
    yield from _timeline(run)


def _subjects(run: Simulation) -> dict[str, tuple[str, dict[Target, Any]]]:
    """The results that move: the usual ones, and those of plugins or of the user's own choice."""
    network, found = run.network, dict[str, tuple[str, dict[Target, Any]]]()
    is_chosen = len({each.keys for each in run.series}) <= _MOST_CHARTS
    for target, (measure, values) in run.series.items():
        cls, name = network.registry.elements[target.model(network).type], ".".join(target.keys)
        if measure == "text" or not (
            np.fmax.reduce(values) > np.fmin.reduce(values) or (name == "level" and values[0] > 0)
        ):
            continue
        foreign = (
            network.registry.owners[cls] != "netsolve"
            and name in cls.outputs
            and outputs_of(cls)[name].headline
        )
        usual = name in _FIRST and (
            target.section == "nodes" and (name not in CONTENTS or "level" in cls.outputs)
        )
        if is_chosen or usual or foreign or (name == "flow" and not run.summary.machines):
            found.setdefault(name, (measure, {}))[1][target] = values
    return dict(sorted(found.items(), key=lambda each: (*_FIRST, each[0]).index(each[0])))


def _power(run: Simulation, hours: list[float]) -> Figures:
    powers = [
        values for target, (_, values) in run.series.items() if target.keys == ("shaft_power",)
    ]
    if not powers:
        return
    units = run.network.file_units
    figure = chart(_TIME, axis_title("power", "power", units), 320)
    figure.add_scatter(
        x=hours,
        y=shown(np.nansum(powers, axis=0), "power", units),
        name="power",
        mode="lines",
        fill="tozeroy",
        line={"shape": "hv", "width": 1},
    )
    if any(prices := [price_at(run.network, each) for each in run.times.tolist()]):
        figure.add_scatter(
            x=hours,
            y=prices,
            name="price",
            mode="lines",
            yaxis="y2",
            line={"shape": "hv", "color": INK, "width": 1.2, "dash": "dot"},
        )
        title = text(
            f"price [{run.network.tariff.currency}/kWh]"
            if run.network.tariff.currency
            else "price per kWh"
        )
        figure.update_layout(
            yaxis2={
                "title": {"text": title},
                "overlaying": "y",
                "side": "right",
                "rangemode": "tozero",
                "tickmode": "auto",
                "showgrid": False,
                "automargin": True,
                "linecolor": GREY,
            }
        )
    yield "Power", figure


def _timeline(run: Simulation) -> Iterator[tuple[str, Any]]:
    findings = [each for each in run.findings if each.intervals and each.severity != "info"][
        :_MOST_FINDINGS
    ]
    if findings:
        figure = chart(_TIME, "", 90 + 24 * len(findings))
        for row, each in enumerate(findings):
            hours = [
                edge for start, end in each.intervals for edge in (start / 3600, end / 3600, None)
            ]
            colour = SEVERITY_COLOURS[each.severity]
            marker = {"symbol": "line-ns", "size": 9, "line": {"width": 1, "color": colour}}
            figure.add_scatter(
                x=hours,
                y=[row] * len(hours),
                mode="lines+markers",
                line={"color": colour, "width": 12},
                marker=marker,
                showlegend=False,
                hoverinfo="x",
            )
        figure.update_xaxes(range=[0, run.network.time.duration / 3600])
        yield (
            "When findings hold",
            named_rows(figure, [f"{each.element}: {each.code}" for each in findings]),
        )

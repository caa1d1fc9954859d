"""Charts of a steady solution."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Solution
from netsolve.plugin.element import is_machine
from netsolve.report.figures.charts import (
    AMBER,
    BLUE,
    GREY,
    INK,
    RED,
    axis_title,
    bars,
    chart,
    shown,
    text,
)
from netsolve.studies.duty_curves import CurveFinder, DutyCurves
from netsolve.studies.energy import energy_balance
from netsolve.studies.grade_line import GradeLine, Routes
from netsolve.units import Units

MOST_PUMPS, MOST_PIPES = 6, 30
_LETTER_SHARE = 1 / 75  # of the width of a chart on paper

Figures = Iterator[tuple[str, Any]]


def grade_lines(solution: Solution, paths: Sequence[Sequence[str]]) -> Figures:
    ways = Routes(solution)
    for line in map(ways.through, paths) if paths else ways.main_lines():
        yield f"Grade line, {line.name}", _grade_line(line, solution.network.file_units)


def _grade_line(line: GradeLine, units: Units) -> Any:
    figure = chart(
        axis_title("distance", "length", units),
        axis_title("elevation and head", "head", units),
        400,
    )
    curves = (
        ("pipe", line.elevation, INK, "solid", 2.5),
        ("hydraulic grade", line.head, BLUE, "solid", 2),
        ("at its rating", line.rating, RED, "dash", 1.3),
        ("at vapour pressure", line.vapour, AMBER, "dot", 1.3),
    )
    distance, names = shown(line.distance, "length", units), list(map(text, line.elements))
    for name, values, colour, dash, width in curves:
        if not np.isnan(values).all():
            style = {"color": colour, "dash": dash, "width": width}
            figure.add_scatter(
                x=distance,
                y=shown(values, "head", units),
                name=name,
                mode="lines",
                line=style,
                hovertext=names,
            )
    # Names stand along the top, each only if it clears the last even on paper.
    per_letter = _LETTER_SHARE * line.distance[-1]
    length = line.distance[-1]
    named = [line.stops[0]]
    for stop in line.stops[1:]:
        gaps = (
            (abs(stop[1] - each[1]), len(stop[0]) + len(each[0]))
            for each in (named[-1], line.stops[-1])
        )
        if stop is line.stops[-1] or all(
            gap > per_letter * (letters / 2 + 2) for gap, letters in gaps
        ):
            named.append(stop)
    span = shown([-0.02 * length, 1.02 * length or 1.0], "length", units)
    top = {
        "overlaying": "x",
        "side": "top",
        "matches": "x",
        "ticks": "outside",
        "tickangle": 0,
        "showgrid": False,
        "zeroline": False,
        "automargin": True,
    }
    marks = {
        "tickvals": shown([at for _, at in named], "length", units),
        "ticktext": [text(name) for name, _ in named],
    }
    figure.add_scatter(x=span, y=[None, None], xaxis="x2", showlegend=False, hoverinfo="skip")
    return figure.update_layout(
        xaxis_range=span, xaxis2=top | marks, legend_y=1.09, margin={"t": 56, "r": 50}
    )


def pump_curves(solution: Solution) -> Figures:
    """Of the machines that draw the most power, or that turn without delivering."""
    network = solution.network
    classes = {name: network.registry.elements[node.type] for name, node in network.nodes.items()}
    machines = {
        name: solution.nodes[name]
        for name, cls in classes.items()
        if is_machine(cls) and "flow" in outputs_of(cls)
    }
    turning = [name for name, each in machines.items() if each.get("shaft_power", each.flow) != 0]
    turning.sort(key=lambda name: -(machines[name].get("shaft_power") or np.inf))
    if turning:
        rig = CurveFinder(solution)
        for name in turning[:MOST_PUMPS]:
            yield f"Pump and system, {name}", _pump(rig.curves(name), network.file_units)


def _pump(curves: DutyCurves, units: Units) -> Any:
    figure = chart(axis_title("flow", "flow", units), axis_title("head", "head", units), 340)
    lines = [
        (
            "pump",
            np.where(np.isnan(curves.on_water), curves.derated, curves.on_water),
            BLUE,
            "solid",
        )
    ]
    if (np.abs(curves.on_water - curves.derated) > 1e-3 * np.abs(curves.on_water).max()).any():
        lines = [
            ("on water", curves.on_water, GREY, "dash"),
            ("derated", curves.derated, BLUE, "solid"),
        ]
    for name, heads, colour, dash in (*lines, ("system", curves.system, AMBER, "solid")):
        if not np.isnan(heads).all():
            points = {"x": shown(curves.flow, "flow", units), "y": shown(heads, "head", units)}
            figure.add_scatter(
                **points, name=name, mode="lines", line={"color": colour, "dash": dash}
            )
    flow, head = curves.duty
    label = text(f"{units.show(flow, 'flow')} at {units.show(head, 'head')}")
    figure.add_scatter(
        x=shown([flow], "flow", units),
        y=shown([head], "head", units),
        name=label,
        mode="markers",
        marker={"color": INK, "size": 10},
    )
    if (top := np.fmax.reduce([*curves.on_water, *curves.derated, 1.3 * head])) > 0:
        figure.update_yaxes(range=shown([min(0.0, 1.2 * head), 1.25 * top], "head", units))
    return figure


def deposition(solution: Solution) -> Figures:
    """The pipes nearest to their limit, or furthest below it."""
    if not any("deposition_velocity" in each.outputs for each in solution.pipes.blocks):
        return
    units, names = solution.network.file_units, list(solution.pipes)
    speed = np.abs(solution.pipes.array("velocity"))
    limit = solution.pipes.array("deposition_velocity")
    rows = np.flatnonzero((limit > 0) & (speed > 0))
    if len(rows := rows[np.argsort(speed[rows] / limit[rows])][:MOST_PIPES]):
        colours = np.where(speed[rows] < limit[rows], RED, BLUE).tolist()
        figure = bars(
            [names[row] for row in rows],
            shown(speed[rows], "velocity", units),
            axis_title("velocity", "velocity", units),
            colours,
        )
        marker = {"symbol": "line-ns", "size": 16, "line": {"width": 3, "color": INK}}
        figure.add_scatter(
            x=shown(limit[rows], "velocity", units),
            y=list(range(len(rows))),
            name="deposition velocity",
            mode="markers",
            marker=marker,
            showlegend=True,
            hoverinfo="x",
        )
        yield "Velocity against deposition velocity", figure


def energy(solution: Solution) -> Figures:
    units, powers = solution.network.file_units, energy_balance(solution)
    if any(powers.values()):
        colours = [INK, *[AMBER] * (len(powers) - 2), BLUE]
        yield (
            "Energy balance",
            bars(
                list(powers),
                shown(list(powers.values()), "power", units),
                axis_title("power", "power", units),
                colours,
            ),
        )

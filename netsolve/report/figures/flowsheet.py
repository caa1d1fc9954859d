"""A plant drawn with its equipment, flow arrows and colours, as SVG."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from plotly.colors import sample_colorscale

from netsolve.model.findings import Finding
from netsolve.model.network import Network
from netsolve.model.outputs import outputs_of
from netsolve.report.figures.layers import Edge, Spot
from netsolve.report.figures.placing import Label, Labeller, place
from netsolve.report.templates import render
from netsolve.units import plain_number

_DOT, _BOX = "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0Z", "M-9-7H9V7H-9Z"
_SIZE, _DENSE_SIZE = 1.5, 0.7  # times a symbol's own 20 units
_SHORTEST_WITH_ARROW, _MOST_ARROWS, _MOST_LABELS = 14.0, 600, 400
_COLOURINGS = {"velocity": "velocity", "pressure": "pressure", "concentration": "fraction"}
_SHADES = sample_colorscale(
    "Plasma", np.linspace(0.0, 0.72, 32).tolist()
)  # short of the halo's amber
_UNKNOWN = "#9aa3ab"

Results = Mapping[str, Mapping[str, Mapping[str, Any]]]
"""By section, id and name."""


class Scale(NamedTuple):
    name: str
    low: str
    high: str
    colours: list[str]  # one for each pipe


class _Line(NamedTuple):
    detail: int | None  # None for a joint without a pipe
    path: str
    arrow: tuple[float, float, float] | None  # x, y and degrees
    still: bool
    severity: str


class _Mark(NamedTuple):
    detail: int
    spot: Spot
    symbol: str | None
    mirrored: bool
    label: Label | None
    severity: str


@dataclass(frozen=True, repr=False)
class Flowsheet:
    """`details` holds the lines of text for each pipe and then each node."""

    width: float
    height: float
    dense: bool
    size: float
    lines: list[_Line]
    marks: list[_Mark]
    scales: list[Scale]
    details: list[list[str]]
    shades = _SHADES

    def to_svg(self) -> str:
        """Coloured by velocity."""
        return render("flowsheet.svg", sheet=self, alone=True)

    def _repr_svg_(self) -> str:
        return self.to_svg()


def flowsheet(network: Network, results: Results, findings: Sequence[Finding]) -> Flowsheet:
    flows = [results["pipes"].get(name, {}).get("flow") or 0.0 for name in network.pipes]
    pipes = [
        (p.from_, p.to)[:: -1 if flow < 0 else 1]
        for p, flow in zip(network.pipes.values(), flows, strict=True)
    ]
    edges: list[Any] = [*pipes, *_joints(network)]
    placement, raised = place(network, edges), dict[Any, list[Finding]]()
    for each in findings:
        raised.setdefault((each.section, each.element), []).append(each)
    owners = [
        (section, name) for section in ("pipes", "nodes") for name in getattr(network, section)
    ]
    severities = [
        next((f.severity for f in raised.get(each, ()) if f.severity != "info"), "")
        for each in owners
    ]
    lengths = [math.dist(each[0], each[-1]) for each in placement.routes[: len(pipes)]]
    shortest = max(
        [_SHORTEST_WITH_ARROW, *sorted(lengths)[-_MOST_ARROWS:][:1] * (len(lengths) > _MOST_ARROWS)]
    )
    lines = [
        _Line(
            number,
            _path(route, placement.curved),
            _arrow(route, placement.curved) if flow and length >= shortest else None,
            not flow,
            severity,
        )
        for number, (route, flow, length, severity) in enumerate(
            zip(placement.routes, flows, lengths, severities, strict=False)
        )
    ]
    lines += [
        _Line(None, _path(route, placement.curved), None, False, "")
        for route in placement.routes[len(pipes) :]
    ]
    size = _DENSE_SIZE if placement.dense else _SIZE
    marks = list(_marks(network, placement, edges, size, severities[len(pipes) :]))
    details = [
        list(_details(network, each, results[each[0]].get(each[1], {}), raised.get(each, [])))
        for each in owners
    ]
    return Flowsheet(
        placement.width,
        placement.height,
        placement.dense,
        size,
        lines,
        marks,
        list(_scales(network, results)),
        details,
    )


def _joints(network: Network) -> Iterator[Edge]:
    for name, node in network.nodes.items():
        cls = network.registry.elements[node.type]
        for port, target in (node.connect or {}).items():
            other, _, far_port = (
                (target, "", "") if target in network.nodes else target.rpartition(".")
            )
            far = network.registry.elements[network.nodes[other].type]
            fed = (
                port.lower() in cls.inlets
                if len(cls.ports()) > 1
                else len(far.ports()) > 1 and far_port.lower() not in far.inlets
            )
            yield (other, name) if fed else (name, other)


def _path(route: list[Spot], curved: bool) -> str:
    """A curve leaves and meets nodes level, and takes its bends smoothly."""
    if not curved:
        return "M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in route)
    slopes = [
        0.0,
        *((b[1] - a[1]) / (b[0] - a[0] or 1.0) for a, b in zip(route, route[2:], strict=False)),
        0.0,
    ]
    text = "M{:.1f} {:.1f}".format(*route[0])
    for ((x, y), (end_x, end_y)), (leaving, arriving) in zip(
        pairwise(route), pairwise(slopes), strict=True
    ):
        reach = (end_x - x) * (0.5 if len(route) == 2 else 0.36)
        points = (
            x + reach,
            y + reach * leaving,
            end_x - reach,
            end_y - reach * arriving,
            end_x,
            end_y,
        )
        text += "C" + " ".join(f"{each:.1f}" for each in points)
    return text


def _arrow(route: list[Spot], curved: bool) -> tuple[float, float, float]:
    """In the middle of a plain line, or else on its middle bend."""
    middle = (len(route) - 1) // 2
    (x, y), (end_x, end_y) = route[max(middle - 1, 0)], route[middle + 1]
    angle = math.degrees(math.atan2((end_y - y) * (2 if curved and not middle else 1), end_x - x))
    at = route[middle] if middle else ((x + end_x) / 2, (y + end_y) / 2)
    return round(at[0], 1), round(at[1], 1), round(angle)


def _marks(
    network: Network, placement: Any, edges: list[Edge], size: float, severities: list[str]
) -> Iterator[_Mark]:
    spots = placement.spots
    labeller = Labeller(placement)
    heading = dict.fromkeys(network.nodes, 0.0)
    for start, end in edges:
        for name in (start, end):
            heading[name] += spots[end][0] - spots[start][0]
    classes = {name: network.registry.elements[node.type] for name, node in network.nodes.items()}
    symbols = {
        name: cls.symbol or (_BOX if len(cls.ports()) > 1 else None)
        for name, cls in classes.items()
    }
    named = sorted(
        (name for name in symbols if symbols[name] or not placement.dense),
        key=lambda name: not symbols[name],
    )
    radii = {name: size * (10 if symbols[name] else 3.5) for name in named[:_MOST_LABELS]}
    for name, radius in radii.items():
        labeller.reserve(spots[name], radius)
    labels = {name: labeller.label(name, spots[name], radius) for name, radius in radii.items()}
    for number, (name, severity) in enumerate(
        zip(network.nodes, severities, strict=True), len(network.pipes)
    ):
        symbol = symbols[name] or (None if placement.dense else _DOT)
        spot = (round(spots[name][0], 2), round(spots[name][1], 2))
        yield _Mark(number, spot, symbol, heading[name] < 0, labels.get(name), severity)


def _details(
    network: Network, owner: tuple[str, str], result: Mapping[str, Any], findings: list[Finding]
) -> Iterator[str]:
    kind, units = getattr(network, owner[0])[owner[1]].type, network.file_units
    yield f"{owner[1]} ({kind.replace('_', ' ')})"
    for key, output in outputs_of(network.registry.elements[kind]).items():
        shown = output.headline or key in ("inlet_pressure", "outlet_pressure")
        if (
            shown
            and (value := result.get(key)) is not None
            and (network.solids or "solids" not in key)
        ):
            text = value if output.measure == "text" else units.show(value, output.measure)
            yield f"{key.replace('_', ' ')}: {text}"
    yield from (f"{each.severity}: {each.message}" for each in findings)


def _scales(network: Network, results: Results) -> Iterator[Scale]:
    units, own = network.file_units, [results["pipes"].get(name, {}) for name in network.pipes]

    def column(key: str) -> Any:
        return np.array([each.get(key) for each in own], dtype=float)

    columns = (
        np.abs(column("velocity")),
        (column("inlet_pressure") + column("outlet_pressure")) / 2,
        column("solids_by_volume"),
    )
    for (name, measure), values in zip(_COLOURINGS.items(), columns, strict=True):
        known = values[~np.isnan(values)]
        if not known.any():
            continue
        low, high = np.percentile(known, [1, 99] if len(known) > 200 else [0, 100])
        low = low if name == "pressure" else 0.0
        shades = np.clip(
            (values - low) / (high - low or 1.0) * (len(_SHADES) - 1), 0, len(_SHADES) - 1
        )
        colours = [
            _UNKNOWN if math.isnan(each) else _SHADES[round(each)] for each in shades.tolist()
        ]
        most = units.show(high, measure) + (" or more" if high < known.max() else "")
        yield Scale(name, plain_number(units.from_si(low, measure)), most, colours)

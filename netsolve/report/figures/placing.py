"""Where a flowsheet's nodes, lines and labels go, in pixels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from netsolve.model.network import Network
from netsolve.report.figures.layers import Edge, Spot, lay_out

FONT = 12.0
LONGEST_LABEL = 22  # characters; the details on hover give the rest
_LETTER = 0.62 * FONT  # wide enough for most faces
_WIDTH, _HEIGHT, _MARGIN = 1100.0, 760.0, 50.0
_ROW, _LEAST_COLUMN, _PARTING = 74.0, 64.0, 30.0
_MOST_SPACED = 150  # nodes; more are drawn small, as on a map

Box = tuple[float, float, float, float]


@dataclass
class Placement:
    spots: dict[str, Spot]
    routes: list[list[Spot]]  # for each edge, ends included
    width: float
    height: float
    dense: bool
    curved: bool


def place(network: Network, edges: Sequence[Edge]) -> Placement:
    """By the nodes' `position`, if most have one, and otherwise in columns along the flow."""
    given = {name: node.position for name, node in network.nodes.items() if node.position}
    dense = len(network.nodes) > _MOST_SPACED
    if len(set(given.values())) < 2 or len(given) < len(network.nodes) / 3:
        cells, bends = lay_out(list(network.nodes), edges)
        if not dense:
            return _in_columns(cells, bends, edges)
        spots, width, height = _fitted(cells, keep_shape=False)
    else:
        spots, width, height = _fitted(
            _filled(list(network.nodes), {k: (x, -y) for k, (x, y) in given.items()}, edges),
            keep_shape=True,
        )
        _part(
            spots, [name for name in spots if name not in given], edges, 8.0 if dense else _PARTING
        )
    return Placement(
        spots, _apart([[spots[a], spots[b]] for a, b in edges], dense), width, height, dense, False
    )


def _in_columns(
    cells: dict[str, Spot], bends: list[list[Spot]], edges: Sequence[Edge]
) -> Placement:
    widths = np.full(int(max(x for x, _ in cells.values())) + 1, _LEAST_COLUMN)
    for name, (column, _) in cells.items():
        widths[int(column)] = max(widths[int(column)], _LETTER * min(len(name), LONGEST_LABEL) + 12)
    widths += max(min((_WIDTH - widths.sum()) / len(widths), 110.0), 0.0)
    centres = np.cumsum(widths) - widths / 2

    def spot(cell: Spot) -> Spot:
        return float(centres[int(cell[0])]), _MARGIN + _ROW * cell[1]

    spots = {name: spot(each) for name, each in cells.items()}
    routes = [
        [spots[a], *map(spot, own), spots[b]] for (a, b), own in zip(edges, bends, strict=True)
    ]
    lowest = max(y for _, y in (*spots.values(), *(each for route in routes for each in route)))
    return Placement(
        spots, _apart(routes, False), float(widths.sum()), lowest + _MARGIN, False, True
    )


def _filled(names: list[str], given: dict[str, Spot], edges: Sequence[Edge]) -> dict[str, Spot]:
    """A node without a position goes to the middle of its neighbours."""
    index = {name: number for number, name in enumerate(names)}
    ends = np.array([[index[a], index[b]] for a, b in edges], dtype=int).reshape(-1, 2).T
    joined = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), (len(names),) * 2)
    pull = np.array([1e9 if name in given else 1e-9 for name in names])
    middle = np.mean(list(given.values()), axis=0)
    wanted = np.array([given.get(name, middle) for name in names]) - middle
    springs = sparse.csgraph.laplacian(joined + joined.T) + sparse.diags_array(pull)
    return dict(
        zip(
            names,
            map(tuple, spsolve(springs.tocsc(), pull[:, None] * wanted).tolist()),
            strict=True,
        )
    )


def _fitted(spots: dict[str, Spot], keep_shape: bool) -> tuple[dict[str, Spot], float, float]:
    points = np.array(list(spots.values()), dtype=float)
    spans = np.maximum(np.ptp(points, axis=0), 1e-9)
    scales = (np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN) / spans
    scales = np.full(2, scales.min()) if keep_shape else scales
    points = (points - points.min(axis=0)) * scales + [(_WIDTH - spans[0] * scales[0]) / 2, _MARGIN]
    return (
        dict(zip(spots, map(tuple, points.tolist()), strict=True)),
        _WIDTH,
        spans[1] * scales[1] + 2 * _MARGIN,
    )


def _part(spots: dict[str, Spot], free: list[str], edges: Sequence[Edge], gap: float) -> None:
    """Machines in parallel would otherwise lie on one another."""
    alike: dict[Any, list[str]] = {}
    for name in free:
        alike.setdefault(tuple(round(each, 3) for each in spots[name]), []).append(name)
    neighbour = {a: b for edge in edges for a, b in (edge, edge[::-1])}
    for names in (each for each in alike.values() if len(each) > 1):
        x, y = _across(spots[names[0]], spots[neighbour.get(names[0], names[0])])
        for number, name in enumerate(names):
            shift = gap * (number - (len(names) - 1) / 2)
            spots[name] = spots[name][0] + shift * x, spots[name][1] + shift * y


def _across(start: Spot, end: Spot) -> Spot:
    length = math.dist(start, end)
    return (
        ((start[1] - end[1]) / length, (end[0] - start[0]) / length)
        if length > 1e-6
        else (0.0, 1.0)
    )


def _apart(routes: list[list[Spot]], dense: bool) -> list[list[Spot]]:
    """Lines between the same two nodes bow out to either side."""
    alike: dict[Any, list[list[Spot]]] = {}
    for route in (each for each in routes if len(each) == 2):
        alike.setdefault(tuple(sorted(route)), []).append(route)
    for (start, end), own in alike.items():
        x, y = _across(start, end)
        for number, route in enumerate(own if len(own) > 1 else ()):
            shift = (2.0 if dense else 26.0) * (number - (len(own) - 1) / 2)
            route.insert(
                1, ((start[0] + end[0]) / 2 + shift * x, (start[1] + end[1]) / 2 + shift * y)
            )
    return routes


class Label(NamedTuple):
    text: str
    x: float  # from its node
    y: float
    anchor: str


class Labeller:
    """Gives each label the first place round its node that is free, or else none."""

    def __init__(self, placement: Placement) -> None:
        self._width, self._height = placement.width, placement.height
        self._taken: list[Box] = []

    def reserve(self, spot: Spot, radius: float) -> None:
        self._taken.append((spot[0] - radius, spot[1] - radius, spot[0] + radius, spot[1] + radius))

    def label(self, name: str, spot: Spot, radius: float) -> Label | None:
        text = name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…"
        width, taken = _LETTER * len(text), np.array(self._taken).reshape(-1, 4).T
        for x, y, anchor in _places(radius + 3):
            left = spot[0] + x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
            box = left, spot[1] + y - FONT, left + width, spot[1] + y + 3
            inside = (
                box[0] >= 0 and box[1] >= 0 and box[2] <= self._width and box[3] <= self._height
            )
            if (
                inside
                and not (
                    (taken[0] < box[2])
                    & (taken[2] > box[0])
                    & (taken[1] < box[3])
                    & (taken[3] > box[1])
                ).any()
            ):
                self._taken.append(box)
                return Label(text, x, y, anchor)
        return None


def _places(gap: float) -> Iterator[tuple[float, float, str]]:
    yield from ((0.0, gap + FONT, "middle"), (0.0, -gap - 3, "middle"))
    yield from ((gap, FONT / 3, "start"), (-gap, FONT / 3, "end"))

"""Zones whose pressure nothing fixes, because every way into them is at rest."""

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import components
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.newton.residuals import Point, Residuals

_NO_DEPENDENCE = 1e-6


def pressure_zones(
    equations: Equations, residuals: Residuals, parted: Mask | None = None
) -> tuple[Index, int]:
    """A label for each node, shared by those whose pressures are tied; and the determined label.

    No pressure passes through the `parted` nodes.
    """
    outside, first = equations.layout.outside, equations.loss_count
    moving = np.ones(equations.count, dtype=bool)
    moving[equations.bounds.resting(residuals.point.flow)] = False
    fixed = equations.fixed
    if parted is not None and parted.any():
        moving &= ~parted[equations.source] & ~parted[equations.target]
        fixed = fixed & ~parted
    tying = moving.copy()
    tying[first:] = False
    island, count = equations.incidence.islands(tying)
    rows = equations.incidence.bridges[tying[equations.incidence.bridges]]
    starts, ends = [equations.source[rows]], [equations.target[rows]]
    if residuals.coupling is not None:
        pattern, slopes = equations.coupled_laws.pressures, residuals.coupling.by_pressure
        rows, nodes = pattern.rows, pattern.columns
        counts = moving[first:][rows] & (np.abs(slopes) > _NO_DEPENDENCE)
        rows, nodes, slopes = rows[counts], nodes[counts], slopes[counts]
        # A law of pressure differences ties its ports together; any other ties them down.
        anchor = np.full(equations.count - first, outside)
        anchor[rows] = nodes
        anchor[np.abs(np.bincount(rows, slopes, len(anchor))) > _NO_DEPENDENCE] = outside
        starts.append(nodes)
        ends.append(anchor[rows])
    merged = np.arange(count)
    merged[island[fixed]] = island[outside]
    edges = (merged[island[np.concatenate(each)]] for each in (starts, ends))
    labels = components(count, *edges)[merged].take(island)
    return labels, int(labels[outside])


def feels(equations: Equations, residuals: Residuals, end: Index) -> Mask:
    """Whether each branch's law depends on the pressure at this end of it."""
    felt = np.arange(equations.count) < equations.loss_count
    if residuals.coupling is not None:
        pattern = equations.coupled_laws.pressures
        rows, slopes = equations.loss_count + pattern.rows, residuals.coupling.by_pressure
        felt[rows[(np.abs(slopes) > _NO_DEPENDENCE) & (pattern.columns == end[rows])]] = True
    return felt


def dead_end_pressures(
    newton: Newton, residuals: Residuals, zone: Index, known: int, parted: Mask
) -> Array:
    """The pressures of a solved state, with NaN where they are not unique.

    A dead end behind a pump or non-return valve is the exception. It takes the pressure at which
    that element would start to feed it, such as the pump's shut-off pressure, if that fills it.
    """
    eq, (flow, pressure), first = newton.equations, residuals.point, zone
    whole = ~parted[eq.source] & ~parted[eq.target]
    feeds = whole & (flow == 0) & (eq.least == 0) & (eq.most > 0) & (eq.forward == 0)
    feeds &= ~eq.unlimited
    while True:
        start, end = zone[eq.source], zone[eq.target]
        feeding = feeds & (start == known) & (end != known)
        if not feeding.any():
            break
        ahead = np.maximum(np.where(flow < 0, eq.backward, eq.forward) - residuals.raw, 0.0)
        behind = np.maximum(residuals.raw - np.where(flow > 0, eq.forward, eq.backward), 0.0)
        apart = whole & (start != end)
        forward, backward = apart & (flow < eq.most), apart & (flow > eq.least)
        room = _room_to_fall(
            len(zone),
            known,
            np.r_[start[forward], end[backward]],
            np.r_[end[forward], start[backward]],
            np.r_[ahead[forward], behind[backward]],
        )
        feeding &= ahead <= room[end] + 10 * newton.evaluator.allowance(pressure)
        if not feeding.any():
            break
        fall = np.minimum(room, room[np.isfinite(room)].max())
        np.minimum.at(
            fall, end[feeding], -residuals.raw[feeding]
        )  # an earlier round may have gone too far
        pressure = pressure - fall[zone]
        residuals = newton.evaluator.evaluate(Point(flow.copy(), pressure))
        opens = np.abs(residuals.raw) <= 10 * newton.evaluator.allowance(pressure)
        opens &= feels(eq, residuals, eq.target)
        feeds &= ~feeding  # one that is still shut does not answer to its outlet
        zone = np.where(np.isin(zone, end[feeding & opens]), known, zone)
    fed = (zone == known) & (first != known)
    if (low := fed & (pressure < 0)).any() and (low := low & (pressure < eq.floors.least)).any():
        within = fed[eq.source] & fed[eq.target]
        labels = components(len(zone), eq.source[within], eq.target[within])
        zone = np.where(np.isin(labels, labels[low]), first, zone)
    return np.where(zone == known, pressure, np.nan)


def _room_to_fall(count: int, known: int, starts: Index, ends: Index, slack: Array) -> Array:
    """How far each zone's pressure can fall before something flows into it: shortest paths."""
    room = np.full(count, np.inf)
    room[known] = 0.0
    while True:
        reach = room[starts] + slack
        shorter = reach < room[ends]
        if not shorter.any():
            return room
        np.minimum.at(room, ends[shorter], reach[shorter])

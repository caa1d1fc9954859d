"""Zones whose pressure nothing fixes, because every way into them is at rest."""

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import components
from netsolve.solver.newton.iteration import Newton
from netsolve.solver.newton.residuals import Balance, Point

_NO_DEPENDENCE = 1e-6


def pressure_zones(
    equations: Equations, balance: Balance, parted: Mask | None = None
) -> tuple[Index, int]:
    """A label for each hub, shared by those whose pressures are tied; and the determined label.

    No pressure passes through the `parted` hubs.
    """
    outside, first = equations.layout.outside, equations.loss_count
    moving = np.ones(equations.count, dtype=bool)
    moving[equations.bounds.resting(balance.point.flow)] = False
    fixed = equations.fixed
    if parted is not None and parted.any():
        moving &= ~parted[equations.source] & ~parted[equations.target]
        fixed = fixed & ~parted
    tying = moving.copy()
    tying[first:] = False
    island, count = equations.incidence.islands(tying)
    rows = equations.incidence.bridges[tying[equations.incidence.bridges]]
    starts, ends = [equations.source[rows]], [equations.target[rows]]
    if balance.coupling is not None:
        pattern, slopes = equations.coupled_laws.pressures, balance.coupling.by_pressure
        rows, hubs = pattern.rows, pattern.columns
        counts = moving[first:][rows] & (np.abs(slopes) > _NO_DEPENDENCE)
        rows, hubs, slopes = rows[counts], hubs[counts], slopes[counts]
        # A law of pressure differences ties its ports together; any other ties them down.
        anchor = np.full(equations.count - first, outside)
        anchor[rows] = hubs
        anchor[np.abs(np.bincount(rows, slopes, len(anchor))) > _NO_DEPENDENCE] = outside
        starts.append(hubs)
        ends.append(anchor[rows])
    merged = np.arange(count)
    merged[island[fixed]] = island[outside]
    edges = (merged[island[np.concatenate(each)]] for each in (starts, ends))
    labels = components(count, *edges)[merged].take(island)
    return labels, int(labels[outside])


def feels(equations: Equations, balance: Balance, end: Index) -> Mask:
    """Whether each branch's law depends on the pressure at this end of it."""
    felt = np.arange(equations.count) < equations.loss_count
    if balance.coupling is not None:
        pattern = equations.coupled_laws.pressures
        rows, slopes = equations.loss_count + pattern.rows, balance.coupling.by_pressure
        felt[rows[(np.abs(slopes) > _NO_DEPENDENCE) & (pattern.columns == end[rows])]] = True
    return felt


def dead_end_pressures(
    newton: Newton, balance: Balance, zone: Index, known: int, parted: Mask
) -> Array:
    """The pressures of a solved state, with NaN where they are not unique.

    A dead end behind a pump or non-return valve is the exception. It takes the pressure at which
    that element would start to feed it, such as the pump's shut-off pressure, if that fills it.
    """
    eq, (flow, pressure), first = newton.equations, balance.point, zone
    whole = ~parted[eq.source] & ~parted[eq.target]
    feeds = whole & (flow == 0) & (eq.least == 0) & (eq.most > 0) & (eq.forward == 0)
    feeds &= ~eq.unlimited
    while True:
        start, end = zone[eq.source], zone[eq.target]
        feeding = feeds & (start == known) & (end != known)
        if not feeding.any():
            break
        ahead = np.maximum(np.where(flow < 0, eq.backward, eq.forward) - balance.spare, 0.0)
        behind = np.maximum(balance.spare - np.where(flow > 0, eq.forward, eq.backward), 0.0)
        apart = whole & (start != end)
        forward, backward = apart & (flow < eq.most), apart & (flow > eq.least)
        room = _room_to_fall(
            len(zone),
            known,
            np.r_[start[forward], end[backward]],
            np.r_[end[forward], start[backward]],
            np.r_[ahead[forward], behind[backward]],
        )
        feeding &= ahead <= room[end] + 10 * newton.scales.allowance(pressure)
        if not feeding.any():
            break
        fall = np.minimum(room, room[np.isfinite(room)].max())
        np.minimum.at(
            fall, end[feeding], -balance.spare[feeding]
        )  # an earlier round may have gone too far
        pressure = pressure - fall[zone]
        balance = newton.scales.weigh(Point(flow.copy(), pressure))
        opens = np.abs(balance.spare) <= 10 * newton.scales.allowance(pressure)
        opens &= feels(eq, balance, eq.target)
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

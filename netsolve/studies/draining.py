"""The legs that empty after a trip: those that air or vapour follows the liquid into."""

from typing import Any

import numpy as np

from netsolve.model.findings import plain
from netsolve.model.solution import Result
from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.equations import Equations
from netsolve.solver.free_fall import Streams, atmosphere_along
from netsolve.solver.graphs import components, reachable
from netsolve.solver.members import Member
from netsolve.solver.outcome import SteadyOutcome
from netsolve.solver.rest import starting_ways

_ROUND_OFF = 1e-8  # of the largest flow


def end_branches(equations: Equations, member: Member) -> tuple[Index, Index]:
    """Of a group of pipes: the branches at their inlets, and at their outlets."""
    cls, rows = member.group.cls, np.arange(equations.count)
    first = next(path for path in member.paths if path.source == cls.inlets[0])
    last = next(path for path in member.paths if path.target == cls.outlets[0])
    return rows[member.branches[first.name]], rows[member.branches[last.name]]


def legs(running: SteadyOutcome, after: SteadyOutcome) -> list[Result]:
    """Each has its `pipes`, its `direction` against the running flow, its `volume` and `flow`."""
    eq, flow = after.equations, after.balance.point.flow
    flow = flow * (np.abs(flow) > _ROUND_OFF * after.balance.flow_scale)
    free, (rows, start, end) = eq.unheld, Streams.of(eq, flow)
    open_ends = running.equations.unheld.fixed & ~running.equations.supplies & ~free.empty
    gas = (eq.held & ~free.fixed) | open_ends
    gas &= eq.surplus(flow) < -_ROUND_OFF * after.balance.flow_scale
    passing = ~free.fixed[end]
    reached = reachable(gas, start[passing], end[passing])
    rows, start, end = (each[reached[start]] for each in (rows, start, end))
    drains = np.zeros(eq.count)
    drains[rows] = flow[rows]
    outlets = free.fixed | (free.asked > 0)
    settled = starting_ways(after.steady.newton, drains).lowered(
        np.where(free.fixed, free.fixed_pressure, 0.0), ~outlets, atmosphere_along(eq, drains)
    )
    volume, names = _volumes(after, drains, settled)
    # Branches make one leg if one leads into the other, or if both lead to one junction.
    fed = np.isin(start, end) & ~free.fixed[start]
    inner = ~free.fixed[end]
    joins = np.r_[rows[fed], rows[inner]], eq.count + np.r_[start[fed], end[inner]]
    label = components(eq.count + len(gas), *joins)[: eq.count]
    back = running.balance.point.flow * flow < 0
    return [
        _leg(rows[label[rows] == each], volume, names, back, flow)
        for each in np.unique(label[volume > 0])
    ]


def _volumes(after: SteadyOutcome, flow: Array, pressure: Array) -> tuple[Array, Any]:
    """By branch: what empties by way of it, and the name of its pipe."""
    eq = after.equations
    volume, names = np.zeros(eq.count), np.full(eq.count, None, dtype=object)
    for member in eq.members[len(eq.layout.node_groups) :]:
        with member.group.blame():
            emptied = member.element.drained(member.state(flow, pressure))
        for rows, own in zip(end_branches(eq, member), emptied, strict=True):
            volume[rows] += np.nan_to_num(own)
            names[rows] = member.group.names
    return volume, names


def _leg(rows: Index, volume: Array, names: Any, back: Mask, flow: Array) -> Result:
    rows = rows[np.argsort(-volume[rows], kind="stable")]
    return Result(
        {
            "pipes": list(dict.fromkeys(names[rows[volume[rows] > 0]])),
            "direction": "back" if back[rows[0]] else "onward",
            "volume": plain(volume[rows].sum()),
            "flow": plain(np.abs(flow[rows]).max()),
        }
    )

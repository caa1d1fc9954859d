"""The legs that empty when machines stop: those that air or vapour follows the liquid into."""

from typing import Any

import numpy as np

from netsolve.errors import quote_names
from netsolve.model.findings import Finding, plain
from netsolve.model.solution import Result
from netsolve.physics.arrays import Array, Index, Mask, Values
from netsolve.plugin.element import Range
from netsolve.solver.assembly.graphs import components, reachable
from netsolve.solver.plant import Plant
from netsolve.solver.results.state import SolvedState
from netsolve.solver.slack.free_fall import NOTICEABLE, Streams, atmosphere_along
from netsolve.solver.slack.iteration import outlets
from netsolve.solver.slack.rest import starting_arcs
from netsolve.solver.steady import Concentrations
from netsolve.units import Units

_ROUND_OFF = 1e-8  # of the largest flow


def drain(
    running: SolvedState,
    plant: Plant,
    stopped: Mask,
    solids: Concentrations,
    wanted: Values = np.True_,
) -> SolvedState:
    """The first moment after the `stopped` branches lose power, with air free to follow liquid."""
    levels, allowance = running.steady.point.pressure, _allowances(running, stopped)
    return SolvedState(
        plant,
        plant.solve_frozen(solids, "draining", allowance=allowance, levels=levels, wanted=wanted),
    )


def _allowances(running: SolvedState, stopped: Mask) -> Array:
    """What each branch may take from a cavity, forwards and backwards, once these have stopped.

    A line that ran slack is not full, so it goes on no faster than it did. One that feeds a
    machine which still runs is soon sucked empty, so it takes only what arrives.
    """
    eq, flow = running.equations, running.residuals.point.flow
    allowed, ends = np.full((2, eq.count), np.inf), outlets(eq, running.residuals)
    rows, start, end = Streams.of(eq, flow)
    slack = np.isin(rows, ends.row[ends.capped]) | running.fall.from_spills[start]
    allowed[1 * (flow[rows] < 0), rows] = np.where(slack, np.abs(flow[rows]), np.inf)
    driven, sucked = (eq.machines & ~stopped)[rows], np.zeros(len(eq.fixed), dtype=bool)
    sucked[start[driven]] = True
    closed = ~eq.unheld.fixed[end]
    feeding = rows[driven | (closed & reachable(sucked, end[closed], start[closed])[end])]
    allowed[1 * (flow[feeding] < 0), feeding] = 0.0
    return allowed


def leg_finding(leg: Result, units: Units, remedy: str) -> Finding:
    """The warning for a leg that drains."""
    along = f" from {quote_names(leg.pipes)}" if len(leg.pipes) > 1 else ""
    message = (
        f"It drains {leg.direction}: up to {units.show(leg.volume, 'volume')}{along}, at first at "
        f"{units.show(leg.flow, 'flow')}."
    )
    if leg.fed_flow:
        fed = units.show(leg.fed_flow, "flow")
        message += f" Besides, {fed} flows or siphons into it for as long as its supply lasts."
    if leg.unprimed:
        message += f" That leaves {quote_names(leg.unprimed)} dry, and in need of priming."
    return Finding("line_drains", "warning", leg.pipes[0], message, remedy, "pipes", dict(leg))


def from_vessels(running: SolvedState, after: SolvedState) -> Mask:
    """The branches whose flow after a trip comes, at least in part, from a vessel or an inflow."""
    eq, before = after.equations, running.equations.unheld
    rows, start, end = Streams.of(eq, after.residuals.point.flow)
    sources = (eq.unheld.fixed & before.supplies) | (before.asked < 0)
    passing, lasting = ~eq.unheld.fixed[end], np.zeros(eq.count, dtype=bool)
    lasting[rows] = reachable(sources, start[passing], end[passing])[start]
    return lasting


def draining_legs(running: SolvedState, after: SolvedState) -> list[Result]:
    """The legs that empty. Each has the fields that `Trip.legs` lists."""
    return [leg for _, leg in legs_by_scenario(running, after, np.True_)]


def legs_by_scenario(
    running: SolvedState, after: SolvedState, wanted: Values
) -> list[tuple[int, Result]]:
    """The legs that empty in the `wanted` scenarios, each with the number of its scenario."""
    eq, flow = after.equations, after.residuals.point.flow
    if not np.any(wanted):
        return []
    least = np.where(wanted, _ROUND_OFF * after.residuals.flow_scale, np.inf)
    flow = np.where(np.abs(flow) > eq.scenarios.over(least, eq.count), flow, 0.0)
    free, (rows, start, end) = eq.unheld, Streams.of(eq, flow)
    open_ends = running.equations.unheld.fixed & ~running.equations.supplies & ~free.empty
    gas = (eq.held & ~free.fixed) | open_ends
    gas &= eq.surplus(flow) < -eq.scenarios.over(least, len(gas))
    passing = ~free.fixed[end]
    reached = reachable(gas, start[passing], end[passing])
    rows, start, end = (each[reached[start]] for each in (rows, start, end))
    drains = np.zeros(eq.count)
    drains[rows] = flow[rows]
    volume, names = _volumes(after, drains, gas & (free.floors.air | open_ends))
    # Branches make one leg if one leads into the other, or if both lead to one junction.
    led = np.isin(start, end) & ~free.fixed[start]
    inner = ~free.fixed[end]
    joins = np.r_[rows[led], rows[inner]], eq.count + np.r_[start[led], end[inner]]
    label = components(eq.count + len(gas), *joins)[: eq.count]
    back = running.residuals.point.flow * flow < 0
    feeds = Streams.of(eq, flow * (from_vessels(running, after) & (drains == 0)))
    sucked = eq.machines & back & (running.pressure[eq.source] < -NOTICEABLE)
    found = []
    for each in np.unique(label[volume > 0]):
        own = label[rows] == each
        leg = _leg(rows[own], volume, names, back, flow)
        fed = np.isin(feeds.end, start[own]) & ~free.fixed[feeds.end]
        leg["fed_flow"] = plain(np.abs(flow[feeds.rows[fed]]).sum())
        leg["into"] = sorted(filter(None, set(eq.layout.node_name[end[own & ~inner]])))
        leg["unprimed"] = [owner.name for owner in eq.owners(rows[own & sucked[rows]])]
        found.append((int(rows[own][0]) % eq.scenarios.count, Result(leg)))
    return found


def _volumes(after: SolvedState, flow: Array, inlets: Mask) -> tuple[Array, Any]:
    """By branch, the volume [m3] that empties through it and its pipe. Air enters at `inlets`."""
    eq, arcs = after.equations, starting_arcs(after.steady.newton, flow)
    free, (rows, start, end, _) = eq.unheld, arcs
    vessels = free.fixed | (~np.isnan(free.floors.spill) & ~eq.held)
    known, within = (
        np.where(vessels, after.residuals.point.pressure, 0.0),
        ~vessels & (free.asked <= 0),
    )
    standing = arcs.lowered(known, within, atmosphere_along(eq, flow))
    hanging = arcs.lowered(known, within, free.floors.parting)
    volume, names = np.zeros(eq.count), np.full(eq.count, None, dtype=object)
    aired, sucked = inlets | (free.floors.air & within), within & (hanging < NOTICEABLE)
    passing = ~eq.pipes[rows] & sucked[end]
    while True:
        aired = reachable(aired, start[passing], end[passing])
        further, volume[:] = aired.copy(), 0.0
        for group in eq.groups[len(eq.layout.node_groups) :]:
            state, ends = group.state(flow, standing), group.end_rows
            state.ranges = {
                port: Range(
                    standing[nodes], standing[nodes], hanging=hanging[nodes], aired=aired[nodes]
                )
                for port, nodes in group.nodes.items()
            }
            with group.blame():
                drained = group.element.drained(state)
            for own, nodes, each in zip(ends, (eq.source, eq.target), drained, strict=True):
                volume[own] += np.nan_to_num(each.volume)
                names[own] = group.names
                further[nodes[own][each.aired & sucked[nodes[own]]]] = True
        if np.array_equal(further, aired):
            return volume, names
        aired = further


def _leg(rows: Index, volume: Array, names: Any, back: Mask, flow: Array) -> dict[str, Any]:
    rows = rows[np.argsort(-volume[rows], kind="stable")]
    return {
        "pipes": list(dict.fromkeys(names[rows[volume[rows] > 0]])),
        "direction": "back" if back[rows[0]] else "onward",
        "volume": plain(volume[rows].sum()),
        "flow": plain(np.abs(flow[rows]).max()),
    }

"""Whether a line that runs once it is full could be filled from empty: siphons and air locks."""

import copy
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array, Mask
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import reachable
from netsolve.solver.findings.slack import at_hubs
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import Balance, Point
from netsolve.solver.slack.free_fall import NOTICEABLE, Streams, atmosphere_along
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.slack.rest import Ways, brims, rest_drop, starting_ways
from netsolve.solver.steady import attempt_from


def priming_checks(newton: Newton, attempt: Attempt) -> Iterator[Raised]:
    if not (newton.equations.as_epanet or newton.equations.draining):
        with np.errstate(all="ignore"):
            found = [*_siphons(newton, attempt), *_air_locks(newton, attempt.balance)]
        yield from found


def _siphons(newton: Newton, attempt: Attempt) -> Iterator[Raised]:
    """High points that the flow passes only by siphoning, and that nothing could fill."""
    eq, (flow, pressure) = newton.equations, attempt.balance.point
    free, streams = eq.unheld, Streams.of(eq, flow)
    atmosphere, passed = atmosphere_along(eq, flow), np.zeros(len(pressure), dtype=bool)
    passed[streams.start] = True
    if not (passed & (pressure < atmosphere)).any():
        return
    ways, most = _filling_ways(newton, flow), brims(newton)
    lack = atmosphere - ways.raised(np.where(free.demand < 0, most, pressure), ~free.fixed, most)
    short = _summits(eq, streams, passed & (lack > NOTICEABLE), lack)
    siphoning = passed & (pressure < atmosphere - NOTICEABLE) & ~free.fixed
    doubtful = short | _summits(eq, streams, siphoning, lack)
    for row in np.unique(np.flatnonzero(doubtful) // eq.lanes.count) if _forks(free) else ():
        hubs = doubtful & (np.arange(len(lack)) // eq.lanes.count == row)
        reach = _reach_while_others_draw(newton, attempt, ways, hubs)
        lack = np.where(hubs, np.fmax(lack, atmosphere - reach), lack)
    weight = eq.specific_weight.copy()
    weight[streams.end] = eq.specific_weight[streams.start]
    check = Check(
        "cannot_prime",
        "warning",
        doubtful & (lack > NOTICEABLE),
        "The flow passes its high point only as a siphon. Filling the line from empty takes "
        "{lack:head} more head than there is, so unless it is primed nothing flows.",
        "Provide for priming, lower the high point, or raise the head before it.",
        lack=lack / np.where(free.floors.crest, weight, eq.specific_weight),
    )
    yield from at_hubs(eq, check)


def _summits(equations: Equations, streams: Streams, hubs: Mask, height: Array) -> Mask:
    """The highest of each run of these hubs."""
    rows, start, end = streams
    # A pump's suction is always primed by hand, and a demand under suction has its own finding.
    sucking = equations.demand > 0
    sucking[start[equations.unheld.machines[rows]]] = True
    within = hubs[start] & hubs[end]
    summits = hubs & ~reachable(sucking & hubs, end[within], start[within]) & np.isfinite(height)
    summits[np.where(height[start] < height[end], start, end)[within]] = False
    return summits


def _forks(equations: Equations) -> bool:
    """Whether the flow divides or joins anywhere but in a vessel."""
    ends = np.bincount(np.r_[equations.source, equations.target], minlength=len(equations.fixed))
    return bool((~equations.fixed & (ends + (equations.demand != 0) > 2)).any())


def _forced(equations: Equations) -> Mask:
    """Branches that are taken to pass their flow against any pressure."""
    eq = equations.unheld
    forced = (eq.least > 0) | (eq.most < 0) | (eq.unlimited & (eq.most == np.inf))
    forced[eq.loss_count :] = True
    return forced


def _filling_ways(newton: Newton, flow: Array) -> Ways:
    ways = starting_ways(newton, flow)
    return ways._replace(need=np.where(_forced(newton.equations)[ways.rows], -np.inf, ways.need))


def _reach_while_others_draw(newton: Newton, attempt: Attempt, ways: Ways, hubs: Mask) -> Array:
    """The pressure [Pa] that reaches these hubs while nothing leaves them; NaN if unknown."""
    stopped = copy.copy(newton.equations.unheld)
    stopped.pin(ways.rows[hubs[ways.start]], 0.0)
    start = Point(*map(np.copy, attempt.balance.point))
    _, found = Slack(newton.of(stopped), attempt_from).settle(start, attempt.balanced)
    (flow, pressure), lanes, most = found.balance.point, stopped.lanes, brims(newton)
    moving = np.abs(flow) > lanes.over(1e-6 * attempt.balance.flow_scale, len(flow))
    known = stopped.fixed.copy()
    known[stopped.source[moving]] = known[stopped.target[moving]] = True
    reach = ways.raised(np.where(known, pressure, -np.inf), ~known, most)
    return np.where(lanes.over(found.balanced, len(reach)) & (reach > -np.inf), reach, np.nan)


class Legs(NamedTuple):
    """The moving branches, with each profiled pipe cut at its high and low points."""

    ways: Ways
    vented: Mask  # by point, the hubs first: whether air escapes there
    holding: Array  # by leg: the further drop [Pa] that a yield stress holds


def legs_of(newton: Newton, flow: Array) -> Legs:
    """The legs along these flows. Each needs the weight of its contents, less any pump's lift."""
    eq, streams = newton.equations.unheld, Streams.of(newton.equations, flow)
    need = np.where(_forced(eq), -np.inf, np.sign(flow) * rest_drop(newton))
    ways = Ways(*streams, need[streams.rows])
    ways = ways.only(~eq.floors.crest[ways.start] & ~eq.floors.crest[ways.end])
    holding = np.where(flow > 0, eq.forward, -eq.backward)[ways.rows]
    vented = eq.fixed | eq.floors.air | ~np.isnan(eq.floors.spill) | (eq.demand > 0)
    for member in eq.members:
        with member.group.blame():
            if not member.element.crests() or (profile := member.element.crest_profile()) is None:
                continue
        (lift, valves, held), cls, hubs = profile, member.group.cls, member.group.hubs
        rows = np.arange(eq.count)[member.main_rows]
        slopes = np.sign(np.diff(lift, axis=0))
        kept = np.ones(lift.shape, dtype=bool)
        kept[1:-1] = (slopes[1:] != slopes[:-1]) | valves[1:-1]
        pipe, point = np.nonzero((kept & (flow[rows] != 0)).T)
        first, last = point == 0, point == len(lift) - 1
        place = len(vented) + np.arange(len(point))
        place[first], place[last] = (hubs[port][flow[rows] != 0] for port in cls.ports())
        vented, own = np.r_[vented, valves[point, pipe]], rows[pipe[~last]]
        ends = np.where(flow[own] < 0, (place[~first], place[~last]), (place[~last], place[~first]))
        rise = np.sign(flow[own]) * np.diff(lift[point, pipe])[~last[:-1]]
        ways = ways.joined(Ways(own, ends[0], ends[1], rise))
        holding = np.r_[
            holding, np.diff(np.broadcast_to(held, lift.shape)[point, pipe])[~last[:-1]]
        ]
    return Legs(ways, vented, holding)


def _air_locks(newton: Newton, balance: Balance) -> Iterator[Raised]:
    """Filling seals the air in each falling leg, whose height then adds nothing to the head.

    The air is compressed isothermally to the pressure at the top of its leg.
    """
    eq, (flow, solved) = newton.equations.unheld, balance.point
    ways, vented, _ = legs_of(newton, flow)
    rows, start, end, need = ways
    fall = np.where(eq.pipes[rows] & np.isfinite(need), np.maximum(-need, 0.0), 0.0)
    if not (fall[~vented[start]] > NOTICEABLE).any():
        return
    extra, atmosphere = len(vented) - len(solved), eq.layout.network.site.atmospheric_pressure
    fixed, most = np.pad(eq.fixed, (0, extra)), np.r_[brims(newton), np.full(extra, np.inf)]
    given = np.where(eq.fixed, solved, np.where(eq.demand < 0, most[: len(solved)], -np.inf))
    pressure = np.r_[given, np.full(extra, -np.inf)]
    full = ways.raised(pressure, ~fixed, most)
    pocket, changed = np.full(len(vented), np.inf), pressure > -np.inf  # absolute; inf if vented
    for _ in range(len(rows) + 1):
        own = np.flatnonzero(changed[start] & ~fixed[end])
        top, foot = start[own], end[own]
        reach = pressure[top] - need[own] - fall[own] * atmosphere / pocket[top]
        reach = np.minimum(reach, most[foot])
        if not (higher := reach > pressure[foot] + NOTICEABLE).any():
            break
        np.maximum.at(pressure, foot[higher], reach[higher])
        best = higher & (reach == pressure[foot])
        falling = (need[own] <= 0) & ~eq.machines[rows[own]]
        sealed = np.where(falling, pocket[top], atmosphere + np.maximum(reach, 0.0))
        pocket[foot[best]] = np.where(vented[foot], np.inf, sealed)[best]
        changed[:] = False
        changed[foot[best]] = True
    wanted = np.where(fixed, pressure, 0.0)[end]
    lack = wanted - (pressure[start] - need - fall * atmosphere / pocket[start])
    passive = ~eq.machines[rows] & ~fixed[end]
    siphons = reachable(~fixed & (full < -NOTICEABLE), start[passive], end[passive])
    fills = (full[start] - need >= wanted) & ~siphons[start]
    lack[~((lack > NOTICEABLE) & np.isfinite(lack) & fills & eq.pipes[rows])] = 0.0
    beyond, by_branch = np.zeros(len(vented)), np.zeros(eq.count)
    np.maximum.at(beyond, start, lack * ~fixed[start])
    np.maximum.at(by_branch, rows, lack * (lack >= beyond[end]))
    for member, _, own_rows in eq.laws if by_branch.any() else ():
        check = Check(
            "air_lock",
            "warning",
            by_branch[own_rows] > 0,
            "Filled from empty, the line traps air in its falling stretches, and the liquid "
            "stops {lack:head} short of passing here.",
            "Fit air valves at the high points before it, or vent them by hand on filling.",
            lack=by_branch[own_rows] / member.element.specific_weight,
        )
        yield Raised(check, member.group.names, member.group.section)

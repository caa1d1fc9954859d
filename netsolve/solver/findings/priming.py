"""Whether a line that runs once it is full could be filled from empty: siphons and air locks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array, Mask
from netsolve.plugin.reporting import Check
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import reachable
from netsolve.solver.findings.slack import at_nodes
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import Point, Residuals
from netsolve.solver.slack.free_fall import NOTICEABLE, Streams, atmosphere_along
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.slack.rest import Arcs, rest_drop, spill_pressures, starting_arcs


def priming_checks(newton: Newton, attempt: Attempt) -> Iterator[Raised]:
    """The checks on siphons and air locks, which EPANET models and trips go without."""
    if not (newton.equations.as_epanet or newton.equations.draining):
        with np.errstate(all="ignore"):
            found = [*_siphons(newton, attempt), *_air_locks(newton, attempt.residuals)]
            found += _lost_prime(newton.equations.unheld)
        yield from found


def _lost_prime(eq: Equations) -> Iterator[Raised]:
    """Running pumps that lift from a vessel which is empty, and so fill their suction with air."""
    if not (eq.empty.any() and eq.machines.any()):
        return
    on, back = (np.flatnonzero(each & ~eq.machines) for each in (eq.most > 0, eq.least < 0))
    ends = np.r_[eq.source[on], eq.target[back]], np.r_[eq.target[on], eq.source[back]]
    arcs = Arcs(np.r_[on, back], *ends, np.zeros(len(on) + len(back)))
    surface = np.where(eq.empty, eq.elevation + eq.fixed_pressure / eq.specific_weight, -np.inf)
    lift = (eq.elevation - arcs.raised(surface, ~eq.fixed))[eq.source]
    lifting = eq.machines & ~eq.unlimited & (eq.most > 0) & (lift > 0) & np.isfinite(lift)
    for group, _, rows in eq.loss_laws if lifting.any() else ():
        check = Check(
            "cannot_prime",
            "warning",
            lifting[rows],
            "It draws air from an empty vessel {lift:length} below it, and loses its prime. Unless "
            "it primes itself, as a run assumes, it delivers nothing when the level recovers.",
            "Stop it above the vessel's lowest level, or provide for priming.",
            lift=lift[rows],
        )
        yield group.raised(check)


def _siphons(newton: Newton, attempt: Attempt) -> Iterator[Raised]:
    """High points that the flow passes only by siphoning, and that nothing could fill."""
    eq, (flow, pressure) = newton.equations, attempt.residuals.point
    free, streams = eq.unheld, Streams.of(eq, flow)
    atmosphere, passed = atmosphere_along(eq, flow), np.zeros(len(pressure), dtype=bool)
    passed[streams.start] = True
    if not (passed & (pressure < atmosphere)).any():
        return
    arcs, most = _filling_arcs(newton, flow), spill_pressures(newton)
    lack = atmosphere - arcs.raised(np.where(free.demand < 0, most, pressure), ~free.fixed, most)
    short = _summits(eq, streams, passed & (lack > NOTICEABLE), lack)
    siphoning = passed & (pressure < atmosphere - NOTICEABLE) & ~free.fixed
    doubtful = short | _summits(eq, streams, siphoning, lack)
    for row in np.unique(np.flatnonzero(doubtful) // eq.scenarios.count) if _forks(free) else ():
        nodes = doubtful & (np.arange(len(lack)) // eq.scenarios.count == row)
        reach = _reach_while_others_draw(newton, attempt, arcs, nodes)
        lack = np.where(nodes, np.fmax(lack, atmosphere - reach), lack)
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
    yield from at_nodes(eq, check)


def _summits(equations: Equations, streams: Streams, nodes: Mask, height: Array) -> Mask:
    """Mask of the highest node in each connected run of these nodes."""
    rows, start, end = streams
    # A pump's suction is always primed by hand, and a demand under suction has its own finding.
    sucking = equations.demand > 0
    sucking[start[equations.unheld.machines[rows]]] = True
    within = nodes[start] & nodes[end]
    summits = nodes & ~reachable(sucking & nodes, end[within], start[within]) & np.isfinite(height)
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


def _filling_arcs(newton: Newton, flow: Array) -> Arcs:
    arcs = starting_arcs(newton, flow)
    return arcs._replace(need=np.where(_forced(newton.equations)[arcs.rows], -np.inf, arcs.need))


def _reach_while_others_draw(newton: Newton, attempt: Attempt, arcs: Arcs, nodes: Mask) -> Array:
    """The pressure [Pa] that reaches these nodes while nothing leaves them; NaN if unknown."""
    stopped = newton.equations.unheld.pinned(arcs.rows[nodes[arcs.start]], 0.0)
    start = Point(*map(np.copy, attempt.residuals.point))
    _, found = Slack(newton.of(stopped)).settle(start, attempt.balanced)
    (flow, pressure), scenarios, most = (
        found.residuals.point,
        stopped.scenarios,
        spill_pressures(newton),
    )
    moving = np.abs(flow) > scenarios.over(1e-6 * attempt.residuals.flow_scale, len(flow))
    known = stopped.fixed.copy()
    known[stopped.source[moving]] = known[stopped.target[moving]] = True
    reach = arcs.raised(np.where(known, pressure, -np.inf), ~known, most)
    return np.where(scenarios.over(found.balanced, len(reach)) & (reach > -np.inf), reach, np.nan)


class Legs(NamedTuple):
    """The moving branches, with each profiled pipe cut at its high and low points."""

    arcs: Arcs
    vented: Mask  # by point, the nodes first: whether air escapes there
    holding: Array  # by leg: the further drop [Pa] that a yield stress holds


def legs_of(newton: Newton, flow: Array) -> Legs:
    """The legs along these flows. Each needs the weight of its contents, less any pump's lift."""
    eq, streams = newton.equations.unheld, Streams.of(newton.equations, flow)
    need = np.where(_forced(eq), -np.inf, np.sign(flow) * rest_drop(newton))
    arcs = Arcs(*streams, need[streams.rows])
    arcs = arcs.only(~eq.floors.crest[arcs.start] & ~eq.floors.crest[arcs.end])
    holding = np.where(flow > 0, eq.forward, -eq.backward)[arcs.rows]
    vented = eq.fixed | eq.floors.air | ~np.isnan(eq.floors.spill) | (eq.demand > 0)
    for group in eq.groups:
        with group.blame():
            if not group.element.crests() or (profile := group.element.crest_profile()) is None:
                continue
        (lift, valves, held), cls, nodes = profile, group.cls, group.nodes
        rows = np.arange(eq.count)[group.main_rows]
        slopes = np.sign(np.diff(lift, axis=0))
        kept = np.ones(lift.shape, dtype=bool)
        kept[1:-1] = (slopes[1:] != slopes[:-1]) | valves[1:-1]
        pipe, point = np.nonzero((kept & (flow[rows] != 0)).T)
        first, last = point == 0, point == len(lift) - 1
        place = len(vented) + np.arange(len(point))
        place[first], place[last] = (nodes[port][flow[rows] != 0] for port in cls.ports())
        vented, own = np.r_[vented, valves[point, pipe]], rows[pipe[~last]]
        ends = np.where(flow[own] < 0, (place[~first], place[~last]), (place[~last], place[~first]))
        rise = np.sign(flow[own]) * np.diff(lift[point, pipe])[~last[:-1]]
        arcs = arcs.joined(Arcs(own, ends[0], ends[1], rise))
        holding = np.r_[
            holding, np.diff(np.broadcast_to(held, lift.shape)[point, pipe])[~last[:-1]]
        ]
    return Legs(arcs, vented, holding)


def _air_locks(newton: Newton, residuals: Residuals) -> Iterator[Raised]:
    """Filling seals the air in each falling leg, whose height then adds nothing to the head.

    The air is compressed isothermally to the pressure at the top of its leg.
    """
    eq, (flow, solved) = newton.equations.unheld, residuals.point
    arcs, vented, _ = legs_of(newton, flow)
    rows, start, end, need = arcs
    fall = np.where(eq.pipes[rows] & np.isfinite(need), np.maximum(-need, 0.0), 0.0)
    if not (fall[~vented[start]] > NOTICEABLE).any():
        return
    extra, atmosphere = len(vented) - len(solved), eq.layout.network.site.atmospheric_pressure
    fixed, most = (
        np.pad(eq.fixed, (0, extra)),
        np.r_[spill_pressures(newton), np.full(extra, np.inf)],
    )
    given = np.where(eq.fixed, solved, np.where(eq.demand < 0, most[: len(solved)], -np.inf))
    pressure = np.r_[given, np.full(extra, -np.inf)]
    full = arcs.raised(pressure, ~fixed, most)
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
    for group, _, own_rows in eq.laws if by_branch.any() else ():
        check = Check(
            "air_lock",
            "warning",
            by_branch[own_rows] > 0,
            "Filled from empty, the line traps air in its falling stretches, and the liquid "
            "stops {lack:head} short of passing here.",
            "Fit air valves at the high points before it, or vent them by hand on filling.",
            lack=by_branch[own_rows] / group.element.specific_weight,
        )
        yield group.raised(check)

"""Slack flow, dry sumps and starved machines: nodes that pass on only what they receive.

A node whose pressure would fall below its floor is *held* there, like a free surface. Each way out
of it is then capped at one flow, which is found so that no more leaves than enters. The pressure
that a capped branch has to spare is its free fall.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Values, ratio
from netsolve.solver.assembly.equations import Equations, Hold
from netsolve.solver.assembly.graphs import reachable
from netsolve.solver.newton.anderson import Anderson
from netsolve.solver.newton.iteration import Attempt, Newton
from netsolve.solver.newton.residuals import TOLERANCE, Point, Residuals
from netsolve.solver.slack.air_entry import drawing_air
from netsolve.solver.slack.free_fall import NOTICEABLE, FreeFall, Streams
from netsolve.solver.slack.rest import Arcs

_MOST_ROUNDS, _ROUNDS_PER_NODE = 80, 3
_HASTY_ROUNDS = 12  # after these, a node is held only once the caps have settled
_MOST_FLOOR_PASSES = 20
_CIRCLING = 1e-7  # of the largest flow; less than this going round a loop is round-off
_BELOW, _ANY_SUCTION = 1e-3, 1e8  # Pa


class Outlets(NamedTuple):
    """The ends of branches that meet held nodes. Flows are out of the node."""

    node: Index
    row: Index
    sign: Array
    flow: Array
    capped: Mask
    wanted: Array  # the most that it would take without the cap


def outlets(equations: Equations, residuals: Residuals) -> Outlets:
    held, free = equations.held, equations.unheld
    ahead, behind = (np.flatnonzero(held[end]) for end in (equations.source, equations.target))
    node, row = np.r_[equations.source[ahead], equations.target[behind]], np.r_[ahead, behind]
    sign = np.r_[np.ones(len(ahead)), -np.ones(len(behind))]
    flow, push = sign * residuals.point.flow[row], sign * residuals.residual[row]
    cap = np.r_[equations.most[ahead], -equations.least[behind]]
    least = np.r_[free.least[ahead], -free.most[behind]]
    most = np.r_[free.most[ahead], -free.least[behind]]
    capped = (flow >= cap) & (most > cap) & ((push > _BELOW) | (least > cap))
    # A branch between two held nodes is also at the other's cap when it brings liquid in.
    capped &= flow >= 0
    return Outlets(node, row, sign, flow, capped, np.where(capped, most, np.maximum(flow, 0.0)))


def _secant(guess: Array, found: Array, earlier: tuple[Array, Array]) -> Array:
    """The next guess at a fixed point. Lines side by side make the plain one swing."""
    slope = ((found - earlier[1]) / (guess - earlier[0])).clip(-3.0, 0.8)
    better = guess + (found - guess) / (1 - slope)
    return np.where(np.isfinite(better + earlier[0] + earlier[1]), better, found)


class Slack:
    """Balances a plant, holding whichever nodes it must. Methods return the last iteration used.

    `allowance` [m3/s], of shape (2, branches), is what each branch may take regardless, forwards
    and backwards, as it drains. `starving` lets fixed flows and demands go short where there is
    otherwise no balance.
    """

    def __init__(
        self, newton: Newton, allowance: Array | None = None, starving: bool = False
    ) -> None:
        self._newton, self._free = newton, newton.equations
        self._allowance, self._starving, self._scenarios = allowance, starving, self._free.scenarios

    def _solve(self, newton: Newton, start: Point | None, wanted: Values) -> Attempt:
        return newton.solve(start, wanted, needs_source=not self._starving)

    def settle(
        self, start: Point | None, wanted: Values, hold: Hold | None = None
    ) -> tuple[Newton, Attempt]:
        """Balances the `wanted` scenarios, from a nearby state's point and hold, if given."""
        return self._with_air(*self._settle(start, wanted, hold))

    def resume(self, attempt: Attempt) -> tuple[Newton, Attempt]:
        """Carries on from an attempt in which nothing was held."""
        return self._with_air(*self._resume(attempt))

    def _with_air(self, newton: Newton, attempt: Attempt) -> tuple[Newton, Attempt]:
        """Solves again with air let in wherever an idle, open branch would admit it."""
        if not (drawn := drawing_air(newton, attempt)).any():
            return newton, attempt
        aired = self._newton.of(self._free.admitting_air(drawn))
        again = Slack(aired, self._allowance, self._starving)
        found, last = again.settle(attempt.residuals.point, attempt.balanced)
        return found, last.after(attempt)

    def _settle(
        self, start: Point | None, wanted: Values, hold: Hold | None
    ) -> tuple[Newton, Attempt]:
        if hold is not None:
            newton, attempt = self._rounds(start, wanted, self._with_empties(hold))
            if attempt.converged or self._scenarios.count > 1:
                return newton, attempt
        if self._free.empty.any():
            return self._rounds(start, wanted, self._with_empties(None))
        return self._resume(self._solve(self._newton, start, wanted))

    def _resume(self, attempt: Attempt) -> tuple[Newton, Attempt]:
        if attempt.residuals.point.pressure.min() >= 0:
            return self._newton, attempt
        full, attempt = self._newton, self._without_circling(attempt)
        newton, slack = self._rounds(None, attempt.balanced, self._with_empties(None), attempt)
        if (
            attempt.converged
            and not slack.converged
            and self._scenarios.count == 1
            and not self._starving
        ):
            return full, attempt  # its low pressures are then reported as errors
        return newton, slack

    def _without_circling(self, attempt: Attempt) -> Attempt:
        """Round-off that circles in an idle loop would pass for a flow over its high point."""
        free, (flow, pressure) = self._free, attempt.residuals.point
        scale = self._scenarios.over(attempt.residuals.flow_scale, free.count)
        if not (trace := (flow != 0) & (np.abs(flow) < _CIRCLING * scale)).any():
            return attempt
        _, start, end = Streams.of(free, flow)
        idle = ~reachable(free.supply.sources, start, end)
        if not (trace := trace & idle[free.source] & idle[free.target]).any():
            return attempt
        again = self._solve(self._newton, Point(flow * ~trace, pressure), attempt.balanced)
        if (again.balanced != attempt.balanced).any():
            return attempt
        return again.after(attempt)

    def _with_empties(self, hold: Hold | None) -> Hold:
        free = self._free
        cap, floor = hold or (np.full(len(free.fixed), each) for each in (np.nan, -np.inf))
        cap = np.where(free.fixed & ~free.empty, np.nan, cap)
        cap[free.empty & np.isnan(cap)] = np.inf
        cap[free.empty & ~free.supply.supplied] = 0.0
        return Hold(cap, floor)

    @np.errstate(all="ignore")
    def _rounds(
        self, start: Point | None, wanted: Values, hold: Hold, attempt: Attempt | None = None
    ) -> tuple[Newton, Attempt]:
        """Solves, then holds, releases and caps nodes, until nothing changes."""
        scenarios, count = self._scenarios, len(hold.cap)
        mixer, calm, iterations, passes, rounds = (
            Anderson(scenarios.count),
            scenarios.full(0),
            0,
            0,
            0,
        )
        earlier, dry = (hold.floor, hold.floor), scenarios.any(self._free.empty)
        while True:
            newton = self._newton.of(self._free.holding(hold, self._allowance))
            attempt = attempt or self._solve(newton, start, wanted)
            eq, residuals, rounds = newton.equations, attempt.residuals, rounds + 1
            iterations += attempt.iterations
            number = scenarios.sum(1 * eq.held)
            late = rounds > _MOST_ROUNDS + _ROUNDS_PER_NODE * np.max(number)
            if not attempt.balanced.any():
                if not late and (shut := self._with_valves_shut(eq, residuals)):
                    self._newton, self._free = shut, shut.equations
                    start, attempt, wanted = None, None, scenarios.full(True)
                    continue
                if late or (starved := self._starved(eq, residuals, hold)) is None:
                    return newton, attempt._replace(iterations=iterations)
                hold, attempt, wanted = starved, None, scenarios.full(True)
                continue
            wanted, ends = attempt.balanced, outlets(eq, residuals)
            cap, moving, served = self._shares(eq, residuals, ends, hold.cap)
            eq = eq.serving(served)
            released = eq.held & np.isnan(cap)
            low = self._newly_low(eq, residuals, hold.floor)
            if rounds > _HASTY_ROUNDS:
                low &= ~scenarios.over(moving, count)
            changed = wanted & scenarios.any(low | released)
            floor, busy = hold.floor, changed | (wanted & moving)
            if not busy.any() and passes < _MOST_FLOOR_PASSES and not eq.draining:
                found, passes = FreeFall(eq, residuals).floors_at_forks(floor), passes + 1
                floor, earlier = _secant(floor, found, earlier), (floor, found)
                busy = changed = wanted & scenarios.any(floor != hold.floor)
            sucked = np.zeros(count, dtype=bool) if busy.any() else self._sucked(eq, residuals)
            if (low := low | (sucked & ~eq.fixed & scenarios.over(dry, count))).any():
                busy = changed = changed | (wanted & scenarios.any(low))
            if late or not busy.any():
                sound = wanted & ~busy & (dry | ~scenarios.any(sucked))
                return newton.of(eq), Attempt(sound, iterations, residuals)
            # A change passes down a line by one held node a round. What is left is due to loops.
            calm = (calm + 1) * ~changed
            mixer.forget(calm <= number)
            if (calm > number).any():
                finite = np.isfinite(cap + hold.cap)
                old, new = (np.where(finite, each, 0.0)[None] for each in (hold.cap, cap))
                leaping = finite & (cap > 0) & scenarios.over(calm > number, count)
                cap = np.where(leaping, mixer.next_guess(old, new)[0], cap)
            cap = np.where(low, np.inf, cap)
            hold = Hold(np.where(scenarios.over(busy, count), cap, hold.cap), floor)
            start, attempt = self._start(residuals, ends, hold, low, wanted), None

    def _sucked(self, eq: Equations, residuals: Residuals) -> Mask:
        """Nodes at which a free fall feeds a demand, or a suction, that it cannot satisfy."""
        if self._starving or not eq.held.any():
            return np.zeros(len(eq.held), dtype=bool)
        pressure, free = FreeFall(eq, residuals).pressure, self._free
        counts = pressure > residuals.point.pressure
        if free.empty.any():  # then any boiling suction is held, however the solve came to it
            dry = self._scenarios.over(self._scenarios.any(free.empty), free.count)
            counts[free.source[free.machines & (residuals.point.flow > 0) & dry]] = True
        return (counts & (pressure < free.floors.least - NOTICEABLE)) | (eq.demand < free.demand)

    def _start(
        self, residuals: Residuals, ends: Outlets, hold: Hold, low: Mask, live: Values
    ) -> Point:
        """Caps the newly held nodes at what they pass now, and keeps capped flows at their caps."""
        flow, pressure = residuals.point.flow.copy(), residuals.point.pressure
        streams = Streams.of(self._free, flow)
        hold.cap[low] = 0.0
        rows, start, _ = (each[low[streams.start]] for each in streams)
        np.maximum.at(hold.cap, start, np.abs(flow[rows]))
        if self._allowance is None:
            kept = ends.capped & np.isfinite(hold.cap[ends.node])
            flow[ends.row[kept]] = (ends.sign * hold.cap[ends.node])[kept]
        point = Point(flow, pressure)
        return point.only(live) if self._scenarios.count > 1 else point

    def _shares(
        self, eq: Equations, residuals: Residuals, ends: Outlets, old: Array
    ) -> tuple[Array, Values, Array]:
        """The next caps (NaN releases a node), whether flows will move, and demands served."""
        count, demand = len(old), self._free.demand
        if not len(ends.node):
            return old, self._scenarios.full(False), demand
        noise = self._scenarios.over(0.5 * TOLERANCE * residuals.flow_scale, count) + np.zeros(
            count
        )
        entering = np.bincount(ends.node, np.maximum(-ends.flow, 0.0), count)
        leaving = np.bincount(ends.node, np.maximum(ends.flow, 0.0), count)
        served = np.maximum(entering - leaving * eq.draining, 0.0)
        served = np.where(eq.held, np.minimum(demand, served), demand)
        spare = np.maximum(entering - demand, 0.0)
        spare[spare < 1e-3 * noise] = 0.0
        big, cap = ends.wanted > 0, np.zeros(count)
        while True:  # equal shares, except that none gets more than it takes
            rest = spare - np.bincount(ends.node, np.where(big, 0.0, ends.wanted), count)
            cap = np.maximum(cap, ratio(rest, 1.0 * np.bincount(ends.node[big], minlength=count)))
            if not (small := big & (ends.wanted < cap[ends.node])).any():
                break
            big &= ~small
        surplus = np.bincount(ends.node, ends.wanted, count) < spare - noise
        cap = np.where(surplus | ~eq.held, np.where(self._free.empty, np.inf, np.nan), cap)
        limit = np.nan_to_num(cap[ends.node], nan=np.inf)
        if self._allowance is not None:
            allowed = self._allowance[1 * (ends.sign < 0), ends.row] * ~self._free.empty[ends.node]
            limit = np.fmax(limit, allowed)
        shift = np.abs(np.minimum(ends.wanted, limit) - np.maximum(ends.flow, 0.0))
        dried = np.isinf(old) & (cap == 0)
        return (
            cap,
            self._scenarios.any((np.bincount(ends.node, shift, count) > noise) | dried),
            served,
        )

    def _newly_low(self, eq: Equations, residuals: Residuals, raised: Array) -> Mask:
        """The nodes to hold next: those further below their floor than their neighbours."""
        (flow, pressure), floors = residuals.point, self._free.floors
        room = pressure - np.maximum(floors.least, raised)
        if not (low := (room < -_BELOW) & ~eq.fixed).any():
            return low
        if eq.draining:
            rows = np.delete(np.arange(eq.count), eq.bounds.resting(flow))
        else:
            streams = Streams.of(eq, flow)
            low, rows = low & self._can_fall(eq, streams, pressure, raised, room), streams.rows
        rows = rows[low[eq.source[rows]] & low[eq.target[rows]]]
        step = room[eq.source[rows]] - room[eq.target[rows]]
        low[np.r_[eq.source[rows[step > 0]], eq.target[rows[step < 0]]]] = False
        return low

    def _can_fall(
        self, eq: Equations, streams: Streams, pressure: Array, raised: Array, room: Array
    ) -> Mask:
        """Nodes whose outflow can give way, as it cannot at a pump's inlet or before a demand."""
        free, (rows, start, end) = self._free, streams
        yielding = (free.least[rows] <= 0) & (free.most[rows] >= 0)
        lifting = free.machines[rows] & (pressure[end] > pressure[start])
        lifting &= raised[start] == -np.inf  # unless a free fall reaches it
        sucked = np.zeros(len(room), dtype=bool)
        sucked[start[lifting | ~yielding]] = True
        drains = reachable(eq.fixed, end[yielding], start[yielding]) & ~sucked
        if (boiling := sucked & (room < -_BELOW) & ~eq.fixed).any():
            # Nor can one give way that leads only to such a suction, if that is lower still.
            arcs, within = yielding & ~boiling[end], ~eq.fixed[start]
            levels = Arcs(rows, end, start, 0.0 * rows).only(within)
            worst = -levels.raised(np.where(boiling, -room, -np.inf), ~eq.fixed)
            drains &= reachable(eq.fixed, end[arcs], start[arcs]) | (room <= worst)
        return drains

    def _with_valves_shut(self, eq: Equations, residuals: Residuals) -> Newton | None:
        """After a failure: shuts the valves that a demand forces, if they cannot open at all."""
        (flow, pressure), coupled = residuals.point, np.arange(eq.count) >= eq.loss_count
        forced = coupled & (eq.least == 0) & (flow > 0) & (residuals.error < 0)
        if (
            self._scenarios.count > 1
            or not (rows := np.flatnonzero(forced & eq.incidence.inside)).size
        ):
            return None
        shut = self._free.pinned(rows, 0.0)
        newton = self._newton.of(shut)
        if shut.supply.supplied[eq.target[rows]].any() or not (trial := newton.run()).converged:
            return None
        flow, pressure = trial.residuals.point
        sucked = np.where(shut.dry, -_ANY_SUCTION, pressure)
        pushes = shut.coupling(flow, sucked).residual[rows - eq.loss_count]
        return newton if (pushes < 0).all() else None

    def _starved(self, eq: Equations, residuals: Residuals, hold: Hold) -> Hold | None:
        """After a failure: holds the nodes that fixed flows and demands have sucked empty."""
        if self._scenarios.count > 1 or not (self._starving or eq.empty.any()):
            return None
        floors, drawn = self._free.floors, eq.demand > 0
        drawn[eq.source[eq.least > 0]] = drawn[eq.target[eq.most < 0]] = True
        low = drawn & ~eq.fixed & (residuals.point.pressure < floors.parting)
        if not low.any() or (eq.as_epanet and not eq.draining):
            return None
        return Hold(np.where(low, np.inf, hold.cap), hold.floor)

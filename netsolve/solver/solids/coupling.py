"""Settles the flows and the solids that they carry, by solving for each in turn."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Values, ratio
from netsolve.solver.assembly.coefficients import Mode
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.hydraulics import Hydraulics
from netsolve.solver.newton.anderson import Anderson
from netsolve.solver.newton.iteration import Attempt
from netsolve.solver.newton.residuals import Point
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.slack.rest import rest_drop
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Concentrations, Pin, Steady

_MOST_ROUNDS = 150
_MOST_BATCH_ROUNDS = 40
_TOLERANCE = 1e-10  # on each cell's balance of solids, as a share of the largest flow
_ROUGH = 1e-3
_AIM, _POLISHING_ROUNDS = 0.01, 6  # a paste's pressure magnifies that error, so go a little further
_LEAST_THROUGHPUT = 1e-3  # a slower cell counts as this fast, since its contents still weigh
_SAME_STATE = 1e-3  # of the largest flow
_MOST_FAILED_ROUNDS = 4
_MOST_TURNS = 3  # after this many changes of direction a branch may stop with an interface in it


class SolidsIteration:
    """A fixed-point iteration on the solids in the cells, with any `pinned` flows."""

    def __init__(
        self,
        plant: Hydraulics,
        transport: Transport,
        pinned: Pin | None,
        mode: Mode = "running",
        rough: bool = False,
    ) -> None:
        """A `rough` one only has to tell which way things tend."""
        self._tolerance = _ROUGH if rough else _TOLERANCE
        self._plant, self._transport, self._scenarios = plant, transport, plant.scenarios
        self._pinned, self._mode = pinned, mode

    @np.errstate(all="ignore")
    def solve(self, near: Steady | None) -> Steady:
        """The steady state, from a nearby one or from lines full of the lightest mixture."""
        transport, by_size = self._transport, self._plant.medium.by_size
        if near:
            steady = self.solve_near(near)
        else:
            steady = self._settle(self._at_rest(transport, heaviest=False), by_size)
        if self._scenarios.count > 1 or steady.attempt.converged:
            return steady
        if steady.unsettled is not None and by_size:
            steady = self._settle(self._at_rest(transport, heaviest=False), ahead=False)
        if steady.attempt.converged:
            return steady
        return next((each for each in self.other_states() if each.attempt.converged), steady)

    @np.errstate(all="ignore")
    def solve_near(self, near: Steady, keeping: Index | None = None) -> Steady:
        """The state reached from a nearby one. The cells `keeping` keep their solids if stopped."""
        transport, point, cells = (
            self._transport,
            near.point,
            near.concentrations.cells,
        )
        start = Concentrations(cells, transport.contents(cells, transport.directions(point.flow)))
        return self._settle(start, self._plant.medium.by_size, point, keeping=keeping)

    def other_states(self, known: Array | None = None) -> Iterator[Steady]:
        """The states that the other `starts` lead to. A search ends near the `known` flows."""
        for start, heaviest in self.starts[1:]:
            yield self._settle(start, self._plant.medium.by_size, None, heaviest, known)

    @cached_property
    @np.errstate(all="ignore")
    def starts(self) -> list[tuple[Concentrations, bool]]:
        """The solids that the plant may start with, the usual first; and which are heaviest.

        A stop may leave a line with other contents than it declares, so those are listed too.
        """
        own, found = self._transport, list[tuple[Concentrations, bool]]()
        for transport in (own, own.undeclared()) if own.declares else (own,):
            for heaviest in (transport is not own, transport is own):
                start = self._at_rest(transport, heaviest)
                if not any(all(map(np.array_equal, start, each)) for each, _ in found):
                    found.append((start, heaviest))
        return found

    def _at_rest(self, transport: Transport, heaviest: bool) -> Concentrations:
        """The contents before anything flows."""
        clear = self._plant.clear.equations
        still, nothing = Point(np.zeros(clear.count), clear.fixed_pressure), 0 * transport.held
        lasting = np.zeros(transport.cell_count, dtype=bool)
        cells = transport.carry(clear, still, still.flow, nothing, lasting, heaviest=heaviest)
        return Concentrations(cells, transport.contents(cells, still.flow, heaviest))

    def _equations(self, solids: Concentrations) -> Equations:
        return self._plant.equations(solids, self._pinned, self._mode)

    def _settle(
        self,
        start: Concentrations,
        ahead: bool,
        point: Point | None = None,
        heaviest: bool = False,
        known: Array | None = None,
        keeping: Index | None = None,
    ) -> Steady:
        """Solves for flows and solids in turn. A batch drops scenarios whose flows fail."""
        transport, scenarios, count = self._transport, self._scenarios, start.branches.shape[1]
        directions = transport.directions(point.flow) if point else np.zeros(count)
        lasting, cells, hold = np.zeros(transport.cell_count, dtype=bool), start.cells, None
        if keeping is not None:
            lasting[keeping] = True
        mixer, turns, wanted = Anderson(scenarios.count), np.zeros(count), scenarios.full(True)
        iterations, failures, close, solids = 0, 0, scenarios.full(0), start
        for number in range(_MOST_ROUNDS if scenarios.count == 1 else _MOST_BATCH_ROUNDS):
            first = point is None and not heaviest
            if number:
                solids = Concentrations(cells, transport.contents(cells, directions, not first))
            equations = self._equations(solids)
            if (wavering := turns >= _MOST_TURNS).any():
                equations = self._allowing_interfaces(equations, solids, wavering)
            slack = Slack(self._plant.newton(equations))
            newton, attempt = slack.settle(point, wanted, hold)
            hold = Steady(newton, attempt, start).hold if attempt.balanced.any() else None
            iterations, point = iterations + attempt.iterations, attempt.residuals.point
            if scenarios.count > 1:
                wanted = attempt.balanced
                point = point.only(wanted)
            if known is not None:
                gap = scenarios.greatest_size(point.flow - known)
                if not (
                    wanted := wanted & (gap > _SAME_STATE * attempt.residuals.flow_scale)
                ).any():
                    return Steady(newton, attempt._replace(balanced=wanted), solids)
            heading = transport.directions(point.flow, directions)
            carried = transport.carry(equations, point, heading, cells, lasting, ahead)
            change, turned = self._changes(solids, carried, point.flow, heading)
            settled = (scenarios.greatest(change) <= self._tolerance) & ~scenarios.any(turned)
            close = close + settled
            settled &= (scenarios.greatest(change) <= _AIM * self._tolerance) | (
                close > _POLISHING_ROUNDS
            )
            # Only once settled, lest a passing stall should choke an outlet for good.
            if (shut := self._shut_outlets(heading, settled) & ~lasting).any():
                lasting, settled = lasting | shut, settled & ~scenarios.any(shut)
            failures += scenarios.count == 1 and not attempt.converged
            if (settled | ~wanted).all() or failures >= _MOST_FAILED_ROUNDS:
                break
            mixer.forget(scenarios.any(turned))
            turns, directions = turns + (heading != directions) * (not first), heading
            for end in (transport.source, transport.target):
                lasting[end[turns >= _MOST_TURNS]] = True
            if attempt.iterations:
                carried = self._thinned(mixer.next_guess(cells, carried), carried)
            cells = np.where(scenarios.over(settled | ~wanted, len(change)), cells, carried)
            point = point if attempt.balanced.any() else None
        found = Attempt(attempt.balanced & settled, iterations, attempt.residuals)
        steady = Steady(newton, found, solids, pinned=self._pinned)
        if wavering.any() and found.balanced.any():
            return self._place_interfaces(steady, wavering)
        if attempt.converged and not found.converged:
            np.maximum.at(change, transport.source[turned], 1.0)
            return steady._replace(unsettled=change)
        return steady

    def _changes(
        self, solids: Concentrations, carried: Array, flow: Array, heading: Array
    ) -> tuple[Array, Mask]:
        """By cell, the error in its balance of solids; and the branches that another cell fills."""
        refilled = np.abs(self._transport.contents(solids.cells, heading) - solids.branches)
        through = np.maximum(self._transport.throughput(flow), _LEAST_THROUGHPUT)
        change = np.abs(carried - solids.cells).sum(axis=0) * through
        return change, refilled.sum(axis=0) > _TOLERANCE

    def _shut_outlets(self, heading: Array, settled: Values) -> Mask:
        transport = self._transport
        if not transport.has_insides:
            return np.zeros(transport.cell_count, dtype=bool)
        return transport.shut_outlets(heading) & self._scenarios.over(settled, transport.cell_count)

    def _thinned(self, cells: Array, carried: Array) -> Array:
        """No guess lies beyond packing, unless the flows themselves lead there."""
        guessed, found = (self._plant.medium.load(each).crowding for each in (cells, carried))
        return cells / np.maximum(guessed / np.maximum(found, 1), 1)

    def _either_way(self, solids: Concentrations) -> tuple[Equations, Equations]:
        """The equations with every branch filled from its start, and from its end."""
        first, second = (
            self._plant.equations(solids._replace(branches=solids.cells[:, end]))
            for end in (self._transport.source, self._transport.target)
        )
        return first, second

    def _rest_drop(self, equations: Equations) -> Array:
        return rest_drop(self._plant.newton(equations))

    def _allowing_interfaces(
        self, equations: Equations, solids: Concentrations, rows: Mask
    ) -> Equations:
        """Widen dead bands to every drop that could not drive the mixture from either end through.

        Heavy slurry below light, or paste behind water, stops with the two meeting in the pipe.
        So does heavy slurry that backs into a pump on light, whose shut-off pressure it raises.
        """
        ahead, behind = self._either_way(solids)
        own = self._rest_drop(equations)
        forward = self._rest_drop(ahead) + ahead.forward - own
        backward = self._rest_drop(behind) + behind.backward - own
        bounds = replace(
            equations.bounds,
            forward=np.maximum(equations.forward, np.where(rows, forward, -np.inf)),
            backward=np.minimum(equations.backward, np.where(rows, backward, np.inf)),
        )
        return equations.with_bounds(bounds)

    def _place_interfaces(self, steady: Steady, wavering: Mask) -> Steady:
        """Fill the branches that rest only by their wider band with the blend that balances."""
        residuals, solids = steady.attempt.residuals, steady.concentrations
        own = self._plant.equations(solids, None, self._mode)
        noise = steady.newton.evaluator.allowance(residuals.point.pressure)
        beyond = (residuals.raw > own.forward + noise) | (residuals.raw < own.backward - noise)
        rows = wavering & (residuals.point.flow == 0) & beyond & (residuals.residual == 0)
        ahead, behind = map(self._rest_drop, self._either_way(solids))
        drop = residuals.raw + self._rest_drop(own)
        share = np.clip(ratio(drop - behind, ahead - behind), 0, 1)
        share = np.select(
            [drop >= np.maximum(ahead, behind), drop <= np.minimum(ahead, behind)], [1, 0], share
        )
        start, end = (
            solids.cells[:, end] for end in (self._transport.source, self._transport.target)
        )
        solids = solids._replace(
            branches=np.where(rows, share * start + (1 - share) * end, solids.branches)
        )
        equations = self._equations(solids)
        equations = self._allowing_interfaces(equations, solids, wavering)
        slack = Slack(self._plant.newton(equations))
        newton, attempt = slack.settle(residuals.point, steady.attempt.balanced, steady.hold)
        attempt = attempt._replace(iterations=steady.attempt.iterations)
        return Steady(newton, attempt, solids, interfaces=rows, pinned=self._pinned)

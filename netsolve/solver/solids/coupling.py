"""Settles the flows and the solids that they carry, by solving for each in turn."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Values, ratio
from netsolve.solver.assembly.equations import Builder, Equations, running
from netsolve.solver.newton.anderson import Anderson
from netsolve.solver.newton.iteration import Attempt
from netsolve.solver.newton.residuals import Point
from netsolve.solver.slack.iteration import Slack
from netsolve.solver.slack.rest import rest_drop
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Filling, Pin, Steady, attempt_from

if TYPE_CHECKING:
    from netsolve.solver.plant import Plant

MOST_ROUNDS = 150
_MOST_BATCH_ROUNDS = 40
TOLERANCE = 1e-10  # on each cell's balance of solids, as a share of the largest flow
_AIM, _POLISHING_ROUNDS = 0.01, 6  # a paste's pressure magnifies that error, so go a little further
_LEAST_THROUGHPUT = 1e-3  # a slower cell counts as this fast, since its contents still weigh
_SAME_STATE = 1e-3  # of the largest flow
_MOST_FAILED_ROUNDS = 4
_MOST_TURNS = 3  # after this many changes of direction a branch may stop with an interface in it


class SolidsIteration:
    def __init__(self, plant: "Plant", pinned: Pin | None, build: Builder = running) -> None:
        self._plant, self._pinned, self._build = plant, pinned, build
        self._transport, self._lanes = plant.transport, plant.lanes

    @np.errstate(all="ignore")
    def solve(self, near: Steady | None) -> Steady:
        """From a nearby state, or else from lines that are full of the lightest mixture."""
        transport, by_size = self._transport, self._plant.medium.by_size
        if near:
            steady = self.solve_near(near)
        else:
            steady = self._settle(self._at_rest(transport, heaviest=False), by_size)
        if self._lanes.count > 1 or steady.attempt.converged:
            return steady
        if steady.unsettled is not None and by_size:
            steady = self._settle(self._at_rest(transport, heaviest=False), ahead=False)
        if steady.attempt.converged:
            return steady
        return next((each for each in self.other_states() if each.attempt.converged), steady)

    @np.errstate(all="ignore")
    def solve_near(self, near: Steady, keeping: Index | None = None) -> Steady:
        """From a nearby state alone. The cells `keeping` hold their contents if they stop."""
        transport, point, cells = self._transport, near.attempt.balance.point, near.filling.cells
        start = Filling(cells, transport.contents(cells, transport.directions(point.flow)))
        return self._settle(start, self._plant.medium.by_size, point, keeping=keeping)

    def other_states(self, known: Array | None = None) -> Iterator[Steady]:
        """The states that the other `starts` lead to. A search ends near the `known` flows."""
        for start, heaviest in self.starts[1:]:
            yield self._settle(start, self._plant.medium.by_size, None, heaviest, known)

    @cached_property
    @np.errstate(all="ignore")
    def starts(self) -> list[tuple[Filling, bool]]:
        """Each filling that the plant may start from, the usual first, and if it is the heaviest.

        A stop may leave a line with other contents than it declares, so those are listed too.
        """
        own, found = self._transport, list[tuple[Filling, bool]]()
        for transport in (own, own.undeclared()) if own.declares else (own,):
            for heaviest in (transport is not own, transport is own):
                start = self._at_rest(transport, heaviest)
                if not any(all(map(np.array_equal, start, each)) for each, _ in found):
                    found.append((start, heaviest))
        return found

    def _at_rest(self, transport: Transport, heaviest: bool) -> Filling:
        """The contents before anything flows."""
        clear = self._plant.clear.equations
        still, nothing = Point(np.zeros(clear.count), clear.fixed_pressure), 0 * transport.held
        lasting = np.zeros(transport.cell_count, dtype=bool)
        cells = transport.carry(clear, still, still.flow, nothing, lasting, heaviest=heaviest)
        return Filling(cells, transport.contents(cells, still.flow, heaviest))

    def _equations(self, filling: Filling) -> Equations:
        return self._plant.equations(filling, self._pinned, self._build)

    def _settle(
        self,
        start: Filling,
        ahead: bool,
        point: Point | None = None,
        heaviest: bool = False,
        known: Array | None = None,
        keeping: Index | None = None,
    ) -> Steady:
        """A lane of a batch is given up as soon as its flows fail to balance."""
        transport, lanes, count = self._transport, self._lanes, start.branches.shape[1]
        directions = transport.directions(point.flow) if point else np.zeros(count)
        lasting, cells, hold = np.zeros(transport.cell_count, dtype=bool), start.cells, None
        if keeping is not None:
            lasting[keeping] = True
        mixer, turns, wanted = Anderson(lanes.count), np.zeros(count), lanes.full(True)
        iterations, failures, close, filling = 0, 0, lanes.full(0), start
        for number in range(MOST_ROUNDS if lanes.count == 1 else _MOST_BATCH_ROUNDS):
            first = point is None and not heaviest
            if number:
                filling = Filling(cells, transport.contents(cells, directions, not first))
            equations = self._equations(filling)
            if (wavering := turns >= _MOST_TURNS).any():
                self._allow_interfaces(equations, filling, wavering)
            slack = Slack(self._plant.newton(equations), attempt_from)
            newton, attempt = slack.settle(point, wanted, hold)
            hold = newton.equations.lasting_hold if attempt.balanced.any() else None
            iterations, point = iterations + attempt.iterations, attempt.balance.point
            if lanes.count > 1:
                wanted = attempt.balanced
                point = point.only(wanted)
            if known is not None:
                gap = lanes.greatest_size(point.flow - known)
                if not (wanted := wanted & (gap > _SAME_STATE * attempt.balance.flow_scale)).any():
                    return Steady(newton, attempt._replace(balanced=wanted), filling)
            heading = transport.directions(point.flow, directions)
            carried = transport.carry(equations, point, heading, cells, lasting, ahead)
            change, turned = self._changes(filling, carried, point.flow, heading)
            settled = (lanes.greatest(change) <= TOLERANCE) & ~lanes.any(turned)
            close = close + settled
            settled &= (lanes.greatest(change) <= _AIM * TOLERANCE) | (close > _POLISHING_ROUNDS)
            # Only once settled, lest a passing stall should choke an outlet for good.
            if (shut := self._shut_outlets(heading, settled) & ~lasting).any():
                lasting, settled = lasting | shut, settled & ~lanes.any(shut)
            failures += lanes.count == 1 and not attempt.converged
            if (settled | ~wanted).all() or failures >= _MOST_FAILED_ROUNDS:
                break
            mixer.forget(lanes.any(turned))
            turns, directions = turns + (heading != directions) * (not first), heading
            for end in (transport.source, transport.target):
                lasting[end[turns >= _MOST_TURNS]] = True
            if attempt.iterations:
                carried = self._thinned(mixer.next_guess(cells, carried), carried)
            cells = np.where(lanes.over(settled | ~wanted, len(change)), cells, carried)
            point = point if attempt.balanced.any() else None
        found = Attempt(attempt.balanced & settled, iterations, attempt.balance)
        steady = Steady(newton, found, filling, pinned=self._pinned)
        if wavering.any() and found.balanced.any():
            return self._place_interfaces(steady, wavering)
        if attempt.converged and not found.converged:
            np.maximum.at(change, transport.source[turned], 1.0)
            return steady._replace(unsettled=change)
        return steady

    def _changes(
        self, filling: Filling, carried: Array, flow: Array, heading: Array
    ) -> tuple[Array, Mask]:
        """By cell, the error in its balance of solids; and the branches that another cell fills."""
        refilled = np.abs(self._transport.contents(filling.cells, heading) - filling.branches)
        through = np.maximum(self._transport.throughput(flow), _LEAST_THROUGHPUT)
        change = np.abs(carried - filling.cells).sum(axis=0) * through
        return change, refilled.sum(axis=0) > TOLERANCE

    def _shut_outlets(self, heading: Array, settled: Values) -> Mask:
        transport = self._transport
        if not transport.has_insides:
            return np.zeros(transport.cell_count, dtype=bool)
        return transport.shut_outlets(heading) & self._lanes.over(settled, transport.cell_count)

    def _thinned(self, cells: Array, carried: Array) -> Array:
        """No guess lies beyond packing, unless the flows themselves lead there."""
        guessed, found = (self._plant.medium.load(each).crowding for each in (cells, carried))
        return cells / np.maximum(guessed / np.maximum(found, 1), 1)

    def _either_way(self, filling: Filling) -> tuple[Equations, Equations]:
        """The equations with every branch filled from its start, and from its end."""
        first, second = (
            self._plant.equations(filling._replace(branches=filling.cells[:, end]))
            for end in (self._transport.source, self._transport.target)
        )
        return first, second

    def _rest_drop(self, equations: Equations) -> Array:
        return rest_drop(self._plant.newton(equations))

    def _allow_interfaces(self, equations: Equations, filling: Filling, rows: Mask) -> None:
        """Widen dead bands to every drop that could not drive the mixture from either end through.

        Heavy slurry below light, or paste behind water, stops with the two meeting in the pipe.
        So does heavy slurry that backs into a pump on light, whose shut-off pressure it raises.
        """
        ahead, behind = self._either_way(filling)
        own = self._rest_drop(equations)
        forward = self._rest_drop(ahead) + ahead.forward - own
        backward = self._rest_drop(behind) + behind.backward - own
        equations.bounds = replace(
            equations.bounds,
            forward=np.maximum(equations.forward, np.where(rows, forward, -np.inf)),
            backward=np.minimum(equations.backward, np.where(rows, backward, np.inf)),
        )

    def _place_interfaces(self, steady: Steady, wavering: Mask) -> Steady:
        """Fill the branches that rest only by their wider band with the blend that balances."""
        balance, filling = steady.attempt.balance, steady.filling
        own = self._plant.equations(filling, None, self._build)
        noise = steady.newton.scales.allowance(balance.point.pressure)
        beyond = (balance.spare > own.forward + noise) | (balance.spare < own.backward - noise)
        rows = wavering & (balance.point.flow == 0) & beyond & (balance.residual == 0)
        ahead, behind = map(self._rest_drop, self._either_way(filling))
        drop = balance.spare + self._rest_drop(own)
        share = np.clip(ratio(drop - behind, ahead - behind), 0, 1)
        share = np.select(
            [drop >= np.maximum(ahead, behind), drop <= np.minimum(ahead, behind)], [1, 0], share
        )
        start, end = (
            filling.cells[:, end] for end in (self._transport.source, self._transport.target)
        )
        filling = filling._replace(
            branches=np.where(rows, share * start + (1 - share) * end, filling.branches)
        )
        equations = self._equations(filling)
        self._allow_interfaces(equations, filling, wavering)
        slack = Slack(self._plant.newton(equations), attempt_from)
        newton, attempt = slack.settle(balance.point, steady.attempt.balanced, steady.hold)
        attempt = attempt._replace(iterations=steady.attempt.iterations)
        return Steady(newton, attempt, filling, interfaces=rows, pinned=self._pinned)

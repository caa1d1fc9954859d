"""A compiled network, and the iteration that settles its flows and its solids together."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.model.medium import Medium
from netsolve.physics.arrays import Array, Mask, Values, ratio
from netsolve.physics.compiled import using_kernels
from netsolve.plugin.columns import Changes
from netsolve.plugin.element import Element
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.link import THROUGH
from netsolve.solver.anderson import Anderson
from netsolve.solver.balance import Point
from netsolve.solver.equations import Builder, Equations, Hold, MixtureSource, running
from netsolve.solver.layout import Group, Layout
from netsolve.solver.linear import NodalMatrix
from netsolve.solver.loops import Loops
from netsolve.solver.newton import Attempt, Newton
from netsolve.solver.slack import Slack
from netsolve.solver.transport import Transport

MOST_ROUNDS = 150
_MOST_BATCH_ROUNDS = 40
TOLERANCE = 1e-10  # on each cell's balance of solids, as a share of the largest flow
_AIM, _POLISHING_ROUNDS = 0.01, 6  # a paste's pressure magnifies that error, so go a little further
_LEAST_THROUGHPUT = 1e-3  # a slower cell counts as this fast, since its contents still weigh
_SAME_STATE = 1e-3  # of the largest flow
_MOST_FAILED_ROUNDS = 4
_MOST_TURNS = 3  # after this many changes of direction a branch may stop with an interface in it


Pin = tuple[Values, Values]
"""A branch and the flow that it is held at, or arrays of them."""


class Filling(NamedTuple):
    """Solids by volume, with a row for each of the medium's components."""

    cells: Array
    branches: Array


class Steady(NamedTuple):
    newton: Newton
    attempt: Attempt
    filling: Filling
    unsettled: Array | None = None  # by cell: the change still to come, if the solids never settled
    interfaces: Mask | None = None  # branches at rest between two mixtures
    frozen: bool = False  # whether the contents were given instead of found
    pinned: Pin | None = None

    @property
    def hold(self) -> Hold | None:
        return self.newton.equations.hold


class Plant:
    def __init__(self, layout: Layout) -> None:
        self.layout, self.lanes = layout, layout.lanes
        self.medium = self._medium()
        self._clear_at = self._clear_mixtures()
        self._latest = Equations(layout, self._clear_at)
        self._branches = {each.group: each.branches for each in self._latest.members}

    def _medium(self, varied: Changes | None = None) -> Medium:
        network, types = self.layout.network, (each.cls for each in self.layout.groups)
        by_size = any(each.split_by_size is not Element.split_by_size for each in types)
        return Medium(network.fluid, network.solids, network.registry, varied, by_size)

    def _clear_mixtures(self) -> MixtureSource:
        clear = {
            group: self.medium.mixture(np.zeros((self.medium.component_count, len(group.names))))
            for group in self.layout.groups
        }
        return lambda group, name: clear[group]

    def change(self, changes: Mapping[Group, Changes], medium: Changes | None = None) -> None:
        """Set other values: whole columns for groups, and one per lane for the fluid or solids."""
        self.layout.change(changes)
        if medium:
            self.medium = self._medium(medium)
            self._clear_at = self._clear_mixtures()
        vars(self).pop("clear", None)
        if len(self.medium.solids):
            vars(self).pop("transport", None)

    @cached_property
    def _matrix(self) -> NodalMatrix:
        return NodalMatrix(self._latest)

    @cached_property
    def clear(self) -> Newton:
        """Without any solids."""
        return self.newton(self._build(self._clear_at, running))

    @cached_property
    def transport(self) -> Transport:
        equations = self.clear.equations if len(self.medium.solids) else self._latest
        return Transport(equations, self.medium)

    @property
    def nothing(self) -> Filling:
        sizes = self.transport.cell_count, self._latest.count
        return Filling(*(np.zeros((self.medium.component_count, size)) for size in sizes))

    def newton(self, equations: Equations) -> Newton:
        return Newton(equations, self._matrix)

    @cached_property
    def _loops(self) -> Loops:
        return Loops(self._latest)

    def _build(self, mixture_at: MixtureSource, build: Builder) -> Equations:
        with using_kernels(self.layout.compiled):
            self._latest = Equations(self.layout, mixture_at, build, self._latest)
        return self._latest

    def equations(
        self, filling: Filling, pinned: Pin | None = None, build: Builder = running
    ) -> Equations:
        mixtures: dict[tuple[Group, str], Mixture] = {}
        medium = self.medium

        def mixture_at(group: Group, name: str) -> Mixture:
            if (group, name) not in mixtures:
                if name in group.hubs:
                    fractions = filling.cells[:, group.hubs[name]]
                else:
                    fractions = filling.branches[:, self._branches[group][name]]
                mixtures[group, name] = medium.mixture(fractions)
            return mixtures[group, name]

        equations = self._build(mixture_at if len(medium.solids) else self._clear_at, build)
        if pinned:
            equations.pin(*pinned)
        return equations

    def locate(self, node: str) -> tuple[Group, int, int]:
        """A two-port node's group, its row there, and its branch."""
        group = next(each for each in self.layout.node_groups if node in each.names)
        row = group.names.index(node)
        return group, row, self._branches[group][THROUGH].start + row

    def solve_frozen(
        self,
        filling: Filling,
        pinned: Pin | None = None,
        build: Builder = running,
        start: Point | None = None,
        hold: Hold | None = None,
        allowance: Array | None = None,
        levels: Array | None = None,
    ) -> Steady:
        """With the contents as given, as in the first moments after a change.

        `levels` are the pressures of an earlier state, at which all free surfaces stay.
        """
        equations = self.equations(filling, pinned, build)
        if levels is not None:
            equations.keep_levels(levels)
        if starving := not pinned or levels is not None:
            equations.starve()
        slack = Slack(self.newton(equations), _balance, allowance, starving)
        return Steady(*slack.settle(start, np.True_, hold), filling, frozen=True)

    def solve(
        self, start: Steady | None = None, pinned: Pin | None = None, patient: bool = True
    ) -> Steady:
        """Unless `patient`, a batch does not wait for its last few lanes."""
        nothing, point, hold = self.nothing, None, None
        if start and all(a.shape == b.shape for a, b in zip(start.filling, nothing, strict=True)):
            point, hold = start.attempt.balance.point, start.hold
        if len(self.medium.solids):
            with np.errstate(all="ignore"):
                cells = start.filling.cells if start and point else None
                steady = self._settle(point, cells, pinned, self.medium.by_size)
                if self.lanes.count > 1 or steady.attempt.converged:
                    return steady
                if steady.unsettled is not None and self.medium.by_size:
                    steady = self._settle(None, None, pinned, ahead=False)
                other = None if steady.attempt.converged else self.from_heaviest(pinned)
                return other if other and other.attempt.converged else steady
        newton = self.newton(self.equations(nothing, pinned)) if pinned else self.clear
        thorough = patient or self.lanes.count == 1 or newton.equations.empty.any()
        quick = None if thorough else newton.run_round(self._loops)
        wanted, slack = self.lanes.full(True) if patient else np.True_, Slack(newton, attempt_from)
        found = slack.resume(quick) if quick else slack.settle(point, wanted, hold)
        return Steady(*found, nothing, pinned=pinned)

    def _at_rest(self, heaviest: bool) -> Array:
        """The contents of the cells before anything flows."""
        transport, clear = self.transport, self.clear.equations
        still, nothing = Point(np.zeros(clear.count), clear.fixed_pressure), 0 * transport.held
        lasting = np.zeros(transport.cell_count, dtype=bool)
        return transport.carry(clear, still, still.flow, nothing, lasting, heaviest=heaviest)

    def from_heaviest(self, pinned: Pin | None = None, known: Array | None = None) -> Steady | None:
        """The state that is reached with the heaviest mixture in each line, if that differs.

        The search is given up once it comes close to the `known` flows.
        """
        with np.errstate(all="ignore"):
            if np.array_equal(cells := self._at_rest(True), self._at_rest(False)):
                return None
            return self._settle(None, cells, pinned, self.medium.by_size, True, known)

    def _settle(
        self,
        point: Point | None,
        cells: Array | None,
        pinned: Pin | None,
        ahead: bool,
        heaviest: bool = False,
        known: Array | None = None,
    ) -> Steady:
        """A lane of a batch is given up as soon as its flows fail to balance."""
        transport, clear, lanes = self.transport, self.clear.equations, self.lanes
        directions = transport.directions(point.flow) if point else np.zeros(clear.count)
        lasting = np.zeros(transport.cell_count, dtype=bool)
        cells, hold = self._at_rest(False) if cells is None else cells, None
        mixer, turns, wanted = Anderson(lanes.count), np.zeros(clear.count), lanes.full(True)
        iterations, failures, close = 0, 0, lanes.full(0)
        for _ in range(MOST_ROUNDS if lanes.count == 1 else _MOST_BATCH_ROUNDS):
            first = point is None and not heaviest
            filling = Filling(cells, transport.contents(cells, directions, heaviest=not first))
            equations = self.equations(filling, pinned)
            if (wavering := turns >= _MOST_TURNS).any():
                self._allow_interfaces(equations, filling, wavering)
            slack = Slack(self.newton(equations), attempt_from)
            newton, attempt = slack.settle(point, wanted, hold)
            hold = newton.equations.hold if attempt.balanced.any() else None
            iterations += attempt.iterations
            point = attempt.balance.point
            if lanes.count > 1:
                wanted = attempt.balanced
                point = point.only(wanted)
            if known is not None:
                gap = lanes.greatest_size(point.flow - known)
                if not (wanted := wanted & (gap > _SAME_STATE * attempt.balance.flow_scale)).any():
                    return Steady(newton, attempt._replace(balanced=wanted), filling)
            heading = transport.directions(point.flow, directions)
            carried = transport.carry(equations, point, heading, cells, lasting, ahead)
            refilled = np.abs(transport.contents(cells, heading) - filling.branches)
            turned, change = refilled.sum(axis=0) > TOLERANCE, np.abs(carried - cells).sum(axis=0)
            change *= np.maximum(transport.throughput(point.flow), _LEAST_THROUGHPUT)
            settled = (lanes.greatest(change) <= TOLERANCE) & ~lanes.any(turned)
            close = close + settled
            settled &= (lanes.greatest(change) <= _AIM * TOLERANCE) | (close > _POLISHING_ROUNDS)
            if transport.has_insides:  # only now, lest a passing stall should choke it for good
                shut = (
                    transport.shut_outlets(heading) & lanes.over(settled, len(lasting)) & ~lasting
                )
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
        steady = Steady(
            newton,
            Attempt(attempt.balanced & settled, iterations, attempt.balance),
            filling,
            pinned=pinned,
        )
        if wavering.any() and steady.attempt.balanced.any():
            return self._place_interfaces(steady, wavering, pinned)
        if attempt.converged and not steady.attempt.converged:
            np.maximum.at(change, transport.source[turned], 1.0)
            return steady._replace(unsettled=change)
        return steady

    def _thinned(self, cells: Array, carried: Array) -> Array:
        """No guess lies beyond packing, unless the flows themselves lead there."""
        guessed, found = (self.medium.load(each).crowding for each in (cells, carried))
        return cells / np.maximum(guessed / np.maximum(found, 1), 1)

    def _either_way(self, filling: Filling) -> tuple[Equations, Equations]:
        """The equations with every branch filled from its start, and from its end."""
        first, second = (
            self.equations(filling._replace(branches=filling.cells[:, end]))
            for end in (self.transport.source, self.transport.target)
        )
        return first, second

    def _allow_interfaces(self, equations: Equations, filling: Filling, rows: Mask) -> None:
        """Widen dead bands to every drop that could not drive the mixture from either end through.

        Heavy slurry below light, or paste behind water, stops with the two meeting in the pipe.
        """
        ahead, behind = self._either_way(filling)
        forward = ahead.weight + ahead.forward - equations.weight
        backward = behind.weight + behind.backward - equations.weight
        equations.bounds = replace(
            equations.bounds,
            forward=np.maximum(equations.forward, np.where(rows, forward, -np.inf)),
            backward=np.minimum(equations.backward, np.where(rows, backward, np.inf)),
        )

    def _place_interfaces(self, steady: Steady, wavering: Mask, pinned: Pin | None) -> Steady:
        """Fill the branches that rest only by their wider band with the blend that balances."""
        balance, filling = steady.attempt.balance, steady.filling
        own = self.equations(filling)
        noise = steady.newton.scales.allowance(balance.point.pressure)
        beyond = (balance.spare > own.forward + noise) | (balance.spare < own.backward - noise)
        rows = wavering & (balance.point.flow == 0) & beyond & (balance.residual == 0)
        ahead, behind = (each.weight for each in self._either_way(filling))
        drop = balance.spare + own.weight
        share = np.clip(ratio(drop - behind, ahead - behind), 0, 1)
        share = np.select(
            [drop >= np.maximum(ahead, behind), drop <= np.minimum(ahead, behind)], [1, 0], share
        )
        start, end = (
            filling.cells[:, end] for end in (self.transport.source, self.transport.target)
        )
        filling = filling._replace(
            branches=np.where(rows, share * start + (1 - share) * end, filling.branches)
        )
        equations = self.equations(filling, pinned)
        self._allow_interfaces(equations, filling, wavering)
        slack = Slack(self.newton(equations), attempt_from)
        newton, attempt = slack.settle(balance.point, steady.attempt.balanced, steady.hold)
        attempt = attempt._replace(iterations=steady.attempt.iterations)
        return Steady(newton, attempt, filling, interfaces=rows, pinned=pinned)


def attempt_from(newton: Newton, start: Point | None, wanted: Values) -> Attempt:
    """A demand with no source at all has no steady state."""
    eq = newton.equations
    attempt = _balance(newton, start) if eq.lanes.count == 1 else newton.run(start, wanted)
    fed = eq.lanes.any(eq.sources) | ~eq.lanes.any(eq.asked != 0)
    return attempt._replace(balanced=attempt.balanced & fed)


def _balance(newton: Newton, start: Point | None, _: Values = np.True_) -> Attempt:
    attempt, eq = newton.run(start), newton.equations
    if start is not None and not attempt.converged:
        spent, attempt = attempt.iterations, newton.run()
        attempt = attempt._replace(iterations=spent + attempt.iterations)
    if (
        not attempt.converged
        and eq.count > eq.loss_count
        and (damped := newton.run(damped=True)).converged
    ):
        attempt = damped._replace(iterations=attempt.iterations + damped.iterations)
    return attempt

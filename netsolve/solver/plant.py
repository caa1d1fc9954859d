"""A compiled network, and the iteration that settles its flows and its solids together."""

from typing import NamedTuple

import numpy as np

from netsolve.model.medium import Medium
from netsolve.model.network import Network
from netsolve.physics.arrays import Array, Mask, ratio
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.link import THROUGH
from netsolve.plugin.solids import Load
from netsolve.solver.anderson import Anderson
from netsolve.solver.balance import Point
from netsolve.solver.equations import Builder, Equations, running
from netsolve.solver.layout import Group, Layout
from netsolve.solver.newton import Attempt, Newton
from netsolve.solver.transport import Transport

MOST_ROUNDS = 150
TOLERANCE = 1e-10  # on each concentration
_MOST_FAILED_ROUNDS = 4
_MOST_TURNS = 3  # after this many changes of direction a branch may stop with an interface in it


Pin = tuple[int, float]
"""A branch, and the flow that it is held at."""


class Filling(NamedTuple):
    """Solids by volume, with a row for each solid."""

    cells: Array
    branches: Array


class Steady(NamedTuple):
    newton: Newton
    attempt: Attempt
    filling: Filling
    unsettled: Array | None = None  # by cell: the change still to come, if the solids never settled
    interfaces: Mask | None = None  # branches at rest between two mixtures
    frozen: bool = False  # whether the contents were given instead of found


class Plant:
    def __init__(self, network: Network) -> None:
        self.layout = Layout(network)
        self.medium = Medium(network.fluid, network.solids, network.registry)
        solid_count = len(self.medium.solids)
        clear = {
            group: self.medium.mixture(np.zeros((solid_count, len(group.names))))
            for group in self.layout.groups
        }
        self.clear = Newton(Equations(self.layout, lambda group, name: clear[group]))
        self._branches = {each.group: each.branches for each in self.clear.equations.members}
        self.transport = Transport(self.clear.equations, solid_count)

    def equations(
        self, filling: Filling, pinned: Pin | None = None, build: Builder = running
    ) -> Equations:
        mixtures: dict[tuple[Group, str], Mixture] = {}

        def mixture_at(group: Group, name: str) -> Mixture:
            if (group, name) not in mixtures:
                if name in group.hubs:
                    fractions = filling.cells[:, group.hubs[name]]
                else:
                    fractions = filling.branches[:, self._branches[group][name]]
                mixtures[group, name] = self.medium.mixture(fractions)
            return mixtures[group, name]

        equations = Equations(self.layout, mixture_at, build)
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
    ) -> Steady:
        """With the contents as given, as in the first moments after a change."""
        equations = self.equations(filling, pinned, build)
        if not pinned:
            equations.starve()
        alike = (equations.fixed == self.clear.equations.fixed).all()
        newton = Newton(equations, self.clear.matrix if alike else None)
        return Steady(newton, _balance(newton, start), filling, frozen=True)

    def solve(self, start: Steady | None = None, pinned: Pin | None = None) -> Steady:
        shape = len(self.medium.solids), self.transport.cell_count
        point = None
        if start and start.filling.cells.shape == shape:
            point = start.attempt.balance.point
            point = point if len(point.flow) == self.clear.equations.count else None
        if len(self.medium.solids):
            with np.errstate(all="ignore"):
                return self._settle(point, start.filling.cells if start and point else None, pinned)
        nothing = Filling(np.zeros(shape), np.zeros((0, self.clear.equations.count)))
        newton = (
            Newton(self.equations(nothing, pinned), self.clear.matrix) if pinned else self.clear
        )
        return Steady(newton, _attempt(newton, point), nothing)

    def _settle(self, point: Point | None, cells: Array | None, pinned: Pin | None) -> Steady:
        transport, clear = self.transport, self.clear.equations
        directions = transport.directions(point.flow) if point else np.ones(clear.count)
        lasting = np.zeros(transport.cell_count, dtype=bool)
        if cells is None:
            still, nothing = Point(np.zeros(clear.count), clear.fixed_pressure), 0 * transport.held
            cells = transport.carry(clear, still, still.flow, nothing, lasting)
        mixer, turns = Anderson(), np.zeros(clear.count)
        iterations = failures = 0
        for _ in range(MOST_ROUNDS):
            filling = Filling(cells, transport.contents(cells, directions))
            equations = self.equations(filling, pinned)
            if (wavering := turns >= _MOST_TURNS).any():
                self._allow_interfaces(equations, filling, wavering)
            newton = Newton(equations, self.clear.matrix)
            attempt = _attempt(newton, point)
            iterations += attempt.iterations
            steady = Steady(newton, attempt._replace(iterations=iterations), filling)
            point = attempt.balance.point
            heading = transport.directions(point.flow, directions)
            carried = transport.carry(equations, point, heading, cells, lasting)
            turned = (
                np.abs(transport.contents(cells, heading) - filling.branches) > TOLERANCE
            ).any(axis=0)
            change = np.abs(carried - cells).max(axis=0)
            settled = change.max() <= TOLERANCE and not turned.any()
            failures += not attempt.converged
            if settled and attempt.converged:
                return (
                    self._place_interfaces(steady, wavering, pinned) if wavering.any() else steady
                )
            if settled or failures >= _MOST_FAILED_ROUNDS:
                break
            if turned.any():
                mixer.forget()
            turns, directions = turns + (heading != directions), heading
            for end in (transport.source, transport.target):
                lasting[end[turns >= _MOST_TURNS]] = True
            cells = (
                self._thinned(mixer.next_guess(cells, carried), carried)
                if attempt.iterations
                else carried
            )
            point = point if attempt.converged else None
        if not attempt.converged:
            return steady
        np.maximum.at(change, transport.source[turned], 1.0)
        return steady._replace(attempt=steady.attempt._replace(converged=False), unsettled=change)

    def _thinned(self, cells: Array, carried: Array) -> Array:
        """No guess lies beyond packing, unless the flows themselves lead there."""
        guessed, found = (Load(self.medium.solids, each).crowding for each in (cells, carried))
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
        equations.forward[rows] = np.maximum(equations.forward, forward)[rows]
        equations.backward[rows] = np.minimum(equations.backward, backward)[rows]

    def _place_interfaces(self, steady: Steady, wavering: Mask, pinned: Pin | None) -> Steady:
        """Fill the branches that rest only by their wider band with the blend that balances."""
        balance, filling = steady.attempt.balance, steady.filling
        own = self.equations(filling)
        slack = steady.newton.scales.allowance(balance.point.pressure)
        beyond = (balance.spare > own.forward + slack) | (balance.spare < own.backward - slack)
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
        newton = Newton(equations, self.clear.matrix)
        attempt = newton.run(balance.point)._replace(iterations=steady.attempt.iterations)
        return Steady(newton, attempt, filling, interfaces=rows)


def _attempt(newton: Newton, start: Point | None) -> Attempt:
    """A demand with no source at all has no steady state."""
    attempt, equations = _balance(newton, start), newton.equations
    unfed = equations.asked.any() and not equations.sources.any()
    return attempt._replace(converged=False) if unfed else attempt


def _balance(newton: Newton, start: Point | None) -> Attempt:
    attempt = newton.run(start)
    if start is not None and not attempt.converged:
        spent, attempt = attempt.iterations, newton.run()
        attempt = attempt._replace(iterations=spent + attempt.iterations)
    if not attempt.converged and len(newton.coupled) and (damped := newton.run_damped()).converged:
        attempt = damped._replace(iterations=attempt.iterations + damped.iterations)
    return attempt

"""How a solved state moves with its parameters, from the Jacobian at that state.

Nothing is solved again. Flows and pressures follow from one factorisation, and the feedback of
solids from block GMRES on their mixing. Elements give no derivatives by parameter or by
concentration, so those come from differences of their laws, taken in scenarios.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from netsolve.errors import InputError, Problem
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index, Values
from netsolve.solver.assembly.equations import Equations, Hold
from netsolve.solver.batch.chunks import Chunks
from netsolve.solver.loops.gauges import steady_error
from netsolve.solver.newton.iteration import Attempt
from netsolve.solver.newton.residuals import Point
from netsolve.solver.results.state import SolvedState
from netsolve.solver.slack.iteration import outlets
from netsolve.solver.steady import Concentrations, Steady

_VARIABLE = ("nodes", "pipes", "fluid", "solids")
_STEP = 1e-5  # of a value
_LEAST_CONCENTRATION = 1e-2  # a smaller one is stepped as if it were this
_FEEDBACK_TOLERANCE, _MOST_FEEDBACK_STEPS = 1e-8, 60
_UNMOVED = 1e-9  # a concentration's change, if a parameter were doubled
_TIE = 1e-16  # keeps the Jacobian regular where a pressure or a circulation is undetermined

Read = Callable[[SolvedState], Array]
"""Gives results of shape (results, scenarios)."""


class _Moves(NamedTuple):
    """Two steps along each of some directions in the parameters and the concentrations."""

    directions: Array  # of shape (parameters + concentrations, moves)
    first: Array
    second: Array

    def slopes(self, here: Array, first: Array, second: Array) -> Array:
        """The slope of the parabola through three points. Their last axis is over the moves."""
        a, b = self.first, self.second
        return ((first - here) * b / a - (second - here) * a / b) / (b - a)


class Sensitivities:
    """Derivatives of a solved state's results by the parameters `targets`."""

    def __init__(self, outcome: SolvedState, targets: Sequence[Target]) -> None:
        self._network, steady = outcome.plant.layout.network, outcome.steady
        for each in targets:
            if each.section not in _VARIABLE or not isinstance(each.value(self._network), float):
                remedy = "Name a stated number of an element, the fluid or a solid."
                raise InputError(Problem(f"{each} cannot vary smoothly.", remedy))
        if steady.interfaces is not None and steady.interfaces.any():
            message = "two mixtures meet at rest in a pipe, where results have no derivative."
            raise InputError(Problem(message, "Use a sweep instead."))
        self._outcome, self._asked = outcome, list(targets)
        targets = list(
            dict.fromkeys([*targets, *(t for each in outcome.loops for t in each.adjusted)])
        )
        self._targets = targets
        self._point = outcome.residuals.point
        self._cells = steady.concentrations.cells
        self._values = np.array([each.value(self._network) for each in targets], dtype=float)
        self._chunks = Chunks(
            outcome.plant.layout, {each: n for n, each in enumerate(targets)}, False
        )
        self._directions = outcome.plant.transport.directions(self._point.flow)
        self._resting = outcome.equations.bounds.resting(self._point.flow)
        self._take_slack(outcome)
        sides = [
            self._sides(each, value) for each, value in zip(targets, self._values, strict=True)
        ]
        along = np.eye(len(targets) + self._cells.size, len(targets))
        self._by_parameter = _Moves(along, *np.reshape(sides, (-1, 2)).T)

    def _take_slack(self, outcome: SolvedState) -> None:
        """At a held node, continuity sets the first capped flow, and the others follow that."""
        hold, ends = outcome.equations.hold, outlets(outcome.equations, outcome.residuals)
        if hold and (outcome.equations.held & (hold.floor > -np.inf)).any():
            message = "a free fall meets a fork in the line, where no derivative is worked out."
            raise InputError(Problem(message, "Use a sweep instead."))
        falling = ends.capped & (ends.flow > 0)
        self._nodes, self._capped = ends.node[falling], ends.row[falling]
        self._signs = ends.sign[falling]
        _, first, shared = np.unique(self._nodes, return_index=True, return_inverse=True)
        self._leaders = first[shared]
        self._leads = self._leaders == np.arange(len(shared))
        self._resting = np.setdiff1d(self._resting, self._capped)

    def _holding(self, equations: Equations) -> Equations:
        """The same nodes held in every scenario. Only what nothing passes keeps its cap."""
        if (hold := self._outcome.equations.hold) is None:
            return equations
        if (aired := self._outcome.equations.aired) is not None:
            equations = equations.admitting_air(aired.repeat(equations.scenarios.count))
        cap = np.where(hold.cap > 0, np.inf, hold.cap)
        return equations.holding(
            Hold(*(each.repeat(equations.scenarios.count) for each in (cap, hold.floor)))
        )

    def _sides(self, target: Target, value: float) -> tuple[float, float]:
        """Both ways, unless the value is at the end of its valid range."""
        step, valid = _STEP * (abs(value) or 1e-3), []
        for way in (step, -step):
            try:
                self._network.edited_targets({target: value + way})
                valid.append(way)
            except InputError:
                continue
        if not valid:
            raise InputError(Problem(f"{target} cannot vary smoothly.", "Name a plain number."))
        return (step, -step) if len(valid) == 2 else (valid[0], 2 * valid[0])

    def of(self, read: Read) -> Array:
        """Derivatives of shape (results, parameters), with each loop holding its setpoint."""
        if not (loops := self._outcome.loops):
            return self._open(read)
        both = self._open(
            lambda each: np.vstack([read(each), *(steady_error(each, x) for x in loops)])
        )
        together = np.array([[t in each.adjusted for each in loops] for t in self._targets], float)
        by_loop, count = both @ together, len(loops)
        closed = (
            both[:-count] - by_loop[:-count] @ np.linalg.lstsq(by_loop[-count:], both[-count:])[0]
        )
        return closed[:, [self._targets.index(each) for each in self._asked]]

    def _open(self, read: Read) -> Array:
        with np.errstate(all="ignore"):
            self._factors = splu(self._jacobian())
            results, carried = self._response(read, self._by_parameter)
            return results + self._feedback(read, carried) if carried.size else results

    def _response(self, read: Read, moves: _Moves) -> tuple[Array, Array]:
        """The slopes of the results and of what the flows carry, with the contents held."""
        slopes = self._differences(self._errors, moves, None)
        shifts = -self._factors.solve(np.asfortranarray(slopes))
        shifts[: len(self._point.flow)][self._idle(slopes)] = 0.0
        both = self._differences(
            lambda outcome: np.vstack([read(outcome), self._carried(outcome)]), moves, shifts
        )
        return both[: len(both) - self._cells.size], both[len(both) - self._cells.size :]

    def _by_concentration(self, read: Read, directions: Array) -> tuple[Array, Array]:
        """`_response` to changes of the solids. Each step only adds, so none goes negative."""
        parts = np.hstack([np.maximum(directions, 0), np.maximum(-directions, 0)])
        scale = np.maximum(self._cells.sum(axis=0), _LEAST_CONCENTRATION)[:, None]
        size = (parts.reshape(*self._cells.shape, -1).sum(axis=0) / scale).max(axis=0)
        step = _STEP / np.maximum(size, _STEP)
        along = np.vstack([np.zeros((len(self._values), len(step))), parts])
        results, carried = (
            np.subtract(*np.hsplit(each, 2))
            for each in self._response(read, _Moves(along, step, 2 * step))
        )
        return results, carried

    def _feedback(self, read: Read, pushed: Array) -> Values:
        """What the results gain as the contents settle to: change = carried(change) + `pushed`.

        There may be thousands of concentrations, but their changes span only a few directions.
        """
        size, gained = np.linalg.norm(pushed, axis=0), 0.0
        live = size * np.maximum(np.abs(self._values), _LEAST_CONCENTRATION) > _UNMOVED
        left = pushed = pushed * live / np.where(live, size, 1.0)
        basis, images, slopes = np.empty((len(pushed), 0)), list[Array](), list[Array]()
        for _ in range(_MOST_FEEDBACK_STEPS):
            if np.abs(left).max() <= _FEEDBACK_TOLERANCE:
                break
            for _ in range(2):  # once leaves round-off
                left = left - basis @ (basis.T @ left)
            fresh, weights, _ = np.linalg.svd(left, full_matrices=False)
            if not (fresh := fresh[:, weights > _FEEDBACK_TOLERANCE]).size:
                break
            results, carried = self._by_concentration(read, fresh)
            basis = np.hstack([basis, fresh])
            images.append(fresh - carried)
            slopes.append(np.nan_to_num(results))
            amounts = np.linalg.lstsq(np.hstack(images), pushed)[0]
            left, gained = pushed - np.hstack(images) @ amounts, np.hstack(slopes) @ amounts * size
        return gained

    def _idle(self, slopes: Array) -> Index:
        """Resting branches whose limit does not move."""
        return self._resting[~slopes[self._resting].any(axis=1)]

    def _differences(self, function: Read, moves: _Moves, shifts: Array | None) -> Array:
        """The slope of a function along each move, with the flows and pressures shifted too."""
        count = len(moves.first)
        found = np.hstack(list(self._in_scenarios(function, moves, shifts)))
        return moves.slopes(found[:, :1], found[:, 1 : 1 + count], found[:, 1 + count :])

    def _in_scenarios(self, function: Read, along: _Moves, shifts: Array | None) -> Iterator[Array]:
        """The function here, then after each first step, and then after each second."""
        count, solids = len(self._values), len(self._cells)
        moves = np.r_[0, np.tile(np.arange(len(along.first)), 2)]
        sizes, here = (
            np.r_[0.0, along.first, along.second],
            np.r_[self._values, self._cells.ravel()],
        )
        for chunk in self._chunks.chunks(np.arange(len(moves))):
            state = here[:, None] + along.directions[:, moves[chunk]] * sizes[chunk]
            plant = self._chunks.plant(state[:count].T)
            scenarios = np.arange(plant.scenarios.count) % len(chunk)
            cells = state[count:, scenarios].reshape(solids, plant.transport.cell_count)
            concentrations = Concentrations(
                cells, plant.transport.contents(cells, self._directions.repeat(len(scenarios)))
            )
            newton = plant.newton(equations := self._holding(plant.equations(concentrations)))
            unknowns = np.tile(np.concatenate(self._point)[:, None], len(scenarios))
            if shifts is not None:
                unknowns += (shifts[:, moves[chunk]] * sizes[chunk])[:, scenarios]
            flow, pressure = np.split(unknowns.ravel(), [equations.count])
            if shifts is not None:
                rows = plant.scenarios.places(self._resting)
                flow[rows] = self._stops(
                    equations.least, equations.most, plant.scenarios.count
                ).ravel()
            attempt = Attempt(
                plant.scenarios.full(True), 0, newton.evaluator.evaluate(Point(flow, pressure))
            )
            yield function(
                SolvedState(plant, Steady(newton, attempt, concentrations, frozen=True), ())
            )[:, : len(chunk)]

    def _stops(self, least: Array, most: Array, scenarios: int) -> Array:
        """The flow at which each resting branch is held, by scenario."""
        rows, own = self._resting, self._outcome.equations
        flow = self._point.flow[rows, None]
        low, high = least.reshape(-1, scenarios)[rows], most.reshape(-1, scenarios)[rows]
        return np.where(
            flow == own.least[rows, None], low, np.where(flow == own.most[rows, None], high, 0.0)
        )

    def _errors(self, outcome: SolvedState) -> Array:
        """The residuals: each branch's law or limit, then each node's continuity or surface."""
        eq = outcome.equations
        flow, pressure = outcome.residuals.point
        scenarios = outcome.equations.scenarios.count
        laws = (outcome.residuals.raw - np.where(flow < 0, eq.backward, eq.forward)).reshape(
            -1, scenarios
        )
        laws[self._resting] = self._stops(eq.least, eq.most, scenarios)
        outflow = self._signs[:, None] * flow.reshape(-1, scenarios)[self._capped]
        surplus = eq.surplus(flow).reshape(-1, scenarios)[self._nodes]
        laws[self._capped] = np.where(
            self._leads[:, None], surplus, outflow[self._leaders] - outflow
        )
        nodes = np.where(eq.fixed, eq.fixed_pressure - pressure, eq.surplus(flow))
        return np.vstack([laws, nodes.reshape(-1, scenarios)])

    def _jacobian(self) -> sparse.csc_array:
        """The derivatives of `_errors` by the flows, and then by the pressures."""
        eq, residuals = self._outcome.equations, self._outcome.residuals
        count, own, branches = eq.count, np.arange(eq.loss_count), np.arange(eq.count)
        source = count + eq.source
        target = count + eq.target
        fixed = count + np.flatnonzero(eq.fixed)
        entries: list[tuple[Index, Index, Values]] = [
            (own, own, -residuals.sample.slope),
            (own, source[own], 1.0),
            (own, target[own], -1.0),
        ]
        if residuals.coupling:
            flows, pressures = eq.coupled_laws.flows, eq.coupled_laws.pressures
            entries += [
                (len(own) + flows.rows, len(own) + flows.columns, residuals.coupling.by_flow),
                (
                    len(own) + pressures.rows,
                    count + pressures.columns,
                    residuals.coupling.by_pressure,
                ),
            ]
        entries += [(target, branches, 1.0), (source, branches, -1.0)]
        held = np.zeros(count + len(eq.fixed), dtype=bool)
        held[self._resting] = held[fixed] = True
        rows, columns, values = np.hstack([np.broadcast_arrays(*each) for each in entries])
        rows, columns, values = self._with_slack(rows.astype(int), columns, values)
        kept = ~held[rows]
        ratio = residuals.pressure_scale / residuals.flow_scale
        ties = np.where(
            held, 1.0, _TIE * np.r_[np.full(count, ratio), np.full(len(eq.fixed), 1 / ratio)]
        )
        places = rows[kept], columns[kept].astype(int)
        return sparse.csc_array((values[kept], places), (len(held),) * 2) - sparse.diags_array(
            ties, format="csc"
        )

    def _with_slack(self, rows: Index, columns: Array, values: Array) -> tuple[Index, Array, Array]:
        """The capped branches' laws give way to their nodes' continuity, and to equal shares."""
        count, leads, capped = self._outcome.equations.count, self._leads, self._capped
        moved = np.arange(count + len(self._point.pressure))
        moved[count + self._nodes[leads]] = capped[leads]
        kept, others, leaders = ~np.isin(rows, capped), capped[~leads], self._leaders[~leads]
        return (
            np.r_[moved[rows[kept]], others, others],
            np.r_[columns[kept], capped[leaders], others],
            np.r_[values[kept], self._signs[leaders], -self._signs[~leads]],
        )

    def _carried(self, outcome: SolvedState) -> Array:
        """The concentrations that the flows would bring, by scenario."""
        scenarios, cells = outcome.equations.scenarios.count, outcome.steady.concentrations.cells
        if not len(cells):
            return np.empty((0, scenarios))
        lasting, directions = (
            np.zeros(cells.shape[1], dtype=bool),
            self._directions.repeat(scenarios),
        )
        carried = outcome.plant.transport.carry(
            outcome.equations, outcome.residuals.point, directions, cells, lasting
        )
        return carried.reshape(-1, scenarios)

"""A short way to the answer for a batch whose laws are all free losses, round only a few loops.

Demands fix the flows in a spanning tree, up to one circulation per loop, so continuity holds from
the start. Branches in no loop are evaluated once, and those in series add up to one *chain*.
Between evaluations of the true laws, the loops are balanced on parabolas that touch them.
What comes out is only a starting point: Newton's method judges it like any other.
"""

import numpy as np

from netsolve.kernels.compiled import Kernel, helper, using_kernels
from netsolve.physics.arrays import Array, Index, Mask, Sloped
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import search
from netsolve.solver.newton.iteration import STRAGGLERS, Attempt, Newton
from netsolve.solver.newton.residuals import Point, Trial

_MOST_LOOPS = 30  # their matrix is dense
_INNER_STEPS = (5, 2, 1, 1, 1, 1)  # after each evaluation of the laws
_BALANCED, _ROUND_OFF = 1e-6, 1e-12  # Pa, and the share of the losses round a loop


class Loops:
    """The spanning tree and the loops of a layout, if it has few enough."""

    def __init__(self, equations: Equations) -> None:
        self._scenarios, self._fixed = equations.scenarios.count, equations.fixed
        fixed = self._fixed[:: self._scenarios]
        source, target = equations.incidence.ends.astype(np.intp)
        turn, parent = search(fixed, np.r_[source, target], np.r_[target, source])
        few = len(source) - np.count_nonzero(~fixed) <= _MOST_LOOPS
        alike = (self._fixed == fixed.repeat(self._scenarios)).all()
        self._usable = bool(few and alike and (turn < np.inf).all())
        if not self._usable:
            return
        feed, sense = np.zeros((2, len(fixed)), np.intp)  # each node's branch from its parent
        for near, far, sign in ((source, target, 1), (target, source, -1)):
            rows = np.flatnonzero(parent[far] == near)
            feed[far[rows]], sense[far[rows]] = rows, sign
        nodes = np.argsort(turn)[np.count_nonzero(fixed) :]
        self._tree = np.column_stack([nodes, parent[nodes], feed[nodes], sense[nodes]])
        closing = np.setdiff1d(np.arange(len(source)), feed[nodes])
        # Flow round a loop is a demand at one end of its closing branch, met at the other.
        demand, loops = np.zeros((len(fixed), len(closing))), np.arange(len(closing))
        demand[source[closing], loops] += 1
        demand[target[closing], loops] -= 1
        signature = _tree_flows(self._tree, demand, len(source))
        signature[closing, loops] = 1
        self._looped = signature.any(axis=1)
        rows = np.flatnonzero(self._looped)
        sign = np.sign(signature[rows] @ 0.25**loops)  # that of its first loop
        self._chains, chain = np.unique(
            signature[rows] * sign[:, None], axis=0, return_inverse=True
        )
        self._members = np.column_stack([rows, chain.ravel(), sign]).astype(np.intp)

    def attempt(self, newton: Newton) -> Attempt | None:
        """A balance found round the loops, if the equations allow it and most scenarios pass."""
        eq, evaluator, count = newton.equations, newton.evaluator, self._scenarios
        plain = eq.count == eq.loss_count and not (eq.bounds.bound.any() or eq.empty.any())
        plain = plain and bool(np.isnan(eq.coefficients.first_guess).all())
        if not (self._usable and plain and (eq.fixed == self._fixed).all()):
            return None
        with np.errstate(all="ignore"), using_kernels():
            point, losses = self._solve(eq, evaluator.offset, int(STRAGGLERS * count))
            residuals = evaluator.evaluate(point, trial=Trial(point.flow, losses))
            balanced = newton.convergence.accepted(residuals, eq.scenarios.full(True), count)
            return (
                Attempt(balanced, 0, evaluator.finish(residuals)) if balanced.mean() > 0.5 else None
            )

    def _solve(self, equations: Equations, offset: Array, stragglers: int) -> tuple[Point, Sloped]:
        """Flows and pressures, with the losses there. It does not wait for `stragglers`."""
        eq, scenarios, count = equations, self._scenarios, len(self._looped)
        base = _tree_flows(self._tree, eq.demand.reshape(-1, scenarios).copy(), count)
        drive = eq.incidence.drop(eq.fixed_pressure, offset).reshape(-1, scenarios)
        flow, (loss, slope) = base.copy(), (np.empty(eq.count) for _ in range(2))
        flow[self._looped] = eq.typical.reshape(-1, scenarios)[self._looped]
        circulation, flat = np.zeros((len(self._chains), scenarios)), flow.ravel()
        state = base, drive, flow, loss.reshape(-1, scenarios), slope.reshape(-1, scenarios)
        laws = eq.loss_laws
        for turn, steps in enumerate((*_INNER_STEPS, 0)):
            for group, path, rows in laws:
                loss[rows], slope[rows] = group.loss(path, flat[rows])
            laws = [
                law
                for law in laws
                if self._looped[law.rows.start // scenarios : law.rows.stop // scenarios].any()
            ]
            if not (
                laws
                and steps
                and _balance_loops(
                    self._members, self._chains, state, circulation, steps, turn == 0, stragglers
                )
            ):
                break
        pressure = eq.fixed_pressure.copy()
        _tree_pressures(
            self._tree, pressure.reshape(-1, scenarios), state[3], offset.reshape(-1, scenarios)
        )
        return Point(flat, pressure), (loss, slope)


@Kernel
def _tree_flows(tree: Index, demand: Array, count: int) -> Array:
    """The flows [m3/s] in the tree that meet `demand`, which is overwritten."""
    flow = np.zeros((count, demand.shape[1]))
    for i in range(len(tree) - 1, -1, -1):
        own, parent, feed = demand[tree[i, 0]], demand[tree[i, 1]], flow[tree[i, 2]]
        sense = float(tree[i, 3])
        for scenario in range(len(own)):
            feed[scenario] = sense * own[scenario]
            parent[scenario] += own[scenario]
    return flow


@Kernel
def _tree_pressures(tree: Index, pressure: Array, loss: Array, offset: Array) -> None:
    for i in range(len(tree)):
        own, parent, sense = pressure[tree[i, 0]], pressure[tree[i, 1]], float(tree[i, 3])
        lost, lifted = loss[tree[i, 2]], offset[tree[i, 2]]
        for scenario in range(len(own)):
            own[scenario] = parent[scenario] - sense * (lost[scenario] + lifted[scenario])


@Kernel
def _balance_loops(
    members: Index,
    chains: Array,
    state: tuple[Array, ...],
    circulation: Array,
    steps: int,
    first: bool,
    stragglers: int,
) -> bool:
    """Moves the flows, unless all scenarios but `stragglers` balance. `circulation` is by chain."""
    base, drive, flow, loss, _ = state
    push, size = np.zeros(circulation.shape), np.zeros(circulation.shape)
    for i in range(0 if first else len(members)):
        row, chain, sign = members[i]
        for scenario in range(flow.shape[1]):
            push[chain, scenario] += sign * (drive[row, scenario] - loss[row, scenario])
            size[chain, scenario] += abs(loss[row, scenario])
    if not first and _count_unbalanced(chains, push, size) <= stragglers:
        return False
    square, linear, constant = _parabolas(members, state, circulation)
    for step in range(steps):
        push[:], size[:] = constant, 0.0
        for i in range(len(members)):
            row, chain, sign = members[i]
            # From rest the tangents are level, so the first step takes secants.
            start, fixed, moved = flow[row], base[row], circulation[chain]
            a, b, pushed, stiffness = square[i], linear[i], push[chain], size[chain]
            secant, way = first and step == 0, float(sign)
            for scenario in range(len(a)):
                q = way * fixed[scenario] + moved[scenario]
                rising = a[scenario] * (abs(start[scenario]) if secant else abs(q))
                pushed[scenario] -= (rising + b[scenario]) * q
                stiffness[scenario] += (rising if secant else 2 * rising) + b[scenario]
        _circulate(chains, push, size, circulation)
    for i in range(len(members)):
        row, chain, sign = members[i]
        for scenario in range(flow.shape[1]):
            flow[row, scenario] = base[row, scenario] + sign * circulation[chain, scenario]
    return True


@helper
def _count_unbalanced(chains: Array, push: Array, size: Array) -> int:
    unbalanced: Mask = np.zeros(push.shape[1], np.bool_)
    for loop in range(chains.shape[1]):
        left, allowed = np.zeros(push.shape[1]), np.full(push.shape[1], _BALANCED)
        for chain in np.flatnonzero(chains[:, loop]):
            _add(left, chains[chain, loop], push[chain])
            _add(allowed, _ROUND_OFF, size[chain])
        for scenario in range(len(left)):
            unbalanced[scenario] |= abs(left[scenario]) > allowed[scenario]
    return int(unbalanced.sum())


@helper
def _parabolas(members: Index, state: tuple[Array, ...], like: Array) -> tuple[Array, Array, Array]:
    """loss = a q|q| + b q + c for each member: a, b, and each chain's drive less the sum of c."""
    _, drive, flow, loss, slope = state
    shape = len(members), flow.shape[1]
    square, linear, constant = np.empty(shape), np.empty(shape), np.zeros(like.shape)
    for i in range(len(members)):
        row, chain, sign = members[i]
        q, h, s, a, b = flow[row], loss[row], slope[row], square[i], linear[i]
        for scenario in range(len(q)):
            size, lost = abs(q[scenario]), abs(h[scenario])
            a[scenario] = min(max(s[scenario] * size - lost, 0.0), lost) / (size * size + 1e-300)
        for scenario in range(len(q)):
            b[scenario] = s[scenario] - 2 * a[scenario] * abs(q[scenario])
        own, given, way = constant[chain], drive[row], float(sign)
        for scenario in range(len(q)):
            own[scenario] += way * (
                given[scenario]
                - h[scenario]
                + (a[scenario] * abs(q[scenario]) + b[scenario]) * q[scenario]
            )
    return square, linear, constant


@helper
def _circulate(chains: Array, push: Array, stiffness: Array, circulation: Array) -> None:
    """One Newton step on the loops, by Gauss's elimination on the lower triangle."""
    count, scenarios = chains.shape[1], push.shape[1]
    matrix, step = np.zeros((count, count, scenarios)), np.zeros((count, scenarios))
    linked = np.zeros((count, count), np.bool_)
    for chain in range(len(chains)):
        for i in range(count):
            if chains[chain, i]:
                _add(step[i], chains[chain, i], push[chain])
                for j in range(i + 1):
                    if chains[chain, j]:
                        _add(matrix[i, j], chains[chain, i] * chains[chain, j], stiffness[chain])
                        linked[i, j] = True
    for k in range(count):
        for i in range(count - 1, k, -1):
            if linked[i, k]:
                factor = matrix[i, k] / matrix[k, k]
                _take(step[i], factor, step[k])
                for j in range(k + 1, i + 1):
                    if linked[j, k]:
                        _take(matrix[i, j], factor, matrix[j, k])
                        linked[i, j] = True
    for k in range(count - 1, -1, -1):
        for i in range(k + 1, count):
            if linked[i, k]:
                _take(step[k], matrix[i, k], step[i])
        for scenario in range(scenarios):
            step[k, scenario] /= matrix[k, k, scenario]
        for chain in range(len(chains)):
            if chains[chain, k]:
                _add(circulation[chain], chains[chain, k], step[k])


@helper
def _add(total: Array, factor: float, values: Array) -> None:
    for scenario in range(len(total)):
        total[scenario] += factor * values[scenario]


@helper
def _take(total: Array, factors: Array, values: Array) -> None:
    for scenario in range(len(total)):
        total[scenario] -= factors[scenario] * values[scenario]

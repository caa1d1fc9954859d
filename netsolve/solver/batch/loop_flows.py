"""A short way to the answer for a batch whose laws are all free losses, round only a few loops.

Demands fix the flows in a spanning tree, up to one circulation per loop, so continuity holds from
the start. Branches in no loop are evaluated once, and those in series add up to one *chain*.
Between evaluations of the true laws, the loops are balanced on parabolas that touch them.
What comes out is only a starting point: Newton's method judges it like any other.
"""

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Sloped
from netsolve.physics.compiled import Kernel, helper
from netsolve.solver.assembly.equations import Equations
from netsolve.solver.assembly.graphs import search
from netsolve.solver.newton.residuals import Point

_MOST_LOOPS = 30  # their matrix is dense
_INNER_STEPS = (5, 2, 1, 1, 1, 1)  # after each evaluation of the laws
_BALANCED, _ROUND_OFF = 1e-6, 1e-12  # Pa, and the share of the losses round a loop


class Loops:
    def __init__(self, equations: Equations) -> None:
        self._lanes, self._fixed = equations.lanes.count, equations.fixed
        fixed = self._fixed[:: self._lanes]
        source, target = equations.incidence.ends.astype(np.intp)
        turn, parent = search(fixed, np.r_[source, target], np.r_[target, source])
        few = len(source) - np.count_nonzero(~fixed) <= _MOST_LOOPS
        alike = (self._fixed == fixed.repeat(self._lanes)).all()
        self._usable = bool(few and alike and (turn < np.inf).all())
        if not self._usable:
            return
        feed, sense = np.zeros((2, len(fixed)), np.intp)  # each hub's branch from its parent
        for near, far, sign in ((source, target, 1), (target, source, -1)):
            rows = np.flatnonzero(parent[far] == near)
            feed[far[rows]], sense[far[rows]] = rows, sign
        hubs = np.argsort(turn)[np.count_nonzero(fixed) :]
        self._tree = np.column_stack([hubs, parent[hubs], feed[hubs], sense[hubs]])
        closing = np.setdiff1d(np.arange(len(source)), feed[hubs])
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

    def suit(self, equations: Equations) -> bool:
        return self._usable and bool((equations.fixed == self._fixed).all())

    def solve(self, equations: Equations, offset: Array, spare: int) -> tuple[Point, Sloped]:
        """Flows and pressures, with the losses there. It does not wait for `spare` lanes."""
        eq, lanes, count = equations, self._lanes, len(self._looped)
        base = _tree_flows(self._tree, eq.demand.reshape(-1, lanes).copy(), count)
        drive = eq.incidence.drop(eq.fixed_pressure, offset).reshape(-1, lanes)
        flow, (loss, slope) = base.copy(), (np.empty(eq.count) for _ in range(2))
        flow[self._looped] = eq.typical.reshape(-1, lanes)[self._looped]
        circulation, flat = np.zeros((len(self._chains), lanes)), flow.ravel()
        state = base, drive, flow, loss.reshape(-1, lanes), slope.reshape(-1, lanes)
        laws = eq.loss_laws
        for turn, steps in enumerate((*_INNER_STEPS, 0)):
            for member, path, rows in laws:
                loss[rows], slope[rows] = member.loss(path, flat[rows])
            laws = [
                law
                for law in laws
                if self._looped[law.rows.start // lanes : law.rows.stop // lanes].any()
            ]
            if not (
                laws
                and steps
                and _balance(
                    self._members, self._chains, state, circulation, steps, turn == 0, spare
                )
            ):
                break
        pressure = eq.fixed_pressure.copy()
        _tree_pressures(
            self._tree, pressure.reshape(-1, lanes), state[3], offset.reshape(-1, lanes)
        )
        return Point(flat, pressure), (loss, slope)


@Kernel
def _tree_flows(tree: Index, demand: Array, count: int) -> Array:
    """`demand` is overwritten."""
    flow = np.zeros((count, demand.shape[1]))
    for i in range(len(tree) - 1, -1, -1):
        own, parent, feed = demand[tree[i, 0]], demand[tree[i, 1]], flow[tree[i, 2]]
        sense = float(tree[i, 3])
        for lane in range(len(own)):
            feed[lane] = sense * own[lane]
            parent[lane] += own[lane]
    return flow


@Kernel
def _tree_pressures(tree: Index, pressure: Array, loss: Array, offset: Array) -> None:
    for i in range(len(tree)):
        own, parent, sense = pressure[tree[i, 0]], pressure[tree[i, 1]], float(tree[i, 3])
        lost, lifted = loss[tree[i, 2]], offset[tree[i, 2]]
        for lane in range(len(own)):
            own[lane] = parent[lane] - sense * (lost[lane] + lifted[lane])


@Kernel
def _balance(
    members: Index,
    chains: Array,
    state: tuple[Array, ...],
    circulation: Array,
    steps: int,
    first: bool,
    spare: int,
) -> bool:
    """Moves the flows, unless all but `spare` lanes are in balance. `circulation` is by chain."""
    base, drive, flow, loss, _ = state
    push, size = np.zeros(circulation.shape), np.zeros(circulation.shape)
    for i in range(0 if first else len(members)):
        row, chain, sign = members[i]
        for lane in range(flow.shape[1]):
            push[chain, lane] += sign * (drive[row, lane] - loss[row, lane])
            size[chain, lane] += abs(loss[row, lane])
    if not first and _count_unbalanced(chains, push, size) <= spare:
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
            for lane in range(len(a)):
                q = way * fixed[lane] + moved[lane]
                rising = a[lane] * (abs(start[lane]) if secant else abs(q))
                pushed[lane] -= (rising + b[lane]) * q
                stiffness[lane] += (rising if secant else 2 * rising) + b[lane]
        _circulate(chains, push, size, circulation)
    for i in range(len(members)):
        row, chain, sign = members[i]
        for lane in range(flow.shape[1]):
            flow[row, lane] = base[row, lane] + sign * circulation[chain, lane]
    return True


@helper
def _count_unbalanced(chains: Array, push: Array, size: Array) -> int:
    unbalanced: Mask = np.zeros(push.shape[1], np.bool_)
    for loop in range(chains.shape[1]):
        left, allowed = np.zeros(push.shape[1]), np.full(push.shape[1], _BALANCED)
        for chain in np.flatnonzero(chains[:, loop]):
            _add(left, chains[chain, loop], push[chain])
            _add(allowed, _ROUND_OFF, size[chain])
        for lane in range(len(left)):
            unbalanced[lane] |= abs(left[lane]) > allowed[lane]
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
        for lane in range(len(q)):
            size, lost = abs(q[lane]), abs(h[lane])
            a[lane] = min(max(s[lane] * size - lost, 0.0), lost) / (size * size + 1e-300)
        for lane in range(len(q)):
            b[lane] = s[lane] - 2 * a[lane] * abs(q[lane])
        own, given, way = constant[chain], drive[row], float(sign)
        for lane in range(len(q)):
            own[lane] += way * (
                given[lane] - h[lane] + (a[lane] * abs(q[lane]) + b[lane]) * q[lane]
            )
    return square, linear, constant


@helper
def _circulate(chains: Array, push: Array, stiffness: Array, circulation: Array) -> None:
    """One Newton step on the loops, by Gauss's elimination on the lower triangle."""
    count, lanes = chains.shape[1], push.shape[1]
    matrix, step = np.zeros((count, count, lanes)), np.zeros((count, lanes))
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
        for lane in range(lanes):
            step[k, lane] /= matrix[k, k, lane]
        for chain in range(len(chains)):
            if chains[chain, k]:
                _add(circulation[chain], chains[chain, k], step[k])


@helper
def _add(total: Array, factor: float, values: Array) -> None:
    for lane in range(len(total)):
        total[lane] += factor * values[lane]


@helper
def _take(total: Array, factors: Array, values: Array) -> None:
    for lane in range(len(total)):
        total[lane] -= factors[lane] * values[lane]

"""A pump's curve against what the rest of its plant asks of it."""

from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.findings import plain
from netsolve.model.machines import check_machine
from netsolve.model.network import Network
from netsolve.solver import Plant, Steady, SteadyProblem

_FIRST_MOVEMENT = 1e-7  # of the typical flow; it stands for zero, where a dead band hides the head


@dataclass(frozen=True)
class OperatingPoint:
    flow: float
    head: float
    stable: bool  # whether a small change in flow dies away


@dataclass(frozen=True)
class SystemCurve:
    """Heads are in metres of what the pump carries at that flow. None means no solution."""

    pump: str
    flow: list[float]
    system_head: list[float | None]
    pump_head: list[float | None]
    operating_points: list[OperatingPoint]

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)


def system_curve(network: Network, pump: str, points: int = 41) -> SystemCurve:
    """Force flows from zero to run-out through a pump, and solve the whole plant at each.

    A displacement pump has no head of its own: its one operating point is at its flow.
    """
    check_machine(network, pump)
    problem = SteadyProblem(network)
    bench = _Bench(problem.solve()[0].plant if network.loops else problem.plant, pump)
    flows = np.linspace(0, bench.run_out(), max(points, 3))
    flows[0] = _FIRST_MOVEMENT * bench.typical
    system, own = np.array([bench.heads(flow) for flow in flows]).T
    if bench.forced is not None:
        found = [OperatingPoint(bench.forced, plain(bench.heads(bench.forced)[0]), True)]
    else:
        found = bench.crossings(flows, own - system)
        if system[0] >= own[0] and bench.one_way:
            found.insert(0, OperatingPoint(0.0, float(own[0]), True))
    flows[0] = 0.0
    return SystemCurve(pump, flows.tolist(), list(map(plain, system)), list(map(plain, own)), found)


class _Bench:
    def __init__(self, plant: Plant, pump: str) -> None:
        self.plant, (self.group, self.row, self.branch) = plant, plant.locate(pump)
        self._last: Steady | None = None
        usual = plant.solve()
        equations = usual.equations
        least, most = equations.least[self.branch], equations.most[self.branch]
        if least == most == 0:
            raise InputError(
                Problem("it is stopped, so it has no curve.", "Start it.", ("nodes", pump))
            )
        self.typical, self.one_way = float(equations.typical[self.branch]), least == 0
        self.duty = float(usual.point.flow[self.branch]) if usual.attempt.converged else 0.0
        self.forced = (self.duty or float(most)) if np.isfinite(most) else None

    def heads(self, flow: float) -> tuple[float, float]:
        """What the plant needs, and what the pump gives."""
        steady = self.plant.solve(self._last, (self.branch, flow))
        if not steady.attempt.converged:
            return np.nan, np.nan
        self._last, (needed, surplus) = steady, steady.heads_across(self.group, self.row)
        return needed, needed + surplus if self.forced is None else np.nan

    def run_out(self) -> float:
        """A flow beyond the duty, near where the pump gives no more head."""
        flow = max(self.typical, self.duty)
        for _ in range(8):
            flow *= 1.15
            if not self.heads(flow)[1] > 0:
                break
        return flow

    def crossings(self, flows: Any, surplus: Any) -> list[OperatingPoint]:
        """Where the curves cross, a close pair between two samples included."""
        from scipy.optimize import brentq, minimize_scalar

        def gap(flow: float) -> float:
            needed, given = self.heads(flow)
            return given - needed

        samples = {
            flow: each for flow, each in zip(flows, surplus, strict=True) if not np.isnan(each)
        }
        listed = list(samples.items())
        for (left, a), (_, b), (right, c) in zip(listed, listed[1:], listed[2:], strict=False):
            if a * b > 0 and b * c > 0 and abs(b) < min(abs(a), abs(c)):
                side = np.sign(b)
                nearest = minimize_scalar(
                    lambda x, side=side: side * gap(x),
                    bounds=(left, right),
                    options={"xatol": 1e-6 * right},
                )
                samples[nearest.x] = side * nearest.fun
        found = []
        for (left, a), (right, b) in pairwise(sorted(samples.items())):
            if (a > 0) != (b > 0) and not np.isnan(a + b):
                try:
                    flow = brentq(gap, left, right, rtol=1e-9)
                except ValueError:  # the plant has no solution somewhere between
                    flow = left + (right - left) * a / (a - b)
                found.append(OperatingPoint(float(flow), plain(self.heads(flow)[1]), bool(a > 0)))
        return found

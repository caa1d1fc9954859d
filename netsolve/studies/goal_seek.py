"""Vary one parameter until one result meets a target."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from netsolve.errors import InputError, Problem
from netsolve.model import paths
from netsolve.model.network import Network
from netsolve.model.solution import Solution
from netsolve.solver import solve
from netsolve.units import Units

_WIDENING, _WIDENINGS = 1.25, 20  # out to about 90 times the present value, and a 90th of it
_SAMPLES = 12
_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Sought:
    """The value that meets the target, in SI; unless `found`, the one that came nearest."""

    vary: str
    result: str
    target: float
    found: bool
    value: float
    reached: float | None
    solution: Solution

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "solution"}


def goal_seek(
    network: Network,
    vary: str,
    result: str,
    target: float | str,
    between: tuple[float | str, float | str] | None = None,
    file_units: bool = False,
) -> Sought:
    """Search outwards from the present value, or `between` two. A `*` in `vary` sets all alike."""
    from scipy.optimize import brentq

    units = network.file_units if file_units else Units()
    varied = paths.resolve(network, vary)[0]
    watched, *others = paths.resolve(network, result, results=True)
    if others:
        raise InputError(Problem(f'"{result}" names several results.', "Name one."))
    search = _Search(network, vary, watched, _read(units, target, watched, network))
    start = varied.value(network)
    if between:
        low, high = sorted(_read(units, each, varied, network) for each in between)
        trials = iter([low + (high - low) * i / _SAMPLES for i in range(_SAMPLES + 1)])
    elif isinstance(start, float) and start:
        trials = _outwards(start)
    else:
        raise InputError(
            Problem(f'"{vary}" has no value to start from.', "Give a range to search.")
        )
    tried = set()
    for value in trials:
        search.miss(value)
        for (left, a), (right, b) in pairwise(sorted(search.misses.items())):
            if a * b < 0 and (left, right) not in tried and not search.met:
                tried.add((left, right))
                with contextlib.suppress(ValueError):  # no solution somewhere between
                    brentq(search.miss, left, right, xtol=1e-300, rtol=1e-10, disp=False)
                tried.update(pairwise(sorted(search.misses)))
        if search.met:
            break
    return search.best(result)


def _outwards(start: float) -> Iterator[float]:
    yield start
    for step in range(1, _WIDENINGS + 1):
        yield from (start * _WIDENING**step, start / _WIDENING**step)


def _read(units: Units, value: float | str, target: paths.Target, network: Network) -> float:
    measure = target.measure(network)
    if measure in (None, "text"):
        raise InputError(Problem(f'"{target}" is not a number.', "Name one that is."))
    try:
        return target.read(network, value, units)
    except ValueError as error:
        raise InputError(Problem(f"{target}: {error}")) from None


class _Search:
    def __init__(self, network: Network, vary: str, watched: paths.Target, target: float) -> None:
        self._network, self._vary, self._watched, self._target = network, vary, watched, target
        self.misses: dict[float, float] = {}
        self._nearest: tuple[float, float, Solution] | None = None
        self._refusal: InputError | None = None

    def miss(self, value: float) -> float:
        """The result less the target; NaN if the value is not allowed or gives no result."""
        if value not in self.misses:
            try:
                solution = solve(self._network.with_values({self._vary: value}))
            except InputError as error:
                self._refusal = error
                return math.nan
            reached = solution.value(self._watched) if solution.converged else None
            miss = reached - self._target if isinstance(reached, float) else math.nan
            if not math.isnan(miss):
                self.misses[value] = miss
            distance = math.inf if math.isnan(miss) else abs(miss)
            if self._nearest is None or distance < self._nearest[0]:
                self._nearest = distance, value, solution
        return self.misses.get(value, math.nan)

    @property
    def met(self) -> bool:
        """A sign change is not enough: the result may jump across the target."""
        scale = abs(self._target) or min(
            (abs(each) for each in list(self.misses.values())[:2]), default=0
        )
        return self._nearest is not None and self._nearest[0] <= _TOLERANCE * scale

    def best(self, result: str) -> Sought:
        if self._nearest is None:
            assert self._refusal is not None
            raise self._refusal
        _, value, solution = self._nearest
        reached = self.misses[value] + self._target if value in self.misses else None
        return Sought(self._vary, result, self._target, self.met, value, reached, solution)

"""Shortens a step over which the stores' rates would change too much for Euler's method."""

import math
from collections.abc import Callable

import numpy as np

from netsolve.model.findings import Finding
from netsolve.physics.arrays import Array, ratio
from netsolve.simulation.stores import Stock, Stores
from netsolve.solver import SolvedState

_TOLERANCE = 0.005  # of a store's greatest value, in one step
_LEAST_PRESSURE = 1e5  # Pa; a gas at less is measured against this
_LATE_TRIAL = 0.95  # of a step; a gas stiffens as it is compressed, which half way may not show
_SHORTEST = 0.01  # of the longest step


class StepControl:
    """`solve` balances the plant with its stores as they are, and changes nothing else."""

    def __init__(self, stores: Stores, longest: float, solve: Callable[[], SolvedState]) -> None:
        self._stocks, self._solve, self._shortest = list(stores), solve, _SHORTEST * longest
        self._allowed = math.inf

    def shorten(self, span: float) -> tuple[float, list[Finding]]:
        """A span that is accurate enough; or else the shortest, with a finding."""
        span = min(span, self._allowed)
        self._allowed *= 2
        while (errors := self._errors(span)) and (worst := max(map(np.max, errors))) > 1:
            if span <= self._shortest:
                return span, [
                    _too_quick(stock, row)
                    for stock, error in zip(self._stocks, errors, strict=True)
                    for row in np.flatnonzero(error > 1).tolist()
                ]
            self._allowed = span = max(0.8 * span / math.sqrt(worst), self._shortest)
        return span, []

    def _errors(self, span: float) -> list[Array]:
        """Each store's error over its tolerance, from a trial solve part of the way through."""
        sealed = any(each.sealed and each.rate.any() for each in self._stocks)
        small = all(
            (_strain(each, each.after(span) - each.column) <= 1).all() for each in self._stocks
        )
        if small and not sealed:
            return []
        share = _LATE_TRIAL if sealed else 0.5
        now = [stock.column.copy() for stock in self._stocks]
        try:
            for stock in self._stocks:
                stock.column[:] = stock.after(span * share)
            outcome = self._solve()
        finally:
            for stock, column in zip(self._stocks, now, strict=True):
                stock.column[:] = column
        if not outcome.converged:  # the step itself will say why
            return []
        return [_error(stock, outcome, span, share) for stock in self._stocks]


def _error(stock: Stock, trial: SolvedState, span: float, share: float) -> Array:
    """The error of one step over its tolerance: in the parameter, or in a gas's pressure."""
    missed = (stock.rate_in(trial) - stock.rate) * span / (2 * share)
    error = _strain(
        stock, stock.store.value(stock.amount + missed) - stock.store.value(stock.amount)
    )
    if not stock.sealed:
        return error
    stiffness = ratio(stock.pressure_in(trial) - stock.pressure, stock.rate * span * share)
    allowed = _TOLERANCE * np.maximum(np.abs(stock.pressure), _LEAST_PRESSURE)
    return np.maximum(error, np.abs(stiffness * missed) / allowed)


def _strain(stock: Stock, change: Array) -> Array:
    """A change over the tolerance. A limit counts as a scale only if it is a vessel's."""
    limit = np.nan_to_num(stock.most, posinf=0) * (stock.nodes is not None)
    scale = np.max(np.abs([stock.lowest, stock.highest, limit]), axis=0)
    return np.nan_to_num(ratio(np.abs(change), _TOLERANCE * np.maximum(scale, np.abs(change))))


def _too_quick(stock: Stock, row: int) -> Finding:
    message = f"Its {stock.field} changes faster than the steps can follow, and so overshoots."
    remedy = "Shorten the step, or merge closely joined vessels into one."
    return Finding("step_too_long", "warning", stock.names[row], message, remedy, stock.section)

"""Shortens a step over which the stores' rates would change too much for Euler's method."""

import math
from collections.abc import Callable

import numpy as np

from netsolve.model.findings import Finding
from netsolve.physics.arrays import Array, ratio
from netsolve.simulation.stores import Stock, Stores
from netsolve.solver import SolvedState

_TOLERANCE = 0.005  # of a store's greatest value, in one step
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
        """Over the tolerance, by the difference that the rates half way through would make."""
        if all((_strain(each, each.after(span) - each.column) <= 1).all() for each in self._stocks):
            return []
        now = [stock.column.copy() for stock in self._stocks]
        try:
            for stock in self._stocks:
                stock.column[:] = stock.after(span / 2)
            outcome = self._solve()
        finally:
            for stock, column in zip(self._stocks, now, strict=True):
                stock.column[:] = column
        if not outcome.converged:  # the step itself will say why
            return []
        return [
            _strain(
                each,
                each.store.value(each.amount + (each.rate_in(outcome) - each.rate) * span)
                - each.store.value(each.amount),
            )
            for each in self._stocks
        ]


def _strain(stock: Stock, change: Array) -> Array:
    scale = np.max(
        np.abs([stock.lowest, stock.highest, np.nan_to_num(stock.most, posinf=0)]), axis=0
    )
    return np.nan_to_num(ratio(np.abs(change), _TOLERANCE * np.maximum(scale, np.abs(change))))


def _too_quick(stock: Stock, row: int) -> Finding:
    message = f"Its {stock.field} settles faster than the steps can follow, and so swings about."
    remedy = "Shorten the step, or merge closely joined vessels into one."
    return Finding("step_too_long", "warning", stock.names[row], message, remedy, stock.section)

"""Shortens a step over which the stores' rates would change too much for Euler's method."""

from collections.abc import Callable

import numpy as np

from netsolve.model.findings import Finding
from netsolve.physics.arrays import Array, Mask, Values, ratio
from netsolve.simulation.log import Note
from netsolve.simulation.stores import Stock, Stores
from netsolve.solver import SolvedState

_TOLERANCE = 0.005  # of a store's greatest value, in one step
_GAS_SWING = 0.04  # of a gas's pressure, in one step; power and pressure switches follow it
_UNSOLVED = 16.0  # the error of a trial that overfills a sealed vessel
_LEAST_PRESSURE = 1e5  # Pa; a gas at less is measured against this
_LATE_TRIAL = 0.95  # of a step; a gas stiffens as it is compressed, which half way may not show
_SHORTEST = 0.01  # of the longest step


class StepControl:
    """`solve` balances some runs with their stores as they are, and changes nothing else."""

    def __init__(
        self, stores: Stores, longest: float, solve: Callable[[Mask], SolvedState]
    ) -> None:
        self._stocks, self._solve, self._shortest = list(stores), solve, _SHORTEST * longest
        self._allowed: Values = np.inf

    def shorten(self, span: Array) -> tuple[Array, list[Note]]:
        """For each run, a span that is accurate enough; or else the shortest, with a finding."""
        span, notes = np.minimum(span, self._allowed), list[Note]()
        self._allowed, doubtful = 2 * self._allowed, span > 0
        while errors := self._errors(span, doubtful):
            worst = np.max([each.max(axis=0) for each in errors], axis=0)
            stuck, doubtful = (
                (worst > 1) & (span <= self._shortest),
                (worst > 1) & (span > self._shortest),
            )
            for stock, error in zip(self._stocks, errors, strict=True) if stuck.any() else ():
                notes += ((_too_quick(stock, n), stuck & (own > 1)) for n, own in enumerate(error))
            span = np.where(doubtful, np.maximum(0.8 * span / np.sqrt(worst), self._shortest), span)
            self._allowed = np.where(doubtful, span, self._allowed)
        return span, notes

    def _errors(self, span: Array, where: Mask) -> list[Array]:
        """Each store's error over its tolerance, from a trial solve part of the way through."""
        sealed, large = np.zeros((2, len(span)), dtype=bool)
        for each in self._stocks if where.any() else ():
            sealed |= each.sealed & each.rate.any(axis=0)
            large |= (_strain(each, each.after(span) - each.column) > 1).any(axis=0)
        if not (tried := where & (large | sealed)).any():
            return []
        share = np.where(sealed, _LATE_TRIAL, 0.5)
        now = [stock.column.copy() for stock in self._stocks]
        try:
            for stock in self._stocks:
                np.copyto(stock.column, stock.after(span * share), where=tried)
            outcome = self._solve(tried)
        finally:
            for stock, column in zip(self._stocks, now, strict=True):
                stock.column[:] = column
        # If no gas is to blame for a failure, the step itself will say why.
        failed, tried = tried & ~outcome.solved, tried & outcome.solved
        return [
            np.where(
                tried,
                _error(each, outcome, span, share) if tried.any() else 0.0,
                _UNSOLVED * (failed & each.sealed & (each.rate != 0)),
            )
            for each in self._stocks
        ]


def _error(stock: Stock, trial: SolvedState, span: Array, share: Array) -> Array:
    """The error of one step over its tolerance: in the parameter, or in a gas's pressure."""
    missed = (stock.rate_in(trial) - stock.rate) * span / (2 * share)
    change = stock.value_at(stock.amount + missed) - stock.value_at(stock.amount)
    error = _strain(stock, change, stock.after(span) * (stock.nodes is None))
    if not stock.sealed:
        return error
    stiffness = ratio(stock.pressure_in(trial) - stock.pressure, stock.rate * span * share)
    scale = np.maximum(np.abs(stock.pressure), _LEAST_PRESSURE)
    swing = (stiffness * stock.rate * span / (_GAS_SWING * scale)) ** 2  # grows as the others do
    return np.max([error, np.abs(stiffness * missed) / (_TOLERANCE * scale), swing], axis=0)


def _strain(stock: Stock, change: Array, reached: Values = 0.0) -> Array:
    """A change over the tolerance. A limit counts as a scale only if it is a vessel's."""
    limit = np.nan_to_num(stock.most, posinf=0) * (stock.nodes is not None)
    scale = np.max(np.abs([stock.lowest, stock.highest, limit + reached]), axis=0)
    return np.nan_to_num(ratio(np.abs(change), _TOLERANCE * np.maximum(scale, np.abs(change))))


def _too_quick(stock: Stock, row: int) -> Finding:
    message = f"Its {stock.field} changes faster than the steps can follow, and so overshoots."
    remedy = "Shorten the step, or merge closely joined vessels into one."
    return Finding("step_too_long", "warning", stock.names[row], message, remedy, stock.section)

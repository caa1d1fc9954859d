"""Steadies and speeds up the fixed-point iteration between flows and concentrations."""

import numpy as np

from netsolve.physics.arrays import Array, Values, ratio

_MEMORY = 12
_SWING = 0.3  # a residual that comes back reversed at this share of its size is swinging
_SLOWER, _FASTER, _LEAST_DAMPING = 0.5, 1.6, 0.01
_FURTHEST_LEAP = 20.0  # times the residual, at first; leaps that help may go further


class Anderson:
    """Moves each cell towards what the flows bring it, with Anderson's leaps where they help.

    The plain step is like the plant's own approach to its steady state, and is damped in any cell
    that swings. A leap combines the last few guesses so as to cancel their residuals. One that
    leads against the plain step is refused, and each that fails delays the next for longer.

    Each scenario goes its own way. Inside, arrays have the shape (solids, cells, scenarios).
    """

    def __init__(self, scenarios: int) -> None:
        self._guesses: list[Array] = []
        self._residuals: list[Array] = []
        self._damping: Values = 1.0
        self._remembered, self._failures, self._pause = np.zeros((3, scenarios))
        self._leapt = np.zeros(scenarios, dtype=bool)
        self._trust = np.full(scenarios, _FURTHEST_LEAP)

    def forget(self, scenarios: Values) -> None:
        """Drops the history of these scenarios, whose flow pattern has changed."""
        self._remembered *= ~scenarios

    def next_guess(self, guess: Array, result: Array) -> Array:
        """The next guess, given the `result` that one pass made of this one."""
        shape = len(guess), -1, len(self._leapt)
        guess, residual = guess.reshape(shape), (result - guess).reshape(shape)
        if self._residuals:
            self._learn_from(residual, self._residuals[-1])
        self._guesses = [*self._guesses[-_MEMORY:], guess]
        self._residuals = [*self._residuals[-_MEMORY:], residual]
        self._remembered += 1
        self._pause -= 1
        step, self._leapt = self._damping * residual, (self._remembered > 1) & (self._pause < 0)
        if self._leapt.any():
            leap = self._leap(residual)
            self._leapt &= (leap * residual).sum(axis=(0, 1)) > 0
            step = np.where(self._leapt, leap, step)
        return np.maximum(guess + step, 0.0).reshape(result.shape)

    def _learn_from(self, residual: Array, last: Array) -> None:
        swings = (residual * last).sum(axis=0) < -_SWING * (last**2).sum(axis=0)
        damping = np.clip(self._damping * np.where(swings, _SLOWER, _FASTER), _LEAST_DAMPING, 1)
        self._damping = np.where(self._leapt, self._damping, damping)
        failed = self._leapt & (_norm(residual) > _norm(last))
        self._failures += failed
        growth = np.select([failed, self._leapt], [0.25, 2.0], 1.0)
        self._trust = np.maximum(growth * self._trust, _FURTHEST_LEAP)
        self._pause = np.where(failed, self._failures / 2, self._pause)

    def _leap(self, residual: Array) -> Array:
        age = np.arange(len(self._guesses) - 1, 0, -1)
        kept = age < self._remembered[:, None]
        moves, changes = (
            np.diff(np.stack(each, axis=-1)) * kept for each in (self._guesses, self._residuals)
        )
        by_scenario = changes.reshape(-1, *kept.shape).swapaxes(0, 1)
        inverse = np.linalg.pinv(np.nan_to_num(by_scenario), rcond=1e-8)
        weights = np.einsum("lmn,nl->lm", inverse, residual.reshape(-1, len(kept)))
        leap = self._damping * (residual - (changes * weights).sum(axis=-1))
        leap -= (moves * weights).sum(axis=-1)
        return leap * np.minimum(1.0, ratio(self._trust * _norm(residual), _norm(leap)))


def _norm(values: Array) -> Array:
    return np.sqrt((values**2).sum(axis=(0, 1)))

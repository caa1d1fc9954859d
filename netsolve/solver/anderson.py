"""Steadies and speeds up the fixed-point iteration between flows and concentrations."""

import numpy as np

from netsolve.physics.arrays import Array, Values

_MEMORY = 6
_SWING = 0.3  # a residual that comes back reversed at this share of its size is swinging
_SLOWER, _FASTER, _LEAST_DAMPING = 0.5, 1.6, 0.01
_FURTHEST_LEAP = 20.0  # times the residual


class Anderson:
    """Moves each cell towards what the flows bring it, with Anderson's leaps where they help.

    The plain step is like the plant's own approach to its steady state, and is damped in any cell
    that swings. A leap combines the last few guesses so as to cancel their residuals. One that
    leads against the plain step is refused, and each that fails delays the next for longer.
    """

    def __init__(self) -> None:
        self._guesses: list[Array] = []
        self._residuals: list[Array] = []
        self._damping: Values = 1.0
        self._last: Array | None = None
        self._leapt, self._failures, self._pause = False, 0, 0.0

    def forget(self) -> None:
        """The flow pattern has changed, so earlier guesses say nothing about the next."""
        self._guesses, self._residuals = [], []

    def next_guess(self, guess: Array, result: Array) -> Array:
        residual = result - guess
        self._learn_from(residual)
        self._guesses = [*self._guesses[-_MEMORY:], guess]
        self._residuals = [*self._residuals[-_MEMORY:], residual]
        self._pause -= 1
        leap = self._leap(residual) if len(self._guesses) > 1 and self._pause < 0 else None
        self._leapt = leap is not None
        return np.maximum(guess + (self._damping * residual if leap is None else leap), 0.0)

    def _learn_from(self, residual: Array) -> None:
        last, self._last = self._last, residual
        if last is None:
            return
        if not self._leapt:
            swings = (residual * last).sum(axis=0) < -_SWING * (last**2).sum(axis=0)
            self._damping = np.clip(
                self._damping * np.where(swings, _SLOWER, _FASTER), _LEAST_DAMPING, 1
            )
        elif np.linalg.norm(residual) > np.linalg.norm(last):
            self._failures += 1
            self._pause = self._failures / 2

    def _leap(self, residual: Array) -> Array | None:
        moves, changes = (
            np.diff(np.stack(each, axis=-1)) for each in (self._guesses, self._residuals)
        )
        weights = np.linalg.lstsq(changes.reshape(residual.size, -1), residual.ravel(), rcond=1e-8)[
            0
        ]
        leap = self._damping * (residual - changes @ weights) - moves @ weights
        if not (leap * residual).sum() > 0:
            return None
        return leap * min(
            1.0, float(_FURTHEST_LEAP * np.linalg.norm(residual) / np.linalg.norm(leap))
        )

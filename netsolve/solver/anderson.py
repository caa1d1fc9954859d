"""Speeds up, and steadies, the fixed-point iteration between flows and concentrations."""

import json
import os

import numpy as np

from netsolve.physics.arrays import Array

T = json.loads(os.environ.get("T", "{}"))
_LEAST_DAMPING = 0.02


class Anderson:
    """Anderson's method: the next guess combines the last few so as to cancel their residuals.

    A guess that makes things worse halves the damping, and one that helps slowly restores it.
    """

    def __init__(self) -> None:
        self._guesses: list[Array] = []
        self._residuals: list[Array] = []
        self._damping, self._last_size = 1.0, np.inf

    def forget(self) -> None:
        self._guesses, self._residuals = [], []

    def next_guess(self, guess: Array, result: Array) -> Array:
        residual = (result - guess).ravel()
        size = float(np.linalg.norm(residual))
        if size > T.get("worse", 0.98) * self._last_size:
            self._damping = max(self._damping * T.get("down", 0.5), _LEAST_DAMPING)
            if size > T.get("reset", 2) * self._last_size:
                self._guesses, self._residuals = self._guesses[-1:], self._residuals[-1:]
        else:
            self._damping = min(T.get("up", 1.3) * self._damping, 1.0)
        self._last_size = size
        memory = T.get("memory", 6)
        self._guesses = [*self._guesses[-memory:], guess.ravel()]
        self._residuals = [*self._residuals[-memory:], residual]
        step = self._damping * residual
        if len(self._guesses) > 1:
            moves, changes = np.diff(self._guesses, axis=0).T, np.diff(self._residuals, axis=0).T
            weights = np.linalg.lstsq(changes, residual, rcond=T.get("rcond", 1e-8))[0]
            leap = step - (moves + self._damping * changes) @ weights
            # A leap against the residual leads to a state that the plant would not settle in.
            if leap @ residual > T.get("against", -1e9) * size**2:
                step = leap * min(1.0, T.get("far", 50) * size / np.linalg.norm(leap))
            else:
                self._guesses, self._residuals = self._guesses[-1:], self._residuals[-1:]
        return np.clip(guess + step.reshape(guess.shape), 0.0, 1.0)

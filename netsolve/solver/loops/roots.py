"""Finds the settings at which control loops have no error, or else stand at a limit."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Mask

_NUDGE, _SAMPLES = 1e-5, 9  # a share of a loop's range; and the settings tried across it
_NEWTON_STEPS, _SWEEPS = 12, 6


class Settings(NamedTuple):
    """By loop. `shares` place each setting in its range, from 0 to 1."""

    shares: Array
    errors: Array  # over their tolerances
    saturated: Mask
    settled: bool


class LoopSolver:
    """`errors` gives each loop's error over its tolerance, or NaN where the plant has no solution.

    Newton's method comes first. Where an error is level, as below a pump's shut-off speed, each
    loop is bracketed in turn. The last Jacobian is kept for the next call.
    """

    def __init__(self) -> None:
        self.jacobian: Array | None = None

    def solve(self, errors: Callable[[Array], Array], start: Array) -> Settings:
        known: dict[bytes, Array] = {}

        def at(shares: Array) -> Array:
            if (key := shares.tobytes()) not in known:
                known[key] = errors(shares)
            return known[key]

        shares, stuck = np.clip(start, 0.0, 1.0), np.zeros(len(start), dtype=bool)
        for _ in range(_SWEEPS):
            shares, stuck, settled = self._newton(at, shares, stuck)
            if settled:
                return Settings(shares, at(shares), stuck & (np.abs(at(shares)) > 1), True)
            before, shares, self.jacobian = shares, shares.copy(), None
            for number in range(len(shares)):
                shares[number], stuck[number] = _bracketed(at, shares, number)
            mended = (np.abs(at(shares)) <= 1) | (
                stuck & (shares == before if len(shares) > 1 else True)
            )
            if mended.all() and np.isfinite(at(shares)).all():
                return Settings(shares, at(shares), np.abs(at(shares)) > 1, True)
            if (shares == before).all():
                break
        return Settings(shares, at(shares), stuck, False)

    def differentiate(self, at: Callable[[Array], Array], shares: Array) -> Array:
        """The errors' derivatives by the shares, which are then kept."""
        steps = np.where(shares > 0.5, -_NUDGE, _NUDGE)
        columns = [(at(shares + each) - at(shares)) / each.sum() for each in np.diag(steps)]
        self.jacobian = np.column_stack(columns)
        return self.jacobian

    def _newton(
        self, at: Callable[[Array], Array], shares: Array, stuck: Mask
    ) -> tuple[Array, Mask, bool]:
        """Steps within the limits, with Broyden's updates for as long as they serve."""
        for _ in range(_NEWTON_STEPS):
            if not np.isfinite(error := at(shares)).all():
                break
            if (np.abs(error) <= 1).all():
                return shares, stuck & False, True
            fresh = self.jacobian is None
            jacobian = self.differentiate(at, shares) if self.jacobian is None else self.jacobian
            pull = -error * np.diag(jacobian)
            at_limit = (shares == 0) | (shares == 1)
            free = ~(
                ((shares == 0) & (pull < 0))
                | ((shares == 1) & (pull > 0))
                | (stuck & at_limit & (pull == 0))
            )
            if (np.abs(error[free]) <= 1).all():
                return shares, ~free, True
            trial = shares.copy()
            if np.isfinite(jacobian).all():
                trial[free] -= np.linalg.lstsq(jacobian[free][:, free], error[free], rcond=1e-12)[0]
            step = (trial := np.clip(trial, 0.0, 1.0)) - shares
            inside = free & (trial > 0) & (trial < 1)
            judged = inside if inside.any() else free
            gained = np.linalg.norm(at(trial)[judged]) < 0.9 * np.linalg.norm(error[judged])
            if gained or (
                step.any()
                and (free > inside).any()
                and (at(trial) * error > 0)[free > inside].all()
            ):
                missed = at(trial) - error - jacobian @ step
                shares, self.jacobian = trial, jacobian + np.outer(missed, step) / (step @ step)
            elif fresh:
                break
            else:
                self.jacobian = None
        return shares, stuck, False


def _bracketed(at: Callable[[Array], Array], shares: Array, number: int) -> tuple[float, bool]:
    """One loop's root that is nearest to its setting, or else its better limit and True."""
    from scipy.optimize import brentq

    def error(share: float) -> float:
        found = float(at(np.where(np.arange(len(shares)) == number, share, shares))[number])
        return 0.0 if abs(found) <= 0.5 else found

    here = float(shares[number])
    tried, solved = {here: error(here)}, list[float]()
    for share in sorted(np.linspace(0, 1, _SAMPLES).tolist(), key=lambda each: abs(each - here)):
        tried[share] = error(share)
        solved = sorted(each for each, found in tried.items() if not np.isnan(found))
        for low, high in pairwise(solved):
            if tried[low] * tried[high] <= 0:
                try:
                    return brentq(error, low, high, xtol=1e-13), False
                except (ValueError, RuntimeError):  # no solution somewhere between
                    continue
    # It runs to a limit even if the plant has no solution there, as a real controller would.
    if not solved:
        return here, False
    if len(solved) == 1 and solved[0] in (0.0, 1.0):
        return 1.0 - solved[0], True
    gain = abs(tried[solved[0]]) - abs(tried[solved[-1]])
    return (0.0 if gain < -1.0 else 1.0), True

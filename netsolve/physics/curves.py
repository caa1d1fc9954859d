"""One tabulated curve per element, all evaluated in a single array pass."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Sloped, ratio


class Pieces(NamedTuple):
    """A piecewise cubic. The first and last pieces carry on beyond their ends."""

    starts: Array  # (pieces,)
    coefficients: Array  # (pieces, 4): constant first, in powers of x less the piece's start


def segments(x: Sequence[float], y: Sequence[float]) -> Pieces:
    """Straight lines through the points; level if there is only one."""
    slopes = np.diff(y) / np.diff(x) if len(x) > 1 else np.zeros(1)
    coefficients = np.zeros((len(slopes), 4))
    coefficients[:, 0], coefficients[:, 1] = y[: len(slopes)], slopes
    return Pieces(np.array(x[: len(slopes)], dtype=float), coefficients)


def level_ends(x: Sequence[float], y: Sequence[float]) -> Pieces:
    """Straight lines through the points, and the end values beyond them."""
    return segments([x[0] - 1, *x, x[-1] + 1], [y[0], *y, y[-1]])


def smooth(x: Sequence[float], y: Sequence[float]) -> Pieces:
    """A shape-preserving cubic through the points, with the end chords carried on straight.

    It is scipy's `PchipInterpolator`, whose import alone would take a third of a short run.
    Source: Fritsch and Butland (1984).
    """
    runs, chords = np.diff(x), np.diff(y) / np.diff(x)
    before, after = runs[:-1] + 2 * runs[1:], runs[1:] + 2 * runs[:-1]
    product = np.maximum(chords[:-1] * chords[1:], 0.0)
    inner = ratio((before + after) * product, before * chords[1:] + after * chords[:-1])
    slopes = np.r_[_end_slope(runs, chords), inner, _end_slope(runs[::-1], chords[::-1])]
    bend = (slopes[:-1] + slopes[1:] - 2 * chords) / runs
    cubics = np.column_stack(
        [y[:-1], slopes[:-1], (chords - slopes[:-1]) / runs - bend, bend / runs]
    )
    ends = [y[0] - chords[0], chords[0], 0, 0], [y[-1], chords[-1], 0, 0]
    return Pieces(np.array([x[0] - 1, *x], dtype=float), np.vstack([ends[0], cubics, ends[1]]))


def _end_slope(runs: Array, chords: Array) -> float:
    if len(runs) == 1:
        return chords[0]
    slope = chords[0] + (chords[0] - chords[1]) * runs[0] / (runs[0] + runs[1])
    return sorted([0.0, slope, 3 * chords[0]])[1]


def quadratic(x: Sequence[float], y: Sequence[float]) -> Pieces:
    """The least-squares parabola. One that would turn back up runs on straight past the data."""
    square, linear, constant = np.polyfit(x, y, 2)
    end = x[-1]
    beyond = [
        constant + end * (linear + end * square),
        linear + 2 * end * square,
        min(square, 0),
        0,
    ]
    return Pieces(np.array([0.0, end]), np.array([[constant, linear, square, 0], beyond]))


class Curves:
    """Stacked curves. Called with one x per curve, it gives their values and slopes.

    >>> values, slopes = Curves([segments([0, 1, 3], [0, 2, 3])] * 2)(np.array([0.5, 4.0]))
    >>> values.tolist(), slopes.tolist()
    ([1.0, 3.5], [2.0, 0.5])
    """

    def __init__(self, curves: Sequence[Pieces]) -> None:
        most = max(len(curve.starts) for curve in curves)
        self._starts = np.full((most, len(curves)), np.inf)
        self._coefficients = np.zeros((4, most, len(curves)))
        for column, (starts, coefficients) in enumerate(curves):
            self._starts[: len(starts), column] = starts
            self._coefficients[:, : len(starts), column] = coefficients.T
        self._columns = np.arange(len(curves))

    def __call__(self, x: Array) -> Sloped:
        scenarios = (..., *(None,) * (x.ndim - 1))
        piece, column = (x >= self._starts[1:][scenarios]).sum(axis=0), self._columns[scenarios]
        return _cubic(x - self._starts[piece, column], self._coefficients[:, piece, column])


def _cubic(t: Array, coefficients: Array) -> Sloped:
    a, b, c, d = coefficients
    return a + t * (b + t * (c + t * d)), b + t * (2 * c + 3 * t * d)

"""Straight-line models of the loss laws, for one Newton step.

An iterate marks two points on each law: one at its flow, and one at its pressure drop. The model
is the chord between them. It becomes the tangent as they meet, so convergence is Newton's; far
off, it carries a branch into or out of a dead band or a flow limit without smoothing either.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask, Values
from netsolve.solver.equations import Equations

_LEAST_SLOPE = 1e-7  # of a branch's typical slope; only steps are affected, never residuals
_LEAST_CONDUCTANCE = 1e-10  # of the smallest typical one
_USUAL_SLOPE = 1e5  # Pa per m3/s, for a network with no losses at all
_FAR = 0.02  # residual over loss; nearer than this the tangent serves as well as the chord
_GREATEST_GROWTH = 1e3
_GROWTH_FROM_REST = 10.0


class Lines(NamedTuple):
    """Flow = base + conductance * (change in pressure drop), for each branch."""

    base: Array
    conductance: Array


class Sample(NamedTuple):
    """The loss laws at an iterate. Pressures count from the loss at zero flow."""

    flow: Array
    drive: Array  # pressure drop, less the weight of the fluid
    loss: Array
    slope: Array


class Chords:
    def __init__(self, equations: Equations) -> None:
        own = slice(equations.loss_count)
        self.least, self.most = equations.least[own], equations.most[own]
        self.backward, self.forward = equations.backward[own], equations.forward[own]
        self.guess = equations.first_guess[own]
        self.guessed = ~np.isnan(self.guess)
        banded = self.forward > self.backward
        self._any_band = bool(banded.any())
        self._special = banded | np.isfinite(self.least) | np.isfinite(self.most) | self.guessed
        self.rest_loss = equations.losses(np.zeros(equations.count))[0]
        self.typical = equations.typical[own]
        loss, slope = equations.losses(equations.typical)
        loss -= self.rest_loss
        chord = (loss + self.forward) / self.typical
        lossy = (loss > 0) & np.isfinite(chord)
        self.usual_slope = float(np.median(chord[lossy])) if lossy.any() else _USUAL_SLOPE
        self.lossless_slope = _LEAST_SLOPE * self.usual_slope
        self.least_slope = np.maximum(_LEAST_SLOPE * np.where(lossy, chord, 0), self.lossless_slope)
        typical_loss = np.where(lossy, loss, self.least_slope * self.typical)
        exponent = np.where(lossy, slope * self.typical / typical_loss, 1.0)
        self._typical_point = np.array([self.typical, typical_loss, np.clip(exponent, 0.25, 3)])
        self._most_conductance = 1 / self.least_slope
        self.typical_conductance = self.typical / (typical_loss + self.forward)
        smallest = self.typical_conductance.min(initial=1 / self.usual_slope)
        self.least_conductance = _LEAST_CONDUCTANCE * smallest

    def first_lines(self, sample: Sample) -> Lines:
        """Lines through zero flow, which start no circulation; tangents where there is a guess."""
        conductance = self.typical_conductance.copy()
        rows = np.flatnonzero(self.guessed & (sample.slope > 0))
        conductance[rows] = 1 / np.maximum(sample.slope[rows], self.least_slope[rows])
        return Lines(sample.flow + conductance * (sample.drive - sample.loss), conductance)

    def tangent_conductance(self, sample: Sample) -> Array:
        """A law that is level or falling counts as rising slightly."""
        return 1 / np.maximum(sample.slope, self.least_slope)

    def lines(self, sample: Sample, residual: Array, reach: float, leak: float) -> Lines:
        """Chords where the two points are far apart, and tangents elsewhere.

        `residual` ignores flow limits. A branch leaving rest aims at no more than `reach`, and one
        inside its band keeps at least the conductance `leak`.
        """
        conductance = self.tangent_conductance(sample)
        base = sample.flow + conductance * residual
        rows = (np.abs(residual) >= _FAR * np.abs(sample.loss)).nonzero()[0]
        flow, beyond, loss, slope, residual = (each.take(rows) for each in (*sample, residual))
        regular = (loss * flow > 0) & (slope > 0)
        band: Values = 0.0
        in_band = np.zeros(len(rows), dtype=bool)
        if self._any_band:
            forward, backward = self.forward.take(rows), self.backward.take(rows)
            beyond -= np.minimum(np.maximum(beyond, backward), forward)
            band, in_band = (
                np.where(flow > 0, forward, -backward),
                (beyond == 0) & (forward > backward),
            )
        aim = self._flow_at(rows, Sample(flow, beyond, loss, slope), regular, band)
        chord = regular | (flow == 0) | in_band

        own = self._special.take(rows).nonzero()[0]
        special, near = rows[own], flow[own]
        guessed = self.guessed[special]
        furthest = np.where(guessed, np.inf, np.maximum(reach, _GROWTH_FROM_REST * np.abs(near)))
        limited = np.minimum(np.maximum(aim[own], -furthest), furthest)
        aim[own] = np.minimum(np.maximum(limited, self.least[special]), self.most[special])
        # Pumps and the like keep to the tangent, which can follow a hump.
        chord[own] &= ~guessed | (near == 0) | (regular[own] & (slope[own] * near < loss[own]))

        slack = np.abs((aim - flow) / residual)
        idle = (residual == 0).nonzero()[0]
        slack[idle] = np.where(in_band[idle], 0.0, self.typical_conductance[rows[idle]])
        slack = np.minimum(
            np.maximum(slack, self.least_conductance), self._most_conductance.take(rows)
        )
        aim = flow + slack * residual
        if self._any_band:
            aim[in_band], slack[in_band] = 0.0, np.maximum(slack[in_band], leak)
        rows = rows[chord]
        base[rows], conductance[rows] = aim[chord], slack[chord]
        return Lines(base, conductance)

    def _flow_at(self, rows: Index, sample: Sample, regular: Mask, band: Values) -> Array:
        """Estimates the flow at which the loss equals the drive, from a local power law."""
        size, loss = np.abs(sample.flow), np.abs(sample.loss)
        exponent = sample.slope * size / loss
        own = (~regular).nonzero()[0]
        size[own], loss[own], exponent[own] = self._typical_point[:, rows[own]]
        ratio = np.abs(sample.drive) / loss
        along_tangent = 1 + (ratio - 1) / exponent
        # A law that is flattening will steepen again when turbulent, so trust only its tangent.
        tangent = (exponent < 1) & (ratio > 1)
        if self._any_band:
            # When turbulent, it is the whole wall stress that follows a power law, yield included.
            turbulent = (exponent > 1) & (ratio > 0) & regular
            share = np.where(turbulent, loss / (loss + band), 1.0)
            ratio, exponent = np.where(turbulent, 1 + (ratio - 1) * share, ratio), exponent * share
            tangent |= turbulent & (exponent < 1)
        growth = np.exp(
            np.log(ratio, dtype=np.float32) / exponent, dtype=np.float32
        )  # only a guide
        growth = np.where(tangent, along_tangent, growth)
        furthest = np.maximum(_GREATEST_GROWTH * size, self.typical.take(rows))
        return np.copysign(np.minimum(size * growth, furthest), sample.drive)

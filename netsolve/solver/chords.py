"""Straight-line models of the loss laws, for one Newton step.

An iterate marks two points on each law: one at its flow, and one at its pressure drop. The model
is the chord between them. It becomes the tangent as they meet, so convergence is Newton's; far
off, it carries a branch into or out of a dead band or a flow limit without smoothing either.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Index, Mask
from netsolve.solver.equations import Equations

_LEAST_SLOPE = 1e-7  # of a branch's typical slope; only steps are affected, never residuals
_LEAST_CONDUCTANCE = 1e-10  # of the smallest typical one
_USUAL_SLOPE = 1e5  # Pa per m3/s, for a network with no losses at all
_SHORTEST_CHORD = 1e-4  # of the flow; shorter ones are round-off, and the tangent serves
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
        self.banded = np.flatnonzero(self.forward > self.backward)
        bounded = np.isfinite(self.least) | np.isfinite(self.most)
        self.special = np.flatnonzero((self.forward > self.backward) | bounded | self.guessed)
        self.rest_loss = equations.losses(np.zeros(equations.count))[0]
        self.typical = equations.typical[own]
        loss, slope = equations.losses(equations.typical)
        loss -= self.rest_loss
        chord = (loss + self.forward) / self.typical
        lossy = (loss > 0) & np.isfinite(chord)
        self.usual_slope = float(np.median(chord[lossy])) if lossy.any() else _USUAL_SLOPE
        self.lossless_slope = _LEAST_SLOPE * self.usual_slope
        self.least_slope = np.maximum(_LEAST_SLOPE * np.where(lossy, chord, 0), self.lossless_slope)
        self.typical_loss = np.where(lossy, loss, self.least_slope * self.typical)
        exponent = np.where(lossy, slope * self.typical / self.typical_loss, 1.0)
        self.typical_exponent = np.clip(exponent, 0.25, 3.0)
        self.typical_conductance = self.typical / (self.typical_loss + self.forward)
        smallest = self.typical_conductance.min(initial=1 / self.usual_slope)
        self.least_conductance = _LEAST_CONDUCTANCE * smallest

    def first_lines(self, sample: Sample) -> Lines:
        """Lines through zero flow, which start no circulation; tangents where there is a guess."""
        conductance = self.typical_conductance.copy()
        rows = np.flatnonzero(self.guessed & (sample.slope > 0))
        conductance[rows] = 1 / np.maximum(sample.slope[rows], self.least_slope[rows])
        at_limit = (sample.flow == self.least) | (sample.flow == self.most)
        held = (self.least == self.most) | (self.guessed & at_limit)
        base = np.where(held, sample.flow, sample.flow + conductance * (sample.drive - sample.loss))
        return Lines(base, np.where(held, self.least_conductance, conductance))

    def lines(
        self, sample: Sample, residual: Array, reach: float, leak: float
    ) -> tuple[Lines, Index]:
        """The chords, and the branches whose law falls with flow.

        `residual` ignores flow limits. A branch leaving rest aims at no more than `reach`, and one
        at rest keeps the conductance `leak`.
        """
        flow, drive, loss, slope = sample
        beyond = drive.copy()
        rows = self.banded
        beyond[rows] -= np.clip(drive[rows], self.backward[rows], self.forward[rows])
        regular = (loss * flow > 0) & (slope > 0)
        aim = self._flow_at(sample, beyond, regular)
        rows = self.special
        near, free_aim = flow[rows], aim[rows]
        furthest = np.maximum(reach, _GROWTH_FROM_REST * np.abs(near))
        furthest[self.guessed[rows]] = np.inf
        aim[rows] = np.clip(
            np.clip(free_aim, -furthest, furthest), self.least[rows], self.most[rows]
        )

        span = aim - flow
        conductance = span / residual
        # Pumps and the like keep to the tangent, which follows a hump; so does any irregular law.
        tangent = ~regular & (flow != 0)
        tangent[rows] |= self.guessed[rows] & (near != 0) & (slope[rows] * near >= loss[rows])
        short = np.flatnonzero(tangent | ~(np.abs(span) > _SHORTEST_CHORD * np.abs(flow)))
        conductance[short] = np.where(
            flow[short] == 0,
            self.typical_conductance[short],
            1 / np.maximum(slope[short], self.least_slope[short]),
        )
        np.clip(conductance, self.least_conductance, 1 / self.least_slope, out=conductance)
        base = flow + conductance * residual

        pushing = residual[rows]
        stopped = (
            ((near == self.least[rows]) & (pushing < 0))
            | ((near == self.most[rows]) & (pushing > 0))
            | (self.least[rows] == self.most[rows])
        )
        in_band = (beyond[rows] == 0) & (self.forward[rows] > self.backward[rows])
        stopped |= in_band & (near == 0)
        in_band &= ~(tangent[rows] & self.guessed[rows])
        base[rows] = np.where(stopped, near, np.where(in_band, aim[rows], base[rows]))
        slowing = np.where(in_band, np.maximum(span[rows] / pushing, leak), conductance[rows])
        conductance[rows] = np.where(stopped, leak, slowing)
        tangent[rows[stopped | in_band]] = False
        falling = np.flatnonzero(tangent)
        return Lines(base, conductance), falling[slope[falling] < -self.least_slope[falling]]

    def _flow_at(self, sample: Sample, beyond: Array, regular: Mask) -> Array:
        """Estimates the flow at which the loss equals `beyond`, from a local power law."""
        size, loss = np.abs(sample.flow), np.abs(sample.loss)
        exponent = sample.slope * size / loss
        rows = np.flatnonzero(~regular)
        size[rows], loss[rows] = self.typical[rows], self.typical_loss[rows]
        exponent[rows] = self.typical_exponent[rows]
        ratio = np.abs(beyond) / loss
        growth = ratio ** (1 / exponent)
        # A law that is flattening will steepen again when turbulent, so trust only its tangent.
        rows = np.flatnonzero((exponent < 1) & (ratio > 1))
        growth[rows] = 1 + (ratio[rows] - 1) / exponent[rows]
        # When turbulent, it is the whole wall stress that follows a power law, yield included.
        rows = self.banded
        rows = rows[(exponent[rows] > 1) & (ratio[rows] > 0) & regular[rows]]
        if len(rows):
            band = np.where(sample.flow[rows] > 0, self.forward[rows], -self.backward[rows])
            share = loss[rows] / (loss[rows] + band)
            whole = exponent[rows] * share
            growth[rows] = np.where(
                whole < 1,
                1 + (ratio[rows] - 1) / exponent[rows],
                (1 + (ratio[rows] - 1) * share) ** (1 / whole),
            )
        furthest = np.maximum(_GREATEST_GROWTH * size, self.typical)
        return np.copysign(np.minimum(size * growth, furthest), beyond)

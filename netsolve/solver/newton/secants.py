"""Straight-line models of the loss laws, for one Newton step.

An iterate marks two points on each law: one at its flow, and one at its pressure drop. The model
is the chord between them. It becomes the tangent as they meet, so convergence is Newton's; far
off, it carries a branch into or out of a dead band or a flow limit without smoothing either.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Values
from netsolve.physics.compiled import Kernel, helper, select
from netsolve.solver.assembly.equations import Equations

_LEAST_SLOPE = 1e-7  # of a branch's typical slope; only steps are affected, never residuals
_LEAST_CONDUCTANCE = 1e-10  # of the smallest typical one
_USUAL_SLOPE = 1e5  # Pa per m3/s, for a network with no losses at all
_PLACEHOLDER = 1e7  # a slope so many times the least is that of a pipe that stands for none
_WIDEST_RANGE, _MAIN_FLOW = 1e11, 0.01  # of slopes; among branches with this share of the flow
_MEDIAN_OF = 500  # a sample of about this many gives the usual slope
# Residual over loss; nearer than this the tangent serves as well as the chord. A *free* branch has
# no limit, dead band or guess.
_FAR, _FAR_IF_FREE = 0.02, 0.3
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
        own, self._lanes = slice(equations.loss_count), equations.lanes
        self._compiled, self._count = equations.layout.compiled, equations.count
        least, most = equations.least[own], equations.most[own]
        backward, forward = equations.backward[own], equations.forward[own]
        typical, self.guessed = equations.typical[own], ~np.isnan(equations.first_guess[own])
        loss, slope = np.empty(equations.loss_count), np.empty(equations.loss_count)
        for member, path, rows in equations.loss_laws:
            loss[rows], slope[rows] = member.typical_loss(path, typical[rows])
        chord = (loss + forward) / typical
        lossless = ~((loss > 0) & np.isfinite(chord))
        self.usual_slope = _median(chord, lossless)
        self.lossless_slope = _LEAST_SLOPE * self.usual_slope
        self.least_slope = _LEAST_SLOPE * np.maximum(chord, self.usual_slope)
        if len(odd := lossless.nonzero()[0]):
            self.least_slope[odd] = slope[odd] = self.lossless_slope
            loss[odd] = self.lossless_slope * typical[odd]
            chord[odd] = (loss[odd] + forward[odd]) / typical[odd]
        self.typical_conductance = 1 / chord
        self.least_conductance = _LEAST_CONDUCTANCE / self._lanes.greatest(chord, self.usual_slope)
        special = equations.bounds.bound[own] | self.guessed
        self._traits = (
            *(least, most, backward, forward, special, self.guessed, self.least_slope),
            *(typical, loss, slope, self.typical_conductance),
        )

    def stiffen(self, sample: Sample, flow_scale: Values) -> None:
        """Keeps the slackest branch within reach of the stiffest, or round-off stalls the steps."""
        lanes, count = self._lanes, len(sample.flow)
        main = np.abs(sample.flow) > _MAIN_FLOW * lanes.over(flow_scale, count)
        stiffest = lanes.greatest(np.where(main & np.isfinite(sample.slope), sample.slope, 0.0))
        np.maximum(
            self.least_slope, lanes.over(stiffest / _WIDEST_RANGE, count), out=self.least_slope
        )

    def first_lines(self, sample: Sample) -> Lines:
        """Lines through zero flow, which start no circulation; tangents where there is a guess."""
        lines, own = self._blank(), slice(len(sample.flow))
        lines.conductance[own] = self.typical_conductance
        rows = self.guessed.nonzero()[0]
        rows = rows[sample.slope[rows] > 0]
        lines.conductance[rows] = 1 / np.maximum(sample.slope[rows], self.least_slope[rows])
        lines.base[own] = sample.flow + lines.conductance[own] * (sample.drive - sample.loss)
        return lines

    def _blank(self) -> Lines:
        """With room for the coupled branches."""
        return Lines(np.empty(self._count), np.empty(self._count))

    def lines(self, sample: Sample, residual: Array, reach: Values, leak: Values) -> Lines:
        """Chords where the two points are far apart, and tangents elsewhere.

        `residual` ignores flow limits. A branch leaving rest aims at no more than `reach`, and one
        inside its band keeps at least the conductance `leak`.
        """
        lines, state, own = self._blank(), (*sample, residual), slice(len(sample.flow))
        bounds = reach, leak, self.least_conductance
        if self._compiled:
            _lines(*lines, state, self._traits, np.array(bounds).reshape(3, -1))
            return lines
        lines.base[own], lines.conductance[own] = _tangent(own, state, self._traits)
        if len(rows := _is_far(own, state, self._traits).nonzero()[0]):
            bounds_there = [self._lanes.at(each, rows) for each in bounds]
            base, conductance, fits = _chord(rows, state, self._traits, *bounds_there)
            rows = rows[fits]
            lines.base[rows], lines.conductance[rows] = base[fits], conductance[fits]
        return lines


def _median(slopes: Array, lossless: Values) -> float:
    stride = len(slopes) // _MEDIAN_OF + 1 if not lossless.any() else 1
    sample = np.sort(slopes[::stride][~lossless[::stride]])
    sample = sample[sample <= _PLACEHOLDER * np.maximum(sample[:1], _USUAL_SLOPE)]
    return float(sample[len(sample) // 2]) if len(sample) else _USUAL_SLOPE


# These take the rows `i` of arrays: many at once from numpy, or one at a time in the kernel.
Arrays = tuple[Values, ...]


@helper
def _tangent(i: Values, state: Arrays, traits: Arrays) -> tuple[Values, Values]:
    """A law that is level or falling counts as rising slightly."""
    conductance = 1 / np.maximum(state[3][i], traits[6][i])
    return state[0][i] + conductance * state[4][i], conductance


@helper
def _is_far(i: Values, state: Arrays, traits: Arrays) -> Values:
    return np.abs(state[4][i]) >= select(traits[4][i], _FAR, _FAR_IF_FREE) * np.abs(state[2][i])


@helper
def _chord(
    i: Values, state: Arrays, traits: Arrays, reach: Values, leak: Values, floor: Values
) -> tuple[Values, Values, Values]:
    """Its base and conductance, and whether it is to be used."""
    flows, drives, losses, slopes, residuals = state
    least, most, backwards, forwards, special, guesses, least_slope = traits[:7]
    typical_flow, typical_loss, typical_slope, typical_conductance = traits[7:]
    flow, loss, slope, residual = flows[i], losses[i], slopes[i], residuals[i]
    backward, forward, guessed, typical = backwards[i], forwards[i], guesses[i], typical_flow[i]
    beyond = drives[i] - np.minimum(np.maximum(drives[i], backward), forward)
    in_band, regular = (beyond == 0) & (forward > backward), (loss * flow > 0) & (slope > 0)

    size = select(regular, np.abs(flow), typical)
    known = select(regular, np.abs(loss), typical_loss[i])
    exponent = select(regular, slope, typical_slope[i]) * size / known
    exponent = select(regular, exponent, np.minimum(np.maximum(exponent, 0.25), 3.0))
    band = select(regular, select(flow > 0, forward, -backward), 0.0)
    size, reached = (
        np.maximum(_GREATEST_GROWTH * size, typical),
        size * _growth(np.abs(beyond) / known, exponent, known / (known + band)),
    )
    capped = np.minimum(size, np.maximum(reach, _GROWTH_FROM_REST * np.abs(flow)))
    size = np.minimum(reached, select(special[i] & np.logical_not(guessed), capped, size))
    aim = np.minimum(np.maximum(np.copysign(size, beyond), least[i]), most[i])

    idle = select(in_band, 0.0, typical_conductance[i])
    conductance = select(residual == 0, idle, np.abs((aim - flow) / residual))
    conductance = np.minimum(np.maximum(conductance, floor), 1 / least_slope[i])
    base = select(in_band, 0.0, flow + conductance * residual)
    # Pumps and the like keep to the tangent wherever there may be a hump to follow.
    fits = (flow == 0) | select(
        guessed, regular & ((slope * flow < loss) | (beyond * flow > 0)), regular | in_band
    )
    return base, select(in_band, np.maximum(conductance, leak), conductance), fits


@helper
def _growth(ratio: Values, exponent: Values, share: Values) -> Values:
    """The factor on a flow that multiplies its loss by `ratio`, from a local power law.

    `share` is that of the loss in the whole drop, dead band included.
    """
    along_tangent = 1 + (ratio - 1) / exponent
    # A law that is flattening will steepen again when turbulent, so trust only its tangent.
    tangent = (exponent < 1) & (ratio > 1)
    # When turbulent, it is the whole wall stress that follows a power law, yield included.
    turbulent = (exponent > 1) & (ratio > 0) & (share < 1)
    ratio = select(turbulent, 1 + (ratio - 1) * share, ratio)
    exponent = select(turbulent, exponent * share, exponent)
    growth = np.exp(np.float32(np.log(np.float32(ratio)) / exponent))  # only a guide
    return select(tangent | (turbulent & (exponent < 1)), along_tangent, np.float64(growth))


@Kernel
def _lines(base: Array, conductance: Array, state: Arrays, traits: Arrays, bounds: Array) -> None:
    count, lanes, found = len(state[0]), bounds.shape[1], 0
    for i in range(count):
        base[i], conductance[i] = _tangent(i, state, traits)
    far = np.empty(count + 1, np.uint32)
    for i in range(count):
        far[found] = i
        found += _is_far(i, state, traits)
    for row in far[:found]:
        lane = row % np.uint32(lanes)
        own = _chord(row, state, traits, bounds[0, lane], bounds[1, lane], bounds[2, lane])
        if own[2]:
            base[row], conductance[row] = own[0], own[1]

"""Straight-line models of the loss laws, for one Newton step.

An iterate marks two points on each law: one at its flow, and one at its pressure drop. The model
is the secant between them. It becomes the tangent as they meet, so convergence is Newton's; far
off, it carries a branch into or out of a dead band or a flow limit without smoothing either.
"""

from typing import NamedTuple

import numpy as np

from netsolve.kernels.compiled import Kernel, helper, select
from netsolve.physics.arrays import Array, Mask, Values
from netsolve.solver.assembly.equations import Equations

_LEAST_SLOPE = 1e-7  # of a branch's typical slope; only steps are affected, never residuals
_LEAST_CONDUCTANCE = 1e-10  # of the smallest typical one
_USUAL_SLOPE = 1e5  # Pa per m3/s, for a network with no losses at all
_PLACEHOLDER = 1e7  # slopes this many times the least are dummy pipes, left out of the median
_WIDEST_RANGE, _MAIN_FLOW = 1e11, 0.01  # of slopes; among branches with this share of the flow
_MEDIAN_OF = 500  # a sample of about this many gives the usual slope
# Residual over loss; nearer than this the tangent serves as well as the secant. A *free* branch has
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


class _Traits(NamedTuple):
    """What is known of each loss law beforehand."""

    least: Array
    most: Array
    backward: Array
    forward: Array
    special: Mask  # whether it has a limit, a dead band or a first guess
    guessed: Mask
    least_slope: Array
    typical_flow: Array
    typical_loss: Array
    typical_slope: Array
    typical_conductance: Array


class Secants:
    """Gives the lines for the loss laws of one set of equations. Slopes are in Pa s/m3."""

    def __init__(self, equations: Equations) -> None:
        own, self._scenarios = slice(equations.loss_count), equations.scenarios
        self._compiled, self._count = equations.layout.compiled, equations.count
        least, most = equations.least[own], equations.most[own]
        backward, forward = equations.backward[own], equations.forward[own]
        typical, self.guessed = (
            equations.typical[own],
            ~np.isnan(equations.coefficients.first_guess[own]),
        )
        loss, slope = np.empty(equations.loss_count), np.empty(equations.loss_count)
        for group, path, rows in equations.loss_laws:
            loss[rows], slope[rows] = group.typical_loss(path, typical[rows])
        secant = (loss + forward) / typical
        lossless = ~((loss > 0) & np.isfinite(secant))
        self.usual_slope = _median(secant, lossless)
        self.lossless_slope = _LEAST_SLOPE * self.usual_slope
        self.least_slope = _LEAST_SLOPE * np.maximum(secant, self.usual_slope)
        if len(odd := lossless.nonzero()[0]):
            self.least_slope[odd] = slope[odd] = self.lossless_slope
            loss[odd] = self.lossless_slope * typical[odd]
            secant[odd] = (loss[odd] + forward[odd]) / typical[odd]
        self.typical_conductance = 1 / secant
        self.least_conductance = _LEAST_CONDUCTANCE / self._scenarios.greatest(
            secant, self.usual_slope
        )
        special = equations.bounds.bound[own] | self.guessed
        bounds, at_typical = (least, most, backward, forward), (typical, loss, slope)
        self._traits = _Traits(
            *bounds, special, self.guessed, self.least_slope, *at_typical, self.typical_conductance
        )

    def stiffen(self, sample: Sample, flow_scale: Values) -> None:
        """Raises the least slopes towards the steepest, whose ratio to them may stall the steps."""
        scenarios, count = self._scenarios, len(sample.flow)
        main = np.abs(sample.flow) > _MAIN_FLOW * scenarios.over(flow_scale, count)
        stiffest = scenarios.greatest(np.where(main & np.isfinite(sample.slope), sample.slope, 0.0))
        np.maximum(
            self.least_slope, scenarios.over(stiffest / _WIDEST_RANGE, count), out=self.least_slope
        )

    def first_lines(self, sample: Sample) -> Lines:
        """Lines through zero flow, which start no circulation; tangents at any first guess."""
        lines, own = self._blank(), slice(len(sample.flow))
        lines.conductance[own] = self.typical_conductance
        rows = self.guessed.nonzero()[0]
        rows = rows[sample.slope[rows] > 0]
        lines.conductance[rows] = 1 / np.maximum(sample.slope[rows], self.least_slope[rows])
        lines.base[own] = sample.flow + lines.conductance[own] * (sample.drive - sample.loss)
        return lines

    def _blank(self) -> Lines:
        """Empty lines, with room for the coupled branches."""
        return Lines(np.empty(self._count), np.empty(self._count))

    def lines(self, sample: Sample, residual: Array, trust_radius: Values, leak: Values) -> Lines:
        """Secants where the two points are far apart, and tangents elsewhere.

        `residual` ignores flow limits. A branch leaving rest aims at a flow of no more than
        `trust_radius`, and one inside its dead band keeps at least the conductance `leak`.
        """
        lines, own = self._blank(), slice(len(sample.flow))
        laws, bounds = (
            (sample, residual, self._traits),
            (trust_radius, leak, self.least_conductance),
        )
        if self._compiled:
            _lines(*lines, *laws, np.array(bounds).reshape(3, -1))
            return lines
        lines.base[own], lines.conductance[own] = _tangent(own, *laws)
        if len(rows := _is_far(own, *laws).nonzero()[0]):
            limits = tuple(self._scenarios.at(each, rows) for each in bounds)
            size, *law = _power_law(rows, sample, self._traits)
            base, conductance, fits = _secant(rows, *laws, (size, _growth(*law)), limits)
            rows = rows[fits]
            lines.base[rows], lines.conductance[rows] = base[fits], conductance[fits]
        return lines


def _median(slopes: Array, lossless: Values) -> float:
    stride = len(slopes) // _MEDIAN_OF + 1 if not lossless.any() else 1
    sample = np.sort(slopes[::stride][~lossless[::stride]])
    sample = sample[sample <= _PLACEHOLDER * np.maximum(sample[:1], _USUAL_SLOPE)]
    return float(sample[len(sample) // 2]) if len(sample) else _USUAL_SLOPE


# These take the rows `i` of arrays: many at once from numpy, or one at a time in the kernel.


@helper
def _tangent(i: Values, at: Sample, residual: Array, traits: _Traits) -> tuple[Values, Values]:
    """The tangent's base and conductance. A law that is level or falling counts as just rising."""
    conductance = 1 / np.maximum(at.slope[i], traits.least_slope[i])
    return at.flow[i] + conductance * residual[i], conductance


@helper
def _is_far(i: Values, at: Sample, residual: Array, traits: _Traits) -> Values:
    return np.abs(residual[i]) >= select(traits.special[i], _FAR, _FAR_IF_FREE) * np.abs(at.loss[i])


@helper
def _beyond_band(i: Values, at: Sample, traits: _Traits) -> Values:
    return at.drive[i] - np.minimum(np.maximum(at.drive[i], traits.backward[i]), traits.forward[i])


@helper
def _power_law(i: Values, at: Sample, traits: _Traits) -> tuple[Values, Values, Values, Values]:
    """A flow at which the law is known, and the arguments of `_growth` from there to the drop."""
    flow, loss, slope = at.flow[i], at.loss[i], at.slope[i]
    regular = (loss * flow > 0) & (slope > 0)
    size = select(regular, np.abs(flow), traits.typical_flow[i])
    known = select(regular, np.abs(loss), traits.typical_loss[i])
    exponent = select(regular, slope, traits.typical_slope[i]) * size / known
    exponent = select(regular, exponent, np.minimum(np.maximum(exponent, 0.25), 3.0))
    band = select(regular, select(flow > 0, traits.forward[i], -traits.backward[i]), 0.0)
    return size, np.abs(_beyond_band(i, at, traits)) / known, exponent, known / (known + band)


@helper
def _secant(
    i: Values,
    at: Sample,
    residuals: Array,
    traits: _Traits,
    aimed: tuple[Values, ...],
    limits: tuple[Values, ...],
) -> tuple[Values, Values, Values]:
    """The secant's base and conductance, and whether it is to be used.

    `aimed` is the flow of `_power_law` and its growth. `limits` are the trust radius, the
    conductance inside a dead band, and the least of all.
    """
    (size, growth), (trust_radius, leak, floor) = aimed, limits
    flow, loss, slope, residual = at.flow[i], at.loss[i], at.slope[i], residuals[i]
    beyond, guessed = _beyond_band(i, at, traits), traits.guessed[i]
    in_band = (beyond == 0) & (traits.forward[i] > traits.backward[i])
    regular = (loss * flow > 0) & (slope > 0)
    size, reached = np.maximum(_GREATEST_GROWTH * size, traits.typical_flow[i]), size * growth
    capped = np.minimum(size, np.maximum(trust_radius, _GROWTH_FROM_REST * np.abs(flow)))
    size = np.minimum(reached, select(traits.special[i] & np.logical_not(guessed), capped, size))
    aim = np.minimum(np.maximum(np.copysign(size, beyond), traits.least[i]), traits.most[i])

    idle = select(in_band, 0.0, traits.typical_conductance[i])
    conductance = select(residual == 0, idle, np.abs((aim - flow) / residual))
    conductance = np.minimum(np.maximum(conductance, floor), 1 / traits.least_slope[i])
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
def _lines(
    base: Array, conductance: Array, at: Sample, residual: Array, traits: _Traits, bounds: Array
) -> None:
    """`Secants.lines` as a loop. `bounds` has the shape (3, scenarios)."""
    count, scenarios, found = len(residual), bounds.shape[1], 0
    for i in range(count):
        base[i], conductance[i] = _tangent(i, at, residual, traits)
    far = np.empty(count + 1, np.uint32)
    for i in range(count):
        far[found] = i
        found += _is_far(i, at, residual, traits)
    # Three short loops run much faster than one long one, whose steps each wait for the last.
    law = np.empty((found, 4))
    for j in range(found):
        law[j, 0], law[j, 1], law[j, 2], law[j, 3] = _power_law(far[j], at, traits)
    for j in range(found):
        law[j, 1] = _growth(law[j, 1], law[j, 2], law[j, 3])
    for j in range(found):
        row, n = far[j], far[j] % np.uint32(scenarios)
        limits = bounds[0, n], bounds[1, n], bounds[2, n]
        own = _secant(row, at, residual, traits, (law[j, 0], law[j, 1]), limits)
        if own[2]:
            base[row], conductance[row] = own[0], own[1]

"""Water whose rheology follows the concentration C of its solids, by volume."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics import mixtures
from netsolve.physics.arrays import smoothstep
from netsolve.plugin import Array, Check, Mixture, Table, Values, option, quantity
from netsolve_builtin.fluids.water import Water, too_few_fines

_CHECKED_TO = 0.4  # solids by volume


def too_concentrated(mixture: Mixture, model: str, most: Values) -> Check:
    return Check(
        "outside_range",
        "warning",
        mixture.solids.by_volume > most + 1e-6,
        "It carries {fraction:fraction} solids by volume, and the "
        "{model} model holds up to {most:fraction}.",
        "Measure the rheology there, and use the fluid model table.",
        1 - mixture.solids.by_volume / most,
        fraction=mixture.solids.by_volume,
        model=model,
        most=most,
    )


def too_thin(mixture: Mixture, model: str, most: Values = _CHECKED_TO) -> Check:
    return Check(
        "outside_range",
        "warning",
        mixture.solids.by_volume > most + 1e-6,
        "It carries {fraction:fraction} solids by volume. Above {most:fraction} the {model} model "
        "can be far too thin: measured spheres are 1.6 to over 3 times as viscous.",
        "Measure the rheology there, and use the fluid model table.",
        1 - mixture.solids.by_volume / most,
        fraction=mixture.solids.by_volume,
        model=model,
        most=most,
    )


class Thomas(Water):
    """Newtonian, for inert grains; far too thin for clays."""

    def with_solids(self, mixture: Mixture) -> Mixture:
        return replace(
            mixture, consistency=mixture.consistency * mixtures.thomas(mixture.solids.by_volume)
        )

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        yield too_thin(mixture, self.p.model)


class KriegerDougherty(Water):
    """Newtonian, thickening without bound as the solids near their `packing`."""

    class Parameters(Water.Parameters):
        intrinsic_viscosity: float = quantity(
            "number", "2.5 for spheres, more for other shapes", 2.5, gt=0
        )

    def with_solids(self, mixture: Mixture) -> Mixture:
        load = mixture.solids
        packing = 1 / load.mean(1 / load.solids.packing)
        fraction = np.minimum(load.by_volume, 0.999 * packing)
        thickening = mixtures.krieger_dougherty(fraction, packing, self.p.intrinsic_viscosity)
        return replace(mixture, consistency=mixture.consistency * thickening)

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        load = mixture.solids
        if len(load.solids):
            near_packing = 0.9 / load.mean(1 / load.solids.packing)
            yield too_thin(mixture, self.p.model, np.minimum(near_packing, _CHECKED_TO))


class FittedParameters(Water.Parameters):
    valid_to: float = quantity(
        "fraction", "Highest concentration that the fit covers", 0.45, gt=0, lt=1
    )


class Fitted(Water):
    def checks(self, mixture: Mixture) -> Iterable[Check]:
        yield too_few_fines(mixture)
        yield too_concentrated(mixture, self.p.model, self.p.valid_to)


class Exponential(Fitted):
    """Bingham, with both properties of the form a * exp(b * C), and never thinner than water.

    Below `valid_from` they are blended into clear water.
    """

    class Parameters(FittedParameters):
        yield_stress: float = quantity("stress", "a of the yield stress", ge=0)
        yield_exponent: float = quantity("number", "b of the yield stress", ge=0, le=100)
        viscosity: float = quantity("viscosity", "a of the plastic viscosity", gt=0)
        viscosity_exponent: float = quantity("number", "b of the plastic viscosity", ge=0, le=100)
        valid_from: float = quantity(
            "fraction", "Lowest concentration that the fit covers", 0.1, gt=0, lt=1
        )

    def with_solids(self, mixture: Mixture) -> Mixture:
        p, fraction, clear = self.p, mixture.solids.by_volume, mixture.consistency
        weight = smoothstep(fraction, 0, p.valid_from)[0]
        thickening = np.maximum(p.viscosity * np.exp(p.viscosity_exponent * fraction) / clear, 1)
        yield_stress = weight * p.yield_stress * np.exp(p.yield_exponent * fraction)
        return replace(mixture, yield_stress=yield_stress, consistency=clear * thickening**weight)


class Power(Fitted):
    """Bingham, with yield stress a * C^b and plastic viscosity that of water plus c * C^d."""

    class Parameters(FittedParameters):
        yield_stress: float = quantity("stress", "a", ge=0)
        yield_exponent: float = quantity("number", "b", gt=0)
        viscosity: float = quantity("viscosity", "c", ge=0)
        viscosity_exponent: float = quantity("number", "d", gt=0)

    def with_solids(self, mixture: Mixture) -> Mixture:
        p, fraction = self.p, mixture.solids.by_volume
        viscosity = mixture.consistency + p.viscosity * fraction**p.viscosity_exponent
        return replace(
            mixture, yield_stress=p.yield_stress * fraction**p.yield_exponent, consistency=viscosity
        )


class Measurements(Table):
    fewest_points = 1
    solids_by_volume: tuple[float, ...] = quantity("fraction", "Concentrations")
    yield_stress: tuple[float, ...] = quantity("stress", "Yield stress at each")
    plastic_viscosity: tuple[float, ...] = quantity("viscosity", "Plastic viscosity at each")

    @model_validator(mode="after")
    def _check_values(self) -> Self:
        if not 0 < self.solids_by_volume[0] <= self.solids_by_volume[-1] < 1:
            raise ValueError(
                'a concentration is not between 0 and 1. Leave out water, and write "15 %".'
            )
        if min(self.yield_stress) < 0 or min(self.plastic_viscosity) <= 0:
            raise ValueError(
                "a yield stress is negative or a viscosity is not positive. Check them."
            )
        return self


class Tabulated(Water):
    """Bingham, through measured points: exponential between them, and water at no solids."""

    class Parameters(Water.Parameters):
        points: Measurements = option("Measured rheology against concentration")

    def with_solids(self, mixture: Mixture) -> Mixture:
        points, fraction = self.p.points, mixture.solids.by_volume
        at = np.array([0, *points.solids_by_volume])
        return replace(
            mixture,
            yield_stress=_between(fraction, at, 0.0, points.yield_stress),
            consistency=_between(fraction, at, mixture.consistency, points.plastic_viscosity),
        )

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        yield too_few_fines(mixture)
        yield too_concentrated(mixture, self.p.model, self.p.points.solids_by_volume[-1])


def _between(x: Array, at: Array, clear: Values, measured: tuple[float, ...]) -> Array:
    """Geometric interpolation, run on past the end; cubic where one end of a span is zero."""
    span = np.clip(np.searchsorted(at, x) - 1, 0, len(at) - 2)
    low, high = np.where(span == 0, clear, np.take(measured, span - 1)), np.take(measured, span)
    share = (x - at[span]) / (at[span + 1] - at[span])
    both = (low > 0) & (high > 0)
    geometric = low * (high / np.where(both, low, 1.0)) ** share
    return np.where(both, geometric, np.maximum(low + (high - low) * share**3, 0.0))

"""A slurry as a carrier and a settling load, parted at sizes that rise as the fluid thickens."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netsolve.physics import assumed, mixtures, rheology, settling
from netsolve.physics.arrays import ratio
from netsolve.physics.settling import Grains
from netsolve.physics.settling_flow import FINE_SIZE, SMALL_SIZE, STRATIFIED_SHARE_OF_BORE
from netsolve.plugin import Array, Check, Mixture, Values

_LEAST_BUOYANCY = 1e-12  # stands for grains that float


class Finer(NamedTuple):
    """The liquid together with all grains below some size."""

    volume: Array  # of those grains, as a share of the whole mixture
    density: Array  # kg/m3
    concentration: Array  # of the sized ones among them, in this part alone


def finer_than(mixture: Mixture, size: Values) -> Finer:
    load = mixture.solids
    grains, liquid = load.fractions - load.coarser(size), 1 - load.by_volume
    volume, unsized = grains.sum(axis=0), load.by_volume - load.sized.sum(axis=0)
    # Solids that contradict a fixed fluid can imply a liquid of any density, even below zero.
    lightest = assumed.LIQUID_DENSITIES[0] * mixture.fixed_density
    mass = np.maximum(mixture.liquid_density, lightest) * liquid
    mass = mass + (grains * load.solids.density).sum(axis=0)
    part = liquid + volume
    return Finer(volume, mass / part, np.maximum(volume - unsized, 0.0) / part)


def grains_in(
    mixture: Mixture, size: Values, density: Values, viscosity: Values, gravity: float
) -> Grains:
    """Each solid's grains of a size, in a carrier of this density and dynamic viscosity."""
    buoyancy = np.maximum(mixture.solids.solids.density / density - 1, _LEAST_BUOYANCY)
    return Grains(size, buoyancy, viscosity / density, gravity)


def shape_factors(mixture: Mixture, gravity: float, law: settling.SpeedLaw) -> Array:
    """What each solid's settling speeds are multiplied by, where `law` gives them."""
    solids, clear = mixture.solids.solids, mixture.clear_liquid
    if np.isnan(solids.settling_speed).all():
        return solids.shape_factor
    usual = law(grains_in(mixture, solids.stated_d50, clear.density, clear.consistency, gravity))
    stated = ~np.isnan(solids.settling_speed)
    return np.where(stated, solids.settling_speed / usual, solids.shape_factor)


def presence(mixture: Mixture) -> Array:
    """Each solid's fraction by volume, together with that of any solids much like it.

    So it makes no difference whether one sand is declared once or under several names.
    """
    solids, own = mixture.solids.solids, mixture.solids.sized
    if len(solids) == 1:
        return own
    traits = solids.density, solids.size_at(0.5), solids.size_at(0.85)
    logs = np.log(np.broadcast_arrays(*traits, shape_factors(mixture, 9.81, settling.sand_speed)))
    apart = np.abs(logs[:, :, None] - logs[:, None]).sum(axis=0)
    together = (np.maximum(1 - apart / assumed.SAME_SOLID, 0.0) * own).sum(axis=1)
    return np.minimum(together, own / assumed.TRACE)  # so that an absent solid stays absent


def fluid_law_unused(mixture: Mixture, law: str | None = None) -> Check:
    """For an element whose friction is by `law`, or by none that can be chosen."""
    return Check(
        "outside_range",
        "warning",
        mixture.friction_law not in (None, law),
        "Its friction is not by the fluid's own law, {law}, and takes the fluid as one with a "
        "plain yield stress and viscosity. It may be far out.",
        "Check it by hand." if law is None else "Remove its friction setting.",
        law=mixture.friction_law,
    )


class Suspension:
    """A mixture as it flows in a bore. `cuts` part carrier, small, coarse and stratified grains."""

    def __init__(
        self,
        mixture: Mixture,
        diameter: Values,
        roughness: Values,
        gravity: float,
        coarsening: float | None = None,
    ) -> None:
        """A stated `coarsening` fixes the cuts, whatever the fluid."""
        self._coarsening = coarsening
        self.mixture, self.diameter = mixture, diameter
        self.roughness, self.gravity = roughness, gravity

    @cached_property
    def fines(self) -> Finer:
        return finer_than(self.mixture, FINE_SIZE)

    def _sheared_viscosity(self, fluid: Mixture) -> Values:
        """Wall stress over wall shear rate, at a fixed speed, so as not to follow the flow."""
        if np.all(fluid.newtonian):
            return fluid.consistency
        speed = np.sqrt(assumed.SHEARING_FROUDE_SQUARED * self.gravity * self.diameter)
        speed = speed + 0 * self.mixture.density
        excess = rheology.excess_stress(speed, self.diameter, self.roughness, fluid.rheology)[0]
        rate = (excess / fluid.consistency) ** (1 / fluid.flow_index)
        return (excess + fluid.yield_stress) / rate

    @cached_property
    def coarsening(self) -> Values:
        """How many times larger a grain is that falls as it would in water, by Stokes's law."""
        if self._coarsening is not None:
            return self._coarsening
        if self.mixture.settling:
            thickness = self._sheared_viscosity(self.mixture.liquid)
        else:
            thickness = self.viscosity / mixtures.fines_thickening(self.fines.concentration)
        return np.sqrt(np.maximum(thickness / assumed.THIN_VISCOSITY, 1.0))

    @cached_property
    def cuts(self) -> tuple[Values, Values, Values]:
        small = SMALL_SIZE * self.coarsening
        top = np.maximum(STRATIFIED_SHARE_OF_BORE * self.diameter, small)
        return FINE_SIZE * self.coarsening, small, top

    @cached_property
    def carrier(self) -> Finer:
        return finer_than(self.mixture, self.cuts[0])

    @cached_property
    def fluid(self) -> Mixture:
        """The whole as a uniform liquid, thickened by any fines that its model leaves out."""
        if not (mixture := self.mixture).settling:
            return mixture
        fines = self.carrier.concentration
        thickening = mixtures.fines_thickening(fines)
        return replace(
            mixture,
            consistency=mixture.consistency * thickening,
            yield_stress=mixture.yield_stress * np.sqrt((1 - fines) * thickening),
        )

    @cached_property
    def viscosity(self) -> Values:
        """Of the sheared carrier [Pa s]."""
        return self._sheared_viscosity(self.fluid)

    def grains(self, size: Values) -> Grains:
        """Each solid's grains of a size, as they fall in the sheared carrier."""
        grains = grains_in(self.mixture, size, self.carrier.density, self.viscosity, self.gravity)
        return grains._replace(shape=shape_factors(self.mixture, self.gravity, settling.sand_speed))

    def share_of_solids(self, volume: Array) -> Array:
        return ratio(volume, self.mixture.solids.by_volume)

"""The four-component law, and the default law that carries it from clear water to paste."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from netsolve.physics import darcy, settling_flow
from netsolve.physics.settling import Grains
from netsolve.plugin import Array, Check, FrictionParameters, Mixture, Sloped, Values, quantity
from netsolve_builtin.friction.darcy_weisbach import WilsonThomas
from netsolve_builtin.friction.settling import SettlingLaw
from netsolve_builtin.slurry.suspension import Finer, Suspension, finer_than

_SLIDING_FRICTION = 0.5
_THICKEST = 0.4  # solids by volume
_NOTABLE = 0.1  # share of the friction


class GradedLaw(SettlingLaw):
    """Parts each solid into carrier, pseudo-homogeneous, heterogeneous and stratified grains."""

    sliding_friction: Values = _SLIDING_FRICTION

    @cached_property
    def suspension(self) -> Suspension:
        return Suspension(self.mixture, self.diameter, self.roughness, self.site.gravity)

    @cached_property
    def parts(self) -> list[Finer]:
        """The mixture below each of the three cuts."""
        coarser_cuts = self.suspension.cuts[1:]
        return [self.suspension.carrier, *(finer_than(self.mixture, d) for d in coarser_cuts)]

    @cached_property
    def _support(self) -> tuple[Array, Array]:
        """The share of the solids that bears up the heterogeneous and the stratified grains."""
        fine, small, coarse = (self.suspension.share_of_solids(each.volume) for each in self.parts)
        return (fine + small) / 2, (small + coarse) / 2

    @cached_property
    def flowing_density(self) -> Array:
        """Of the carrier, with what the pseudo-homogeneous grains add to its friction."""
        fine, small, _ = self.parts
        return fine.density + (1 - self._support[0]) * (small.density - fine.density)

    def cuts(self) -> tuple[Values, Values]:
        return self.suspension.cuts[1:]

    @cached_property
    def settling_load(self) -> Array:
        return self.mixture.solids.coarser(self.suspension.cuts[0])

    @cached_property
    def grains(self) -> Grains:
        solids = self.mixture.solids.solids
        return self.suspension.grains(solids.median_between(self.suspension.cuts[0], np.inf))

    @cached_property
    def buoyant_weight(self) -> Array:
        return self.suspension.carrier.density * self.grains.pull

    @cached_property
    def _coarse_terms(self) -> settling_flow.CoarseGrains:
        load, (lower, upper) = self.mixture.solids, self.cuts()
        stratified = load.coarser(upper)
        room = 1 - load.by_volume + self.parts[2].volume
        return settling_flow.CoarseGrains(
            self.diameter,
            self.roughness,
            self.grains._replace(size=load.solids.median_between(lower, upper)),
            [load.solids.density - each.density for each in self.parts],
            (np.maximum(load.coarser(lower) - stratified, 0.0) / room, stratified),
            self._support,
            self.sliding_friction,
        )

    def added_gradient(self, speed: Array) -> Array:
        return self._coarse_terms.gradient(speed[..., None, :]).sum(axis=-2)


class FourComponent(GradedLaw):
    """Wilson and Sellgren's law for any grading in a clear liquid, in Visintainer's form."""

    class Parameters(FrictionParameters):
        sliding_friction: float = quantity(
            "number", "Friction of grains on the wall", _SLIDING_FRICTION, gt=0
        )

    @property
    def sliding_friction(self) -> Values:
        return self.p.sliding_friction

    @cached_property
    def suspension(self) -> Suspension:
        liquid = self.mixture.liquid
        thin = {"consistency": liquid.consistency, "yield_stress": 0.0, "flow_index": 1.0}
        mixture = replace(self.mixture, settling=True, **thin)
        return Suspension(mixture, self.diameter, self.roughness, self.site.gravity, 1.0)

    def carrier_mixture(self) -> Mixture:
        viscosity, density = self.suspension.viscosity, self.suspension.carrier.density
        return replace(self.mixture.liquid, density=density, consistency=viscosity)

    def carrier_stress(self, speed: Array) -> Sloped:
        stress, slope = self.carrier.excess_stress(speed)
        gain = self.flowing_density / self.suspension.carrier.density
        return gain * stress, gain * slope

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        yield self.outside(self.mixture.solids.by_volume > _THICKEST, "up to about 40 % of solids")


class Automatic(GradedLaw):
    """`wilson_thomas`, plus the terms of `four_component` for grains that the fluid lets settle."""

    carrier_law = WilsonThomas

    def carrier_mixture(self) -> Mixture:
        return replace(self.suspension.fluid, density=self.flowing_density)

    def _settling_share(self, speed: Array) -> Array:
        """Of the wall stress, the part that is due to settling."""
        total = self.excess_stress(speed)[0] + self.holding_stress()
        return self.settling_stress(speed)[0] / total

    def method(self, speed: Array) -> Values:
        if not self.settles:
            return self.uniform.method(speed)
        if self.mixture.settling:
            clear = ~self.mixture.solids.sized.any(axis=0)
            return np.where(clear, self.carrier.method(speed), "four_component")
        uniform = self.excess_stress(speed)[0] < 1.01 * self.uniform.excess_stress(speed)[0]
        return np.where(uniform, self.uniform.method(speed), "four_component")

    def fluid_checks(self, speed: Array) -> Iterable[Check]:
        if not self.settles:
            return
        notable = self._settling_share(speed) > _NOTABLE
        slow = self.reynolds(speed) < darcy.TURBULENT_LIMIT
        yield self.outside(notable & slow, "grains that settle in turbulent flow only")
        thick = self.mixture.solids.by_volume > _THICKEST
        # A carrier's rheology is then predicted, where a mixture's has been measured.
        yield self.outside(thick & (notable | self.mixture.settling), "up to about 40 % of solids")
        yield Check(
            "outside_range",
            "info",
            notable & ~slow & (self.suspension.coarsening > 1),
            "How far its thick carrier eases the friction of the coarse grains is our own "
            "estimate, which no measurement has checked.",
        )

"""Laws that give a Darcy factor from the Reynolds number and the roughness."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from netsolve.physics import darcy, rheology
from netsolve.physics.arrays import larger
from netsolve.plugin import Array, Check, FrictionLaw, Sloped, Values


class DarcyLaw(FrictionLaw):
    """On a non-Newtonian fluid, the exact laminar stress governs wherever it is the larger."""

    ignores_settling = True
    finding_codes = ("outside_range",)

    @abstractmethod
    def factor(self, reynolds: Array, relative_roughness: Array) -> Sloped:
        """The Darcy factor in every regime, and d ln(factor)/d ln(Re)."""

    @cached_property
    def newtonian(self) -> bool:
        return bool(np.all(self.mixture.newtonian))

    @cached_property
    def _relative_roughness(self) -> Array:
        return self.roughness / self.diameter

    @cached_property
    def _inertia(self) -> Values:
        """Wall stress over the factor and the square of the speed."""
        return self.mixture.density * self.site.constants.speed**2 / 8

    def _reynolds(self, speed: Values) -> Array:
        """Of the fluid without its yield stress."""
        fluid, scaled = self.mixture.rheology, self.site.constants.speed * speed
        stress = rheology.power_law_stress(scaled, self.diameter, fluid)
        return rheology.generalised_reynolds(scaled, stress, fluid.density)

    @cached_property
    def _unit_reynolds(self) -> Array:
        return self._reynolds(1.0)

    def excess_stress(self, speed: Array) -> Sloped:
        fluid = self.mixture.rheology
        reynolds = self._unit_reynolds * speed if self.newtonian else self._reynolds(speed)
        factor, exponent = self.factor(reynolds, self._relative_roughness)
        secant = self._inertia * factor * speed
        if self.newtonian:
            return secant * speed, secant * (2 + exponent)
        slope = secant * (2 + (2 - fluid.flow_index) * exponent)
        laminar = rheology.laminar_excess(speed, self.diameter, fluid)
        return larger(laminar, (secant * speed - fluid.yield_stress, slope))

    def checks(self, speed: Array) -> Iterable[Check]:
        yield Check(
            "outside_range",
            "warning",
            (self.roughness > 0.05 * self.diameter) & (self.reynolds(speed) > darcy.LAMINAR_LIMIT),
            "Its roughness is {share:fraction} of its bore; friction laws hold up to 5 %.",
            "Check the unit of the roughness.",
            1 - self.roughness / (0.05 * self.diameter),
            share=self.roughness / self.diameter,
        )


class Colebrook(DarcyLaw):
    """Colebrook-White, blended into laminar flow between Re 2100 and 4000."""

    def factor(self, reynolds: Array, relative_roughness: Array) -> Sloped:
        return darcy.blended(darcy.colebrook, reynolds, relative_roughness)


class SwameeJain(DarcyLaw):
    """Swamee-Jain, bridged to laminar flow between Re 2000 and 4000 as in EPANET."""

    def factor(self, reynolds: Array, relative_roughness: Array) -> Sloped:
        return darcy.swamee_jain_bridged(reynolds, relative_roughness)


class Churchill(DarcyLaw):
    """Churchill's formula for all regimes."""

    def factor(self, reynolds: Array, relative_roughness: Array) -> Sloped:
        return darcy.churchill(reynolds, relative_roughness)


class WilsonThomas(Colebrook):
    """Exact laminar flow, then Wilson-Thomas, which for a Newtonian fluid is Colebrook-White."""

    def excess_stress(self, speed: Array) -> Sloped:
        if self.newtonian:
            return super().excess_stress(speed)
        return rheology.excess_stress(speed, self.diameter, self.roughness, self.mixture.rheology)

    def _is_laminar(self, speed: Array) -> Values:
        laminar = rheology.laminar_excess(speed, self.diameter, self.mixture.rheology)[0]
        return self.excess_stress(speed)[0] <= laminar * (1 + 1e-9)

    def regime(self, speed: Array) -> Values:
        return np.where(self._is_laminar(speed), "laminar", super().regime(speed))

    def method(self, speed: Array) -> Values:
        turbulent = np.where(self.mixture.newtonian, "colebrook", "wilson_thomas")
        return np.where(self._is_laminar(speed), "laminar", turbulent)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        index = self.mixture.flow_index
        yield Check(
            "outside_range",
            "warning",
            (index > 1) & ~self._is_laminar(speed),
            "Wilson-Thomas is for shear-thinning fluids, but the flow index is {index:number}.",
            "Check the friction against a loop test.",
            index=index,
        )


class DodgeMetzner(WilsonThomas):
    """Exact laminar flow, then Dodge-Metzner for smooth walls."""

    ignores_roughness = True

    def excess_stress(self, speed: Array) -> Sloped:
        fluid = self.mixture.rheology
        return rheology.excess_stress(
            speed, self.diameter, 0.0, fluid, rheology.dodge_metzner_speed
        )

    def method(self, speed: Array) -> Values:
        return np.where(self._is_laminar(speed), "laminar", "dodge_metzner")

    def checks(self, speed: Array) -> Iterable[Check]:
        index = rheology.apparent_flow_index(
            self.excess_stress(speed)[0], self.diameter, self.mixture.rheology
        )
        reynolds = self.reynolds(speed)
        yield Check(
            "outside_range",
            "warning",
            ~self._is_laminar(speed) & ((index < 0.36) | (index > 1 + 1e-9) | (reynolds > 36000)),
            "Dodge-Metzner covers apparent flow indices of 0.36 to 1 and Reynolds numbers to "
            "36000; here they are {index:number} and {reynolds:number}.",
            "Compare with wilson_thomas.",
            index=index,
            reynolds=reynolds,
        )

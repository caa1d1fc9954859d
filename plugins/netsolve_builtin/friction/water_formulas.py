"""Empirical formulas for water in turbulent flow."""

from abc import abstractmethod
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from netsolve.physics import darcy, rheology
from netsolve.physics.arrays import bore_area, larger
from netsolve.physics.constants import THICKEST_WATER
from netsolve.plugin import Array, Check, FrictionLaw, FrictionParameters, Sloped, Values, quantity


class WaterFormula(FrictionLaw):
    """On any thicker fluid, the exact laminar stress governs wherever it is the larger."""

    ignores_settling = ignores_roughness = True
    finding_codes = ("outside_range",)

    @abstractmethod
    def stress(self, speed: Array) -> Sloped:
        """Wall stress by the formula, and its slope."""

    @cached_property
    def unlike_water(self) -> Values:
        thick = self.mixture.consistency > THICKEST_WATER * self.mixture.density
        return thick | ~self.mixture.newtonian

    @cached_property
    def _watery(self) -> bool:
        return not np.any(self.unlike_water)

    def stress_of_gradient(self, gradient: Values) -> Array:
        """Wall stress at a head loss per metre."""
        return self.mixture.density * self.site.gravity / 4 * self.diameter * gradient

    def excess_stress(self, speed: Array) -> Sloped:
        stress, slope = self.stress(speed)
        if self._watery:
            return stress, slope
        laminar = rheology.laminar_excess(speed, self.diameter, self.mixture.rheology)
        return larger(laminar, (stress - self.mixture.yield_stress, slope))

    def checks(self, speed: Array) -> Iterable[Check]:
        yield Check(
            "outside_range",
            "warning",
            self.unlike_water,
            "Its friction law, {law}, holds for water only.",
            "Remove its friction setting, and give its roughness.",
            law=self.p.law,
        )


class HazenWilliams(WaterFormula):
    """h = 10.667 L Q^1.852 / (C^1.852 D^4.871)."""

    class Parameters(FrictionParameters):
        c: float = quantity("number", "Hazen-Williams coefficient", gt=0)

    @cached_property
    def unit_stress(self) -> Array:
        constant = self.site.constants.hazen_williams * bore_area(1.0) ** 1.852
        carrying = np.power(self.p.c, -1.852) * np.power(self.diameter, 2 * 1.852 - 4.871)
        return self.stress_of_gradient(constant * carrying)

    def stress(self, speed: Array) -> Sloped:
        secant = np.power(speed, 0.852)
        secant *= self.unit_stress
        return secant * speed, 1.852 * secant


class Manning(WaterFormula):
    """h = 10.29 n^2 L Q^2 / D^(16/3)."""

    class Parameters(FrictionParameters):
        n: float = quantity("number", "Manning's n, in SI", gt=0)

    @cached_property
    def unit_stress(self) -> Array:
        constants = self.site.constants
        carrying = (
            self.p.n * bore_area(self.diameter)
        ) ** 2 / self.diameter**constants.manning_exponent
        return self.stress_of_gradient(constants.manning * carrying)

    def stress(self, speed: Array) -> Sloped:
        secant = self.unit_stress * speed
        return secant * speed, 2 * secant


class Shevelev(WaterFormula):
    """Used steel and cast iron: f = 0.021 / D^0.3, and somewhat more below 1.2 m/s."""

    def stress(self, speed: Array) -> Sloped:
        factor, exponent = darcy.shevelev(speed, self.diameter)
        secant = factor * self.mixture.density * speed / 8
        return secant * speed, (2 + exponent) * secant

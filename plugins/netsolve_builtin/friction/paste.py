"""Formulas made for Bingham slurries and pastes."""

from collections.abc import Iterable

import numpy as np

from netsolve.physics import darcy, rheology
from netsolve.plugin import Array, Check, FrictionLaw, FrictionParameters, Sloped, Values, quantity

_LEAST_THETA = 0.0383


class BinghamLaw(FrictionLaw):
    ignores_settling = True
    finding_codes = ("outside_range",)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield Check(
            "outside_range",
            "warning",
            self.mixture.flow_index != 1,
            "Its friction law, {law}, holds for Bingham fluids only.",
            "Use wilson_thomas.",
            law=self.p.law,
        )


class Darby(BinghamLaw):
    """Darby's blend of laminar and turbulent flow, for smooth walls."""

    def excess_stress(self, speed: Array) -> Array:
        return rheology.darby_excess(speed, self.diameter, self.mixture.rheology)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        mixture = self.mixture
        hedstrom = (
            mixture.density * mixture.yield_stress * (self.diameter / mixture.consistency) ** 2
        )
        yield Check(
            "outside_range",
            "warning",
            (hedstrom < 1e5) & (self.reynolds(speed) > darcy.LAMINAR_LIMIT),
            "At a Hedstrom number of {hedstrom:number}, Darby's law gives as little as half of the "
            "true turbulent friction.",
            "Use wilson_thomas.",
            hedstrom=hedstrom,
        )


class LinearPaste(BinghamLaw):
    """Wall stress = k_tau * yield stress + k_eta * 2 * plastic viscosity * V / D, when laminar."""

    class Parameters(FrictionParameters):
        k_tau: float = quantity("number", "Coefficient on the yield stress", 1.227, gt=0)
        k_eta: float = quantity("number", "Coefficient on the viscous stress", 4.097, gt=0)

    def holding_stress(self) -> Values:
        return self.p.k_tau * self.mixture.yield_stress

    def excess_stress(self, speed: Array) -> Sloped:
        slope = self.p.k_eta * 2 * self.mixture.consistency / self.diameter
        return slope * speed, np.broadcast_to(slope, speed.shape)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        least = (
            _LEAST_THETA
            * self.mixture.yield_stress
            * self.diameter
            / (2 * self.mixture.consistency)
        )
        yield Check(
            "outside_range",
            "warning",
            speed < least,
            "The linear paste law overstates the loss below {least:velocity}, "
            "and it runs at {speed:velocity}.",
            "Remove its friction setting to use the exact law.",
            speed / least - 1,
            least=least,
            speed=speed,
        )
        yield Check(
            "outside_range",
            "warning",
            self.reynolds(speed) > darcy.TURBULENT_LIMIT,
            "The linear paste law is laminar, but the Reynolds number is {reynolds:number}.",
            "Remove its friction setting.",
            reynolds=self.reynolds(speed),
        )

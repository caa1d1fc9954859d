"""The default friction law, which suits the fluid model."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import Array, Check, Columns, Conduit, FrictionLaw, Sloped, Values
from netsolve_builtin.friction.darcy_weisbach import WilsonThomas
from netsolve_builtin.friction.settling import FourComponent

_DEFAULTS = Columns([FourComponent.Parameters(law="four_component")])


class _SettlingInWater(FourComponent):
    carrier_law = WilsonThomas  # so that a pipe without solids is exactly as in a water network

    def method(self, speed: Array) -> Values:
        return np.where(
            self.mixture.solids.by_volume > 0, "four_component", self.carrier.method(speed)
        )


class Automatic(FrictionLaw):
    """`four_component` for solids that settle in a clear liquid, and otherwise `wilson_thomas`."""

    def __init__(self, p: Columns, conduit: Conduit) -> None:
        super().__init__(p, conduit)
        settling = conduit.mixture.settling
        self._law = _SettlingInWater(_DEFAULTS, conduit) if settling else WilsonThomas(p, conduit)

    @property
    def depends_on_incline(self) -> bool:
        return self._law.depends_on_incline

    def excess_stress(self, speed: Array) -> Array | Sloped:
        return self._law.excess_stress(speed)

    def method(self, speed: Array) -> Values:
        return self._law.method(speed)

    def reynolds(self, speed: Array) -> Array:
        return self._law.reynolds(speed)

    def regime(self, speed: Array) -> Values:
        return self._law.regime(speed)

    def checks(self, speed: Array) -> Iterable[Check]:
        return self._law.checks(speed)

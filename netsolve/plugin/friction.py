"""The contract for pipe friction laws."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np

from netsolve.physics import darcy, rheology
from netsolve.physics.arrays import Array, Sloped, Values
from netsolve.plugin import parameters
from netsolve.plugin.columns import Columns
from netsolve.plugin.fluid import Mixture
from netsolve.plugin.parameters import Site, option
from netsolve.plugin.reporting import Check

_REGIMES = np.array(["laminar", "transitional", "turbulent"], dtype=object)


class Conduit(NamedTuple):
    """The pipes that a law is applied to."""

    diameter: Array
    roughness: Array
    mixture: Mixture
    site: Site
    incline: Values = 0.0  # sine of the slope, positive where the flow rises
    deposition_speed: Values = 0.0  # m/s, in turbulent flow


class FrictionParameters(parameters.Parameters):
    """Base for the parameters of a friction law."""

    law: str = option("Name of the friction law")


class FrictionLaw(ABC):
    """Wall stress against mean speed, for a group of pipes. `self.p` holds the law's parameters."""

    Parameters: ClassVar[Any] = FrictionParameters
    ignores_settling: ClassVar[bool] = False
    """Whether it takes a slurry as a uniform liquid. The pipe then says where that is unsafe."""
    ignores_roughness: ClassVar[bool] = False
    """Whether it has a coefficient of its own, or none. The pipe then warns of a roughness."""
    finding_codes: ClassVar[Sequence[str]] = ()
    """As for an element."""

    def __init__(self, p: Columns, conduit: Conduit) -> None:
        self.p = p
        self.diameter, self.roughness, self.mixture, self.site = conduit[:4]
        self.incline, self.deposition_speed = conduit[4:]

    @abstractmethod
    def excess_stress(self, speed: Array) -> Array | Sloped:
        """Wall stress above `holding_stress` [Pa] at a positive speed, with its slope if known."""

    @property
    def depends_on_incline(self) -> bool:
        """If so, reverse flow gets an instance of its own."""
        return False

    def holding_stress(self) -> Values:
        """The greatest wall stress [Pa] at which nothing moves."""
        return self.mixture.yield_stress

    def method(self, speed: Array) -> Values:
        """The name of the formula in force, for results."""
        return self.p.law

    def reynolds(self, speed: Array) -> Array:
        """The generalised (Metzner-Reed) Reynolds number."""
        fluid = self.mixture.rheology
        stress = rheology.laminar_excess(speed, self.diameter, fluid)[0] + fluid.yield_stress
        return rheology.generalised_reynolds(speed, stress, fluid.density)

    def regime(self, speed: Array) -> Values:
        reynolds = self.reynolds(speed)
        return _REGIMES.take(
            2 - (reynolds < darcy.TURBULENT_LIMIT) - (reynolds <= darcy.LAMINAR_LIMIT)
        )

    def checks(self, speed: Array) -> Iterable[Check]:
        """Findings on the solved speeds, such as use outside the law's range."""
        return ()

"""The contract for fluid models."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from netsolve.physics import water
from netsolve.physics.arrays import Values
from netsolve.physics.rheology import Rheology
from netsolve.plugin import parameters
from netsolve.plugin.parameters import option
from netsolve.plugin.reporting import Check
from netsolve.plugin.solids import NO_SOLIDS, Load


@dataclass(frozen=True)
class Mixture:
    """What fills an element. Each field is one number, or an array with one per element.

    Shear stress is yield_stress + consistency * shear_rate^flow_index, so for a Newtonian or
    Bingham fluid `consistency` is the viscosity.
    """

    density: Values  # kg/m3
    consistency: Values  # Pa s^n
    vapour_pressure: Values  # Pa, absolute
    yield_stress: Values = 0.0  # Pa
    flow_index: Values = 1.0
    solids: Load = NO_SOLIDS
    clear: "Mixture | None" = None
    settling: bool = False
    """Whether the solids are left out of the rheology, for a friction law to account for."""
    fixed_density: bool = False
    """Whether the fluid model keeps its stated density whatever the solids. The solver sets it."""
    suspending: "Mixture | None" = None
    """The clear liquid, where `liquid` is itself a slurry or a paste."""
    extra: Mapping[str, Values] = field(default_factory=dict)
    """Further constants of a fluid model, for its own friction law."""
    friction_law: str | None = None
    """That of the fluid model. The solver sets it."""

    @property
    def liquid(self) -> "Mixture":
        """The same without its solids."""
        return self.clear or self

    @property
    def clear_liquid(self) -> "Mixture":
        """The Newtonian liquid between the finest grains: water, unless the fluid model has one."""
        return self.suspending or (self.liquid if np.all(self.liquid.newtonian) else WATER)

    @property
    def liquid_density(self) -> Values:
        """The density [kg/m3] of all but the counted solids. A fixed density implies it."""
        if not self.fixed_density:
            return self.liquid.density
        return (self.density - self.solids.mass) / (1 - self.solids.by_volume)

    @property
    def rheology(self) -> Rheology:
        return Rheology(self.density, self.yield_stress, self.consistency, self.flow_index)

    @property
    def newtonian(self) -> Values:
        return np.logical_and(self.yield_stress == 0, self.flow_index == 1)


WATER = Mixture(
    float(water.density(water.ROOM_TEMPERATURE)),
    float(water.viscosity(water.ROOM_TEMPERATURE)),
    float(water.vapour_pressure(water.ROOM_TEMPERATURE)),
)
"""At 20 C."""


class FluidParameters(parameters.Parameters):
    """Base for the parameters of a fluid model."""

    model: str = option("Name of the fluid model")


class Fluid(ABC):
    """A fluid model. `self.p` holds its parameters."""

    Parameters: ClassVar[Any] = FluidParameters
    friction_law: ClassVar[str | None] = None
    """The name of the law for pipes that name none, if the fluid is not Herschel-Bulkley."""
    finding_codes: ClassVar[Sequence[str]] = ()
    """As for an element."""

    def __init__(self, p: Any) -> None:
        self.p = p

    @abstractmethod
    def liquid(self) -> Mixture:
        """The fluid without any solids."""

    def with_solids(self, mixture: Mixture) -> Mixture:
        """Return `mixture` with the rheology that its `solids` give it.

        It arrives with the mixed density and the liquid's rheology. Left so, the solids settle.
        """
        return replace(mixture, settling=mixture.solids.solids.sized)

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        """Findings on the contents of flowing pipes, such as use outside the model's range."""
        return ()

"""Fluids given by their measured properties."""

from dataclasses import replace
from typing import Literal

from netsolve.plugin import WATER, Fluid, FluidParameters, Mixture, Values, option, quantity


class FixedParameters(FluidParameters):
    density: float = quantity("density", "Density", ge=100)
    vapour_pressure: float = quantity("absolute_pressure", "Absolute vapour pressure", 2339.0, ge=0)


class Newtonian(Fluid):
    """Any liquid: stress = viscosity * shear rate. It carries solids as `water` does."""

    class Parameters(FixedParameters):
        viscosity: float = quantity("viscosity", "Dynamic viscosity", gt=0)

    def liquid(self) -> Mixture:
        return Mixture(self.p.density, self.p.viscosity, self.p.vapour_pressure)


class SlurryParameters(FixedParameters):
    describes: Literal["mixture", "carrier"] = option(
        "Whether these properties include the declared solids, or are those of what carries them",
        "mixture",
    )


class MeasuredSlurry(Fluid):
    """Water and fines, with or without the plant's declared solids."""

    def _measured(self, consistency: Values, **rheology: Values) -> Mixture:
        p = self.p
        return Mixture(p.density, consistency, p.vapour_pressure, suspending=WATER, **rheology)

    def with_solids(self, mixture: Mixture) -> Mixture:
        if self.p.describes == "carrier":
            return super().with_solids(mixture)
        return replace(mixture, density=self.p.density)


class Bingham(MeasuredSlurry):
    """stress = yield_stress + plastic_viscosity * shear rate."""

    class Parameters(SlurryParameters):
        yield_stress: float = quantity("stress", "Yield stress", ge=0)
        plastic_viscosity: float = quantity("viscosity", "Plastic viscosity", gt=0)

    def liquid(self) -> Mixture:
        return self._measured(self.p.plastic_viscosity, yield_stress=self.p.yield_stress)


class PowerLawParameters(SlurryParameters):
    consistency: float = quantity("consistency", "Consistency K, in Pa*s^n", gt=0)
    flow_index: float = quantity("number", "Flow index n", ge=0.1, le=1.8)


class PowerLaw(MeasuredSlurry):
    """stress = consistency * (shear rate)^flow_index."""

    Parameters = PowerLawParameters

    def liquid(self) -> Mixture:
        return self._measured(self.p.consistency, flow_index=self.p.flow_index)


class HerschelBulkley(MeasuredSlurry):
    """stress = yield_stress + consistency * (shear rate)^flow_index."""

    class Parameters(PowerLawParameters):
        yield_stress: float = quantity("stress", "Yield stress", ge=0)

    def liquid(self) -> Mixture:
        p = self.p
        return self._measured(p.consistency, yield_stress=p.yield_stress, flow_index=p.flow_index)

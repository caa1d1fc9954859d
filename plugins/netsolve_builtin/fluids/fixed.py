"""Fluids given by their measured properties."""

from dataclasses import replace

from netsolve.plugin import Fluid, FluidParameters, Mixture, quantity


class FixedParameters(FluidParameters):
    density: float = quantity("density", "Density", ge=100)
    vapour_pressure: float = quantity("pressure", "Absolute vapour pressure", 2339.0, ge=0)


class Newtonian(Fluid):
    """Any liquid: stress = viscosity * shear rate. It carries solids as `water` does."""

    class Parameters(FixedParameters):
        viscosity: float = quantity("viscosity", "Dynamic viscosity", gt=0)

    def liquid(self) -> Mixture:
        return Mixture(self.p.density, self.p.viscosity, self.p.vapour_pressure)


class MeasuredSlurry(Fluid):
    """Its properties already include its solids, which are only counted."""

    def with_solids(self, mixture: Mixture) -> Mixture:
        return replace(mixture, density=self.p.density)


class Bingham(MeasuredSlurry):
    """stress = yield_stress + plastic_viscosity * shear rate."""

    class Parameters(FixedParameters):
        yield_stress: float = quantity("stress", "Yield stress", ge=0)
        plastic_viscosity: float = quantity("viscosity", "Plastic viscosity", gt=0)

    def liquid(self) -> Mixture:
        p = self.p
        return Mixture(p.density, p.plastic_viscosity, p.vapour_pressure, p.yield_stress)


class PowerLawParameters(FixedParameters):
    consistency: float = quantity("consistency", "Consistency K, in Pa*s^n", gt=0)
    flow_index: float = quantity("number", "Flow index n", ge=0.1, le=1.8)


class PowerLaw(MeasuredSlurry):
    """stress = consistency * (shear rate)^flow_index."""

    Parameters = PowerLawParameters

    def liquid(self) -> Mixture:
        p = self.p
        return Mixture(p.density, p.consistency, p.vapour_pressure, flow_index=p.flow_index)


class HerschelBulkley(MeasuredSlurry):
    """stress = yield_stress + consistency * (shear rate)^flow_index."""

    class Parameters(PowerLawParameters):
        yield_stress: float = quantity("stress", "Yield stress", ge=0)

    def liquid(self) -> Mixture:
        p = self.p
        return Mixture(p.density, p.consistency, p.vapour_pressure, p.yield_stress, p.flow_index)

"""Dirty mine water."""

from collections.abc import Iterable
from dataclasses import replace

from netsolve.physics import mixtures, water
from netsolve.plugin import Check, Fluid, Mixture
from netsolve_builtin.fluids.suspensions import too_concentrated
from netsolve_builtin.fluids.water import too_few_fines


class MineWater(Fluid):
    """A Bingham fluid fitted to one mine's water, up to 15 % of fines by volume."""

    def liquid(self) -> Mixture:
        vapour = water.vapour_pressure(water.ROOM_TEMPERATURE)
        return Mixture(mixtures.MINE_WATER_DENSITY, mixtures.MINE_WATER_VISCOSITY, vapour)

    def with_solids(self, mixture: Mixture) -> Mixture:
        yield_stress, viscosity = mixtures.mine_water(mixture.solids.by_volume)
        return replace(mixture, yield_stress=yield_stress, consistency=viscosity)

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        yield too_few_fines(mixture)
        yield too_concentrated(mixture, self.p.model, 0.15)

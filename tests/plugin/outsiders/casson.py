"""A Casson fluid, and its exact law for laminar flow in a pipe."""

import numpy as np

from netsolve.plugin import (
    Check,
    Fluid,
    FluidParameters,
    FrictionLaw,
    Mixture,
    hookimpl,
    quantity,
)


class Casson(Fluid):
    """sqrt(stress) = sqrt(yield_stress) + sqrt(viscosity * shear rate)."""

    class Parameters(FluidParameters):
        density: float = quantity("density", "Density", gt=0)
        yield_stress: float = quantity("Pa", "Casson yield stress", ge=0)
        viscosity: float = quantity("Pa*s", "Viscosity at high shear", gt=0)
        vapour_pressure: float = quantity("Pa", "Absolute vapour pressure", 2339, ge=0)

    friction_law = "casson_laminar"

    def liquid(self):
        p = self.p
        return Mixture(p.density, p.viscosity, p.vapour_pressure, p.yield_stress)


class CassonLaminar(FrictionLaw):
    """8 V eta / (D stress) = 1 - 16/7 x + 4/3 x^2 - x^8 / 21, with x^2 = yield / wall stress."""

    finding_codes = ("outside_range",)
    ignores_settling = True

    def excess_stress(self, speed):
        viscous = 8 * speed * self.mixture.consistency / self.diameter
        root = np.sqrt(self.mixture.yield_stress)
        # Newton's method falls from above onto gap = sqrt(wall stress) - sqrt(yield stress).
        gap = np.sqrt(viscous) + np.cbrt(viscous * root)
        for _ in range(8):
            x = root / (root + gap)
            rate = gap**2 * (1 - x) * np.polyval([1, 3, 6, 10, 15, 21], x) / 21
            gap = gap - (rate - viscous) * (root + gap) / (8 * gap**2 - 6 * rate)
        return gap * (gap + 2 * root)

    def reynolds(self, speed):
        stress = self.mixture.yield_stress + self.excess_stress(speed)
        return 8 * self.mixture.density * speed**2 / stress

    def checks(self, speed):
        fast = self.reynolds(speed) > 2100
        yield Check("outside_range", "warning", fast, "The flow is not laminar, so loses more.")


@hookimpl
def netsolve_fluids():
    return {"casson": Casson}


@hookimpl
def netsolve_friction_laws():
    return {"casson_laminar": CassonLaminar}

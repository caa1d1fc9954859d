"""Water."""

from collections.abc import Iterable

from netsolve.physics import assumed, water
from netsolve.physics.arrays import ratio
from netsolve.physics.settling_flow import FINE_SIZE
from netsolve.plugin import Check, Fluid, FluidParameters, Mixture, quantity


def too_few_fines(mixture: Mixture) -> Check:
    """For models that take a rheology from the concentration of all the solids."""
    load, (least, stiff) = mixture.solids, assumed.FEWEST_FINES
    coarse = load.coarser(FINE_SIZE).sum(axis=0) if load.solids.sized else 0.0
    fines = 1 - ratio(coarse, load.by_volume)
    return Check(
        "outside_range",
        "warning",
        (fines < least) & (mixture.yield_stress > stiff),
        "Only {fines:fraction} of its solids are finer than 40 um, yet its fluid model gives it a "
        "yield stress as if they were fines. As sand in water it could lose twice as much, and "
        "deposit far sooner.",
        "Check it with the fluid model water, or with a rheology measured on this stream.",
        fines=fines,
    )


class Water(Fluid):
    """Fresh water from 0 to 100 C. Solids add their weight, and settle if they have a size."""

    class Parameters(FluidParameters):
        temperature: float = quantity(
            "temperature",
            "Temperature",
            water.ROOM_TEMPERATURE,
            ge=water.ZERO_CELSIUS,
            le=water.ZERO_CELSIUS + 100,
        )

    finding_codes = ("outside_range",)

    def liquid(self) -> Mixture:
        kelvin = self.p.temperature
        return Mixture(
            water.density(kelvin), water.viscosity(kelvin), water.vapour_pressure(kelvin)
        )

    def checks(self, mixture: Mixture) -> Iterable[Check]:
        load, (least, dense) = mixture.solids, assumed.THICK_UNSIZED
        unsized = load.by_volume - load.sized.sum(axis=0) if load.solids.sized else load.by_volume
        yield Check(
            "outside_range",
            "warning",
            (unsized > least) & (load.by_volume > dense),
            "Its {unsized:fraction} of solids without a size add only weight, though so dense a "
            "slurry is several times as viscous as water, and may be a paste.",
            "Give them a d50, or use a fluid model with their measured rheology.",
            unsized=unsized,
        )

"""How solids and viscosity cut a centrifugal pump's head, flow and efficiency."""

from collections.abc import Iterable
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics import pumps
from netsolve.plugin import Array, Check, Columns, Mixture, Parameters, Sloped, Values, quantity

_FINES = 75e-6  # m; smaller grains cost no head
_COARSE, _NOTABLE = 5e-4, 0.03  # m, and a difference in the head ratio
_SAND, _STIFFEST = 150e-6, 100.0  # m; and Pa of yield stress
_LEAST_RATIO = 0.2  # far outside every method's range; it keeps a trial's curve from turning over
_THICK = 2e-5  # m2/s
_THIN_NUMBER = 2  # B; below it, as on water, viscosity costs under 0.4 % of the head
# The mean error on measured pumps, from each value of B upwards; see docs/validation.md.
_OVERSTATED_HEAD = {0: 0.0, _THIN_NUMBER: 0.09, 5: 0.13, 10: 0.26, 20: 0.47}


class Impeller(Parameters):
    eye_diameter: float = quantity("diameter", "Inner diameter", gt=0)
    width: float = quantity("diameter", "Width of the passages", gt=0)
    blades: int = quantity("number", "Number of blades", ge=1)
    blade_thickness: float = quantity("diameter", "Thickness of a blade", ge=0)

    @model_validator(mode="after")
    def _check_passages(self) -> Self:
        if self.blades * self.blade_thickness >= np.pi * self.eye_diameter:
            raise ValueError("its blades fill its eye. Check their thickness.")
        return self

    def fits(self, diameter: float | None, speed: float | None) -> bool:
        return speed is not None and diameter is not None and diameter > self.eye_diameter


def impeller_check(p: Columns, mixture: Mixture, relative_speed: Array) -> Check:
    wheel, radius, speed = (
        p.impeller,
        p.trim * p.impeller_diameter / 2,
        relative_speed * p.rated_speed,
    )
    shape = pumps.impeller_shape(
        radius, wheel.eye_diameter / 2, wheel.width, wheel.blades, wheel.blade_thickness
    )
    least = pumps.critical_angular_speed(mixture.yield_stress, mixture.density, radius, shape) / (
        2 * np.pi
    )
    return Check(
        "impeller_too_slow",
        "warning",
        speed < least,
        "It turns at {speed:rotation}, below the {least:rotation} "
        "at which paste shears in its impeller.",
        "Run it faster, or thin the paste.",
        speed / least - 1,
        speed=speed,
        least=least,
    )


class Derating:
    """Ratios to the water curve. `best` is the flow and head of best efficiency, at rated speed."""

    def __init__(
        self, p: Columns, mixture: Mixture, speed: Array, best: tuple[Array, Array] | None
    ) -> None:
        self.p, self.mixture, self._best = p, mixture, best
        automatic = p.derating == "auto" and p.head_ratio is None and p.power is None
        self.for_solids = automatic and p.impeller_diameter is not None
        self.for_viscosity = automatic and p.rated_speed is not None and best is not None
        self.head = self.efficiency = self._plain_ratio()
        self.flow: Values = 1.0
        if self.for_viscosity:
            self._derate_for_viscosity(speed)
        if p.efficiency_ratio is not None:
            self.efficiency = p.efficiency_ratio

    def _plain_ratio(self) -> Values:
        load = self.mixture.solids
        if self.p.head_ratio is not None:
            return self.p.head_ratio
        if self.p.derating == "chi":
            return pumps.chi(self.mixture.density)
        if not (self.for_solids and load.solids.sized):
            return 1.0
        solids = load.solids
        ratios = pumps.solids_head_ratio(
            self.p.impeller_diameter * self.p.trim,
            solids.size_at(0.5),
            solids.density,
            load.sized,
            solids.passing(_FINES),
        )
        return np.maximum(1 - (1 - ratios).sum(axis=0), _LEAST_RATIO)

    def _derate_for_viscosity(self, speed: Array) -> None:
        """Walker and Goulas: plastic viscosity near best efficiency, apparent at low flow."""
        assert self._best is not None
        mixture, turning = self.mixture, speed * self.p.rated_speed
        rate = 2 * (2 * np.pi * turning)
        plastic = mixture.consistency * rate ** (mixture.flow_index - 1)
        pump = speed * self._best[0], speed**2 * self._best[1] / self.p.stages, turning
        self.number, low_flow_number = (
            pumps.viscous_number(viscosity / mixture.density, *pump)
            for viscosity in (plastic, plastic + mixture.yield_stress / rate)
        )
        self.is_viscous = low_flow_number > _THIN_NUMBER
        self.flow, efficiency = pumps.viscous_ratios(np.minimum(self.number, 100))
        self.efficiency = self.efficiency * np.maximum(efficiency, 0.01)
        self._low_flow = pumps.viscous_ratios(np.minimum(low_flow_number, 100))[0]

    def viscous_head(self, water_flow: Array) -> Sloped:
        """The further head ratio at a flow on the rated water curve, and its slope."""
        assert self._best is not None
        share = np.maximum(water_flow / self._best[0], 1e-12)
        sag = (self.flow - self._low_flow) * (share < 1)
        loss = 1 - self.flow + sag * (1 - share)
        ratio = 1 - loss * share**0.75
        slope = (sag * share - 0.75 * loss) * share**-0.25 / self._best[0]
        steady = (water_flow > 0) & (ratio > _LEAST_RATIO)
        return np.maximum(ratio, _LEAST_RATIO), np.where(steady, slope, 0.0)

    def checks(self) -> Iterable[Check]:
        p, mixture, load = self.p, self.mixture, self.mixture.solids
        if p.derating == "none" or p.head_ratio is not None or p.power is not None:
            return
        coarse = load.coarser(_FINES).sum(axis=0) > 0.02 if load.solids.sized else False
        thick = (mixture.yield_stress > 5) | (mixture.consistency / mixture.density > _THICK)
        if p.derating == "chi":
            gritty = load.coarser(_SAND).sum(axis=0) > 0.02 if load.solids.sized else False
            yield Check(
                "outside_range",
                "warning",
                (gritty & ~thick) | (mixture.yield_stress > _STIFFEST),
                "Derating by chi goes by density alone. On settling grains, or on so stiff a "
                "paste, the pump may give much less head and take more power.",
                "Compare with derating: auto, or ask the maker for a head_ratio.",
            )
            return
        yield Check(
            "pump_not_derated",
            "warning",
            np.logical_and(coarse, not self.for_solids),
            "Its water curve is not derated for the solids, which flatters it.",
            "Give its impeller_diameter, or the maker's head_ratio.",
        )
        yield Check(
            "pump_not_derated",
            "warning",
            np.logical_and(thick, not self.for_viscosity),
            "Its water curve is not derated for this thick fluid, which flatters it.",
            "Give a curve with its rated_speed and best_efficiency_flow, the "
            "maker's head_ratio, or derating: chi.",
        )
        if self.for_solids and load.solids.sized:
            gravel = (load.sized * (load.solids.size_at(0.5) > 0.01)).sum(axis=0) > 0.02
            yield Check(
                "outside_range",
                "warning",
                coarse & ((load.by_volume > 0.4) | gravel | (p.impeller_diameter < 0.2)),
                "Derating for solids holds to 40 % by volume and 10 mm, in impellers from 0.2 m.",
                "Ask the maker for a head_ratio.",
            )
            yield self._breadth_check()
        if self.for_viscosity:
            yield Check(
                "outside_range",
                "warning",
                (self.number >= 40) | (mixture.yield_stress > _STIFFEST),
                "Derating for viscosity holds for B below 40 and for modest yield stress; here "
                "they are {number:number} and {stress:stress}.",
                "Ask the maker for a head_ratio, or use a displacement pump.",
                number=self.number,
                stress=mixture.yield_stress,
            )
            yield from self._optimism_checks()

    def _breadth_check(self) -> Check:
        """The formula goes by d50, which says little of gravel among fines."""
        load, solids = self.mixture.solids, self.mixture.solids.solids
        size = solids.median_between(_COARSE, np.inf)
        coarse = self.p.impeller_diameter, size, solids.density, load.coarser(_COARSE), 0.0
        alone = 1 - (1 - pumps.solids_head_ratio(*coarse)).sum(axis=0)
        return Check(
            "outside_range",
            "warning",
            alone < self.head - _NOTABLE,
            "Its head ratio of {ratio:fraction} goes by d50, but its grains above 0.5 mm alone "
            "would make it {alone:fraction}.",
            "Ask the maker for a head_ratio, or declare the coarse grains as a solid of their own.",
            ratio=self.head,
            alone=alone,
        )

    def _optimism_checks(self) -> Iterable[Check]:
        numbers, errors = zip(*_OVERSTATED_HEAD.items(), strict=True)
        error = np.take(errors, np.searchsorted(numbers, self.number, side="right") - 1)
        for large in (True, False):
            yield Check(
                "outside_range",
                "warning" if large else "info",
                (error > 0) & ((error > 0.1) == large),
                "Its derating for viscosity is optimistic. At a B like its {number:number}, "
                "ANSI/HI 9.6.7 overstated the head of tested pumps by {error:fraction} on average.",
                "Ask the maker for a head_ratio, or allow that margin.",
                number=self.number,
                error=error,
            )

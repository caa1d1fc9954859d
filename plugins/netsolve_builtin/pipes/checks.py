"""What a pipe's solved speed means for its friction law and for its solids."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from netsolve.physics import assumed, darcy, rheology
from netsolve.plugin import (
    Array,
    Check,
    Conduit,
    FrictionLaw,
    Values,
    with_slope,
)
from netsolve_builtin.friction.graded import Automatic
from netsolve_builtin.pipes.fittings import SLIGHT_LOSS, by_size_of
from netsolve_builtin.slurry.deposition import Deposition
from netsolve_builtin.slurry.suspension import Suspension

_DRIVEN = 10.0  # Pa, a millimetre of water
_UNDERSTATED = 1.1  # the default law's friction over a named law's


class PipeDuty:
    """A group of pipes at their solved speeds [m/s], with what they lose there [Pa]."""

    def __init__(
        self,
        law: FrictionLaw,
        deposition: Deposition,
        suspension: Suspension,
        speed: Array,
        loss: Array,
    ) -> None:
        self.law, self.deposition, self._suspension = law, deposition, suspension
        self.speed, self.loss = speed, loss

    @cached_property
    def excess(self) -> Array:
        return with_slope(self.law.excess_stress, self.speed)[0]

    @cached_property
    def _regime_by_law(self) -> Values:
        return self.law.regime(self.speed)

    @cached_property
    def _laminar(self) -> Values:
        slow = self.law.reynolds(self.speed) <= darcy.LAMINAR_LIMIT
        return slow | (self._regime_by_law == "laminar")

    @property
    def regime(self) -> Values:
        if not np.any(below := self.speed < self.deposition.speed):
            return self._regime_by_law
        bedded = below & ~self.deposition.is_viscous(self._laminar)
        return np.where(bedded, "deposit", self._regime_by_law)

    @cached_property
    def silted(self) -> Values:
        """Whether a bed takes up nearly all of the head that drives it."""
        law, fluid = self.law, self._suspension.fluid
        if not np.any(bedded := (self.speed < self.deposition.speed) & (self.loss > _DRIVEN)):
            return bedded
        faster = assumed.BLOCKED_SLOWING * self.speed
        free = rheology.excess_stress(faster, law.diameter, law.roughness, fluid.rheology)[0]
        return bedded & (self.excess > free)

    @cached_property
    def blocked(self) -> Values:
        """Whether that, or a yield stress, has all but stopped it."""
        creeping = (self.speed < assumed.BLOCKED_SPEED) & (self.loss > SLIGHT_LOSS)
        return self.silted | (creeping & (self.law.holding_stress() > self.excess))

    def checks(self) -> Iterable[Check]:
        yield Check(
            "blocked",
            "error",
            self.blocked,
            "It has all but stopped, at {speed:velocity} under {loss:pressure}: its contents "
            "take up the whole of that. No flow through it can be relied on.",
            "Give it more head or more flow, or thin what it carries.",
            speed=self.speed,
            loss=self.loss,
        )
        yield from (check.only(~self.blocked) for check in self.law.checks(self.speed))
        if self.law.mixture.solids.solids.sized:
            yield from self.deposition.checks(self.speed, self._laminar)
            if self.law.ignores_settling:
                yield self._settling_left_out()
        if self.law.site.epanet_constants is None:
            yield from self._transition_checks()

    def _settling_left_out(self) -> Check:
        law = self.law
        conduit = Conduit(
            law.diameter, law.roughness, law.mixture, law.site, law.incline, law.deposition_speed
        )
        usual = Automatic(law.p, conduit)
        graded = usual.excess_stress(self.speed)[0] + usual.holding_stress()
        times = graded / (usual.uniform.excess_stress(self.speed)[0] + law.mixture.yield_stress)
        return Check(
            "outside_range",
            "warning",
            times > _UNDERSTATED,
            "Its friction law, {law}, takes the slurry as a uniform liquid. Counting its grains "
            "makes the friction {times:number} times as great.",
            "Remove its friction setting.",
            law=law.p.law,
            times=times,
        )

    def _transition_checks(self) -> Iterable[Check]:
        reynolds = self.law.reynolds(self.speed)
        between = (reynolds > darcy.LAMINAR_LIMIT) & (reynolds < darcy.TURBULENT_LIMIT)
        for severity, matters in by_size_of(self.loss) if np.any(between) else ():
            yield Check(
                "outside_range",
                severity,
                between & matters,
                "At a Reynolds number of {reynolds:number} it may be laminar or turbulent. "
                "Measured friction there is 15 to 30 % above the usual law's on average, and up "
                "to half as much again.",
                "Allow for that, or run it clear of Reynolds numbers from 2100 to 4000.",
                reynolds=reynolds,
            )

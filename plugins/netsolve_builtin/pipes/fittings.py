"""Losses in bends and valves, which in laminar flow follow the wall stress."""

from typing import Literal

import numpy as np

from netsolve.physics import assumed, rheology
from netsolve.physics.arrays import larger
from netsolve.physics.rheology import Rheology
from netsolve.plugin import Array, Check, Sloped, Values

_NOTABLE = 0.1  # of the whole loss
SLIGHT_LOSS = 1e3  # Pa; doubt about a smaller loss is only noted


class Fittings:
    """Loss = max(K, K1/Re) rho V^2 / 2, where K1/Re comes to K1/16 times the laminar wall stress.

    K1 follows from `laminar_coefficient`, the part of K that behaves as a bend's does.
    The `named` fittings add K1/Re + K of their own, and are given as those two sums.
    """

    def __init__(
        self,
        coefficient: Values,
        laminar_coefficient: Values,
        diameter: Values,
        fluid: Rheology,
        named: tuple[Values, Values] = (0.0, 0.0),
    ) -> None:
        self._inertia = coefficient * fluid.density / 2
        self._per_stress = laminar_coefficient * assumed.FITTING_REYNOLDS / 16
        self._diameter, self._fluid = diameter, fluid
        self._named = named[0] / 16, named[1] * fluid.density / 2
        self._has_named = bool(np.any(named[0]) or np.any(named[1]))
        self._constant = not np.any(laminar_coefficient)
        self._bare_holding = self._per_stress * fluid.yield_stress
        self.holding = self._bare_holding + self._named[0] * fluid.yield_stress
        """The loss [Pa] that remains as the flow stops."""

    def excess_loss(self, speed: Array) -> Sloped:
        """The loss [Pa] beyond `holding` at a positive speed, and its slope."""
        loss, slope = self._bare_loss(speed)
        if not self._has_named:
            return loss, slope
        stress, by_speed = rheology.laminar_excess(speed, self._diameter, self._fluid)
        per_stress, secant = self._named[0], self._named[1] * speed
        return (
            loss + per_stress * stress + secant * speed,
            slope + per_stress * by_speed + 2 * secant,
        )

    def _bare_loss(self, speed: Array) -> Sloped:
        secant = self._inertia * speed
        if self._constant:
            return secant * speed, 2 * secant
        stress, slope = rheology.laminar_excess(speed, self._diameter, self._fluid)
        laminar = self._per_stress * stress, self._per_stress * slope
        return larger(laminar, (secant * speed - self._bare_holding, 2 * secant))

    def checks(self, speed: Array, whole_loss: Array) -> list[Check]:
        if self._constant:
            return []
        added = self._bare_loss(speed)[0] + self._bare_holding - self._inertia * speed**2
        return [
            Check(
                "laminar_fittings",
                severity,
                (added > _NOTABLE * whole_loss) & matters,
                "In laminar flow its minor_loss costs {added:pressure} more than its K would give, "
                "of {whole:pressure} in all. That estimate suits bends, and may be out twofold; it "
                "overstates exits and throttled valves.",
                "Leave exits out of minor_loss, and confirm the rest by a test.",
                added=added,
                whole=whole_loss,
            )
            for severity, matters in by_size_of(added)
        ]


def by_size_of(loss: Array) -> list[tuple[Literal["warning", "info"], Values]]:
    """Where doubt about a loss [Pa] calls for a warning, and where only for a note."""
    return [("warning", loss > SLIGHT_LOSS), ("info", loss <= SLIGHT_LOSS)]

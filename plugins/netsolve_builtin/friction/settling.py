"""Laws for solids that settle in a Newtonian carrier."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from netsolve.physics import darcy, settling, settling_flow
from netsolve.physics.settling import Grains
from netsolve.physics.settling_flow import FINE_SIZE, SMALL_SIZE, STRATIFIED_SHARE_OF_BORE
from netsolve.plugin import (
    Array,
    Check,
    Conduit,
    FrictionLaw,
    FrictionParameters,
    Mixture,
    Values,
    quantity,
)
from netsolve_builtin.deposition import TRACE, grains_of
from netsolve_builtin.friction.darcy_weisbach import DarcyLaw, SwameeJain

_SLOWEST_KNEE = 0.05  # m/s
_FADING = 0.25  # power of the speed with which the solids' share dies away below the knee


class SettlingLaw(FrictionLaw):
    """The carrier's friction, plus what the solids add.

    On a slope that addition shrinks with its cosine (Worster and Denny), and the weight of the
    grains that lag or lead the flow comes in. The formulas climb without bound as the flow slows,
    so below a *knee* the addition fades instead. The knee is the speed of least gradient, or the
    deposition velocity if that is lower; a pipe below it always has a `deposition` finding.
    """

    carrier_law: type[DarcyLaw] = SwameeJain

    @abstractmethod
    def added_gradient(self, speed: Array) -> Array:
        """Of the solids in a level pipe [Pa/m]."""

    def carrier_mixture(self) -> Mixture:
        return self.mixture.liquid

    @cached_property
    def settles(self) -> bool:
        return self.mixture.solids.solids.sized

    @property
    def depends_on_incline(self) -> bool:
        return self.settles

    @cached_property
    def carrier(self) -> DarcyLaw:
        mixture = self.carrier_mixture() if self.settles else self.mixture
        return self.carrier_law(self.p, Conduit(self.diameter, self.roughness, mixture, self.site))

    @cached_property
    def grains(self) -> Grains:
        return grains_of(self.mixture, self.site.gravity)

    @cached_property
    def _fall(self) -> tuple[Array, Array]:
        speed = settling.sand_speed(self.grains)
        return speed, settling.hindering_exponent(speed, self.grains)

    def holding_stress(self) -> Values:
        return self.carrier.holding_stress()

    def _added_stress(self, speed: Array) -> Array:
        gradient = np.sqrt(1 - self.incline**2) * self.added_gradient(speed)
        if np.any(self.incline):
            delivered = self.mixture.solids.by_volume
            rising = np.where(self.incline < 0, -speed, speed)
            lagging = np.abs(settling.fraction_in_place(delivered, rising, *self._fall) - delivered)
            gradient = (
                gradient
                + self.incline**2 * lagging * self.mixture.liquid.density * self.grains.pull
            )
        return gradient * self.diameter / 4

    @cached_property
    def knee(self) -> Array:
        # In a steep pipe, grains are no longer lifted once the flow is as slow as they fall.
        slowest = (
            np.maximum(_SLOWEST_KNEE, 1.5 * self._fall[0] * self.incline**2) + 0 * self.diameter
        )
        knee = fastest = np.maximum(self.deposition_speed, slowest)
        for _ in range(4):
            rise = self.carrier.excess_stress(knee)[1] * knee
            fall = (self._added_stress(0.99 * knee) - self._added_stress(1.01 * knee)) / 0.02
            knee = np.clip(knee * np.cbrt(np.maximum(fall / rise, 0.0)), slowest, fastest)
        return knee

    def excess_stress(self, speed: Array) -> Array:
        stress = self.carrier.excess_stress(speed)[0]
        if not self.settles:
            return stress
        fading = np.minimum(speed / self.knee, 1.0) ** _FADING
        return stress + self._added_stress(np.maximum(speed, self.knee)) * fading

    def reynolds(self, speed: Array) -> Array:
        return self.carrier.reynolds(speed)

    def regime(self, speed: Array) -> Values:
        if not self.settles:
            return super().regime(speed)
        load = self.mixture.solids
        cases = {
            "deposit": speed < self.deposition_speed,
            "stratified": load.d50 > STRATIFIED_SHARE_OF_BORE * self.diameter,
            "heterogeneous": load.d85 > SMALL_SIZE,
        }
        loaded = np.select(np.broadcast_arrays(*cases.values()), list(cases), "homogeneous")
        return np.where(load.by_volume > TRACE, loaded, super().regime(speed))

    def outside(self, where: Values, limits: str) -> Check:
        load = self.mixture.solids
        return Check(
            "outside_range",
            "warning",
            where & (load.by_volume > TRACE),
            "Its friction law, {law}, covers {limits}; here d50 is {d50:grain} at "
            "{fraction:fraction} by volume in a {diameter:diameter} bore.",
            "Compare with another law, or with a loop test.",
            law=self.method(self.diameter),
            limits=limits,
            d50=load.d50,
            fraction=load.by_volume,
            diameter=self.diameter,
        )

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from self.carrier.checks(speed)
        loaded = self.mixture.solids.by_volume > TRACE
        yield Check(
            "outside_range",
            "warning",
            loaded & (not self.mixture.settling),
            "Its friction law, {law}, is for sized grains in a clear liquid, so it ignores any "
            "rheology that the fluid model gives them.",
            "Give the solids a d50 and use the fluid model water, or remove its friction setting.",
            law=self.p.law,
        )
        if self.settles:
            yield self.outside(self.reynolds(speed) < darcy.TURBULENT_LIMIT, "turbulent flow only")
            yield Check(
                "unstable_operating_point",
                "warning",
                (speed >= self.deposition_speed)
                & (self.excess_stress(1.001 * speed) < self.excess_stress(speed)),
                "At {speed:velocity} its loss rises as the flow falls, "
                "so a centrifugal pump may not hold it.",
                "Run it faster.",
                speed=speed,
            )


class Durand(SettlingLaw):
    """Durand-Condolios, for narrowly graded sand and gravel."""

    class Parameters(FrictionParameters):
        constant: float = quantity("number", "Durand's constant; books give 81 to 150", 82.0, gt=0)

    def added_gradient(self, speed: Array) -> Array:
        fraction = self.mixture.solids.by_volume
        share = settling_flow.durand_ratio(
            speed, self.diameter, self.grains, fraction, self.p.constant
        )
        return share * 4 * self.carrier.excess_stress(speed)[0] / self.diameter

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        load, bore = self.mixture.solids, self.diameter
        wrong = (
            (load.d50 < 1.999e-4)
            | (load.d50 > 0.025)
            | (bore < 0.04)
            | (bore > 0.58)
            | (load.by_volume > 0.22)
        )
        yield self.outside(wrong, "grains of 0.2 to 25 mm, up to 22 %, in bores of 40 to 580 mm")


class WilsonV50(SettlingLaw):
    """Wilson's heterogeneous model, in its long form."""

    class Parameters(FrictionParameters):
        sliding_friction: float = quantity("number", "Friction of grains on the wall", 0.44, gt=0)

    @cached_property
    def _v50(self) -> tuple[Array, Array]:
        return settling_flow.wilson_v50(
            self.diameter, self.roughness, self.grains, self.mixture.solids.d85
        )

    def added_gradient(self, speed: Array) -> Array:
        weight = self.mixture.solids.by_volume * self.mixture.liquid.density * self.grains.pull
        return settling_flow.wilson_gradient(speed, *self._v50, weight, self.p.sliding_friction)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        load = self.mixture.solids
        wrong = (load.d50 < 1.499e-4) | (load.d50 > STRATIFIED_SHARE_OF_BORE * self.diameter)
        yield self.outside(
            wrong | (load.by_volume > 0.35), "grains from 0.15 mm to 1.5 % of the bore, up to 35 %"
        )


class FourComponent(SettlingLaw):
    """Splits any grading into carrier, pseudo-homogeneous, heterogeneous and stratified shares."""

    class Parameters(FrictionParameters):
        sliding_friction: float = quantity("number", "Friction of grains on the wall", 0.5, gt=0)

    @cached_property
    def model(self) -> settling_flow.FourComponents:
        load, liquid = self.mixture.solids, self.mixture.liquid
        top_size = np.maximum(STRATIFIED_SHARE_OF_BORE * self.diameter, SMALL_SIZE)
        fine, small, coarse = (load.share_finer(size) for size in (FINE_SIZE, SMALL_SIZE, top_size))
        coarse_size = load.median_between(SMALL_SIZE, top_size)
        return settling_flow.FourComponents(
            self.diameter,
            self.roughness,
            (liquid.density, liquid.consistency),
            (liquid.density * (1 + self.grains.buoyancy), load.by_volume),
            settling_flow.Grading(fine, small - fine, coarse - small, 1 - coarse, coarse_size),
            self.p.sliding_friction,
            self.site.gravity,
        )

    def carrier_mixture(self) -> Mixture:
        return replace(
            self.mixture.liquid, density=self.model.density, consistency=self.model.viscosity
        )

    def added_gradient(self, speed: Array) -> Array:
        return self.model.coarse_gradient(speed) + self.model.stratified_gradient(speed)

    def excess_stress(self, speed: Array) -> Array:
        stress = super().excess_stress(speed)
        # Small grains thicken the flow on any slope, so they count with the carrier.
        return (
            stress + self.model.small_ratio * self.carrier.excess_stress(speed)[0]
            if self.settles
            else stress
        )

    def method(self, speed: Array) -> Values:
        return "four_component"

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        yield self.outside(self.mixture.solids.by_volume > 0.4, "up to about 40 % of solids")

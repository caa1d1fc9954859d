"""What the laws for settling solids share, and those made for narrowly graded sand."""

from abc import abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from netsolve.physics import assumed, darcy, settling, settling_flow
from netsolve.physics.arrays import larger, ratio
from netsolve.physics.settling import Grains
from netsolve.physics.settling_flow import SMALL_SIZE, STRATIFIED_SHARE_OF_BORE
from netsolve.plugin import (
    Array,
    Check,
    Conduit,
    FrictionLaw,
    FrictionParameters,
    Mixture,
    Sloped,
    Values,
    quantity,
)
from netsolve_builtin.friction.darcy_weisbach import DarcyLaw, SwameeJain
from netsolve_builtin.slurry.suspension import finer_than, grains_in, presence, shape_factors

_SLOWEST_LIFT = 1.5  # times a grain's own speed; a slower flow no longer lifts it
_BELOW_ALL_GRAINS = 1e-30  # m


class SettlingLaw(FrictionLaw):
    """The carrier's friction, plus what each solid adds.

    On a slope that addition shrinks with its cosine (Worster and Denny), and the weight of the
    grains that lag or lead the flow comes in. The formulas climb without bound as the flow slows,
    so below a *knee* the addition fades instead. The knee is the speed of least gradient, or the
    turbulent deposition velocity if that is lower.
    """

    carrier_law: type[DarcyLaw] = SwameeJain
    finding_codes = ("outside_range", "unstable_operating_point")

    @abstractmethod
    def added_gradient(self, speed: Array) -> Array:
        """Of the solids in a level pipe [Pa/m]. `speed` may have further axes before its last."""

    @cached_property
    def settles(self) -> bool:
        return self.mixture.solids.solids.sized

    @property
    def depends_on_incline(self) -> bool:
        return self.settles

    def carrier_mixture(self) -> Mixture:
        """The clear liquid, with the weight of any solids that have no size."""
        density = finer_than(self.mixture, _BELOW_ALL_GRAINS).density
        return replace(self.mixture.liquid, density=density)

    def _law_for(self, mixture: Mixture) -> DarcyLaw:
        return self.carrier_law(self.p, Conduit(self.diameter, self.roughness, mixture, self.site))

    @cached_property
    def carrier(self) -> DarcyLaw:
        return self._law_for(self.carrier_mixture()) if self.settles else self.uniform

    @cached_property
    def uniform(self) -> DarcyLaw:
        """The law of the whole mixture, as its fluid model describes it."""
        return self._law_for(self.mixture)

    @cached_property
    def grains(self) -> Grains:
        """The median grain of each solid's settling part, in the carrier."""
        carrier, gravity = self.carrier.mixture, self.site.gravity
        size = self.mixture.solids.solids.size_at(0.5)
        grains = grains_in(self.mixture, size, carrier.density, carrier.consistency, gravity)
        return grains._replace(shape=shape_factors(self.mixture, gravity, settling.sand_speed))

    @cached_property
    def settling_load(self) -> Array:
        """The fraction by volume of each solid that is not part of the carrier."""
        return self.mixture.solids.sized

    @cached_property
    def buoyant_weight(self) -> Array:
        """Of each solid's grains in the carrier [N/m3]."""
        return self.carrier.mixture.density * self.grains.pull

    @cached_property
    def _fall(self) -> tuple[Array, Array]:
        speed = settling.sand_speed(self.grains)
        return speed, settling.hindering_exponent(speed, self.grains)

    def holding_stress(self) -> Values:
        return np.maximum(self.carrier.holding_stress(), self.mixture.yield_stress)

    def _slip_gradient(self, speed: Array) -> Array:
        """The weight [Pa/m] of the grains that lag or lead the flow in a vertical pipe."""
        total = self.settling_load.sum(axis=0)
        lifting = np.maximum(speed[..., None, :], _SLOWEST_LIFT * self._fall[0])
        rising = np.where(self.incline < 0, -lifting, lifting)
        surplus = np.abs(settling.fraction_in_place(total, rising, *self._fall) - total)
        return (ratio(self.settling_load, total) * surplus * self.buoyant_weight).sum(axis=-2)

    def _added_stress(self, speed: Array) -> Array:
        gradient = np.sqrt(1 - self.incline**2) * self.added_gradient(speed)
        if np.any(self.incline):
            gradient = gradient + self.incline**2 * self._slip_gradient(speed)
        return gradient * self.diameter / 4

    @cached_property
    def knee(self) -> Array:
        counted = np.minimum(presence(self.mixture) / assumed.TRACE, 1.0)
        lifting = _SLOWEST_LIFT * (counted * self._fall[0]).max(axis=0) * self.incline**2
        slowest = np.maximum(assumed.SLOWEST_KNEE, lifting) + 0 * self.diameter
        knee = fastest = np.maximum(self.deposition_speed, slowest)
        for _ in range(4):
            # A wide secant, since the carrier's own slope jumps where it turns turbulent.
            slow, fast = self.carrier_stress(np.outer([0.8, 1.25], knee))[0]
            before, after = self._added_stress(np.outer([0.99, 1.01], knee))
            balance = np.maximum((before - after) / 0.02, 0.0) / ((fast - slow) / 0.45)
            knee, last = np.clip(knee * np.cbrt(balance), slowest, fastest), knee
            if (knee == last).all():
                break
        return knee

    def settling_stress(self, speed: Array) -> Sloped:
        """The wall stress that settling adds, and its slope."""
        moving = np.maximum(speed, self.knee)
        below, stress, above = self._added_stress(
            np.multiply.outer([1 - 1e-6, 1, 1 + 1e-6], moving)
        )
        stress = stress * (speed / moving) ** assumed.KNEE_FADE
        slope = np.where(speed < moving, assumed.KNEE_FADE * stress, (above - below) / 2e-6)
        return stress, slope / speed

    def carrier_stress(self, speed: Array) -> Sloped:
        return self.carrier.excess_stress(speed)

    def excess_stress(self, speed: Array) -> Sloped:
        if not self.settles:
            return self.uniform.excess_stress(speed)
        (carrier, rise), (added, slope) = self.carrier_stress(speed), self.settling_stress(speed)
        found = carrier + added + (self.carrier.holding_stress() - self.holding_stress())
        if self.mixture.settling:
            return found, rise + slope
        # Such a fluid model has counted the solids, so the mixture runs no easier than it says.
        return larger((found, rise + slope), self.uniform.excess_stress(speed))

    def reynolds(self, speed: Array) -> Array:
        return (self.carrier if self.mixture.settling else self.uniform).reynolds(speed)

    def cuts(self) -> tuple[Values, Values]:
        """The sizes above which grains are heterogeneous, and stratified."""
        return SMALL_SIZE, STRATIFIED_SHARE_OF_BORE * self.diameter

    def regime(self, speed: Array) -> Values:
        plain = (self.carrier if self.mixture.settling else self.uniform).regime(speed)
        if not self.settles:
            return plain
        load = self.mixture.solids
        total, (small, top) = load.sized.sum(axis=0), self.cuts()
        cases = {
            "stratified": load.coarser(top).sum(axis=0) > 0.5 * total,
            "heterogeneous": load.coarser(small).sum(axis=0) > 0.15 * total,
        }
        even = "homogeneous" if self.mixture.settling else plain
        loaded = np.select(np.broadcast_arrays(*cases.values()), list(cases), even)
        return np.where((total > assumed.TRACE) & (plain != "laminar"), loaded, plain)

    def outside(self, where: Values, limits: str) -> Check:
        load = self.mixture.solids
        where = where & (load.sized.sum(axis=0) > assumed.TRACE)
        return Check(
            "outside_range",
            "warning",
            where,
            "Its friction law, {law}, covers {limits}; here d50 is {d50:grain} at "
            "{fraction:fraction} by volume in a {diameter:diameter} bore.",
            "Compare with another law, or with a loop test.",
            law=self.method(self.diameter),
            limits=limits,
            d50=load.size_passing(0.5) if np.any(where) else np.nan,
            fraction=load.by_volume,
            diameter=self.diameter,
        )

    def any_solid(self, where: Values) -> Values:
        """Whether something holds for any solid that is more than a trace."""
        return (where & (presence(self.mixture) > assumed.TRACE)).any(axis=0)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from self.carrier.checks(speed)
        yield from self.fluid_checks(speed)
        if self.settles:
            yield Check(
                "unstable_operating_point",
                "warning",
                (speed >= self.deposition_speed) & (self.excess_stress(speed)[1] < 0),
                "At {speed:velocity} its loss rises as the flow falls, "
                "so a centrifugal pump may not hold it.",
                "Run it faster.",
                speed=speed,
            )

    def fluid_checks(self, speed: Array) -> Iterable[Check]:
        """On the fluid and the regime that the law was made for."""
        mixture, load = self.mixture, self.mixture.solids
        thickened = (mixture.consistency != mixture.liquid.consistency) | mixture.fixed_density
        yield Check(
            "outside_range",
            "warning",
            (load.by_volume > assumed.TRACE)
            & (thickened | ~mixture.newtonian | ~load.sized.any(axis=0)),
            "Its friction law, {law}, is for sized grains in a clear liquid, and takes no proper "
            "account of this fluid's rheology.",
            "Give the solids a d50 and use the fluid model water, or remove its friction setting.",
            law=self.p.law,
        )
        if self.settles:
            yield self.outside(self.reynolds(speed) < darcy.TURBULENT_LIMIT, "turbulent flow only")


class Durand(SettlingLaw):
    """Durand-Condolios, for narrowly graded sand and gravel."""

    class Parameters(FrictionParameters):
        constant: float = quantity("number", "Durand's constant; books give 81 to 150", 82.0, gt=0)

    def added_gradient(self, speed: Array) -> Array:
        shares = settling_flow.durand_ratio(
            speed[..., None, :], self.diameter, self.grains, self.settling_load, self.p.constant
        )
        return shares.sum(axis=-2) * 4 * self.carrier.excess_stress(speed)[0] / self.diameter

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        if self.settles:
            size, bore = self.grains.size, self.diameter
            wrong = self.any_solid((size < 1.999e-4) | (size > 0.025))
            wrong |= (bore < 0.04) | (bore > 0.58) | (self.mixture.solids.by_volume > 0.22)
            limits = "grains of 0.2 to 25 mm, up to 22 %, in bores of 40 to 580 mm"
            yield self.outside(wrong, limits)


class WilsonV50(SettlingLaw):
    """Wilson's heterogeneous model, in its long form."""

    class Parameters(FrictionParameters):
        sliding_friction: float = quantity("number", "Friction of grains on the wall", 0.44, gt=0)

    @cached_property
    def _v50(self) -> tuple[Array, Array]:
        d85 = self.mixture.solids.solids.size_at(0.85)
        return settling_flow.wilson_v50(self.diameter, self.roughness, self.grains, d85)

    def added_gradient(self, speed: Array) -> Array:
        weight = self.settling_load * self.buoyant_weight
        return settling_flow.wilson_gradient(
            speed[..., None, :], *self._v50, weight, self.p.sliding_friction
        ).sum(axis=-2)

    def checks(self, speed: Array) -> Iterable[Check]:
        yield from super().checks(speed)
        if self.settles:
            size = self.grains.size
            wrong = self.any_solid((size < 1.499e-4) | (size > self.cuts()[1]))
            wrong |= self.mixture.solids.by_volume > 0.35
            yield self.outside(wrong, "grains from 0.15 mm to 1.5 % of the bore, up to 35 %")

"""The speed that a pipe, a riser or a launder needs to keep each of its solids moving.

Arrays have the shape (slopes, solids, elements), or its last axes. docs/models/deposition.md has
the equations.
"""

from collections.abc import Callable, Iterable
from functools import cached_property

import numpy as np

from netsolve.physics import assumed, dredging, mixtures, rheology, settling
from netsolve.physics.arrays import ratio, smoothstep
from netsolve.physics.roots import rising_root
from netsolve.physics.settling import Grains
from netsolve.physics.settling_flow import FINE_SIZE, capped_deposition
from netsolve.plugin import Array, Check, Output, Values
from netsolve_builtin.slurry.suspension import Suspension, grains_in, presence, shape_factors

_FINEST_SAND, _PLAIN_SAND = 150e-6, 200e-6  # m; the formulas for sand end between these
_GRIT = 0.5e-3  # m
_WIDEST_LUMP = 1 / 3  # of the bore
_SCATTER = 1.7  # the most that the methods differ by, within their ranges
_TRIED_SIZES = 17
_SLOWEST, _FASTEST = 1e-9, 1e3  # m/s

DEPOSITION_OUTPUTS = {
    "deposition_velocity": Output("velocity", "Speed below which a solid settles out"),
    "deposition_method": Output("text", "The rule that sets that", headline=False),
    "deposition_solid": Output("text", "The solid that sets it", headline=False),
}


def _ramp(amount: Array, full: float) -> Array:
    return np.minimum(amount / full, 1.0)


class Deposition:
    """The limit of the solid that deposits first. `inclines` are the sines of slopes to check.

    `laminar_stress` gives the wall stress [Pa] of laminar flow at a speed, if not as in a pipe.
    """

    def __init__(
        self,
        method: str,
        suspension: Suspension,
        inclines: Values = 0.0,
        laminar_stress: Callable[[Array], Array] | None = None,
    ) -> None:
        self._method, self._suspension = method, suspension
        self._mixture, self._load = suspension.mixture, suspension.mixture.solids
        self._diameter, self._solids = suspension.diameter, self._load.solids
        self._angle = np.arcsin(np.atleast_2d(inclines))[:, None]
        self._steepness = smoothstep(np.abs(self._angle), *assumed.STEEP_ANGLES)[0]
        self._laminar_stress = laminar_stress or self._stress_in_a_pipe

    def _stress_in_a_pipe(self, speed: Array) -> Array:
        fluid = self._suspension.fluid.rheology
        return rheology.laminar_excess(speed, self._diameter, fluid)[0] + fluid.yield_stress

    @cached_property
    def _sinking(self) -> Array:
        """The fraction by volume of each solid that is sized, and denser than the fines' slurry."""
        return presence(self._mixture) * (self._solids.density > self._suspension.fines.density)

    def _above(self, size: float) -> Array:
        return self._sinking * np.maximum(1 - self._solids.passing(size), 0.0)

    @cached_property
    def _sizes(self) -> tuple[Array, Array]:
        """Of the grains that are not fines: the median, and the size to be swept or hoisted."""
        solids, fine = self._solids, self._solids.passing(FINE_SIZE)
        topmost = 1 - assumed.TOP_SHARE / np.maximum(self._sinking, assumed.TOP_SHARE)
        median, top = (1 + fine) / 2, np.maximum(0.85 + 0.15 * fine, topmost)
        return (
            np.maximum(solids.size_at(median), FINE_SIZE),
            np.maximum(solids.size_at(top), FINE_SIZE),
        )

    def _grains(self, size: Array) -> Grains:
        """In the slurry of the fines alone, since turbulence does not feel a yield stress."""
        fines = self._suspension.fines
        thickening = mixtures.fines_thickening(fines.concentration)
        viscosity = self._mixture.clear_liquid.consistency * thickening
        return grains_in(self._mixture, size, fines.density, viscosity, self._suspension.gravity)

    def _by_method(self, size: Array, top: Array) -> Array:
        grains, diameter, mixture = self._grains(size), self._diameter, self._mixture
        if self._method == "dominguez":
            buoyancy = np.maximum(self._solids.density / mixture.density - 1, 0.0)
            launder = grains._replace(size=top, buoyancy=buoyancy)
            return settling.launder_deposition(diameter / 4, launder) + 0 * self._angle
        if self._method == "dredge":
            shape = shape_factors(mixture, grains.gravity, settling.sand_speed)
            falling = settling.sand_speed(grains._replace(shape=shape))
            reference = dredging.reference_speed(diameter, falling, self._angle)
            return dredging.critical_speed(
                reference, mixture.density / mixture.clear_liquid.density
            )
        if self._method == "durand":
            speed = settling.durand_deposition(diameter, grains, self._load.sized.sum(axis=0))
        elif self._method == "oroskar_turian":
            fraction = self._load.sized.sum(axis=0)
            speed = settling.oroskar_turian_deposition(diameter, grains, fraction)
        else:
            speed = capped_deposition(diameter, self._suspension.roughness, grains)
        # After Wilson and Tse. A fall earns nothing.
        return speed * (1 + assumed.SLOPE_ALLOWANCE * np.sin(3 * self._angle.clip(0, np.pi / 6)))

    @cached_property
    def _turbulent(self) -> tuple[Array, Array]:
        """The limits in turbulent flow: by the chosen method, and Thomas's floor for fines."""
        median = self._sizes[0]
        floor = settling.fine_deposition(self._diameter, self._grains(median))
        return (
            _ramp(self._above(FINE_SIZE), assumed.TRACE) * self._by_method(*self._sizes),
            _ramp(self._sinking, assumed.TRACE) * floor,
        )

    @cached_property
    def _hoisting(self) -> Values:
        return self._lifting(self._sizes[1])

    def _lifting(self, size: Array) -> Values:
        if not np.any(rising := (self._angle > 0) & (self._steepness > 0)):
            return 0.0
        suspension = self._suspension
        grains = grains_in(
            self._mixture,
            size,
            suspension.fines.density,
            suspension.viscosity,
            suspension.gravity,
        )
        shape = shape_factors(self._mixture, suspension.gravity, settling.sand_speed)
        falling = settling.sand_speed(grains._replace(shape=shape))
        return rising * _ramp(self._sinking, assumed.TRACE) * assumed.HOISTING_MARGIN * falling

    def _on_slope(self, limit: Array) -> Array:
        """No bed lies on a steep wall, where a rising flow must lift the grains instead."""
        return (1 - self._steepness) * limit + self._steepness * self._hoisting

    @cached_property
    def turbulent_speed(self) -> Values:
        """The limit [m/s] if the flow were turbulent at any speed."""
        if not self._solids.sized:
            return 0.0
        return self._on_slope(np.maximum(*self._turbulent)).max(axis=(0, 1))

    @cached_property
    def _transition(self) -> Array:
        """The speed from which the flow is surely turbulent."""
        fluid = self._suspension.fluid

        def excess_reynolds(log_speed: Array) -> Array:
            speed = np.exp(log_speed)
            stress = self._laminar_stress(speed)
            reynolds = rheology.generalised_reynolds(speed, stress, fluid.density)
            return np.log(reynolds / assumed.TURBULENT_REYNOLDS)

        slowest = np.full_like(fluid.density, np.log(_SLOWEST))
        by_reynolds = np.exp(rising_root(excess_reynolds, slowest, slowest * 0 + np.log(_FASTEST)))
        by_yield = assumed.TRANSITION_FACTOR * np.sqrt(fluid.yield_stress / fluid.density)
        return np.maximum(by_reynolds, by_yield)

    def _unless_swept(self, limit: Array) -> Array:
        """The lower speed, if any, from which laminar flow drags its own bed along."""
        weight = (self._solids.density - self._suspension.fines.density) * self._suspension.gravity
        needed = np.minimum(
            assumed.SWEEPING_GRADIENT * self._diameter / 4,
            assumed.SWEEPING_STRESS_RATIO * np.maximum(weight, 1e-9) * self._sizes[1] / 6,
        )

        def shortfall(speed: Array) -> Array:
            stress = self._laminar_stress(np.maximum(speed, _SLOWEST))
            return speed - limit * (1 - smoothstep(stress / needed, assumed.SWEEPING_ONSET, 1.0)[0])

        return rising_root(shortfall, 0 * limit, limit)

    @cached_property
    def _laminar(self) -> Array:
        """Shear frees even the grains that a yield stress holds at rest, and nothing lifts them."""
        return _ramp(self._above(assumed.COARSE_SIZE), assumed.COARSE_SHARE) * self._transition

    @cached_property
    def _limits(self) -> Array:
        return self._on_slope(
            self._unless_swept(np.maximum(np.maximum(*self._turbulent), self._laminar))
        )

    def _where_greatest(self, limits: Array, values: Values) -> Values:
        """Of the slope and the solid with the greatest limit, in each element."""
        count = limits.shape[-1]
        worst = limits.reshape(-1, count).argmax(axis=0)
        return np.broadcast_to(values, limits.shape).reshape(-1, count)[worst, np.arange(count)]

    @property
    def _names(self) -> Values:
        return np.array(self._solids.names, dtype=object)[:, None]

    @cached_property
    def speed(self) -> Values:
        """The deposition velocity [m/s]; NaN where there is nothing that could settle."""
        if not self._solids.sized:
            return np.nan
        return np.where(self._sinking.any(axis=0), self._limits.max(axis=(0, 1)), np.nan)

    @cached_property
    def solid(self) -> Values:
        """The name of the solid that sets it."""
        if not self._solids.sized:
            return None
        return np.where(self.speed > 0, self._where_greatest(self._limits, self._names), None)

    @cached_property
    def method(self) -> Values:
        """The name of the rule that sets it."""
        if not self._solids.sized:
            return None
        by_method, floor = self._turbulent
        turbulent = np.maximum(by_method, floor)
        rules = {
            "hoisting": self._steepness > 0.5,
            "laminar_sweeping": self._limits
            < self._on_slope(np.maximum(turbulent, self._laminar)) * (1 - 1e-9),
            "transition": self._laminar > turbulent,
            "thomas": floor > by_method,
        }
        names = np.select(np.broadcast_arrays(*rules.values()), list(rules), self._method)
        return np.where(self.speed > 0, self._where_greatest(self._limits, names), None)

    def results(self) -> dict[str, Values]:
        return dict(zip(DEPOSITION_OUTPUTS, (self.speed, self.method, self.solid), strict=True))

    def is_viscous(self, laminar: Values) -> Values:
        """Whether a flow is laminar for being thick, and not merely for having all but stopped."""
        if not self._solids.sized:
            return laminar
        return laminar & (self._transition > 0.1 * self.turbulent_speed)

    def checks(self, speed: Array, laminar: Values) -> Iterable[Check]:
        if not self._solids.sized:
            return
        below, viscous = speed < self.speed, self.is_viscous(laminar)
        figures = {"speed": speed, "limit": self.speed, "method": self.method, "solid": self.solid}
        margin = ratio(speed, self.speed, np.nan) - 1
        yield Check(
            "deposition",
            "warning",
            below & ~viscous,
            "It runs at {speed:velocity}, below the {limit:velocity} at which {solid} deposits "
            "({method}). Solids will build up, and its friction may be well above that shown.",
            "Make it narrower or give it more flow.",
            margin,
            **figures,
        )
        yield Check(
            "laminar_settling",
            "warning",
            below & viscous,
            "It is laminar at {speed:velocity}, and too gentle to sweep along the {solid} that "
            "settles in laminar flow. That takes {limit:velocity} ({method}).",
            "Run it faster, or provide for flushing.",
            margin,
            **figures,
            coarse=self._load.coarser(assumed.COARSE_SIZE).sum(axis=0),
            onset=self._transition,
        )
        yield from self._coarse_checks(speed, speed >= self.speed)
        yield from self._range_checks()

    def crowding_check(self) -> Check:
        """For an element whose law leaves out the friction of the grains."""
        coarse = self._load.coarser(assumed.COARSE_SIZE).sum(axis=0) if self._solids.sized else 0.0
        return Check(
            "outside_range",
            "warning",
            coarse > assumed.DENSEST_OPEN,
            "It is taken as a uniform liquid, though {coarse:fraction} of it is grains that rub on "
            "each other. It may carry far less, or not run at all.",
            "Dilute it, or confirm it by a test.",
            coarse=coarse,
        )

    def _coarse_checks(self, speed: Array, carried: Values) -> Iterable[Check]:
        """The methods go by a median that silt lowers, and are worst for sand, not for gravel."""
        (median, top), fine = self._sizes, self._solids.passing(FINE_SIZE)
        least = np.maximum(self._solids.size_at(0.15 + 0.85 * fine), FINE_SIZE)
        # Lumps too few to set the limit can still gather in a launder, or at the foot of a riser.
        lumps = 1 - assumed.LUMP_SHARE / np.maximum(self._sinking, assumed.LUMP_SHARE)
        lumps = np.maximum(self._solids.size_at(lumps), top)
        top = lumps if self._method == "dominguez" else top
        sizes = least * (top / least) ** np.linspace(0, 1, _TRIED_SIZES)[:, None, None, None]
        speeds = self._by_method(sizes, sizes) + 0 * sizes
        alone = speeds.max(axis=0)
        worst = np.where(speeds == alone, sizes, 0.0).max(axis=0)
        sand, usual = self._above(_FINEST_SAND), np.maximum(*self._turbulent)
        sandy = (sand > assumed.COARSE_SHARE) & (alone > _SCATTER * usual)
        lifted = self._lifting(lumps) + 0 * alone
        lifted *= smoothstep(ratio(lifted, self._hoisting + 0 * alone), _SCATTER, 2 * _SCATTER)[0]
        limits = (1 - self._steepness) * self._unless_swept(sandy * alone)
        worst = np.where(self._steepness * lifted > limits, lumps, worst)
        limits = limits + self._steepness * self._unless_swept(lifted)
        limit = limits.max(axis=(0, 1))
        drops_sand = carried & (speed < limit)
        yield Check(
            "coarse_deposition",
            "warning",
            drops_sand,
            "Its {speed:velocity} carries the median grain of {solid}, but those of {size:grain} "
            "alone would deposit below {limit:velocity}. The sand may form a bed.",
            "Run faster, or confirm the deposition velocity by a loop test.",
            ratio(speed, limit, np.nan) - 1,
            speed=speed,
            size=self._where_greatest(limits, worst),
            limit=limit,
            solid=self._where_greatest(limits, self._names),
        )
        # The doubt grows gradually, so that a slightly different solid never escapes a warning.
        broad = smoothstep(ratio(alone, usual), 1.0, _SCATTER)[0] * (alone - usual)
        fine = (self._method == "wilson") * (1 - smoothstep(median, _FINEST_SAND, _PLAIN_SAND)[0])
        doubt = np.maximum(broad * _ramp(sand, assumed.COARSE_SHARE), fine * (_SCATTER - 1) * usual)
        fraction = self._load.sized.sum(axis=0)
        durand = settling.durand_deposition(self._diameter, self._grains(median), fraction)
        doubt = np.maximum(
            doubt, fine * (_ramp(self._above(FINE_SIZE), assumed.TRACE) * durand - usual)
        )
        # Grit counts from a trace, as it would if it were named as a solid of its own.
        grit = np.maximum(self._solids.size_at((1 + self._solids.passing(_GRIT)) / 2), _GRIT)
        gritty = _ramp(self._above(_GRIT), assumed.TRACE) * self._by_method(grit, grit)
        doubt = np.maximum(
            doubt, smoothstep(ratio(gritty, usual), 1, _SCATTER)[0] * (gritty - usual)
        )
        doubted = (1 - self._steepness) * self._unless_swept((doubt > 0) * (usual + doubt))
        yield Check(
            "outside_range",
            "warning",
            carried & ~drops_sand & (speed < doubted.max(axis=(0, 1))),
            "Its deposition velocity of {limit:velocity} is by a method for even grains from "
            "150 um. For {solid}, around {size:grain}, it may be as high as {most:velocity}.",
            "Compare with another deposition method, or confirm it by a loop test.",
            limit=self._where_greatest(doubted, usual),
            solid=self._where_greatest(doubted, self._names),
            size=self._where_greatest(doubted, median),
            most=doubted.max(axis=(0, 1)),
            speed=speed,
        )

    def _range_checks(self) -> Iterable[Check]:
        size = self._where_greatest(self._limits, self._sizes[0])
        yield Check(
            "outside_range",
            "warning",
            (self.method == "oroskar_turian")
            & ((size < 1e-4) | (size > 2e-3) | (self._diameter > 0.3)),
            "Oroskar-Turian rests on grains of 0.1 to 2 mm in bores to 0.3 m.",
            "Compare with another deposition method.",
        )
        lumps = self._solids.size_at(0.85) * (self._load.fractions > assumed.TRACE)
        yield Check(
            "outside_range",
            "warning",
            (lumps.max(axis=0) > _WIDEST_LUMP * self._diameter) & (self._method != "dominguez"),
            "Its lumps of {size:grain} are over a third of its bore, and can jam it at any speed.",
            "Enlarge it, or screen the feed.",
            size=lumps.max(axis=0),
        )
        floating = self._load.coarser(assumed.COARSE_SIZE) * (self._sinking == 0)
        yield Check(
            "outside_range",
            "warning",
            floating.sum(axis=0) > assumed.COARSE_SHARE,
            "Its {solid} is lighter than the carrier. Grains that float can gather and block it, "
            "and no model here covers them.",
            "Confirm it by a loop test.",
            solid=self._where_greatest(floating, self._names),
        )

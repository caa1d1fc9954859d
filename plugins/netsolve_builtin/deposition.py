"""The speed that a pipe needs to keep its solids moving."""

from collections.abc import Iterable

import numpy as np

from netsolve.physics import darcy, dredging, settling
from netsolve.physics.settling import Grains
from netsolve.physics.settling_flow import capped_deposition
from netsolve.plugin import Array, Check, Conduit, FrictionLaw, Mixture, Values

TRACE = 1e-3  # of solids by volume; less raises no finding
STEEP = np.sin(np.radians(60))  # no bed lies on a steeper wall
HOISTING_MARGIN = 4.0  # over the settling speed of d85
_COARSE, _NOTABLE = 75e-6, 0.01  # m, and the share of the mixture above that size
_FINEST_SAND = 150e-6  # m; the formulas for sand end here
_SCATTER = 1.7  # the most that the methods differ by, within their ranges
_FASTEST = 100.0  # m/s
_CARRIED_BY_YIELD = 0.05  # yield stress over a grain's buoyant weight per area


def grains_of(mixture: Mixture, gravity: float, size: Values = None) -> Grains:
    """The solids in their clear liquid. Those that float are taken as barely sinking."""
    liquid, load = mixture.liquid, mixture.solids
    buoyancy = np.maximum(load.density / liquid.density - 1, 1e-6)
    return Grains(
        load.d50 if size is None else size, buoyancy, liquid.consistency / liquid.density, gravity
    )


class Deposition:
    """`speed` is zero where solids cannot settle: they have no size, or yield stress holds them."""

    def __init__(self, method: str, conduit: Conduit) -> None:
        self._method, self._conduit = method, conduit
        self.speed: Values = 0.0
        self.applies: Values = False
        self.method: Values = method
        mixture, incline = conduit.mixture, conduit.incline
        if not mixture.solids.solids.sized:
            return
        grains = grains_of(mixture, conduit.site.gravity)
        largest = grains._replace(size=mixture.solids.d85)
        weight = mixture.liquid.density * grains.pull * largest.size
        steep, level = np.abs(incline) > STEEP, self._on_the_level(grains)
        floor = settling.fine_deposition(conduit.diameter, grains)
        hoisting = np.where(incline > 0, HOISTING_MARGIN * settling.sand_speed(largest), 0.0)
        carried = mixture.yield_stress > _CARRIED_BY_YIELD * weight
        self.speed = np.select([carried, steep], [0.0, hoisting], np.maximum(level, floor))
        self.method = np.select([steep, floor > level], ["hoisting", "thomas"], method)
        self.applies = (self.speed > 0) & (mixture.solids.by_volume > 0)

    def _on_the_level(self, grains: Grains) -> Array:
        diameter, roughness, mixture, _, incline, _ = self._conduit
        fraction, angle = mixture.solids.by_volume, np.arcsin(incline)
        if self._method == "dredge":
            reference = dredging.reference_speed(diameter, settling.sand_speed(grains), angle)
            return dredging.critical_speed(reference, mixture.density / mixture.liquid.density)
        if self._method == "durand":
            speed = settling.durand_deposition(diameter, grains, fraction)
        elif self._method == "oroskar_turian":
            speed = settling.oroskar_turian_deposition(diameter, grains, fraction)
        else:
            speed = capped_deposition(diameter, roughness, grains)
        # A rise adds up to a quarter, at 30 degrees (after Wilson and Tse); a fall earns nothing.
        return speed * (1 + 0.25 * np.sin(3 * np.clip(angle, 0, np.pi / 6)))

    def laminar_check(self, speed: Array, law: FrictionLaw) -> Check:
        """Shear frees even the grains that a yield stress holds at rest, and nothing lifts them."""

        def is_laminar(trial: Array) -> Values:
            return (law.reynolds(trial) <= darcy.LAMINAR_LIMIT) | (law.regime(trial) == "laminar")

        load = self._conduit.mixture.solids
        coarse = load.by_volume * (1 - load.share_finer(_COARSE))
        risky = is_laminar(speed) & (coarse > _NOTABLE) & (np.abs(self._conduit.incline) <= STEEP)
        slow, onset = speed, np.full_like(speed, _FASTEST)
        for _ in range(20 if risky.any() else 0):
            trial = np.sqrt(slow * onset)
            stays = is_laminar(trial)
            slow, onset = np.where(stays, trial, slow), np.where(stays, onset, trial)
        return Check(
            "laminar_settling",
            "warning",
            risky,
            "It is laminar at {speed:velocity} with {coarse:fraction} by volume of grains over 75 "
            "um, which can settle at any laminar speed. It turns turbulent near {onset:velocity}.",
            "Run it turbulent, or provide for flushing.",
            speed / onset - 1,
            speed=speed,
            coarse=coarse,
            onset=onset,
        )

    def _fine_checks(self, speed: Array, carried: Values) -> Iterable[Check]:
        """The methods are for sand, and go by the median, which says little of a fine slurry."""
        conduit, load = self._conduit, self._conduit.mixture.solids
        doubtful = carried & (load.d50 < _FINEST_SAND) & (np.abs(conduit.incline) <= STEEP)
        if not np.any(doubtful):
            return
        limit = self._on_the_level(grains_of(conduit.mixture, conduit.site.gravity, load.d85))
        sand = load.by_volume * (1 - load.share_finer(_FINEST_SAND))
        is_sandy = (load.d85 > _FINEST_SAND) & (sand > _NOTABLE) & (limit > _SCATTER * self.speed)
        drops_sand = doubtful & is_sandy & (speed < limit)
        yield Check(
            "coarse_deposition",
            "warning",
            drops_sand,
            "Its {speed:velocity} carries the median grain, but its d85 of {size:grain} alone "
            "would deposit below {limit:velocity}. The sand may form a bed.",
            "Run faster, or confirm the deposition velocity by a loop test.",
            speed / limit - 1,
            speed=speed,
            size=load.d85,
            limit=limit,
        )
        yield Check(
            "outside_range",
            "warning",
            doubtful & ~drops_sand & (self.method == "wilson") & (speed < _SCATTER * self.speed),
            "Wilson's deposition velocity of {limit:velocity} is for grains from 150 um. At "
            "{size:grain} the true one may be above this pipe's {speed:velocity}.",
            "Compare with another deposition method.",
            limit=self.speed,
            size=load.d50,
            speed=speed,
        )

    def checks(self, speed: Array) -> Iterable[Check]:
        load, diameter = self._conduit.mixture.solids, self._conduit.diameter
        matters = self.applies & (load.by_volume > TRACE)
        if not np.any(matters):
            return
        yield Check(
            "deposition",
            "warning",
            matters & (speed < self.speed),
            "It runs at {speed:velocity}, below its deposition velocity of {limit:velocity} "
            "({method}). Solids will build up, and its friction may be well above that shown.",
            "Use a smaller bore or more flow.",
            speed / self.speed - 1,
            speed=speed,
            limit=self.speed,
            method=self.method,
        )
        yield from self._fine_checks(speed, matters & (speed >= self.speed))
        yield Check(
            "outside_range",
            "warning",
            matters
            & (self.method == "oroskar_turian")
            & ((load.d50 < 1e-4) | (load.d50 > 2e-3) | (diameter > 0.3)),
            "Oroskar-Turian rests on grains of 0.1 to 2 mm in bores to 0.3 m.",
            "Compare with another deposition method.",
        )

"""The pressure gradient [Pa/m] that settling solids add to their carrier's, in a level pipe.

All hold for turbulent flow above the deposition velocity, and grow without bound as it slows.
"""

from typing import NamedTuple

import numpy as np

from netsolve.physics import darcy
from netsolve.physics.arrays import Array, Values, ratio
from netsolve.physics.settling import Grains, sand_speed, wilson_deposition

FINE_SIZE, SMALL_SIZE, STRATIFIED_SHARE_OF_BORE = 40e-6, 200e-6, 0.015


def turbulent_factor(
    speed: Values, diameter: Values, roughness: Values, viscosity: Values
) -> Array:
    reynolds = np.maximum(speed * diameter / viscosity, darcy.TURBULENT_LIMIT)
    return darcy.swamee_jain(reynolds, roughness / diameter)[0]


def capped_deposition(
    diameter: Values, roughness: Values, grains: Grains, sliding_friction: Values = 0.4
) -> Array:
    """Wilson's deposition velocity, with the friction factor taken at its cap."""
    factor: Values = 0.018
    for _ in range(4):
        cap = (0.018 / factor) ** 0.13 * np.sqrt(2 * grains.pull * diameter)
        factor = turbulent_factor(cap, diameter, roughness, grains.viscosity)
    return wilson_deposition(diameter, grains, factor, sliding_friction)


def durand_ratio(
    speed: Values, diameter: Values, grains: Grains, fraction: Values, constant: Values
) -> Array:
    """The added gradient over the carrier's. Source: Durand and Condolios (1952).

    For bores of 0.04 to 0.58 m, grains of 0.2 to 25 mm and up to 22 % of solids.
    """
    drag = 4 * grains.pull * grains.size / (3 * sand_speed(grains) ** 2)
    return constant * fraction * (speed**2 * np.sqrt(drag) / (grains.pull * diameter)) ** -1.5


def wilson_v50(
    diameter: Values, roughness: Values, grains: Grains, d85: Values
) -> tuple[Array, Array]:
    """The speed at which half of the solids are suspended, and the exponent M.

    For 0.15 mm < d50 < 0.015 bores and up to about 35 % of solids. Source: Wilson, Addie,
    Sellgren and Clift, Slurry Transport Using Centrifugal Pumps.
    """

    def lifting(size: Values) -> Array:
        speed = 0.9 * sand_speed(grains._replace(size=size))
        speed = speed + 2.7 * np.cbrt(grains.pull * grains.viscosity)
        return speed * np.cosh(np.minimum(60 * size / diameter, 20))

    median = lifting(grains.size)
    v50 = 20 * median
    for _ in range(8):
        v50 = median * np.sqrt(8 / turbulent_factor(v50, diameter, roughness, grains.viscosity))
    spread = np.log10(lifting(d85) / median)
    return v50, np.clip((0.25 + 13 * spread**2) ** -0.5, 0.25, 1.7)


def wilson_gradient(
    speed: Values, v50: Values, exponent: Values, excess_weight: Values, sliding_friction: Values
) -> Array:
    """`excess_weight` is (mixture density - liquid density) * g."""
    return sliding_friction / 2 * excess_weight * (v50 / speed) ** exponent


class Grading(NamedTuple):
    """Shares of the solids: below 40 um, to 200 um, to 0.015 bores, and above."""

    fine: Values
    small: Values
    coarse: Values
    stratified: Values
    coarse_size: Values  # the median of the third share


class FourComponents:
    """For broad gradings. Source: Wilson and Sellgren (2001), in Visintainer's form of 2022.

    The fines join the liquid to make the carrier, whose `density` and `viscosity` these are.
    """

    def __init__(
        self,
        diameter: Values,
        roughness: Values,
        liquid: tuple[Values, Values],
        solids: tuple[Values, Values],
        grading: Grading,
        sliding_friction: Values = 0.5,
        gravity: Values = 9.81,
    ) -> None:
        """`liquid` is (density, dynamic viscosity), and `solids` is (density, fraction)."""
        (liquid_density, viscosity), (solid_density, fraction) = liquid, solids
        fine, small, coarse, stratified, coarse_size = grading

        def among_liquid(share: Values) -> Array:
            return share * fraction / (1 - fraction * (1 - share))

        self.density, with_small, with_coarse = (
            liquid_density + among_liquid(share) * (solid_density - liquid_density)
            for share in (fine, fine + small, fine + small + coarse)
        )
        c = among_liquid(fine)
        # The last term is faded in, as in `mixtures.thomas`, so that clear liquid is unchanged.
        crowding = 0.0019 * (np.exp(20 * c) - np.exp(-100 * c))
        self.viscosity = viscosity * (1 + 2.5 * c + 10 * c**2 + crowding)
        self.small_ratio = (1 - fine - small / 2) * (with_small / self.density - 1)

        top_size, kinematic = STRATIFIED_SHARE_OF_BORE * diameter, self.viscosity / self.density
        grains = Grains(coarse_size, solid_density / self.density - 1, kinematic, gravity)
        self.coarse_limit, self.stratified_limit = (
            capped_deposition(diameter, roughness, grains._replace(size=size), sliding_friction)
            for size in (coarse_size, top_size)
        )
        falling = (
            0.692
            * top_size**-0.04
            * np.sqrt(gravity * top_size * (solid_density - self.density) / 1000)
        )
        self.v100 = np.cbrt(1800 * gravity * diameter * falling)
        v50 = (
            44.1
            * coarse_size**0.35
            * (kinematic / 1e-6) ** -0.25
            * (solid_density - with_small)
            / 1650
        )
        self._coarse = sliding_friction / 2 * gravity * (with_coarse - with_small) * v50
        self._stratified = (
            2 * sliding_friction * gravity * stratified * fraction * (solid_density - with_coarse)
        )
        self._support = fine + small / 2, fine + small + coarse / 2

    def _unsupported(self, speed: Values, support: Values, limit: Values) -> Array:
        room = np.maximum(self.v100 - limit, 0.0)
        return np.maximum(
            1 - support * np.sqrt(ratio(np.maximum(self.v100 - speed, 0.0), room)), 0.0
        )

    def coarse_gradient(self, speed: Values) -> Array:
        return self._unsupported(speed, self._support[0], self.coarse_limit) * self._coarse / speed

    def stratified_gradient(self, speed: Values) -> Array:
        share = self._unsupported(speed, self._support[1], self.stratified_limit)
        return share * self._stratified * (self.stratified_limit / speed) ** 0.25

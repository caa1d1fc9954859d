"""The pressure gradient [Pa/m] that settling solids add to their carrier's, in a level pipe.

All hold for turbulent flow above the deposition velocity, and grow without bound as it slows.
"""

from collections.abc import Sequence

import numpy as np

from netsolve.physics import darcy
from netsolve.physics.arrays import Array, Values, ratio
from netsolve.physics.settling import Grains, sand_speed, wilson_deposition

FINE_SIZE, SMALL_SIZE, STRATIFIED_SHARE_OF_BORE = 40e-6, 200e-6, 0.015


def turbulent_factor(
    speed: Values, diameter: Values, roughness: Values, viscosity: Values
) -> Array:
    """Darcy factor of the carrier alone, taken as turbulent. `viscosity` is kinematic [m2/s]."""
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


class CoarseGrains:
    """The heterogeneous and stratified terms of the four-component law, for each solid.

    Source: Wilson and Sellgren (2001), in Visintainer's form of 2022.
    """

    def __init__(
        self,
        diameter: Values,
        roughness: Values,
        grains: Grains,
        excess_densities: Sequence[Values],
        fractions: tuple[Values, Values],
        supports: tuple[Values, Values],
        sliding_friction: Values,
    ) -> None:
        """`grains` are the median heterogeneous ones, in the carrier.

        `excess_densities` are theirs over the mixture's below each of the three cuts. `fractions`
        are by volume: heterogeneous grains in the mixture below the top cut, and stratified ones
        in the whole. `supports` are the shares of the solids that bear each of the two up.
        """
        in_carrier, in_small, in_coarse = (np.maximum(each, 0.0) for each in excess_densities)
        top_size, gravity = STRATIFIED_SHARE_OF_BORE * diameter, grains.gravity
        self._limits = [
            capped_deposition(diameter, roughness, grains._replace(size=size), sliding_friction)
            for size in (grains.size, top_size)
        ]
        falling = 0.692 * top_size**-0.04 * np.sqrt(gravity * top_size * in_carrier / 1000)
        self._v100, self._supports = np.cbrt(1800 * gravity * diameter * falling), supports
        v50 = 44.1 * grains.size**0.35 * (grains.viscosity / 1e-6) ** -0.25 * in_small / 1650
        self._heterogeneous = sliding_friction / 2 * gravity * fractions[0] * in_small * v50
        self._stratified = 2 * sliding_friction * gravity * fractions[1] * in_coarse

    def _unsupported(self, speed: Values, support: Values, limit: Values) -> Array:
        room = np.maximum(self._v100 - limit, 0.1 * self._v100)  # binds only for absurd grains
        return np.maximum(
            1 - support * np.sqrt(ratio(np.maximum(self._v100 - speed, 0.0), room)), 0.0
        )

    def gradient(self, speed: Values) -> Array:
        heterogeneous, stratified = (
            self._unsupported(speed, *each)
            for each in zip(self._supports, self._limits, strict=True)
        )
        sliding = self._stratified * (self._limits[1] / speed) ** 0.25
        return heterogeneous * self._heterogeneous / speed + stratified * sliding

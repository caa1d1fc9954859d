"""Air and liquid rising together. Speeds are flows over the whole bore."""

import numpy as np

from netsolve.physics.arrays import Array, Values, ratio


def drift_flux_void(liquid: Values, air: Values, diameter: Values, gravity: Values = 9.81) -> Array:
    """Share of the bore taken by air in slug flow. Source: Nicklin, Wilkes and Davidson (1962).

    >>> print(f"{drift_flux_void(0.5, 1.0, 0.0254):.4f}")
    0.5064
    """
    return air / (1.2 * (np.maximum(liquid, 0) + air) + 0.35 * np.sqrt(gravity * diameter))


def homogeneous_void(liquid: Values, air: Values) -> Array:
    """Share of the bore taken by air that does not slip past the liquid, which is optimistic."""
    return ratio(air, np.maximum(liquid, 0) + air)


def compression_power(free_air: Values, pressure_ratio: Values, atmosphere: Values) -> Array:
    """Ideal adiabatic power [W] to compress a flow of free air in one stage.

    >>> print(f"{compression_power(1.0, 2.0, 1e5):.0f}")
    76655
    """
    return 3.5 * atmosphere * free_air * (pressure_ratio ** (1 / 3.5) - 1)

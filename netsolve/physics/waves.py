"""Pressure waves in a full pipe."""

import numpy as np

from netsolve.physics.arrays import Array, Values

WATER_BULK_MODULUS = 2.2e9


def wave_speed(density: Values, solids_fraction: Values, give: Values) -> Array:
    """For grains that move with the liquid, no gas, and a pipe with expansion joints.

    `give` [1/Pa] is the solids' fraction over their bulk modulus, plus D/(E * wall) of the pipe.

    >>> print(f"{wave_speed(1000, 0, 0):.0f}")
    1483
    """
    return 1 / np.sqrt(density * ((1 - solids_fraction) / WATER_BULK_MODULUS + give))

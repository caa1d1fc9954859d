"""What a dredge's suction pipe can carry. Source: Fatehi et al. (2020).

*Load* is the solids' mass fraction over the one that gives a density a quarter above the liquid's.
"""

import numpy as np

from netsolve.physics.arrays import Array, Values


def reference_speed(diameter: Values, settling_speed: Values, angle: Values) -> Array:
    """For slopes up to about 60 degrees; it falls to zero in a vertical pipe."""
    return 15 * np.cbrt(diameter) * settling_speed**0.25 * np.cos(angle)


def critical_speed(reference: Values, density_ratio: Values) -> Array:
    """Deposition velocity, where `density_ratio` is the slurry's over the liquid's, up to 1.25.

    >>> print(f"{critical_speed(reference_speed(0.3, 0.02, np.pi / 6), 1.103):.2f}")
    2.30
    """
    return reference * (density_ratio - 0.4)


def greatest_load(speed: Values, reference: Values) -> Array:
    """The load at which `speed` is just critical, from 0 to 1."""
    scaled = np.maximum(speed / reference, 0.6)
    return np.minimum(5 * (scaled - 0.6) / (scaled + 0.4), 1.0)


def density_ratio(load: Values) -> Array:
    """Density of the slurry over that of the water, at this load."""
    return 1 / (1 - 0.2 * load)

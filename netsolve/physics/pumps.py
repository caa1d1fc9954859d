"""Centrifugal pumps: curve fits and corrections to the water curve."""

import math
from collections.abc import Sequence

import numpy as np

from netsolve.physics.arrays import Array, Values


def power_law_curve(flow: Sequence[float], head: Sequence[float]) -> tuple[float, float, float]:
    """H0, B and c of H = H0 - B Q^c through three falling points, the first at zero flow.

    A single design point stands for a shut-off head a third higher and no head at twice the flow.

    >>> [round(x, 6) for x in power_law_curve([0, 50, 100], [60, 50, 20])]
    [60, 0.004, 2.0]
    """
    if len(flow) == 1:
        flow, head = (0, flow[0], 2 * flow[0]), (1.33334 * head[0], head[0], 0)
    exponent = math.log((head[0] - head[2]) / (head[0] - head[1])) / math.log(flow[2] / flow[1])
    if exponent > 20:
        raise ValueError(f"these points give H0 - B Q^c an exponent of {exponent:.0f}.")
    return head[0], (head[0] - head[1]) / flow[1] ** exponent, exponent


def chi(density: Values) -> Array:
    """Head in metres of slurry over head on water. Source: Semenenko et al. (2022), eq. 9.

    Empirical, with no stated range; it ignores rheology.

    >>> print(f"{chi(1400.0):.4f}")
    0.9035
    """
    return 0.3377 * 1000.0 / density + 0.6623


def efficiency_at_speed(efficiency: Values, relative_speed: Values) -> Array:
    """Efficiency at the similar point of another speed, kept within 1 to 100 % as EPANET does."""
    return np.clip(1 - (1 - efficiency) / relative_speed**0.1, 0.01, 1.0)

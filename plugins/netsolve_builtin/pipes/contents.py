"""Results of a pipe that follow from its contents and have no part in its law."""

import numpy as np

from netsolve.physics import structure, waves
from netsolve.plugin import Array, Columns, Mixture, Values


def intact_share(fluid: Mixture, stress: Array) -> Values:
    """Of the radius, at a wall stress [Pa]; by the solid whose bonds are weakest."""
    shares = [
        structure.intact_share(
            structure.Bond(
                each.colloid.hamaker,
                each.colloid.potential,
                each.colloid.debye_length,
                each.median / 2,
                each.density,
            ),
            stress,
            fluid.yield_stress,
            fluid.consistency,
        )
        for each in fluid.solids.solids.colloids
        if each.colloid and each.median is not None
    ]
    return np.where(fluid.flow_index == 1, np.min(shares, axis=0), np.nan) if shares else np.nan


def wave_speed(mixture: Mixture, p: Columns) -> Array:
    """Of a pressure wave [m/s], in pipes with these parameters."""
    load = mixture.solids
    grains = (load.fractions / load.solids.bulk_modulus).sum(axis=0)
    wall = 0.0 if p.wall_thickness is None else p.diameter / (p.wall_modulus * p.wall_thickness)
    return waves.wave_speed(mixture.density, load.by_volume, grains + wall)

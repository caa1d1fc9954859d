"""The named solids of a plant, and how much of each a flow carries."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from netsolve.errors import suggest
from netsolve.physics.arrays import Array, Values, ratio
from netsolve.plugin.columns import Columns
from netsolve.plugin.parameters import Parameters, Reading, option, quantity

_D85_SCORE = 1.0364333894937898  # standard deviations from the median to the 85th percentile
_UNIFORM = 1e-6  # the spread of grains that are all of one size


class Colloid(Parameters):
    """Forces between grains, for the radius inside which a paste's structure stays intact."""

    hamaker: float = quantity("J", "Hamaker constant", gt=0)
    potential: float = quantity("V", "Size of the diffuse-layer potential", gt=0)
    debye_length: float = quantity("grain", "Debye length", 1e-8, gt=0)


class Solid(Parameters):
    """Its sizes are log-normal by mass. Without `d50` it is taken to be too fine to settle."""

    density: float = quantity("density", "Density of the grains", ge=100)
    d50: float | None = quantity("grain", "Median grain size", None, gt=0, lt=0.5)
    d85: float | None = quantity("grain", "Size that 85 % passes; d50 if omitted", None, gt=0)
    packing: float = quantity("fraction", "Solids by volume when packed", 0.64, gt=0, lt=1)
    bulk_modulus: float = quantity("Pa", "Bulk modulus, for surges", 37e9, gt=0)
    colloid: Colloid | None = option("Surface forces; needs d50", None)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        if self.d85 is not None and (self.d50 is None or self.d85 < self.d50):
            raise ValueError("d85 needs a d50 that is no larger. Check both.")
        if self.colloid and self.d50 is None:
            raise ValueError("colloid needs a grain size. Add d50.")
        return self


class Solids:
    """The properties of all solids: arrays with a row for each, that broadcast against a `Load`."""

    def __init__(self, solids: Mapping[str, Solid]) -> None:
        def column(values: Any) -> Array:
            rows = np.broadcast_arrays(*(np.atleast_1d(each) for each in values))
            return np.array(rows, dtype=float) if rows else np.empty((0, 1))

        self.names, each = tuple(solids), solids.values()
        self.density = column(solid.density for solid in each)
        self.packing = column(solid.packing for solid in each)
        self.bulk_modulus = column(solid.bulk_modulus for solid in each)
        self.colloids = [solid for solid in each if solid.colloid]
        self.sized = any(solid.d50 is not None for solid in each)
        medians = [1e-6 if solid.d50 is None else solid.d50 for solid in each]
        coarse = (d50 if s.d85 is None else s.d85 for s, d50 in zip(each, medians, strict=True))
        self.log_size = np.log(column(medians))
        spread = np.log(column(coarse)) - self.log_size
        self.spread = np.maximum(spread / _D85_SCORE, _UNIFORM)

    def __len__(self) -> int:
        return len(self.names)

    def score(self, size: Values) -> Array:
        """How many standard deviations a size lies above each solid's median."""
        return (np.log(size) - self.log_size) / self.spread


@dataclass(frozen=True)
class Load:
    """The solids in a mixture. `fractions` are by volume, of shape (solids, elements).

    Where there are none, sizes and density are those of equal parts of all.
    """

    solids: Solids
    fractions: Array

    @cached_property
    def by_volume(self) -> Array:
        return self.fractions.sum(axis=0)

    @cached_property
    def mass(self) -> Array:
        """Dry mass per volume of mixture [kg/m3]."""
        return (self.fractions * self.solids.density).sum(axis=0)

    @cached_property
    def crowding(self) -> Array:
        """1 when packed."""
        return (self.fractions / self.solids.packing).sum(axis=0)

    def mean(self, per_solid: Array) -> Array:
        return (self._shares * per_solid).sum(axis=0)

    @cached_property
    def _shares(self) -> Array:
        return ratio(self.fractions, self.by_volume, 1 / max(len(self.solids), 1))

    @cached_property
    def density(self) -> Array:
        return self.mean(self.solids.density)

    @cached_property
    def d50(self) -> Array:
        """With `d85`, the log-normal grading that has the blend's mean and spread."""
        return np.exp(self.mean(self.solids.log_size))

    @cached_property
    def d85(self) -> Array:
        variance = self.mean(self.solids.spread**2 + (self.solids.log_size - np.log(self.d50)) ** 2)
        return self.d50 * np.exp(_D85_SCORE * np.sqrt(variance))

    def share_finer(self, size: Values) -> Array:
        from scipy.special import ndtr

        return self.mean(ndtr(self.solids.score(size)))

    def median_between(self, small: Values, large: Values) -> Array:
        """The median size of the solids between two sizes."""
        from scipy.special import ndtr, ndtri

        below, above = ndtr(self.solids.score(small)), ndtr(self.solids.score(large))
        score = np.clip(ndtri((below + above) / 2), -8, 8)
        middle = self.solids.log_size + self.solids.spread * score
        median = ratio(self.mean((above - below) * middle), self.mean(above - below), np.log(small))
        return np.clip(np.exp(median), small, np.maximum(small, large))


NO_SOLIDS = Load(Solids({}), np.zeros((0, 1)))


class Contents(Parameters):
    """Fields for an element that declares the solids it holds or feeds in. Mix it in."""

    solids_by_volume: float | dict[str, float] | None = quantity(
        "fraction", "Solids by volume: one figure, or one per solid", None
    )
    solids_by_mass: float | dict[str, float] | None = quantity(
        "fraction", "Solids by mass, instead", None
    )

    @field_validator("solids_by_volume", "solids_by_mass", mode="before")
    @classmethod
    def _refuse_lists(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            raise ValueError("it is a list. Give one figure, or one per solid as in {sand: 5 %}.")
        return value

    @field_validator("solids_by_volume", "solids_by_mass")
    @classmethod
    def _check_contents(cls, value: Any, info: ValidationInfo) -> Any:
        if value is not None:
            check_concentration(value, info, by_mass=info.field_name == "solids_by_mass")
        return value

    @model_validator(mode="after")
    def _check_one_basis(self) -> Self:
        self.require_one("solids_by_volume", "solids_by_mass", optional=True)
        return self


def check_concentration(value: Any, info: ValidationInfo, by_mass: bool = False) -> None:
    """For validators: the plant's solids can be mixed to this concentration."""
    figures = list(value.values()) if isinstance(value, dict) else [value]
    if min(figures, default=0) < 0 or sum(figures) >= 1:
        raise ValueError('it must lie from 0 to below 1. For per cent, write "15 %".')
    reading = info.context
    if not isinstance(reading, Reading) or reading.solids is None or not any(figures):
        return
    solids = reading.solids
    if not len(solids):
        raise ValueError("the plant has no solids. Declare them under solids, with their density.")
    if not isinstance(value, dict) and len(solids) > 1:
        example = ", ".join(f"{name}: ..." for name in solids.names)
        raise ValueError(f"there are several solids. Give a figure for each, as in {{{example}}}.")
    for name in value if isinstance(value, dict) else ():
        if name not in solids.names:
            raise ValueError(f'there is no solid "{name}". {suggest(name, solids.names)}')
    load = Load(solids, _by_volume([value], by_mass, solids, reading.liquid_density))
    if load.crowding[0] > 1 + 1e-9:
        percent = 100 * load.by_volume[0]
        raise ValueError(
            f"it is {percent:.3g} % by volume, above the {percent / load.crowding[0]:.3g} % at "
            "which the grains pack solid. Lower it, or raise the solid's packing."
        )


def _by_volume(values: Any, by_mass: bool, solids: Solids, liquid_density: Values) -> Array:
    """`values` is an array of single figures, or a list that may also hold figures by solid."""
    if isinstance(values, np.ndarray):
        given = np.tile(values, (len(solids), 1))
    else:
        named = [v if isinstance(v, dict) else dict.fromkeys(solids.names, v) for v in values]
        given = np.array([[each.get(name, 0.0) for each in named] for name in solids.names])
    if not by_mass:
        return given
    volumes = given / solids.density
    return volumes / (volumes.sum(axis=0) + (1 - given.sum(axis=0)) / liquid_density)


def declared_contents(p: Columns, solids: Solids, liquid_density: Values) -> Array | None:
    """The fractions by volume that a group's `Contents` fields give, if they do."""
    for field in ("solids_by_volume", "solids_by_mass") if issubclass(p.row_type, Contents) else ():
        if len(solids) and (values := getattr(p, field)) is not None:
            return _by_volume(values, field == "solids_by_mass", solids, liquid_density)
    return None

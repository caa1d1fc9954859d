"""The named solids of a plant, their gradings, and how much of each a flow carries."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from pydantic import model_validator

from netsolve.physics import assumed
from netsolve.physics.arrays import Array, Values, ratio
from netsolve.physics.grading import CLASS_EDGES, D85_SCORE, TAIL, LogNormal, Reweighting, Sieved
from netsolve.physics.roots import rising_root
from netsolve.plugin.parameters import Parameters, option, quantity

_UNSIZED = 1e-6  # m; stands for a solid that is too fine to settle
_UNIFORM = 1e-6  # the spread of grains that are all of one size
_COARSEST = 0.5  # m


class Colloid(Parameters):
    """Forces between grains, for the radius inside which a paste's structure stays intact."""

    hamaker: float = quantity("J", "Hamaker constant", gt=0)
    potential: float = quantity("V", "Size of the diffuse-layer potential", gt=0)
    debye_length: float = quantity("grain", "Debye length", 1e-8, gt=0)


class Sieve(Parameters):
    """A sieve analysis, listed from fine to coarse or from coarse to fine."""

    size: tuple[float, ...] = quantity("grain", "Apertures")
    passing: tuple[float, ...] = quantity("fraction", "Share of the solid that passes each")

    @model_validator(mode="after")
    def _check_points(self) -> Self:
        if len(self.size) != len(self.passing) or len(self.size) < 2:
            raise ValueError(
                f"size has {len(self.size)} values and passing {len(self.passing)}. "
                "Give both for each sieve, and at least two sieves."
            )
        if min(self.size) <= 0 or max(self.size) >= _COARSEST:
            raise ValueError(
                'a size is not between 0 and 0.5 m. Leave out the pan, and write "75 um".'
            )
        if len(set(self.size)) < len(self.size):
            raise ValueError("a size is listed twice. Give each sieve once.")
        if min(self.passing) < 0 or max(self.passing) > 1:
            raise ValueError('a share lies outside 0 to 1. For per cent, write "75 %".')
        for (_, finer), (size, share) in pairwise(
            sorted(zip(self.size, self.passing, strict=True))
        ):
            if share < finer:
                raise ValueError(
                    f"less passes {1e6 * size:g} um than the sieve below it. "
                    "Give the cumulative share passing, not that retained."
                )
        return self


class Solid(Parameters):
    """Graded by `sieve`, or log-normally by `d50` and `d85`. With neither it does not settle."""

    density: float = quantity("density", "Density of the grains", ge=100)
    d50: float | None = quantity("grain", "Median grain size", None, gt=0, lt=_COARSEST)
    d85: float | None = quantity(
        "grain", "Size that 85 % passes; twice d50 if omitted, and at least 1.2 times", None, gt=0
    )
    sieve: Sieve | None = option("A sieve analysis, instead of d50 and d85", None)
    shape_factor: float | None = quantity(
        "number", "Settling speed over that of ordinary grains; 1 if omitted", None, gt=0, le=2
    )
    settling_speed: float | None = quantity(
        "velocity", "Measured for d50 in clear liquid, instead of shape_factor", None, gt=0, le=10
    )
    packing: float = quantity("fraction", "Solids by volume when packed", 0.64, gt=0, lt=1)
    bulk_modulus: float = quantity("Pa", "Bulk modulus, for surges", 37e9, gt=0)
    colloid: Colloid | None = option("Surface forces; needs a grain size", None)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        self.require_one("d50", "sieve", optional=True)
        self.require_one("d85", "sieve", optional=True)
        self.require_one("shape_factor", "settling_speed", optional=True)
        if self.d85 is not None and (self.d50 is None or self.d85 < self.d50):
            raise ValueError("d85 needs a d50 that is no larger. Check both.")
        for field in ("colloid", "shape_factor", "settling_speed"):
            if getattr(self, field) is not None and self.median is None:
                raise ValueError(f"{field} needs a grain size. Add d50 or a sieve.")
        return self

    @property
    def median(self) -> float | None:
        """d50 [m], however it is graded."""
        if self.sieve is None:
            return self.d50
        return float(Sieved(self.sieve.size, self.sieve.passing).size_at(0.5))


def _column(values: Iterable[Values], otherwise: float = np.nan) -> Array:
    given = (np.atleast_1d(otherwise if each is None else each) for each in values)
    rows = np.broadcast_arrays(*given)
    return np.array(rows, dtype=float) if rows else np.empty((0, 1))


class Solids:
    """The properties of all solids: arrays with a row for each, that broadcast against a `Load`."""

    def __init__(self, solids: Mapping[str, Solid]) -> None:
        self.names, each = tuple(solids), solids.values()
        self.density = _column(solid.density for solid in each)
        self.packing = _column(solid.packing for solid in each)
        self.bulk_modulus = _column(solid.bulk_modulus for solid in each)
        self.shape_factor = _column((solid.shape_factor for solid in each), 1.0)
        self.settling_speed = _column(solid.settling_speed for solid in each)  # NaN if not stated
        self.colloids = [solid for solid in each if solid.colloid]
        self.stated = tuple(each)
        self.stated_d50 = _column((solid.median for solid in each), _UNSIZED)
        self.has_size = _column(solid.median is not None for solid in each) > 0
        self.sized = bool(self.has_size.any())
        self._breadth = _column(solid.d85 for solid in each) / self.stated_d50
        breadth = np.nan_to_num(self._breadth, nan=assumed.D85_OVER_D50)
        spread = np.log(np.maximum(breadth, assumed.NARROWEST_GRADING)) / D85_SCORE
        self._normal = LogNormal(np.log(self.stated_d50), np.where(self.has_size, spread, _UNIFORM))
        self._sieves = {
            row: Sieved(solid.sieve.size, solid.sieve.passing)
            for row, solid in enumerate(each)
            if solid.sieve
        }
        self._known: dict[tuple[str, float], Array] = {}

    def __len__(self) -> int:
        return len(self.names)

    def _as_declared(self, name: str, argument: Values) -> Array:
        """One of the gradings' two functions, for each solid."""
        found = getattr(self._normal, name)(argument)
        for row, sieve in self._sieves.items():
            own = np.broadcast_to(argument, found.shape)[..., row, :]
            found[..., row, :] = getattr(sieve, name)(own)
        return found

    @cached_property
    def _declared_classes(self) -> Array:
        passing = self._as_declared("passing", CLASS_EDGES[1:-1, None, None])
        return np.diff(passing, axis=0, prepend=0.0, append=1.0).swapaxes(0, 1)

    @property
    def class_shares(self) -> Array:
        """The share of each solid in each of `CLASS_SIZES`: (solids, classes, elements or 1)."""
        return self._declared_classes

    def _graded(self, name: str, argument: Values) -> Array:
        return self._as_declared(name, argument)

    def _remembered(self, name: str, argument: Values) -> Array:
        if not isinstance(argument, float):
            return self._graded(name, argument)
        if (name, argument) not in self._known:
            self._known[name, argument] = found = self._graded(name, argument)
            found.flags.writeable = False
        return self._known[name, argument]

    def passing(self, size: Values) -> Array:
        """The share of each solid that is finer than a size [m]."""
        return self._remembered("passing", size)

    def size_at(self, share: Values) -> Array:
        """The size [m] that a share of each solid passes."""
        return self._remembered("size_at", share)

    def median_between(self, small: Values, large: Values) -> Array:
        """The median size [m] of each solid's grains between two sizes."""
        return self.size_at((self.passing(small) + self.passing(large)) / 2).clip(small, large)

    @property
    def log_size(self) -> Array:
        """ln(d50 [m])."""
        return np.log(self.size_at(0.5))

    @property
    def spread(self) -> Array:
        """The standard deviation of ln(size) by the stated d85: next to none if that is omitted."""
        declared = np.log(self._as_declared("size_at", 0.85) / self.stated_d50)
        stated = np.nan_to_num(np.log(self._breadth)) + 0 * declared
        stated[list(self._sieves)] = declared[list(self._sieves)]
        narrowing = (np.log(self.size_at(0.85)) - self.log_size) / declared
        return np.maximum(stated * narrowing / D85_SCORE, _UNIFORM)

    def score(self, size: Values) -> Array:
        """How many standard deviations a size lies above each solid's median."""
        return (np.log(size) - self.log_size) / self.spread


class Regraded(Solids):
    """The solids of streams whose size classes have their own fractions by volume.

    Within a class, sizes are spread as was declared, so a stream that no separator has touched
    has exactly its declared grading.
    """

    def __init__(self, declared: Solids, classes: Array) -> None:
        vars(self).update(vars(declared), _declared_classes=declared.class_shares, _known={})
        self._classes = classes

    @cached_property
    def class_shares(self) -> Array:
        total = self._classes.sum(axis=1, keepdims=True)
        return ratio(self._classes, total, self._declared_classes)

    @cached_property
    def _from_declared(self) -> Reweighting:
        return Reweighting(self._declared_classes, self.class_shares)

    @cached_property
    def _to_declared(self) -> Reweighting:
        return Reweighting(self.class_shares, self._declared_classes)

    def _graded(self, name: str, argument: Values) -> Array:
        if name == "passing":
            return self._from_declared(self._as_declared(name, argument))
        # Beyond the tail, round-off would reach into classes that hold nothing.
        share = np.clip(np.atleast_2d(argument), TAIL, 1 - TAIL)
        return self._as_declared(name, self._to_declared(share))


@dataclass(frozen=True)
class Load:
    """The solids in a mixture. `fractions` are by volume, of shape (solids, elements).

    `density`, `d50`, `d85` and the like are means over the solids, or over equal parts of all
    where there are none. A mean hides a heavy solid behind a light one, so judge settling by each.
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

    @cached_property
    def sized(self) -> Array:
        """`fractions`, with zeros for the solids that have no size."""
        return self.fractions * self.solids.has_size

    @cached_property
    def classes(self) -> Array:
        """Fractions by volume in each of `CLASS_SIZES`, of shape (solids, classes, elements)."""
        return self.fractions[:, None] * self.solids.class_shares

    def coarser(self, size: Values) -> Array:
        """The fraction by volume of each solid's grains above a size [m]."""
        return self.sized * np.maximum(1 - self.solids.passing(size), 0.0)

    def size_passing(self, share: float) -> Array:
        """The size [m] that a share of all sized solids passes, by mass; NaN if there are none."""
        if not self.solids.sized:
            return np.full(self.fractions.shape[1], np.nan)
        mass = self.sized * self.solids.density
        weights, own = ratio(mass, mass.sum(axis=0)), np.log(self.solids.size_at(share))
        found = rising_root(
            lambda log: (weights * self.solids.passing(np.exp(log))).sum(axis=0) - share,
            np.where(mass > 0, own, own.max(axis=0)).min(axis=0),
            np.where(mass > 0, own, own.min(axis=0)).max(axis=0),
        )
        return np.where(mass.any(axis=0), np.exp(found), np.nan)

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
        median = self.solids.log_size
        spread = (np.log(self.solids.size_at(0.85)) - median) / D85_SCORE
        variance = self.mean(spread**2 + (median - np.log(self.d50)) ** 2)
        return self.d50 * np.exp(D85_SCORE * np.sqrt(variance))

    def share_finer(self, size: Values) -> Array:
        return self.mean(self.solids.passing(size))

    def median_between(self, small: Values, large: Values) -> Array:
        """The median size of the solids between two sizes."""
        large = np.maximum(small, large)
        between = self.solids.passing(large) - self.solids.passing(small)
        logs = np.log(self.solids.median_between(small, large))
        return np.exp(ratio(self.mean(between * logs), self.mean(between), np.log(small)))


NO_SOLIDS = Load(Solids({}), np.zeros((0, 1)))

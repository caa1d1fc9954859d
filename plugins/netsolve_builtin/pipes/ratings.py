"""The pressure that a pipe may hold along its length, and the checks against that."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import Array, Check, Columns, Link, State
from netsolve_builtin.pipes.backwater import Along
from netsolve_builtin.pipes.materials import MATERIALS
from netsolve_builtin.pipes.route import Route


def _stretches(profiles: Columns) -> Array:
    """Where each rating starts, and that rating; of shape (2, stretches, pipes)."""
    found = []
    for row in profiles.rows:
        ratings = np.array(row.rating or [np.nan] * len(row.distance))
        changes = np.r_[True, ratings[1:] != ratings[:-1]] & ~np.isnan(ratings)
        found.append(
            [
                [0.0, *np.array(row.distance)[changes][1:]],
                ratings[changes] if row.rating else [np.nan],
            ]
        )
    most = max(len(starts) for starts, _ in found)
    padded = [np.pad(each, ((0, 0), (0, most - len(each[0]))), mode="edge") for each in found]
    return np.stack(padded, axis=-1)


def ratings_at(p: Columns, distance: Array, row: int | None = None) -> Array:
    """The rating [Pa] at distances of shape (points, pipes), or along one `row`; NaN for none.

    Where two stretches meet, or the pipe states a rating too, the weaker counts.
    """
    own = slice(None) if row is None else slice(row, row + 1)
    rating = np.broadcast_to(np.nan if p.rating is None else p.rating[own], distance.shape)
    if not p.profile:
        return rating
    starts, ratings = p.profile.derived(_stretches)[..., own]
    sides = (
        np.maximum((starts[:, None] < distance + side).sum(axis=0) - 1, 0) for side in (0, 1e-6)
    )
    by_stretch = np.minimum(*(np.take_along_axis(ratings, each, axis=0) for each in sides))
    overruled = ~np.isnan(by_stretch) & p.rating_is_derived[own]
    return np.where(overruled, by_stretch, np.fmin(rating, by_stretch))


def governing_rating(p: Columns, along: Along) -> dict[str, Array]:
    """For ratings by stretch: the one rating [Pa] that would leave the same room for a surge."""
    if not (p.profile and any(p.profile.rating)):
        return {}
    spare = np.fmin.reduce(ratings_at(p, along.distance) - along.greatest)
    return {"governing_rating": along.peak + spare}


def rating_checks(pipe: Link, route: Route, state: State) -> Iterable[Check]:
    if pipe.p.rating is None and not (pipe.p.profile and any(pipe.p.profile.rating)):
        return
    pressure, sure, distance, rating = _worst_point(pipe.p, route.along(state))
    yield Check(
        "rating_exceeded",
        "error",
        pressure > rating,
        "It {holds} {pressure:pressure} at {distance:length} from its start, above its "
        "{rating:pressure} rating.",
        "Use a stronger pipe, a larger bore or a booster pump.",
        1 - pressure / rating,
        holds=np.where(pressure - sure > 1e-6 * rating, "may hold up to", "holds"),
        pressure=pressure,
        at_least=sure,
        distance=distance,
        rating=rating,
    )
    first, last = route.ranges(state)
    yield Check(
        "not_checked",
        "warning",
        (first.sealed | last.sealed) & (pressure <= rating),
        "It is shut in, so its rating cannot be checked. Standing full it holds "
        "{pressure:pressure}, and any pressure that was trapped adds to that.",
        "Check it with the valve that shuts last left open.",
        pressure=pressure,
    )
    if pipe.p.wear is not None:
        allowed = (each for each in (pipe.p.lining, pipe.p.wear_allowance) if each is not None)
        beyond = pipe.p.wear - sum(allowed)
        yield Check(
            "not_checked",
            "warning",
            (beyond > 0) & ~pipe.p.rating_is_derived,
            "It is worn {depth:diameter} beyond its lining and allowance, so its stated rating "
            "may no longer hold.",
            "State the rating of the wall that is left, with that wear as its wear_allowance.",
            depth=beyond,
        )
    if pipe.p.size and pipe.p.rating is not None and pipe.p.material:
        yield from _heat_checks(pipe, pressure, rating)
        peak, allowed = route.along(state).peak, pipe.p.class_rating
        yield Check(
            "above_class_rating",
            "warning",
            (peak > allowed) & (pressure <= rating),
            "It holds {pressure:pressure}. That is within its stated rating, but its size, "
            "material and wear allow only {allowed:pressure}.",
            "Check the stated rating, or use a heavier class.",
            np.where(pressure <= rating, 1 - peak / allowed, np.nan),
            pressure=peak,
            allowed=allowed,
        )


def _worst_point(p: Columns, along: Along) -> tuple[Array, Array, Array, Array]:
    """The greatest and the sure pressure, the distance and the rating, where least is to spare."""
    distance, pressure = (
        np.vstack([along.peak_at, along.distance]),
        np.vstack([along.peak, along.greatest]),
    )
    sure, rating = np.vstack([along.least.max(axis=0), along.least]), ratings_at(p, distance)
    worst = np.nan_to_num(pressure / rating, nan=-np.inf).argmax(axis=0), np.arange(len(p))
    return pressure[worst], sure[worst], distance[worst], rating[worst]


def _heat_checks(pipe: Link, pressure: Array, rating: Array) -> Iterable[Check]:
    if not (material := MATERIALS[pipe.p.material]).heat:
        return
    warm = rating * material.share_when_warm(pipe.mixture.vapour_pressure)
    yield Check(
        "outside_range",
        "warning",
        pipe.p.rating_is_derived & (pressure > warm) & (pressure <= rating),
        "Its rating of {rating:pressure} is for cold water. This warm it is good for about "
        "{warm:pressure}, and it holds {pressure:pressure}.",
        "State the maker's rating for this temperature, or use a heavier class.",
        1 - pressure / warm,
        rating=rating,
        warm=warm,
        pressure=pressure,
    )

"""A centrifugal pump against its mechanical limits: casing, speed, tip speed and trim."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import Check, Columns, Link, Load, State, Values

_WET_ENDS = {"metal": np.inf, "rubber_liners": 27.5, "rubber": 26.0}  # m/s
_LEAST_TRIM = 0.8


def tip_speed_limit(p: Columns, load: Load) -> Values:
    """The customary limit [m/s], from 40 on dirty water to 30 on a thick or coarse slurry.

    The published steps are joined up. Clear water has none in a metal pump.
    """
    if p.max_tip_speed is not None:
        return p.max_tip_speed
    by_mass = load.mass / (load.mass + 1000 * (1 - load.by_volume))
    limit = np.interp(by_mass, (0, 0.005, 0.05, 0.1, 0.25, 0.3), (400, 40, 40, 35, 35, 30))
    if load.solids.sized:
        coarse = np.interp(np.nan_to_num(load.size_passing(0.5)), (200e-6, 250e-6), (0, 1))
        limit = limit - coarse * np.interp(by_mass, (0.05, 0.1, 0.25, 0.3), (0, 5, 5, 0))
    return np.minimum(limit, _WET_ENDS[p.wet_end])


def casing_checks(pump: Link, state: State) -> Iterable[Check]:
    if (rating := pump.p.casing_pressure) is not None:
        highest = np.fmax(*(state.range(port).greatest for port in pump.ports()))
        yield Check(
            "rating_exceeded",
            "error",
            highest > rating,
            "Its casing may hold {pressure:pressure}, above its {rating:pressure} rating.",
            "Choose a stronger casing, or move it further along the line.",
            1 - highest / rating,
            pressure=highest,
            rating=rating,
        )


def speed_checks(pump: Link, tip_speed: Values) -> Iterable[Check]:
    p = pump.p
    if p.max_speed is not None:
        message = (
            "It turns at {speed:fraction} of its rated speed, and may turn at {most:fraction}."
        )
        remedy, margin = "Choose a larger pump, or two in series.", 1 - p.speed / p.max_speed
        yield Check(
            "overspeed",
            "error",
            margin < -1e-9,
            message,
            remedy,
            margin,
            speed=p.speed,
            most=p.max_speed,
        )
    if not np.isnan(tip_speed).all():
        limit = tip_speed_limit(p, pump.mixture.solids)
        yield Check(
            "tip_speed",
            "warning",
            tip_speed > limit,
            "Its impeller's rim moves at {speed:velocity}, above the {limit:velocity} for this "
            "duty, so it will wear fast.",
            "Share the head with another pump, or give the maker's max_tip_speed.",
            1 - tip_speed / limit,
            speed=tip_speed,
            limit=limit,
        )
    elif p.max_tip_speed is not None or p.wet_end != "metal":
        remedy = "Give its curve, its impeller_diameter and its rated_speed."
        yield Check("not_checked", "warning", True, "Its tip speed is unknown.", remedy)
    yield Check(
        "outside_range",
        "warning",
        p.trim < _LEAST_TRIM,
        "Its impeller is trimmed to {trim:fraction}. Below 80 % it gives less than the affinity "
        "laws say.",
        "Use the maker's curve for that diameter.",
        p.trim / _LEAST_TRIM - 1,
        trim=p.trim,
    )

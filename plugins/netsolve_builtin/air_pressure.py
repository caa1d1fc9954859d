"""Doubt about a check for boiling that rests on the default air pressure."""

from collections.abc import Iterable

import numpy as np

from netsolve.plugin import Check, Site, Values

_PLAUSIBLE = -4500.0, 6000.0  # m; an elevation beyond these is above some other datum
_NOTABLE = 0.05  # of the atmosphere


def air_pressure_checks(
    site: Site, elevation: Values, spare: Values, noted: bool = True
) -> Iterable[Check]:
    """`spare` is the pressure [Pa] that a point at this elevation has above its limit.

    It is a warning if thinner air would use that up, and otherwise, if `noted`, a note.
    """
    stated = site.altitude, site.stated("atmospheric_pressure"), site.epanet_constants
    if any(each is not None for each in stated):
        return
    height = np.clip(elevation, *_PLAUSIBLE)
    there = 101325.0 * (1 - 2.25577e-5 * height) ** 5.25588  # the standard troposphere
    lost = site.atmospheric_pressure - there
    notable = np.abs(lost) > _NOTABLE * site.atmospheric_pressure
    fails = notable & (spare > 0) & (spare < lost)
    words = (
        "Boiling and cavitation are judged in sea-level air. If its elevation of "
        "{elevation:length} is above the sea, the air there is at {air:pressure}"
    )
    remedy, figures = "Give site.altitude, even if it is 0.", {"elevation": elevation, "air": there}
    message = f"{words}, and it fails that check."
    yield Check("altitude_assumed", "warning", fails, message, remedy, **figures)
    others = noted & notable & ~fails & np.isfinite(spare)
    yield Check("altitude_assumed", "info", others, f"{words}.", remedy, **figures)

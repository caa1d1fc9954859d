"""Notices hours that were typed without their unit, and so were read as seconds."""

from collections.abc import Iterator

from netsolve.errors import Doubt
from netsolve.model.network import Network

_BRIEF = 1e-3  # of the run; a day's hours, read as seconds, take up a quarter of that


def time_slips(network: Network) -> Iterator[Doubt]:
    """On each event, control and series whose last time comes almost as the run starts."""
    lasts = {f"event {n}": each.until or each.at for n, each in enumerate(network.events, 1)}
    lasts |= {f"control {n}": each.at or 0.0 for n, each in enumerate(network.controls, 1)}
    lasts |= {f"the series of {k}": x.time[-1] for k, x in network.series.items() if x.time}
    for name, last in lasts.items():
        if 0 < last < min(_BRIEF * network.time.duration, network.time.step):
            yield Doubt(
                f"The last time in {name} is only {last:g} s into the run. A bare time is in "
                f"seconds: if you mean hours, write {last:g} h."
            )

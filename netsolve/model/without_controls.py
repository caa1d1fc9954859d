"""Takes parameters out of the hands of a network's controls, or says that they are not."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from typing import Any

from netsolve.errors import Doubt, InputError
from netsolve.model import paths
from netsolve.model.making_way import loops_after
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target


def without_controls(network: Network, targets: Iterable[Target]) -> Network:
    """With no control, rule, station or loop that sets any of these."""
    free = set(targets)

    def kept(values: Any) -> dict[str, Any]:
        named = {path: paths.resolve(network, path) for path in values}
        return {
            each: value
            for path, value in values.items()
            for each in (
                [path]
                if free.isdisjoint(named[path])
                else [str(t) for t in named[path] if t not in free]
            )
        }

    controls = [each.model_copy(update={"set": kept(each.set)}) for each in network.controls]
    rules = [
        each.model_copy(update={"then": kept(each.then), "else_": kept(each.else_)})
        for each in network.rules
    ]
    stations = {}
    for name, each in network.stations.items():
        own = Operation(network).switches(each)
        if pumps := tuple(pump.element.name for pump in own if free.isdisjoint(pump.off)):
            thresholds = {"start": each.start[: len(pumps)], "stop": each.stop[: len(pumps)]}
            stations[name] = each.model_copy(update={"pumps": pumps, **thresholds})
    return network.model_copy(
        update={
            "controls": [each for each in controls if each.set],
            "rules": [each for each in rules if each.then or each.else_],
            "stations": stations,
            "loops": loops_after(network, free),
        }
    )


def overruled(network: Network, scaled: Collection[Target] = ()) -> Iterator[Doubt]:
    """On each value that was set, as for an outage, and that a control may change in a run."""
    given: set[Target] = set()
    for path in (each for each in network.set_paths if not each.startswith("time.")):
        with suppress(InputError):  # its element has since been removed
            given.update(paths.resolve(network, path))
    if not (given := given.difference(scaled)):
        return
    settings = [each.set for each in network.controls] + [each.set for each in network.events]
    settings += [part for each in network.rules for part in (each.then, each.else_)]
    driven = {t for each in settings for path in each for t in paths.resolve(network, path)}
    for station in network.stations.values():
        driven.update(t for pump in Operation(network).switches(station) for t in pump.off)
    for path in sorted(map(str, given & driven)):
        yield Doubt(
            f"What was set for {path} is only its first value: a control, rule, station or event "
            "may change it. A sweep's scale acts on those too, and its outages last the whole run."
        )

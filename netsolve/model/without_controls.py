"""Takes parameters out of the hands of a network's controls."""

from collections.abc import Iterable
from typing import Any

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

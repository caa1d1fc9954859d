"""Multiplies parameters wherever they are stated: in elements, series, controls and events."""

from collections.abc import Mapping
from typing import Any

from netsolve.model import paths
from netsolve.model.making_way import loops_after
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.model.timing import Series, Term
from netsolve.units import measure_named


def scaled(network: Network, factors: Mapping[Target, float]) -> Network:
    """Only numbers are scaled. A pattern follows the value that it multiplies."""
    stated = {target: target.value(network) for target in factors}
    numbers = {str(k): v * factors[k] for k, v in stated.items() if isinstance(v, float)}
    scaler, changed = _Scaler(network, factors), network.with_settings(numbers)
    update = {
        "loops": loops_after(changed, [k for k in factors if str(k) in numbers]),
        "series": dict(pair for each in network.series.items() for pair in scaler.series(*each)),
        "controls": [scaler.settings(each, "set") for each in network.controls],
        "events": [scaler.settings(each, "set") for each in network.events],
        "rules": [scaler.settings(each, "then", "else_") for each in network.rules],
    }
    return changed.model_copy(update=update)


class _Scaler:
    def __init__(self, network: Network, factors: Mapping[Target, float]) -> None:
        self._network, self._factors, self._operation = network, factors, Operation(network)

    def _named(self, path: str) -> list[Target]:
        """What a path names, if any of that is scaled; else nothing."""
        targets = paths.resolve(self._network, path)
        return [] if self._factors.keys().isdisjoint(targets) else targets

    def _value(self, target: Target, value: Any) -> Any:
        if target not in self._factors or not isinstance(target.value(self._network), float):
            return value
        unit = measure_named(str(target.measure(self._network))).si
        return f"{self._operation.read(target, value) * self._factors[target]!r} {unit}".strip()

    def settings(self, model: Any, *fields: str) -> Any:
        update = {}
        for field, values in ((each, getattr(model, each)) for each in fields):
            if any(map(self._named, values)):
                update[field] = {
                    str(target): self._value(target, value)
                    for path, value in values.items()
                    for target in paths.resolve(self._network, path)
                }
        return model.model_copy(update=update) if update else model

    def series(self, path: str, series: Series) -> list[tuple[str, Series]]:
        if series.pattern or not (targets := self._named(path)):
            return [(path, series)]
        return [(str(target), self._one(target, series)) for target in targets]

    def _one(self, target: Target, series: Series) -> Series:
        if series.terms is None:
            return series.model_copy(
                update={"values": tuple(self._value(target, x) for x in series.values)}
            )
        terms = (Term(base=self._value(target, x.base), pattern=x.pattern) for x in series.terms)
        return series.model_copy(update={"terms": tuple(terms)})

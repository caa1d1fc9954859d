"""A compiled plant whose parameters change.

A plain number or flag is written straight into its group's column. Anything else is validated and
compiled anew, which is slower but keeps the same numbering.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.network import Network
from netsolve.model.operation import Values
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array
from netsolve.plugin.columns import variants
from netsolve.solver.plant import Plant


class Place(NamedTuple):
    group: int
    row: int


class LivePlant:
    def __init__(self, network: Network) -> None:
        self.network, self.plant = network, Plant(network)
        self._stated = [group.p for group in self.plant.layout.groups]
        self._derived = [p.has_derived for p in self._stated]
        self.places: dict[tuple[str, str | None], Place] = {
            (group.section, name): Place(number, row)
            for number, group in enumerate(self.plant.layout.groups)
            for row, name in enumerate(group.names)
        }
        self._columns: dict[tuple[int, str], Array] = {}
        self._others: Values = {}
        self._compiled: Values = {}
        self.overrides: Values = {}

    def slot(self, target: Target) -> Place | None:
        """Where the target lies, if it can be written straight into a column."""
        place, field = self.places.get(target[:2]), target.keys[0]
        if place is None or len(target.keys) > 1:
            return None
        if (place.group, field) not in self._columns:
            if field == "elevation" or self._derived[place.group]:
                return None
            if not isinstance(getattr(self._stated[place.group], field, None), np.ndarray):
                return None
            self.column(place.group, field)
        return place

    def column(self, group: int, field: str) -> Array:
        """To be changed in place."""
        if (group, field) not in self._columns:
            self._columns[group, field] = np.array(getattr(self._stated[group], field))
        return self._columns[group, field]

    def get(self, target: Target) -> Any:
        """A parameter as last set, whatever overrides it."""
        if place := self.slot(target):
            return self._columns[place.group, target.keys[0]][place.row].item()
        return self._others[target] if target in self._others else target.value(self.network)

    def differences(self, values: Values) -> Values:
        return {target: value for target, value in values.items() if self.get(target) != value}

    def set(self, values: Values) -> None:
        for target, value in values.items():
            if place := self.slot(target):
                self._columns[place.group, target.keys[0]][place.row] = value
            else:
                self._others[target] = value

    def vet(self, values: Values) -> None:
        """Raise `InputError` if the values are not valid, or would regroup an element."""
        for owner, model in self.network.edited(_by_path(values)).items():
            regrouped = len(variants([owner.model(self.network), model])) > 1
            if regrouped and owner.section in ("nodes", "pipes"):
                named = " or ".join(str(each) for each in values if each[:2] == owner[:2])
                raise InputError(
                    Problem(
                        f"{named} would be added, removed or changed in kind during the run.",
                        "Give it a starting value, such as 0, and change only its numbers.",
                    )
                )

    def refreshed(self) -> Plant:
        """The plant, with every change so far."""
        direct = {t: place for t in self.overrides if (place := self.slot(t))}
        others = self._others | {t: v for t, v in self.overrides.items() if t not in direct}
        if others != self._compiled:
            self.plant, self._compiled = Plant(self.network.with_values(_by_path(others))), others
            self._stated = [group.p for group in self.plant.layout.groups]
        changed: list[dict[str, Array]] = [{} for _ in self._stated]
        for (group, field), column in self._columns.items():
            changed[group][field] = column.copy()
        for target, place in direct.items():
            changed[place.group][target.keys[0]][place.row] = self.overrides[target]
        for each, stated, columns in zip(
            self.plant.layout.groups, self._stated, changed, strict=True
        ):
            each.p = stated.replaced(columns) if columns else stated
        return self.plant


def _by_path(values: Mapping[Target, Any]) -> dict[str, Any]:
    return {str(target): value for target, value in values.items()}

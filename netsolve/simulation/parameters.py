"""A compiled plant whose parameters change.

A plain number or flag is written straight into its group's column. Anything else is validated and
compiled anew, which is slower but keeps the same numbering.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.machines import ParameterValues
from netsolve.model.network import Network
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array
from netsolve.plugin.columns import variants
from netsolve.solver import Layout, Place, Plant


class LivePlant:
    def __init__(self, network: Network) -> None:
        self.network, self.plant = network, _compile(network)
        self.places = self.plant.layout.places
        self._columns: dict[tuple[int, str], Array] = {}
        self._written: dict[tuple[int, str], Array] = {}  # as the plant now has them
        self._slots: dict[Target, Place | None] = {}
        self._others: ParameterValues = {}
        self._compiled: ParameterValues = {}
        self.overrides: ParameterValues = {}

    def slot(self, target: Target) -> Place | None:
        """Where the target lies, if it can be written straight into a column."""
        if target not in self._slots:
            place, field = self.places.get(target[:2]), target.keys[0]
            if place and len(target.keys) == 1 and field != "elevation":
                stated = getattr(self.plant.layout.groups[place.group].stated, field, None)
                if isinstance(stated, np.ndarray):
                    self.column(place.group, field)
                    self._slots[target] = place
        return self._slots.setdefault(target, None)

    def column(self, group: int, field: str) -> Array:
        """To be changed in place."""
        if (group, field) not in self._columns:
            stated = self.plant.layout.groups[group].stated
            self._columns[group, field] = np.array(getattr(stated, field))
        return self._columns[group, field]

    def get(self, target: Target) -> Any:
        """A parameter as last set, whatever overrides it."""
        if place := self._slots.get(target) or self.slot(target):
            return self._columns[place.group, target.keys[0]].item(place.row)
        return self._others[target] if target in self._others else target.value(self.network)

    def differs(self, values: ParameterValues) -> bool:
        return list(map(self.get, values)) != list(values.values())

    def differences(self, values: ParameterValues) -> ParameterValues:
        return {target: value for target, value in values.items() if self.get(target) != value}

    def set(self, values: ParameterValues) -> None:
        for target, value in values.items():
            if place := self.slot(target):
                self._columns[place.group, target.keys[0]][place.row] = value
            else:
                self._others[target] = value

    def vet(self, values: ParameterValues) -> None:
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
        others = {t: v for t, v in others.items() if t.section != "loops"}
        if others != self._compiled:
            self.plant = _compile(self.network.with_settings(_by_path(others)))
            self._compiled, self._written = others, {}
        before, now = self._written, {key: each.copy() for key, each in self._columns.items()}
        for target, place in direct.items():
            now[place.group, target.keys[0]][place.row] = self.overrides[target]
        changed = {
            key[0]
            for key, each in now.items()
            if key not in before or each.tobytes() != before[key].tobytes()
        }
        if changed:
            self._written = now
            self.plant.change(
                {n: {(field,): each for (m, field), each in now.items() if m == n} for n in changed}
            )
        return self.plant


def _compile(network: Network) -> Plant:
    return Plant(Layout.for_many_solves(network))


def _by_path(values: Mapping[Target, Any]) -> dict[str, Any]:
    return {str(target): value for target, value in values.items()}

"""A compiled plant whose parameters change, with a copy for each run.

A plain number or flag is written straight into its group's column. Anything else is validated and
compiled anew, which is slower but keeps the same numbering, and needs a run to itself.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from netsolve.errors import InputError, Problem
from netsolve.model.machines import ParameterValues
from netsolve.model.network import Network
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Mask
from netsolve.plugin.columns import variants
from netsolve.simulation.scenarios import ApartError, Scenarios, Setting, Settings
from netsolve.solver import Layout, Place, Plant


class LivePlant:
    """`overrides` are what events set for the time being, over all else."""

    def __init__(self, network: Network, scenarios: Scenarios) -> None:
        self.network, self.count = network, scenarios.count
        self.plant = self._compile(network)
        self.places, self.axis = self.plant.layout.places, self.plant.scenarios
        self.everywhere = np.ones(self.count, dtype=bool)
        self._columns: dict[tuple[int, str], Array] = {}
        self._written: dict[tuple[int, str], Array] = {}  # as the plant now has them
        self._slots: dict[Target, Place | None] = {}
        self._others: ParameterValues = {}
        self._compiled: ParameterValues = {}
        self.overrides: Settings = {}
        self.require_slots(scenarios.values)
        self.set({k: Setting(self.everywhere, each) for k, each in scenarios.values.items()})

    def _compile(self, network: Network) -> Plant:
        layout = Layout.for_many_solves(network)
        return Plant(layout.for_scenarios(self.count) if self.count > 1 else layout)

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

    def require_slots(self, targets: Iterable[Target]) -> None:
        if self.count > 1 and not all(map(self.slot, targets)):
            raise ApartError

    def column(self, group: int, field: str) -> Array:
        """Of shape (elements, runs). It is to be changed in place."""
        if (group, field) not in self._columns:
            stated = getattr(self.plant.layout.groups[group].stated, field)
            self._columns[group, field] = np.array(stated).reshape(-1, self.count)
        return self._columns[group, field]

    def get(self, target: Target) -> Any:
        """A parameter as last set, whatever overrides it: an array by run, if it has a slot."""
        if place := self._slots.get(target) or self.slot(target):
            return self._columns[place.group, target.keys[0]][place.row]
        return self._others[target] if target in self._others else target.value(self.network)

    def in_force(self, target: Target) -> Any:
        """As `get`, but with any override."""
        if (own := self.overrides.get(target)) is None:
            return self.get(target)
        return own.value if own.where.all() else np.where(*own, self.get(target))

    def differs(self, values: ParameterValues) -> Mask:
        """The runs in which any of these would be a change."""
        found = np.zeros(self.count, dtype=bool)
        for target, value in values.items():
            found |= self.get(target) != value
        return found

    def differences(self, values: Settings) -> Settings:
        own = (
            (k, each.where & (self.get(k) != each.value), each.value) for k, each in values.items()
        )
        return {target: Setting(where, value) for target, where, value in own if where.any()}

    def set(self, values: Settings) -> None:
        for target, (where, value) in values.items():
            if self.slot(target):
                np.copyto(self.get(target), value, "unsafe", where)
            else:
                self._others[target] = only(value)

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
        others = {t: only(each.value) for t, each in self.overrides.items() if t not in direct}
        others = {t: v for t, v in (self._others | others).items() if t.section != "loops"}
        if others != self._compiled:
            self.plant = self._compile(self.network.with_settings(_by_path(others)))
            self._compiled, self._written = others, {}
        before, now = self._written, {key: each.copy() for key, each in self._columns.items()}
        for target, place in direct.items():
            now[place.group, target.keys[0]][place.row] = self.in_force(target)
        changed = {
            key[0]
            for key, each in now.items()
            if key not in before or each.tobytes() != before[key].tobytes()
        }
        if changed:
            self._written = now
            self.plant.change(
                {n: {(k,): each.ravel() for (m, k), each in now.items() if m == n} for n in changed}
            )
        return self.plant


def only(value: Any) -> Any:
    """The value of a single run, which may be given as an array of one."""
    return value.item() if isinstance(value, np.ndarray) else value


def _by_path(values: Mapping[Target, Any]) -> dict[str, Any]:
    return {str(target): value for target, value in values.items()}

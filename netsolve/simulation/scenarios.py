"""How the runs that go side by side differ, and the values that each sets."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, Self

import numpy as np

from netsolve.model.machines import ParameterValues
from netsolve.model.paths import Target
from netsolve.physics.arrays import Array, Index, Mask


@dataclass(frozen=True)
class Scenarios:
    """Runs of one network. The last axis of every array is over the runs, and numbers are SI."""

    count: int = 1
    values: Mapping[Target, Any] = field(default_factory=dict)  # in place of the stated ones
    scales: Mapping[Target, Array] = field(default_factory=dict)  # on its series and settings
    schedules: Mapping[Target, Array] = field(default_factory=dict)  # the values of its series
    events: Mapping[int, Array] = field(default_factory=dict)  # by number: its start and its end
    outages: Mapping[Target, Mask] = field(default_factory=dict)  # by element: out throughout

    def taken(self, rows: Index) -> Self:
        """Some of the runs."""
        tables = (getattr(self, each.name) for each in fields(self)[1:])
        return type(self)(len(rows), *({k: v[..., rows] for k, v in x.items()} for x in tables))


class ApartError(Exception):
    """These runs change something that cannot differ between them, and so must go one by one."""


class Setting(NamedTuple):
    """A parameter's new `value`, one for all runs or one for each, in the runs `where` it holds."""

    where: Mask
    value: Any


Settings = dict[Target, Setting]


def settings(values: ParameterValues, where: Mask) -> Settings:
    """These values, in those runs."""
    return {target: Setting(where, each) for target, each in values.items()} if where.any() else {}


def merged(layers: Iterable[Settings]) -> Settings:
    """In each run, the last word on each target wins."""
    found: Settings = {}
    for layer in layers:
        for target, new in layer.items():
            if (old := found.get(target)) is None or new.where.all():
                found[target] = new
            else:
                value = np.where(new.where, new.value, old.value)
                found[target] = Setting(old.where | new.where, value)
    return found


def within(values: Settings, where: Mask) -> Settings:
    """The settings of only these runs."""
    own = ((target, each.where & where, each.value) for target, each in values.items())
    return {target: Setting(mask, value) for target, mask, value in own if mask.any()}


def touched(values: Settings, count: int) -> Mask:
    """The runs in which anything is set."""
    found = np.zeros(count, dtype=bool)
    for each in values.values():
        found |= each.where
    return found


def alike(first: Settings, second: Settings, count: int) -> Mask:
    """The runs in which both set the same things to the same values."""
    same, nothing = np.ones(count, dtype=bool), Setting(np.zeros(count, dtype=bool), None)
    for target in first.keys() | second.keys():
        a, b = first.get(target, nothing), second.get(target, nothing)
        same &= (a.where == b.where) & (~a.where | (a.value == b.value))
    return same

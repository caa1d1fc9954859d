"""Ties a group's element instance to its rows in the solver's arrays."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from netsolve.physics.arrays import Array, Mask, Sloped, Values
from netsolve.plugin.element import (
    INSIDE,
    OUTSIDE,
    Element,
    Path,
    State,
    Store,
    Surface,
    is_machine,
)
from netsolve.plugin.link import THROUGH
from netsolve.plugin.reporting import Check
from netsolve.plugin.slopes import with_slope
from netsolve.solver.assembly.layout import Group


class Member:
    """A group with its element instance, and the branches of each of its paths."""

    def __init__(self, group: Group, element: Element) -> None:
        self.group, self.element, self.p = group, element, group.p
        self.paths = list(element.paths())
        _check_paths(self.paths, group)
        if self._takes_no_more.any():
            self.paths = [_shut(path, self._takes_no_more) for path in self.paths]
        self.branches: dict[str, slice] = {}
        self._rest: dict[str, Values] = {}
        self._typical: dict[str, Sloped] = {}

    @cached_property
    def main_path(self) -> str | None:
        """The name of the path that stands for the whole element, if any does."""
        cls, names = self.group.cls, [path.name for path in self.paths]
        if cls.main_path is None and THROUGH not in names and is_machine(cls):
            delivering = [path.name for path in self.paths if path.target in cls.outlets[:1]]
            return next(iter(delivering + names), None)
        return cls.main_path or (THROUGH if THROUGH in names else None)

    @property
    def main_rows(self) -> slice:
        """The branches of the main path; none if there is no such path."""
        return self.branches[self.main_path] if self.main_path else slice(0)

    @cached_property
    def stores(self) -> Mapping[str, Store]:
        return self.element.stores()

    @cached_property
    def demands(self) -> Mapping[str, Values]:
        return self.element.demands()

    @cached_property
    def surfaces(self) -> Mapping[str, Surface]:
        """By port, with the limits of any store under them."""
        surfaces = dict(self.element.surfaces())
        for name, store in self.stores.items() if surfaces else ():
            if store.port:
                own, value = surfaces[store.port], getattr(self.p, name)
                found, spills = np.isnan(own.elevation), store.spills & (own.pressure == 0)
                surfaces[store.port] = own._replace(
                    supplies=own.supplies & (found | (value > store.least)),
                    receives=own.receives & (found | spills | (value < store.most)),
                    mixes=True,
                    stores=True,
                )
        return surfaces

    @property
    def _takes_no_more(self) -> Mask:
        """The elements that a path has filled a store of, which cannot spill."""
        full = np.False_
        for name, store in self.stores.items():
            if store.path and not store.spills:
                full = full | (getattr(self.p, name) >= store.most)
        return cast(Mask, full)

    def store_checks(self) -> Iterator[Check]:
        """Findings on the stores that are full and cannot spill."""
        for name, store in self.stores.items():
            sealed = store.port is not None and self.surfaces[store.port].pressure != 0
            if np.any(closed := sealed | (bool(store.port or store.path) and not store.spills)):
                full = closed & (getattr(self.p, name) >= store.most)
                message = "It is full, with its {store} at the limit, and takes no more."
                yield Check("store_full", "warning", full, message, store=name)

    def state(self, flow: Array, pressure: Array) -> State:
        return State(
            {name: flow[rows] for name, rows in self.branches.items()},
            {port: pressure.take(hubs) for port, hubs in self.group.hubs.items()},
        )

    def _law(self, path: Path, flow: Array) -> Sloped:
        law: Any = path.loss
        try:
            loss, slope = with_slope(law, flow, path.typical_flow)
            if not getattr(loss, "shape", None) == getattr(slope, "shape", None) == flow.shape:
                return np.broadcast_to(loss, flow.shape), np.broadcast_to(slope, flow.shape)
        except Exception as error:
            raise self.group.failure(error) from error
        return loss, slope

    def rest_loss(self, path: Path) -> Values:
        """None if there is none."""
        if path.name not in self._rest:
            rest = path.rest_loss
            if rest is None:
                rest = self._law(path, np.zeros(len(self.group.names)))[0]
            self._rest[path.name] = rest if np.any(rest) else None
        return self._rest[path.name]

    def loss(self, path: Path, flow: Array) -> Sloped:
        """The loss beyond that at rest, and its slope."""
        (loss, slope), rest = self._law(path, flow), self.rest_loss(path)
        return loss if rest is None else loss - rest, slope

    def typical_loss(self, path: Path, typical: Array) -> Sloped:
        if path.name not in self._typical:
            self._typical[path.name] = self.loss(path, typical)
        return self._typical[path.name]


class Law(NamedTuple):
    member: Member
    path: Path
    rows: slice


class Owner(NamedTuple):
    """The element behind a branch."""

    branch: int
    member: Member
    name: str
    section: str


def _shut(path: Path, where: Mask) -> Path:
    least, most = (np.where(where, 0.0, each) for each in path.limits)
    return replace(path, limits=(least, most))


def _check_paths(paths: list[Path], group: Group) -> None:
    if group.cls.main_path not in (None, *(path.name for path in paths)):
        raise ValueError(f'its main_path, "{group.cls.main_path}", is none of its paths')
    for path in paths:
        if (path.loss is None) == (path.residual is None):
            raise ValueError(f'the path "{path.name}" needs either a loss or a residual')
        if path.name in group.hubs:
            raise ValueError(f'the path "{path.name}" has the name of a port')
        if unknown := {path.source, path.target} - {*group.hubs, INSIDE, OUTSIDE}:
            raise ValueError(f'the path "{path.name}" ends at "{unknown.pop()}", which is no port')

"""Ties a group's element instance to its rows in the solver's arrays."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values
from netsolve.plugin.element import INSIDE, OUTSIDE, Element, Path, State, Surface
from netsolve.plugin.slopes import with_slope
from netsolve.solver.layout import Group


class Member:
    """A group with its element instance, and the branches of each of its paths."""

    def __init__(self, group: Group, element: Element) -> None:
        self.group, self.element, self.p = group, element, group.p
        self.paths = list(element.paths())
        _check_paths(self.paths, group)
        self.branches: dict[str, slice] = {}
        self._rest: dict[str, Values] = {}
        self._typical: dict[str, Sloped] = {}

    @cached_property
    def demands(self) -> Mapping[str, Values]:
        return self.element.demands()

    @cached_property
    def surfaces(self) -> Mapping[str, Surface]:
        return self.element.surfaces()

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


def _check_paths(paths: list[Path], group: Group) -> None:
    for path in paths:
        if (path.loss is None) == (path.residual is None):
            raise ValueError(f'the path "{path.name}" needs either a loss or a residual')
        if path.name in group.hubs:
            raise ValueError(f'the path "{path.name}" has the name of a port')
        if unknown := {path.source, path.target} - {*group.hubs, INSIDE, OUTSIDE}:
            raise ValueError(f'the path "{path.name}" ends at "{unknown.pop()}", which is no port')

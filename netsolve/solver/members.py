"""Ties a group's element instance to its rows in the solver's arrays."""

from dataclasses import dataclass
from typing import NamedTuple

from netsolve.physics.arrays import Array
from netsolve.plugin.element import Element, Path, State
from netsolve.solver.layout import Group


@dataclass(eq=False)
class Member:
    """A group with its element instance, and the branches of each of its paths."""

    group: Group
    element: Element
    branches: dict[str, slice]

    def state(self, flow: Array, pressure: Array) -> State:
        return State(
            {name: flow[rows] for name, rows in self.branches.items()},
            {port: pressure[hubs] for port, hubs in self.group.hubs.items()},
        )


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

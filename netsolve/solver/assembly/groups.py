"""Groups: elements of one type that share their equations, and so are evaluated together."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from netsolve.errors import InputError, PluginError
from netsolve.model.findings import Raised
from netsolve.physics.arrays import Array, Index, Mask, Sloped, Values
from netsolve.plugin.columns import Columns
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


@dataclass(eq=False)
class GroupLayout:
    """A group's ids, parameters and pressure nodes. `p` is `stated` with any changes."""

    section: str
    cls: type[Element]
    package: str
    names: list[str]
    stated: Columns
    p: Columns
    nodes: dict[str, Index] = field(default_factory=dict)  # by port, inner ones included
    inner: Mapping[str, str] = field(default_factory=dict)  # the port that each is level with
    aired: frozenset[str] = frozenset()  # a pipe's ports that meet an air inlet
    dead_ends: bool = False  # whether its pipes lead only to demands

    @contextmanager
    def blame(self) -> Iterator[None]:
        """Report a failure inside the element's code as its package's."""
        try:
            yield
        except (InputError, PluginError):
            raise
        except Exception as error:
            raise self.failure(error) from error

    def failure(self, error: Exception) -> PluginError:
        return PluginError.raised_by(f'element type "{self.p.type}"', self.package, error)


class ElementGroup:
    """A group with the plugin's instance for its present parameters and mixtures."""

    branches: dict[str, slice]
    """The rows of each path in arrays by branch, as `Structure` numbers them."""

    def __init__(self, layout: GroupLayout, element: Element) -> None:
        self.layout, self.element, self.p, self.blame = layout, element, layout.p, layout.blame
        self.section, self.cls, self.names = layout.section, layout.cls, layout.names
        self.nodes, self.paths = layout.nodes, list(element.paths())
        _check_paths(self.paths, layout)
        if (full := self._takes_no_more).any():
            self.paths = [_shut(path, full) for path in self.paths]
        self._rest: dict[str, Values] = {}
        self._typical: dict[str, Sloped] = {}

    @cached_property
    def main_path(self) -> str | None:
        """The name of the path that stands for the whole element, if any does."""
        cls, names = self.cls, [path.name for path in self.paths]
        if cls.main_path is None and THROUGH not in names and is_machine(cls):
            delivering = [path.name for path in self.paths if path.target in cls.outlets[:1]]
            return next(iter(delivering + names), None)
        return cls.main_path or (THROUGH if THROUGH in names else None)

    @property
    def main_rows(self) -> slice:
        """The branches of the main path; none if there is no such path."""
        return self.branches[self.main_path] if self.main_path else slice(0)

    @property
    def end_rows(self) -> tuple[slice, slice]:
        """For pipes: the branches at their inlets, and those at their outlets."""
        first = next(path for path in self.paths if path.source == self.cls.inlets[0])
        last = next(path for path in self.paths if path.target == self.cls.outlets[0])
        return self.branches[first.name], self.branches[last.name]

    @cached_property
    def stores(self) -> Mapping[str, Store]:
        return self.element.stores()

    @cached_property
    def demands(self) -> Mapping[str, Values]:
        return self.element.demands()

    @cached_property
    def surfaces(self) -> Mapping[str, Surface]:
        """The free surfaces by port, shut one way where the store under them is full or empty."""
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
        """Mask of the elements with a full store on a path, such as a cake, that cannot spill."""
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

    def raised(self, check: Check) -> Raised:
        """Ties a check, with one entry for each element, to their ids."""
        return Raised(check, self.names, self.section)

    def state(self, flow: Array, pressure: Array) -> State:
        """The group's own share of the flows [m3/s] by branch and the pressures [Pa] by node."""
        return State(
            {name: flow[rows] for name, rows in self.branches.items()},
            {port: pressure.take(nodes) for port, nodes in self.nodes.items()},
        )

    def _law(self, path: Path, flow: Array) -> Sloped:
        law: Any = path.loss
        try:
            loss, slope = with_slope(law, flow, path.typical_flow)
            if not getattr(loss, "shape", None) == getattr(slope, "shape", None) == flow.shape:
                return np.broadcast_to(loss, flow.shape), np.broadcast_to(slope, flow.shape)
        except Exception as error:
            raise self.layout.failure(error) from error
        return loss, slope

    def rest_loss(self, path: Path) -> Values:
        """A path's pressure loss at zero flow [Pa], or None if that is zero throughout."""
        if path.name not in self._rest:
            rest = path.rest_loss
            if rest is None:
                rest = self._law(path, np.zeros(len(self.names)))[0]
            self._rest[path.name] = rest if np.any(rest) else None
        return self._rest[path.name]

    def loss(self, path: Path, flow: Array) -> Sloped:
        """A path's pressure loss [Pa] beyond that at zero flow, and its slope by flow."""
        (loss, slope), rest = self._law(path, flow), self.rest_loss(path)
        return loss if rest is None else loss - rest, slope

    def typical_loss(self, path: Path, typical: Array) -> Sloped:
        """`loss` at the path's typical flow, worked out once."""
        if path.name not in self._typical:
            self._typical[path.name] = self.loss(path, typical)
        return self._typical[path.name]


class Law(NamedTuple):
    """One path of one group, and its rows in arrays by branch."""

    group: ElementGroup
    path: Path
    rows: slice


class Owner(NamedTuple):
    """The element behind a branch."""

    branch: int
    group: ElementGroup
    name: str
    section: str


def _shut(path: Path, where: Mask) -> Path:
    least, most = (np.where(where, 0.0, each) for each in path.limits)
    return replace(path, limits=(least, most))


def _check_paths(paths: list[Path], group: GroupLayout) -> None:
    if group.cls.main_path not in (None, *(path.name for path in paths)):
        raise ValueError(f'its main_path, "{group.cls.main_path}", is none of its paths')
    for path in paths:
        if (path.loss is None) == (path.residual is None):
            raise ValueError(f'the path "{path.name}" needs either a loss or a residual')
        if path.name in group.nodes:
            raise ValueError(f'the path "{path.name}" has the name of a port')
        if unknown := {path.source, path.target} - {*group.nodes, INSIDE, OUTSIDE}:
            raise ValueError(f'the path "{path.name}" ends at "{unknown.pop()}", which is no port')

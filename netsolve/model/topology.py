"""Which ports meet. Ports joined by `connect` form one *pressure node*."""

from collections.abc import Iterator, Mapping, Sequence
from operator import is_not
from typing import Any, NamedTuple

import numpy as np

from netsolve.errors import Location, Problem, folded, quote_names, respelt, suggest
from netsolve.physics.arrays import Array, Index
from netsolve.plugin.columns import Columns, taken, variants
from netsolve.plugin.element import Element
from netsolve.plugin.parameters import NodeParameters
from netsolve.plugin.registry import Registry

NO_PORT = -1
_MOST_REVISED = 8  # elements; or a twentieth of them, beyond which starting afresh is quicker


class Wiring(NamedTuple):
    """The fields of a node or pipe that failed validation, so that its joints are still checked."""

    type: Any = None
    connect: Any = None
    from_: Any = None
    to: Any = None
    from_port: Any = None
    to_port: Any = None

    @classmethod
    def salvage(cls, data: Any) -> "Wiring":
        fields = data if isinstance(data, Mapping) else {}
        given = {key: fields.get(key.rstrip("_")) for key in cls._fields}
        texts = {key: value for key, value in given.items() if isinstance(value, str)}
        connect = given["connect"] if isinstance(given["connect"], Mapping) else {}
        return cls(**{**texts, "connect": {str(a): str(b) for a, b in connect.items()}})


class Kind(NamedTuple):
    """The nodes or pipes of one variant."""

    rows: Index  # their places in the file's order
    names: list[str]
    p: Columns
    elevation: Array  # of nodes; NaN where it is left to follow what they are connected to


def _kinds(elements: Mapping[str, Any]) -> Iterator[Kind]:
    names, models = list(elements), list(elements.values())
    for rows in (np.fromiter(each, np.intp) for each in variants(models)):
        p = Columns(taken(models, rows))
        heights = (
            [each.elevation for each in p.rows] if issubclass(p.row_type, NodeParameters) else []
        )
        p.read_all()
        yield Kind(rows, taken(names, rows), p, np.array(heights, dtype=float))


class Tables(NamedTuple):
    """A whole network as arrays, from which solvers are laid out."""

    nodes: list[Kind]
    pipes: list[Kind]
    port_count: int
    first_port: Index  # by node
    pipe_ends: Index  # ports, of shape (2, pipes)
    joints: Index  # of shape (joints, 2)


def revised(tables: Tables, old: Sequence[list[Any]], new: Sequence[list[Any]]) -> Tables | None:
    """The tables after some nodes and pipes have changed in their numbers alone; else None.

    `old` and `new` each list the models of all nodes, and then those of all pipes.
    """
    sections = []
    for kinds, before, after in zip(tables[:2], old, new, strict=True):
        changed = np.flatnonzero(np.fromiter(map(is_not, before, after), bool, len(after)))
        if len(changed) > max(_MOST_REVISED, len(after) // 20):
            return None
        for pair in ((before[each], after[each]) for each in changed.tolist()):
            wiring = ([getattr(each, key, None) for key in Wiring._fields] for each in pair)
            if next(wiring) != next(wiring) or len(variants(pair)) > 1:
                return None
        sections.append(
            [_revised(each, changed, after) for each in kinds] if len(changed) else kinds
        )
    same = sections[0] is tables.nodes and sections[1] is tables.pipes
    return tables if same else tables._replace(nodes=sections[0], pipes=sections[1])


def _revised(kind: Kind, changed: Index, models: list[Any]) -> Kind:
    own = {
        row: models[kind.rows[row]] for row in np.flatnonzero(np.isin(kind.rows, changed)).tolist()
    }
    if not own:
        return kind
    elevation = kind.elevation.copy()
    if len(elevation):
        elevation[list(own)] = np.array([each.elevation for each in own.values()], dtype=float)
    return kind._replace(p=kind.p.with_rows(own), elevation=elevation)


class Topology:
    """Numbers the ports of all nodes in order, and finds the port at each end of each pipe."""

    def __init__(
        self, nodes: Mapping[str, Any], pipes: Mapping[str, Any], registry: Registry
    ) -> None:
        self.problems: list[Problem] = []
        self.first_port: dict[str, int] = {}
        self.port_count = 0
        self._types: dict[str, type[Element] | None] = {}
        self._ports = {cls: cls.ports() for cls in registry.elements.values()}
        self._plain: dict[str, int] = {}  # nodes with one port
        for name, node in nodes.items():
            self._types[name] = cls = registry.elements.get(node.type)
            self.first_port[name] = self.port_count
            count = len(self._ports[cls]) if cls else 1
            if count == 1:
                self._plain[name] = self.port_count
            self.port_count += count
        self.pipe_from = [
            self._pipe_end(name, pipe.from_, pipe.from_port, "from") for name, pipe in pipes.items()
        ]
        self.pipe_to = [
            self._pipe_end(name, pipe.to, pipe.to_port, "to") for name, pipe in pipes.items()
        ]
        self.joints = [
            self._joint(name, port, target)
            for name, node in nodes.items()
            if node.connect
            for port, target in node.connect.items()
        ]
        self._check_loops(pipes)
        if not self.problems and NO_PORT not in self.pipe_from + self.pipe_to:
            self._check_loose_ports()

    def tables(self, nodes: Mapping[str, Any], pipes: Mapping[str, Any]) -> Tables:
        return Tables(
            list(_kinds(nodes)),
            list(_kinds(pipes)),
            self.port_count,
            np.fromiter(self.first_port.values(), np.intp),
            np.array([self.pipe_from, self.pipe_to], dtype=np.intp),
            np.array(self.joints, dtype=np.intp).reshape(-1, 2),
        )

    def _pipe_end(self, pipe: str, node: str | None, port: str | None, end: str) -> int:
        if port is None and node in self._plain:
            return self._plain[node]
        if node is None:
            return NO_PORT
        location = ("pipes", pipe, f"{end}_port" if port and node in self._types else end)
        return self._port(node, port, end == "from", location, f"{end}_port")

    def _joint(self, name: str, port: str, target: str) -> tuple[int, int]:
        location = ("nodes", name, "connect", port)
        cls, target_port = self._types[name], None
        if target not in self._types and target.rpartition(".")[0] in self._types:
            target, _, target_port = target.rpartition(".")
        if target == name:
            self._fault("the node is connected to itself.", "Name another node.", location)
        upstream = cls is not None and folded(port) in cls.inlets
        return (
            self._port(name, port, upstream, location, ""),
            self._port(target, target_port, upstream, location, f"{target}.PORT"),
        )

    def _port(self, node: str, port: str | None, leaving: bool, where: Location, how: str) -> int:
        if node not in self._types:
            return self._fault(f'there is no node "{node}".', suggest(node, self._types, 8), where)
        cls = self._types[node]
        if cls is None:
            return self.first_port[node]
        ports = self._ports[cls]
        if port is None:
            usual = (cls.outlets if leaving else cls.inlets) or ports
            if len(usual) > 1:
                remedy = f"Say which with {how}: {' or '.join(usual)}."
                return self._fault(f'node "{node}" has several such ports.', remedy, where)
            port = usual[0]
        if (port := respelt(port, ports)) not in ports:
            return self._fault(f'node "{node}" has no port "{port}".', suggest(port, ports), where)
        return self.first_port[node] + ports.index(port)

    def _check_loops(self, pipes: Mapping[str, Any]) -> None:
        for name, start, end in zip(pipes, self.pipe_from, self.pipe_to, strict=True):
            if start == end != NO_PORT:
                self._fault("it ends where it starts.", "Name another node.", ("pipes", name, "to"))

    def _check_loose_ports(self) -> None:
        used = {*self.pipe_from, *self.pipe_to, *(port for joint in self.joints for port in joint)}
        for name, cls in self._types.items():
            if cls is None or name in self._plain:
                continue
            numbered = enumerate(self._ports[cls], self.first_port[name])
            if loose := [port for number, port in numbered if number not in used]:
                message = f"nothing is joined to its {quote_names(loose)}."
                self._fault(message, "Run a pipe there, or use connect.", ("nodes", name))

    def _fault(self, message: str, remedy: str, location: Location) -> int:
        self.problems.append(Problem(message, remedy, location))
        return NO_PORT

"""The network: validated, in SI, and independent of where it came from."""

from collections.abc import Mapping
from copy import copy
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, model_serializer

from netsolve.errors import InputError, Problem, Source, suggest
from netsolve.model import graph, paths
from netsolve.model.controls import Case, Control, Event, Loop, Rule, Station
from netsolve.model.making_way import loops_after, series_after
from netsolve.model.operation import Operation
from netsolve.model.parsing import DEFAULT_EDGE_TYPE, FORMAT, SECTIONS, SETTINGS, Parser
from netsolve.model.problems import describe
from netsolve.model.spelling import respelt_keys
from netsolve.model.timing import Pattern, Series, Tariff, Timing
from netsolve.model.topology import Tables, Topology, Wiring, revised
from netsolve.plugin.fluid import FluidParameters
from netsolve.plugin.parameters import Parameters, Site, map_numbers
from netsolve.plugin.registry import Registry, installed
from netsolve.plugin.solids import Solid
from netsolve.units import Units

if TYPE_CHECKING:
    import networkx


_ELEMENTS = ("nodes", "pipes")


class _Checked(NamedTuple):
    state: dict[str, Any]
    operation: bool
    tables: Tables


class Network(BaseModel):
    """A plant. `Network(**data)` takes the keys of a network file.

    `nodes` and `pipes` map ids to frozen parameter objects in SI. In the methods that change a
    network a bare number is SI, and text may carry a unit. All raise `InputError` on bad input.
    """

    model_config = ConfigDict(frozen=True, defer_build=True)

    format: int = FORMAT
    name: str
    description: str
    units: dict[str, str]
    site: Site
    fluid: FluidParameters
    solids: dict[str, Solid]
    nodes: dict[str, Any]
    pipes: dict[str, Any]
    time: Timing
    patterns: dict[str, Pattern]
    series: dict[str, Series]
    controls: list[Control]
    rules: list[Rule]
    stations: dict[str, Station]
    events: list[Event]
    tariff: Tariff
    loops: dict[str, Loop]
    cases: dict[str, Case]

    _registry: Registry = PrivateAttr()
    _source: Source = PrivateAttr()
    _file_units: Units = PrivateAttr()
    _checked: _Checked | None = PrivateAttr(None)
    _set_paths: frozenset[str] = PrivateAttr(frozenset())

    def __init__(self, registry: Registry | None = None, **data: Any) -> None:
        parser = Parser(registry or installed())
        fields = parser.network(respelt_keys(data, SECTIONS))
        if parser.problems:
            raise InputError(*parser.problems)
        self._fill(fields, parser, Source())

    def _fill(self, fields: dict[str, Any], parser: Parser, source: Source) -> None:
        self.__setstate__(self.model_construct(**fields).__getstate__())  # they are validated
        self._registry = parser.registry
        self._file_units = parser.reading.units
        self._source = source

    @classmethod
    def from_dict(cls, data: Any, registry: Registry | None = None) -> Self:
        """A whole network from the keys of a file, with its joints and controls checked too."""
        return cls._parsed(data, Parser(registry or installed()), Source())

    @classmethod
    def from_file_data(cls, data: Any, registry: Registry | None, source: Source) -> Self:
        """Builds a network from a reader's plain data, which it consumes."""
        return cls._parsed(
            data, Parser(registry or installed(), consumes=True, source=source), source
        )

    @classmethod
    def _parsed(cls, data: Any, parser: Parser, source: Source) -> Self:
        if not isinstance(data, Mapping):
            remedy = "A network has the sections nodes and pipes."
            raise source.error([Problem(f"the content is {describe(data)}.", remedy)])
        fields = parser.network(data := respelt_keys(data, SECTIONS))
        parser.problems += source.problems
        if parser.problems:
            wiring = [
                {
                    name: element or Wiring.salvage(data[section].get(name))
                    for name, element in fields.get(section, {}).items()
                }
                for section in ("nodes", "pipes")
            ]
            joints = Topology(wiring[0], wiring[1], parser.registry).problems if wiring[0] else []
            raise source.error(parser.problems + joints)
        network = cls.__new__(cls)
        network._fill(fields, parser, source)
        network.check()
        return network

    @classmethod
    def from_networkx(cls, plant: "networkx.Graph", registry: Registry | None = None) -> Self:
        """A network from a graph whose attributes are the fields of a network file."""
        return cls.from_dict(graph.to_data(plant), registry)

    def to_networkx(self) -> "networkx.MultiDiGraph":
        """A graph in SI, with pipes as edges keyed by id. A `connect` is an edge of that type."""
        return graph.from_data(self._to_dict(Units()), self._registry)

    @model_serializer
    def to_dict(self) -> dict[str, Any]:
        """The data of a network file, in this network's units."""
        return self._to_dict(self._file_units)

    def _to_dict(self, units: Units) -> dict[str, Any]:
        pipes = {name: pipe.to_dict(units) for name, pipe in self.pipes.items()}
        for pipe in pipes.values():
            if pipe["type"] == DEFAULT_EDGE_TYPE:
                del pipe["type"]
        data: dict[str, Any] = {
            "format": FORMAT,
            "name": self.name,
            "description": self.description,
            "units": dict(units.declared),
            "site": self.site.to_dict(units),
            "fluid": self.fluid.to_dict(units),
            "solids": {name: solid.to_dict(units) for name, solid in self.solids.items()},
            "nodes": {name: node.to_dict(units) for name, node in self.nodes.items()},
            "pipes": pipes,
            "time": self.time.to_dict(units),
            "tariff": self.tariff.to_dict(units),
        }
        for section, each in {"patterns": self.patterns, **Operation(self).explicit()}.items():
            data[section] = (
                [item.to_dict(units) for item in each]
                if isinstance(each, list)
                else {name: item.to_dict(units) for name, item in each.items()}
            )
        return {key: value for key, value in data.items() if value}

    @property
    def registry(self) -> Registry:
        return self._registry

    @property
    def source(self) -> Source:
        return self._source

    @property
    def file_units(self) -> Units:
        return self._file_units

    def add_node(self, name: str, type: str, /, **parameters: Any) -> None:
        self._add("nodes", str(name), {"type": type, **parameters})

    def add_pipe(self, name: str, start: str, end: str, /, **parameters: Any) -> None:
        self._add("pipes", str(name), {"from": start, "to": end, **parameters})

    def _add(self, section: str, name: str, data: dict[str, Any]) -> None:
        if name in getattr(self, section):
            raise InputError(Problem("the id is in use.", "Choose another.", (section, name)))
        parser = Parser(self._registry, Units(seen=self._file_units.seen), source=self._source)
        parser.know_site(self.site)
        parser.know_solids(self.fluid, self.solids)
        element = parser.element(section, name, data)
        if parser.problems:
            raise InputError(*parser.problems)
        getattr(self, section)[name] = element

    def get(self, path: str) -> Any:
        """The parameter at a path; a list of them, in file order, if the path has a `*`."""
        values = [target.value(self) for target in paths.resolve(self, path)]
        return values if "*" in path else values[0]

    def with_values(self, values: Mapping[str, Any], file_units: bool = False) -> Self:
        """A copy with new values at these parameter paths. None restores a default.

        With `file_units`, bare numbers are read as the network's file would read them. A series or
        a loop that would overrule a value makes way for it.
        """
        changed, update = self.with_settings(values, file_units), dict[str, Any]()
        if any(path in self.series for path in values):
            update["series"] = series_after(self.series, values)
        if self.loops:
            targets = {target for path in values for target in paths.resolve(self, path)}
            update["loops"] = loops_after(changed, targets)
        changed._set_paths = self._set_paths.union(values)
        return changed.model_copy(update=update) if update else changed

    @property
    def set_paths(self) -> frozenset[str]:
        """The paths to which `with_values` or a case has given values since it was read."""
        return self._set_paths

    def with_settings(self, values: Mapping[str, Any], file_units: bool = False) -> Self:
        """Like `with_values`, but series and loops stay as they are."""
        update: dict[str, Any] = {section: dict(getattr(self, section)) for section in paths.KEYED}
        for (section, name, _), model in self.edited(values, file_units).items():
            if name is None:
                update[section] = model
            else:
                update[section][name] = model
        return self.model_copy(update=update | {"controls": list(self.controls)})

    def case(self, name: str) -> Self:
        """The plant in one of its `cases`."""
        if name not in self.cases:
            remedy = suggest(name, self.cases) if self.cases else "Name some under cases."
            raise InputError(Problem(f'there is no case "{name}".', remedy))
        changed = self.with_values(self.cases[name].set, file_units=True)
        title = f"{self.name}: {name}" if self.name else name
        return changed.model_copy(update={"name": title, "cases": {}})

    def edited(
        self, values: Mapping[str, Any], file_units: bool = False
    ) -> dict[paths.Target, Any]:
        """The parameter objects that these values would change, validated, by their owner."""
        targets: dict[paths.Target, Any] = {}
        for path, value in values.items():
            for target in paths.resolve(self, path):
                targets.pop(target, None)
                targets[target] = self.labelled(target, value) if file_units else value
        return self.edited_targets(targets)

    def edited_targets(self, values: Mapping[paths.Target, Any]) -> dict[paths.Target, Any]:
        parser = Parser(self._registry, source=self._source)
        parser.know_site(self.site)
        edits: dict[paths.Target, Any] = {}
        for target, value in values.items():
            owner = target._replace(keys=())
            edits[owner] = paths.changed(edits.get(owner, owner.model(self)), target.keys, value)
        fluid, solids = self.fluid, dict(self.solids)
        for owner, data in edits.items():
            if owner.section in SETTINGS:
                edits[owner] = parser.parameters(SETTINGS[owner.section], data, owner.owner)
            elif owner.section == "loops":
                edits[owner] = parser.parameters(Loop, data, owner.owner)
            elif owner.section == "fluid":
                edits[owner] = fluid = parser.fluid(data)
            elif owner.section == "solids":
                edits[owner] = solids[str(owner.name)] = parser.parameters(Solid, data, owner.owner)
        if not parser.problems:
            parser.know_solids(fluid, solids)
        for owner, data in edits.items():
            if owner.section in ("nodes", "pipes"):
                edits[owner] = parser.element(
                    owner.section, str(owner.name), owner.model(self).edited(data)
                )
        if parser.problems:
            raise InputError(*parser.problems)
        return edits

    def labelled(self, target: paths.Target, value: Any, units: Units | None = None) -> Any:
        """`value` with this network's units, or these, applied to its bare numbers."""
        current, measure = target.value(self), target.measure(self)
        if isinstance(current, Parameters) and isinstance(value, Mapping):
            return {
                key: self.labelled(target._replace(keys=(*target.keys, key)), each, units)
                for key, each in value.items()
            }
        if measure in (None, "text"):
            return value
        return map_numbers(
            value, lambda number: (units or self._file_units).label(number, str(measure))
        )

    def check(self, operation: bool = True) -> Tables:
        """Raise `InputError` unless the network is whole. Returns it as arrays, for a solver."""
        # Elements are frozen, so comparing these is mostly a matter of comparing identities.
        state = {
            key: (list(each), list(each.values())) if isinstance(each, dict) else copy(each)
            for key, each in vars(self).items()
        }
        before, tables = self._checked, None
        if before and all(before.state[key][0] == state[key][0] for key in _ELEMENTS):
            tables = revised(
                before.tables, *([x[k][1] for k in _ELEMENTS] for x in (before.state, state))
            )
            if tables is before.tables and before.operation >= operation and before.state == state:
                return tables
        topology = None if tables else Topology(self.nodes, self.pipes, self._registry)
        problems = [
            *(topology.problems if topology else ()),
            *(Operation(self).problems() if operation else ()),
        ]
        if not self.nodes:
            problems.append(Problem("there are none.", "Add some, joined by pipes.", ("nodes",)))
        if problems:
            raise self._source.error(problems)
        tables = topology.tables(self.nodes, self.pipes) if topology else tables
        assert tables is not None
        self._checked = _Checked(state, operation, tables)
        return tables

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Network) and self._to_dict(Units()) == other._to_dict(Units())

    def __repr_args__(self) -> list[tuple[str | None, Any]]:
        return [("name", self.name), ("nodes", len(self.nodes)), ("pipes", len(self.pipes))]

"""The junctions, reservoirs and tanks of an EPANET file."""

import math
from typing import Any

from netsolve.io.epanet.options import PSI_PER_FOOT, Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.io.epanet.tables import Tables


class Nodes:
    """`data` holds the nodes as a network file would, in the EPANET file's units."""

    def __init__(self, file: InputFile, options: Options, tables: Tables) -> None:
        self._file, self._options, self._tables = file, options, tables
        self.data: dict[str, dict[str, Any]] = {}
        self._demands: dict[str, list[tuple[float, str | None]]] = {}
        self._itemised: set[str] = set()
        file.each("JUNCTIONS", self._junction)
        file.each("RESERVOIRS", self._reservoir)
        file.each("TANKS", self._tank)
        file.each("DEMANDS", self._demand)
        file.each("EMITTERS", self._emitter)
        file.each("COORDINATES", self._position)
        if options.pressure_dependent:
            self._let_demands_fall()

    def _new(self, line: Line) -> dict[str, Any]:
        """A plain junction until its line is read, so that one fault makes one message."""
        name = line.tokens[0]
        if name in self.data:
            first = self._file.lines_of["nodes", name]
            raise LineFault(f"the id is already used on line {first}.", "Rename one.")
        self._file.lines_of["nodes", name] = line.number
        return self.data.setdefault(name, {"type": "junction"})

    def _add_demand(self, line: Line, index: int, earlier: list[tuple[float, str | None]]) -> None:
        name = line.tokens[0]
        base = line.value(index, "demand", 0.0) * self._options.demand_multiplier
        pattern = self._tables.pattern(line, index + 1, self._options.default_pattern)
        self._demands[name] = terms = [*earlier, (base, pattern)]
        self.data[name]["demand"] = self._tables.drive(f"nodes.{name}.demand", terms)

    def _junction(self, line: Line) -> None:
        self._new(line)["elevation"] = line.value(1, "elevation", 0.0)
        self._add_demand(line, 2, [])

    def _reservoir(self, line: Line) -> None:
        node, head, pattern = self._new(line), line.value(1, "head"), self._tables.pattern(line, 2)
        heads = {head * factor for factor in self._tables.factors(pattern)}
        node.update(type="reservoir", elevation=min(heads))
        if len(heads) > 1:  # its pipes stay put below the lowest surface, and its level moves
            node["elevation"] = floor = math.floor(min(heads) - 0.01)
            node["level"] = self._tables.drive(
                f"nodes.{line.tokens[0]}.level", [(head, pattern), (-floor, None)]
            )

    def _tank(self, line: Line) -> None:
        if len(line.tokens) <= 3:
            return self._reservoir(line)
        node = self._new(line)
        names = ("elevation", "level", "min_level", "max_level")
        fields: dict[str, Any] = {name: line.value(i, name) for i, name in enumerate(names, 1)}
        diameter = line.value(5, "diameter")
        if diameter < 0:
            raise LineFault(f"the diameter is {diameter:g}.", "It must be at least zero.")
        if diameter == 0:
            return node.update(
                type="reservoir", elevation=fields["elevation"], level=fields["level"]
            )
        if line.word(7) not in ("", "*"):
            fields["volume_curve"] = dict(
                zip(("level", "volume"), self._tables.curve(line, 7), strict=True)
            )
        else:
            fields["area"] = math.pi / 4 * diameter * diameter
        overflow = bool(line.word(8)) and line.choice(8, "overflow answer", ("YES", "NO")) == "YES"
        return node.update(type="tank", overflow=overflow, **fields)

    def junction(self, name: str) -> dict[str, Any] | None:
        node = self.data.get(name)
        return node if node and node["type"] == "junction" else None

    def _demand(self, line: Line) -> None:
        name = line.reference(0, "node", self.data)
        if self.junction(name):
            self._add_demand(line, 1, self._demands[name] if name in self._itemised else [])
            self._itemised.add(name)

    def _emitter(self, line: Line) -> None:
        options, name = self._options, line.reference(0, "node", self.data)
        coefficient = line.value(1, "coefficient")
        if (node := self.junction(name)) and coefficient:
            self._file.lines_of["nodes", name, "emitter"] = line.number
            node["emitter"] = {
                "flow": coefficient,
                "pressure_head": 1
                if options.metric
                else 1 / (PSI_PER_FOOT * options.specific_gravity),
                "exponent": options.emitter_exponent,
                "backflow": options.backflow,
            }

    def _position(self, line: Line) -> None:
        if node := self.data.get(line.tokens[0]):
            node["position"] = line.value(1, "x coordinate"), line.value(2, "y coordinate")

    def _let_demands_fall(self) -> None:
        options = self._options
        required = options.required_pressure
        rule = {
            "minimum": options.head_of(options.minimum_pressure),
            "required": options.head_of(
                options.minimum_pressure + 0.1 if required is None else required
            ),
            "exponent": options.pressure_exponent,
        }
        for name, terms in self._demands.items():
            if any(base > 0 for base, _ in terms):
                self.data[name]["pressure_dependent"] = rule

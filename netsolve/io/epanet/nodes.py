"""The junctions, reservoirs and tanks of an EPANET file."""

import math
from typing import Any

from netsolve.io.epanet.curves import volume_curve
from netsolve.io.epanet.options import PSI_PER_FOOT, Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault, number
from netsolve.io.epanet.tables import InpTables, Term


class Nodes:
    """`data` holds the nodes as a network file would, in the EPANET file's units."""

    def __init__(self, file: InputFile, options: Options, tables: InpTables) -> None:
        self._file, self._options, self._tables = file, options, tables
        self.data: dict[str, dict[str, Any]] = {}
        self.stated_heads: dict[str, float] = {}  # of reservoirs; their levels count from these
        self._demands: dict[str, list[Term]] = {}
        self._itemised: set[str] = set()
        file.each("JUNCTIONS", self._junction)
        file.each("RESERVOIRS", self._tank)  # the number of fields decides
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

    def _add_demand(self, line: Line, index: int, earlier: list[Term]) -> None:
        name = line.tokens[0]
        base = line.value(index, "demand", 0.0) * self._options.demand_multiplier
        pattern = self._tables.pattern(line, index + 1, self._options.default_pattern)
        self._demands[name] = terms = [*earlier, (base, pattern)]
        self.data[name]["demand"] = self._tables.drive(f"nodes.{name}.demand", terms)

    def _junction(self, line: Line) -> None:
        self._new(line)["elevation"] = line.value(1, "elevation", 0.0)
        self._add_demand(line, 2, [])
        self._file.spare_fields(line, 4)

    def _reservoir(self, line: Line) -> None:
        node, head, pattern = self._new(line), line.value(1, "head"), self._tables.pattern(line, 2)
        heads = {head * factor for factor in self._tables.factors(pattern)}
        node.update(type="reservoir", elevation=min(heads))
        self.stated_heads[line.tokens[0]] = head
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
        diameter, _ = line.size(5, "diameter"), line.size(6, "minimum volume", 0.0)
        self._file.spare_fields(line, 9)
        if diameter == 0:
            if line.word(7) not in ("", "*"):
                message = "with no diameter it keeps a fixed level, whatever its volume curve."
                self._file.doubt(line, message, "Give it any diameter above 0.")
            return node.update(
                type="reservoir", elevation=fields["elevation"], level=fields["level"]
            )
        if line.word(7) not in ("", "*"):
            limits = fields["min_level"], fields["max_level"]
            level, volume = volume_curve(self._file, line, self._tables.curve(line, 7), limits)
            fields["volume_curve"] = {"level": level, "volume": volume}
        else:
            fields["area"] = math.pi / 4 * diameter * diameter
        overflow = bool(line.word(8)) and line.choice(8, "overflow answer", ("YES", "NO")) == "YES"
        return node.update(type="tank", overflow=overflow, **fields)

    def junction(self, name: str) -> dict[str, Any] | None:
        node = self.data.get(name)
        return node if node and node["type"] == "junction" else None

    def _demand(self, line: Line) -> None:
        name = line.reference(0, "node", self.data)
        line.value(1, "demand")
        if self._drawing(line):
            self._add_demand(line, 1, self._demands[name] if name in self._itemised else [])
            self._itemised.add(name)
            self._file.spare_fields(line, 3)

    def _drawing(self, line: Line) -> dict[str, Any] | None:
        if (node := self.junction(line.tokens[0])) is None:
            self._file.skip(line, "names no junction")
        return node

    def count_gross_demands(self) -> bool:
        """For the system's demand, which no negative term lessens. False if there is none."""
        for name, terms in self._demands.items():
            gross = [self._tables.positive_part(*term) for term in terms] if terms[1:] else terms
            if gross != terms:
                path = f"nodes.{name}.gross_demand"
                self.data[name]["gross_demand"] = self._tables.drive(path, gross)
        return bool(self._demands)

    def _emitter(self, line: Line) -> None:
        options, name = self._options, line.reference(0, "node", self.data)
        if (node := self._drawing(line)) is None:
            return
        self._file.spare_fields(line, 2)
        node.pop("emitter", None)
        if coefficient := line.size(1, "coefficient"):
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
        position = number(line.word(1)), number(line.word(2))
        if None in position:
            remedy = "Write two numbers, with decimal points."
            self._file.doubt(line, "its place cannot be read, and is left out.", remedy)
        elif node := self.data.get(line.tokens[0]):
            node["position"] = position

    def _let_demands_fall(self) -> None:
        options = self._options
        rule = {
            "minimum": options.head_of(options.minimum_pressure),
            "required": options.head_of(options.required_pressure),
            "exponent": options.pressure_exponent,
        }
        for name, terms in self._demands.items():
            if any(base * f > 0 for base, each in terms for f in self._tables.factors(each)):
                self.data[name]["pressure_dependent"] = rule

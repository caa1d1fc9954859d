"""An EPANET file in the making, with its units and what it could not hold."""

import re
from collections.abc import Collection
from itertools import count
from typing import Any

from netsolve.errors import Location, Problem
from netsolve.io.epanet.links import SI_POWER_NOTE
from netsolve.io.epanet.options import PSI_PER_FOOT
from netsolve.model.medium import Medium
from netsolve.model.network import Network
from netsolve.model.operation import Operation
from netsolve.model.paths import Target
from netsolve.physics.constants import (
    EPANET_FLOW_UNITS,
    EPANET_GRAVITY,
    EPANET_SPECIFIC_WEIGHT,
    EPANET_VISCOSITY,
    FOOT,
)
from netsolve.solver import Layout

_ORDER = (
    "TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS EMITTERS STATUS PATTERNS CURVES "
    "CONTROLS RULES ENERGY TIMES OPTIONS COORDINATES"
)
_ID = re.compile(r'(?!\[)[^\x00-\x20;"\ufeff]+')
_LONGEST_ID = 31  # bytes
_LONGEST_TEXT = 200  # characters, which fit EPANET's longest line in any script
_LIKE_WATER = 0.005  # in specific gravity
_PLACEMENT = {
    "type",
    "description",
    "elevation",
    "connect",
    "position",
    "from_",
    "to",
    "from_port",
    "to_port",
}


def is_id(name: str) -> bool:
    return bool(_ID.fullmatch(name)) and len(name.encode(errors="replace")) <= _LONGEST_ID


def rounded(value: float) -> float:
    """As it is written."""
    return float(f"{value:.12g}")


def _plain(text: str) -> str:
    return "".join(filter(str.isprintable, " ".join(text.split())))[:_LONGEST_TEXT]


class NoPlaceError(Exception):
    """Its arguments say what EPANET has no place for, and perhaps the remedy."""


class Draft:
    """`flow`, `length` and `bore` are the file's units in SI."""

    def __init__(self, network: Network) -> None:
        self.network, self.layout = network, Layout(network)
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.points: dict[int, str] = {}
        self.links: dict[tuple[str, str | None], str] = {}
        self.link_ids: set[str] = set()
        self.operation = Operation(network)
        # Each is taken out when it has been written.
        self.drives = {
            each.target: each
            for pair in network.series.items()
            for each in self.operation.drives(*pair)
        }
        self.changed: dict[Target, set[Any]] = {}  # the values that controls and rules give
        self.ruled: set[Target] = set()  # the elements that rules change
        self._gather_changes()
        self.node_ids = set(network.nodes)
        self._sections: dict[str, list[str]] = {name: [] for name in _ORDER.split()}
        self._curve_count = 0
        label = self._flow_unit()
        self.flow, self.metric = EPANET_FLOW_UNITS[label].size, EPANET_FLOW_UNITS[label].metric
        self.length, self.bore = (1.0, 1e-3) if self.metric else (FOOT, FOOT / 12)
        liquid = Medium(network.fluid, network.solids, network.registry).liquid
        self.weight = float(liquid.density) * network.site.gravity
        self.specific_gravity = float(liquid.density) * EPANET_GRAVITY / EPANET_SPECIFIC_WEIGHT
        if not liquid.newtonian:
            self.refuse(f"a {network.fluid.model} fluid", ("fluid",))
        for name in network.solids:
            self.refuse("solids", ("solids", name))
        for line in f"{network.name}\n{network.description}".splitlines():
            if words := _plain(line).replace(";", ",").lstrip('[" '):
                self._sections["TITLE"].append(words)
        self.add("OPTIONS", "Units", label)
        self.add("OPTIONS", "Specific Gravity", self.specific_gravity)
        self.add(
            "OPTIONS", "Viscosity", float(liquid.consistency / liquid.density) / EPANET_VISCOSITY
        )

    def _gather_changes(self) -> None:
        network = self.network
        rules = [each for rule in network.rules for each in (rule.then, rule.else_)]
        for values in (*(each.set for each in network.controls), *rules):
            for target, value in self.operation.setting(values).items():
                self.changed.setdefault(target, set()).add(value)
        targets = (target for each in rules for target in self.operation.setting(each))
        self.ruled = {target._replace(keys=()) for target in targets}

    def _flow_unit(self) -> str:
        stated, nodes = self.network.site.epanet_constants, self.network.nodes.values()
        if stated == "CMS":
            self.notes.append("Flows in CMS need EPANET 2.3.")
        if any(getattr(each, "power", None) for each in nodes):
            if stated is None:
                self.notes.append(f"It is in US units. {SI_POWER_NOTE}")
                return "GPM"
            if EPANET_FLOW_UNITS[stated].metric:
                self.notes.append(SI_POWER_NOTE)
        return stated or "LPS"

    def values_of(self, target: Target) -> set[Any]:
        """All that a parameter may have, apart from its series."""
        return {target.value(self.network), *self.changed.get(target, ())}

    def pressure(self, head: float) -> float:
        """A head [m] as a pressure in the file's unit."""
        if not self.metric:
            return head * PSI_PER_FOOT * self.specific_gravity / FOOT
        if abs(self.specific_gravity - 1) > _LIKE_WATER:
            self.notes.append("Pressures in metres of this fluid need EPANET 2.3.")
        return head

    def unused_id(self, wanted: str, taken: set[str]) -> str:
        """For a node or a link that the network does not have."""
        stem = wanted if is_id(f"{wanted}_999") else "joint"
        found = next(each for n in count() if (each := f"{stem}{n or ''}") not in taken)
        taken.add(found)
        return found

    def add(self, section: str, *fields: Any, remark: str = "") -> None:
        line = "  ".join(
            f"{each:.12g}" if isinstance(each, float) else str(each) for each in fields
        )
        self._sections[section].append(f" {line}  ;{_plain(remark)}" if remark else f" {line}")

    def curve(self, xs: Any, ys: Any, x_unit: float, y_unit: float) -> str:
        self._curve_count += 1
        for x, y in zip(xs, ys, strict=True):
            self.add("CURVES", f"curve{self._curve_count}", x / x_unit, y / y_unit)
        return f"curve{self._curve_count}"

    def refuse(
        self, what: str, location: Location, remedy: str = "Remove it, or keep the network in YAML."
    ) -> None:
        self.problems.append(
            Problem(f"netsolve cannot write {what} to an EPANET file.", remedy, location)
        )

    def named(self, name: str, location: Location) -> str:
        if not is_id(name):
            self.refuse(
                "this id",
                location,
                f"Use up to {_LONGEST_ID} characters, with no space, quote or semicolon.",
            )
        return name

    def holds_only(self, element: Any, fields: Collection[str], location: Location) -> None:
        """Refuses any other field that is not at its default."""
        for name in sorted(element.model_fields_set - _PLACEMENT - set(fields)):
            if getattr(element, name) != type(element).model_fields[name].default:
                self.refuse("this", (*location, name))

    def point(self, section: str, name: str, port: str) -> int:
        place = self.layout.places[section, name]
        return int(self.layout.groups[place.group].nodes[port][place.row])

    def terms(self, name: str, field: str) -> list[tuple[float, str | None]] | None:
        """A node's series as values in SI times patterns, if it has such a one."""
        target = Target("nodes", name, (field,))
        return (
            self.drives.pop(target).terms
            if target in self.drives and self.drives[target].terms
            else None
        )

    def lines(self, *sections: str) -> int:
        return sum(len(self._sections[each]) for each in sections)

    def text(self) -> str:
        parts = (
            "\n".join([f"[{name}]", *lines]) for name, lines in self._sections.items() if lines
        )
        return "\n\n".join([*parts, "[END]\n"])

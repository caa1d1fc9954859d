"""An EPANET file in the making, with its units and what it could not hold."""

import re
from collections.abc import Collection
from typing import Any

from netsolve.errors import Location, Problem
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
from netsolve.solver.layout import Layout

_ORDER = (
    "TITLE JUNCTIONS RESERVOIRS TANKS PIPES PUMPS VALVES DEMANDS EMITTERS STATUS PATTERNS CURVES "
    "CONTROLS RULES ENERGY TIMES OPTIONS COORDINATES"
)
_ID = re.compile(r'[^\s;"\[][^\s;"]*')
_LONGEST_ID = 31  # bytes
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


class Draft:
    """`flow`, `length`, `bore` and `pressure` are the file's units in SI; the last as a head."""

    def __init__(self, network: Network) -> None:
        self.network, self.layout = network, Layout(network)
        self.problems: list[Problem] = []
        self.notes: list[str] = []
        self.hubs: dict[int, str] = {}
        self.links: dict[tuple[str, str | None], str] = {}
        self.link_ids: set[str] = set()
        self.operation = Operation(network)
        # Each is taken out when it has been written.
        self.drives = {
            each.target: each
            for pair in network.series.items()
            for each in self.operation.drives(*pair)
        }
        self._sections: dict[str, list[str]] = {name: [] for name in _ORDER.split()}
        self._curve_count = 0
        label = network.site.epanet_constants or "LPS"
        self.flow, self.metric = EPANET_FLOW_UNITS[label].size, EPANET_FLOW_UNITS[label].metric
        self.length, self.bore = (1.0, 1e-3) if self.metric else (FOOT, FOOT / 12)
        liquid = Medium(network.fluid, network.solids, network.registry).liquid
        self.weight = float(liquid.density) * network.site.gravity
        self.specific_gravity = float(liquid.density) * EPANET_GRAVITY / EPANET_SPECIFIC_WEIGHT
        self.pressure = 1.0 if self.metric else FOOT / (PSI_PER_FOOT * self.specific_gravity)
        if not liquid.newtonian:
            self.refuse(f"a {network.fluid.model} fluid", ("fluid",))
        for name in network.solids:
            self.refuse("solids", ("solids", name))
        for line in f"{network.name}\n{network.description}".splitlines():
            self._sections["TITLE"] += [line.replace(";", ",").strip().lstrip("[")] * bool(
                line.strip()
            )
        self.add("OPTIONS", "Units", label)
        self.add("OPTIONS", "Specific Gravity", self.specific_gravity)
        self.add(
            "OPTIONS", "Viscosity", float(liquid.consistency / liquid.density) / EPANET_VISCOSITY
        )

    def add(self, section: str, *fields: Any, remark: str = "") -> None:
        line = "  ".join(
            f"{each:.12g}" if isinstance(each, float) else str(each) for each in fields
        )
        self._sections[section].append(
            f" {line}  ;{' '.join(remark.split())[:200]}" if remark else f" {line}"
        )

    def curve(self, xs: Any, ys: Any, x_unit: float, y_unit: float) -> str:
        self._curve_count += 1
        for x, y in zip(xs, ys, strict=True):
            self.add("CURVES", f"curve{self._curve_count}", x / x_unit, y / y_unit)
        return f"curve{self._curve_count}"

    def refuse(
        self, what: str, location: Location, remedy: str = "Remove it, or keep the network in YAML."
    ) -> None:
        self.problems.append(Problem(f"an EPANET file cannot hold {what}.", remedy, location))

    def named(self, name: str, location: Location) -> str:
        if not _ID.fullmatch(name) or len(name.encode()) > _LONGEST_ID:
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

    def hub(self, section: str, name: str, port: str) -> int:
        place = self.layout.places[section, name]
        return int(self.layout.groups[place.group].hubs[port][place.row])

    def terms(self, name: str, field: str) -> list[tuple[float, str | None]] | None:
        """A node's series as values in SI times patterns, if it has such a one."""
        target = Target("nodes", name, (field,))
        return (
            self.drives.pop(target).terms
            if target in self.drives and self.drives[target].terms
            else None
        )

    def text(self) -> str:
        parts = (
            "\n".join([f"[{name}]", *lines]) for name, lines in self._sections.items() if lines
        )
        return "\n\n".join([*parts, "[END]\n"])

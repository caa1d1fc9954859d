"""The pipes, pumps and valves of an EPANET file. Pumps and valves become nodes."""

from typing import Any, NamedTuple

from netsolve.io.epanet.curves import from_zero, head_curve
from netsolve.io.epanet.nodes import Nodes
from netsolve.io.epanet.options import Options
from netsolve.io.epanet.sections import InputFile, Line, LineFault, number
from netsolve.io.epanet.tables import InpTables
from netsolve.physics.constants import FOOT

VALVE_TYPES = {
    "PRV": "pressure_reducing_valve",
    "PSV": "pressure_sustaining_valve",
    "PBV": "pressure_breaker_valve",
    "FCV": "flow_control_valve",
    "TCV": "throttle_valve",
    "PCV": "positional_valve",
    "GPV": "curve_valve",
}
REGULATED = ("PRV", "PSV", "PBV", "FCV")
REMEMBERED = ("TCV", "PCV", "PBV")  # their status is as they were last set
_FASTEST = 5.0  # relative speed
_PIPE_STATES = ("OPEN", "CLOSED", "CV")
HORSEPOWER = 745.7  # W, as EPANET has it
SI_POWER_NOTE = (
    "EPANET 2.3.5 gives a constant-power pump in an SI file 1.341 times its power. EPANET 2.2 and "
    "netsolve do not."
)
SHORT_CURVE_NOTE = 'The curve of "{}" stops short of 100 %, and EPANET misreads it beyond that.'


class InpLink(NamedTuple):
    kind: str  # PIPE, CV, PUMP or a valve's three letters
    path: str  # such as nodes.pump:9
    data: dict[str, Any]
    open_loss: float = 0.0
    stand_in: float | None = None  # what a rule reads as the setting of a link that has none
    ruled: bool = False  # whether a rule names it

    def check_settable(self) -> None:
        if self.kind == "CV":
            raise LineFault("a check valve cannot be set.", "Remove the line.")


class Links:
    def __init__(self, file: InputFile, options: Options, tables: InpTables, nodes: Nodes) -> None:
        self._file, self._options, self._tables, self.nodes = file, options, tables, nodes
        self.pipes: dict[str, dict[str, Any]] = {}
        self.machines: dict[str, dict[str, Any]] = {}
        self.by_id: dict[str, InpLink | None] = {}  # None where the line failed
        self.patterned_speeds: dict[str, float] = {}
        self._ruled = {line.word(2) for line in file.sections["RULES"]}
        self._leaks: dict[str, tuple[float, float]] = {}
        file.each("PIPES", self._pipe)
        file.each("PUMPS", self._pump)
        file.each("VALVES", self._valve)
        file.each("LEAKAGE", self._leak)
        self._share_leaks()
        machines = self.machines.values()
        if any("power" in each for each in machines) and any(
            each["type"] == VALVE_TYPES["PRV"] for each in machines
        ):
            file.remarks.append("EPANET can stall a constant-power pump behind a reducing valve.")

    def named(self, line: Line, index: int) -> InpLink | None:
        return self.by_id[line.reference(index, "link", self.by_id)]

    def _ends(self, line: Line) -> tuple[str, str]:
        if line.tokens[0] in self.by_id:
            raise LineFault("the id is already used by another link.", "Rename one.")
        self.by_id[line.tokens[0]] = None
        start, end = (
            line.reference(1, "node", self.nodes.data),
            line.reference(2, "node", self.nodes.data),
        )
        if start == end:
            raise LineFault("it ends where it starts.", "Name another node.")
        return start, end

    def _pipe_sizes(self, line: Line) -> tuple[float, float, float]:
        """Its length, diameter and roughness."""
        if len(line.tokens) > 5:
            return line.value(3, "length"), line.value(4, "diameter"), line.value(5, "roughness")
        defaults = self._options.pipe_defaults(line)
        sizes = line.value(3, "length", defaults[0]), line.value(4, "diameter", defaults[1])
        message = "EPANET's defaults make its length, diameter and roughness {:g}, {:g} and {:g}."
        self._file.doubt(line, message.format(*sizes, defaults[2]), "Give all three.")
        return *sizes, defaults[2]

    def _pipe(self, line: Line) -> None:
        if len(line.tokens) < 3:
            return self._file.skip(line, "lacks a node")
        name, (start, end), formula = line.tokens[0], self._ends(line), self._options.head_loss
        length, diameter, roughness = self._pipe_sizes(line)
        pipe: dict[str, Any] = {"from": start, "to": end, "length": length, "diameter": diameter}
        if formula == "H-W":
            pipe["friction"] = {"law": "hazen_williams", "c": roughness}
        elif formula == "C-M":
            pipe["friction"] = {"law": "manning", "n": roughness}
        else:
            pipe |= {"friction": "swamee_jain", "roughness": roughness}
            self._vet_roughness(line, roughness, diameter)
            roughness /= 1000 * (FOOT if self._options.metric else 1)
        state = line.keyword(6, _PIPE_STATES) if len(line.tokens) == 7 else None
        if state is None:
            if minor_loss := line.value(6, "minor loss", 0.0):
                pipe["minor_loss"] = minor_loss
            state = line.choice(7, "status", _PIPE_STATES) if len(line.tokens) > 7 else "OPEN"
        if state != "OPEN":
            pipe["closed" if state == "CLOSED" else "non_return"] = True
        self._file.spare_fields(line, 8)
        self.pipes[name], self._file.lines_of["pipes", name] = pipe, line.number
        kind = "CV" if state == "CV" else "PIPE"
        self.by_id[name] = InpLink(kind, f"pipes.{name}", pipe, stand_in=roughness)
        return None

    def _vet_roughness(self, line: Line, roughness: float, diameter: float) -> None:
        metric = self._options.metric
        if roughness * (1 if metric else 0.012) >= diameter > 0:
            unit = "millimetres" if metric else "thousandths of a foot"
            remedy = f"Give a height in {unit}, or set HEADLOSS H-W if it is a C factor."
            self._file.doubt(line, "its roughness is as large as its bore.", remedy)

    def _add_machine(self, line: Line, link: InpLink, ends: tuple[str, str]) -> str:
        name = line.tokens[0]
        while name in self.nodes.data or name in self.machines:
            name = f"{'pump' if link.kind == 'PUMP' else 'valve'}:{name}"
        link.data["connect"] = {"inlet": ends[0], "outlet": ends[1]}
        self.machines[name], self._file.lines_of["nodes", name] = link.data, line.number
        self.by_id[line.tokens[0]] = link._replace(path=f"nodes.{name}")
        return f"nodes.{name}"

    def _pump(self, line: Line) -> None:
        if len(line.tokens) < 3:
            return self._file.skip(line, "lacks a node")
        ends, name = self._ends(line), line.tokens[0]
        if number(line.word(3)) is not None:
            remedy = "List its points in [CURVES] and write HEAD and that id, or write POWER."
            raise LineFault("its bare numbers are the form of EPANET 1, which 2.3 refuses.", remedy)
        link = InpLink("PUMP", "", {"type": "centrifugal_pump"}, ruled=name in self._ruled)
        places = {  # of two with one keyword, the later counts
            line.choice(index, "keyword", ("HEAD", "POWER", "SPEEd", "PATTern")): index + 1
            for index in range(3, line.last, 2)
        }
        self._file.spare_fields(line, max(places.values(), default=2) + 1)
        link.data.update(self._duty(line, places))
        if "SPEE" in places:
            link.data["speed"] = self.new_setting(link, line, places["SPEE"])
            if link.ruled and not link.data["speed"]:
                link.data["epanet_open"] = True
        pattern = self._tables.pattern(line, places["PATT"]) if "PATT" in places else None
        path = self._add_machine(line, link, ends)
        if pattern is not None:  # at every step it sets the speed anew, and opens the pump
            factors = self._tables.factors(pattern)
            self._vet_speed(line, max(factors))
            if min(factors) < 0:
                message = "a negative factor of its pattern stops it, which may differ from EPANET."
                self._file.doubt(line, message, "Write 0 instead.")
            term = self._tables.positive_part(1.0, pattern)
            self.patterned_speeds[name] = self._tables.drive(f"{path}.speed", [term], always=True)
            self._tables.series[f"{path}.closed"] = {"time": [0], "values": [False]}
        return None

    def _duty(self, line: Line, places: dict[str, int]) -> dict[str, Any]:
        options = self._options
        power = line.size(places["POWER"], "power", zero=False) if "POWER" in places else None
        if "HEAD" in places:
            if power:
                self._file.doubt(line, "its curve counts and its power does not.", "Keep one.")
            return head_curve(self._file, line, self._tables.curve(line, places["HEAD"]))
        if power is None:
            raise LineFault("it needs a head curve or a power.", "Give one of HEAD and POWER.")
        if options.metric and SI_POWER_NOTE not in self._file.remarks:
            self._file.remarks.append(SI_POWER_NOTE)
        watts = power * (1000 if options.metric else HORSEPOWER)
        return {"power": f"{watts * options.specific_gravity!r} W"}  # EPANET's head ignores it

    def _vet_speed(self, line: Line, speed: float) -> None:
        if speed > _FASTEST:
            remedy = f"For {speed:g} %, write {speed / 100:g}."
            self._file.doubt(line, f"a speed of {speed:g} is so many times its rated one.", remedy)

    def _valve(self, line: Line) -> None:
        if len(line.tokens) < 5:
            return self._file.skip(line, "lacks a type")
        ends, diameter = self._ends(line), line.size(3, "diameter", zero=False)
        kind, open_loss = line.choice(4, "valve type", VALVE_TYPES), line.size(6, "minor loss", 0.0)
        valve: dict[str, Any] = {"type": VALVE_TYPES[kind]}
        link = InpLink(kind, "", valve, open_loss, ruled=line.tokens[0] in self._ruled)
        if kind == "GPV":
            flow, loss = from_zero(self._file, line, self._tables.curve(line, 5))
            valve["curve"] = {"flow": flow, "head_loss": loss}
            link = link._replace(stand_in=self._tables.place_of(line.tokens[5]))
        else:
            if not (stated := len(line.tokens) > 5):
                self._file.doubt(line, "its setting is missing, and is 0 as in EPANET.", "Add it.")
            setting = self.new_setting(link, line, 5, signed=True) if stated else 0.0
            valve |= {"diameter": diameter, "minor_loss": open_loss, **self.setting(link, setting)}
            if link.ruled and kind in REMEMBERED:
                valve["epanet_active"] = True
        if kind == "PCV" and line.word(7):
            curve = from_zero(self._file, line, self._tables.curve(line, 7), 100)
            opening, capacity = (list(map(share, each)) for each in curve)
            valve["characteristic"] = {"opening": opening, "capacity": capacity}
            if opening[-1] < 1:
                self._file.remarks.append(SHORT_CURVE_NOTE.format(line.tokens[0]))
        self._file.spare_fields(line, 8 if kind == "PCV" else 7)
        self._add_machine(line, link, ends)
        return None

    def new_setting(self, link: InpLink, line: Line, index: int, signed: bool = False) -> float:
        """A number for this link, from a line that may hold a negative one only if `signed`."""
        if link.kind == "GPV":
            raise LineFault("a general purpose valve takes no number.", "Write OPEN or CLOSED.")
        value = line.value(index, "setting") if signed else line.size(index, "setting")
        if link.kind == "PUMP":
            self._vet_speed(line, value)
        if value < 0 and link.kind in ("FCV", "TCV"):
            message = "a negative setting would make it a pump in EPANET, and is read as 0."
            self._file.doubt(line, message, "Give one from zero on.")
            return 0.0
        return value

    def setting(self, link: InpLink, value: float) -> dict[str, Any]:
        """The parameter that a numeric setting stands for."""
        if link.kind in ("PRV", "PSV", "PBV"):
            return {"head_setting": self._options.head_of(value)}
        if link.kind == "PCV":
            return {"opening": share(value)}
        field = {"FCV": "flow_setting", "TCV": "minor_loss", "PUMP": "speed"}.get(link.kind)
        return {field: value} if field else {}

    def changes(self, link: InpLink, action: str | float) -> dict[str, Any]:
        """The parameters that OPEN, CLOSED or a setting stands for."""
        fixed, changes = isinstance(action, str), dict[str, Any](closed=action == "CLOSED")
        if "epanet_open" in link.data:
            changes["epanet_open"] = False
        if link.ruled and link.kind in REMEMBERED:
            changes |= {"epanet_active": not fixed, "epanet_fixed": fixed}
        if action == "CLOSED":
            return changes
        if link.kind in REGULATED:
            changes["fully_open"] = fixed
        wide_open = {"PUMP": 1.0, "TCV": link.open_loss, "PCV": 100.0}.get(link.kind)
        value = wide_open if isinstance(action, str) else action
        return changes if value is None else changes | self.setting(link, value)

    def _leak(self, line: Line) -> None:
        name = line.reference(0, "pipe", self.by_id)
        if name not in self.pipes:
            return self._file.skip(line, "names no pipe")
        self._leaks[name] = line.size(1, "leak area"), line.size(2, "leak expansion")
        return self._file.spare_fields(line, 3)

    def _share_leaks(self) -> None:
        """Areas are mm2 (and mm2 per metre of head) per 100 units of length, split between ends."""
        area_unit = 1.0 if self._options.metric else FOOT**2
        for name, (area, expansion) in self._leaks.items():
            pipe = self.pipes[name]
            ends = [node for end in ("from", "to") if (node := self.nodes.junction(pipe[end]))]
            for node in ends:
                part = 1e-6 * pipe["length"] / 100 / len(ends)
                leak = node.setdefault("leak", {"area": 0.0, "expansion": 0.0})
                leak["area"] += part * area / area_unit
                leak["expansion"] += part * expansion


def share(percent: float) -> float:
    return min(max(percent / 100, 0.0), 1.0)

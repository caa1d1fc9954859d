"""The options and times of an EPANET file."""

from typing import Any

from netsolve.io.epanet.sections import InputFile, Line, LineFault
from netsolve.physics.constants import (
    EPANET_FLOW_UNITS,
    EPANET_GRAVITY,
    EPANET_SPECIFIC_WEIGHT,
    EPANET_VISCOSITY,
    FOOT,
)

PSI_PER_FOOT = 0.4333
_PER_FOOT_OF_WATER = {
    "PSI": PSI_PER_FOOT,
    "KPA": 6.895 * PSI_PER_FOOT,
    "BAR": 0.068948 * PSI_PER_FOOT,
}
_PRESSURE_LABELS = {"PSI": "psi", "KPA": "kPa", "BAR": "bar"}
# These steer EPANET's own iteration, its files or its water quality.
_IGNORED = (
    "HYDR QUAL MAP VERI UNBA TRIAL ACCU HEADERROR FLOWCHANGE "
    "CHECKFREQ MAXCHECK DAMPLIMIT DIFF TOLER SEGM HTOL QTOL RQTOL"
)
_OPTIONS = (
    "UNITS PRESSURE HEADLOSS PATTERN DEMAND EMITTER BACKFLOW SPECIFIC VISCOSITY MINIMUM REQUIRED"
)


class Options:
    def __init__(self, file: InputFile) -> None:
        self.flow_unit, self.head_loss, self.default_pattern = "GPM", "H-W", "1"
        self.pressure_unit: str | None = None
        self.specific_gravity = self.viscosity = self.demand_multiplier = 1.0
        self.emitter_exponent, self.backflow = 0.5, True
        self.pressure_dependent, self.pressure_exponent = False, 0.5
        self.minimum_pressure = 0.0
        self.required_pressure: float | None = None
        self.duration, self.pattern_step, self.pattern_start, self.clock_start = 0, 3600, 0, 0
        self.steps: dict[str, int] = {}
        file.each("OPTIONS", self._option)
        file.each("TIMES", self._time)
        self.metric = EPANET_FLOW_UNITS[self.flow_unit].metric

    def _option(self, line: Line) -> None:
        key = line.keyword(
            0, [name[:5] if name == "HEADLOSS" else name[:4] for name in _OPTIONS.split()]
        )
        if key is None:
            if not line.keyword(0, _IGNORED.split()):
                line.choice(0, "option", _OPTIONS.split())
        elif key == "PATT":
            self.default_pattern = line.word(1) or self.default_pattern
        elif key == "UNIT":
            unit = line.choice(1, "flow unit", [*EPANET_FLOW_UNITS, "SI"])
            self.flow_unit = "LPS" if unit == "SI" else unit
        elif key == "HEADL":
            self.head_loss = line.choice(1, "formula", ("H-W", "D-W", "C-M"))
        elif key == "PRES" and line.keyword(1, ["EXP"]):
            self.pressure_exponent = _positive(line, 2)
        elif key == "PRES":
            self.pressure_unit = line.choice(
                1, "pressure unit", [*_PRESSURE_LABELS, "METERS", "FEET"]
            )
        elif key == "DEMA" and line.keyword(1, ["MODEL"]):
            self.pressure_dependent = line.choice(2, "demand model", ("DDA", "PDA")) == "PDA"
        elif key == "DEMA":
            self.demand_multiplier = line.value(2, "value")
        elif key == "EMIT":
            self.emitter_exponent = _positive(line, 2)
        elif key == "BACK":
            self.backflow = line.choice(2, "answer", ("YES", "NO")) == "YES"
        elif key == "SPEC":
            self.specific_gravity = _positive(line, 2)
        elif key == "VISC":
            self.viscosity = _positive(line, 1)
        elif key == "MINI":
            self.minimum_pressure = line.value(2, "value")
        else:
            self.required_pressure = line.value(2, "value")

    def _time(self, line: Line) -> None:
        key = line.keyword(0, ("DURA", "PATT", "STAR", "HYDR", "RULE", "REPO"))
        if key == "DURA":
            self.duration = line.seconds(1)
        elif key == "STAR":
            self.clock_start = line.seconds(2 if line.keyword(1, ["CLOCK", "TIME"]) else 1) % 86400
        elif key == "PATT" and line.keyword(1, ["STAR"]):
            self.pattern_start = line.seconds(2)
        elif key == "PATT":
            self.pattern_step = line.seconds(2) or 3600
        elif key and line.keyword(1, ["TIME"]):
            self.steps[key] = line.seconds(2)

    def _timing(self) -> dict[str, int]:
        report = self.steps.get("REPO", 3600) or self.pattern_step
        step = min(self.steps.get("HYDR") or 3600, self.pattern_step, report)
        return {
            "duration": self.duration,
            "step": step,
            "report_step": report,
            "start": self.clock_start,
            "rule_step": min(self.steps.get("RULE") or max(step // 10, 1), step),
        }

    def head_of(self, pressure: float) -> float:
        """A pressure in the file's unit as a head in the file's unit of length."""
        unit = self.pressure_unit or ("METERS" if self.metric else "PSI")
        if unit in _PER_FOOT_OF_WATER:
            per_foot = _PER_FOOT_OF_WATER[unit] * self.specific_gravity
        else:
            per_foot = FOOT if unit == "METERS" else 1.0
        return pressure * ((FOOT if self.metric else 1.0) / per_foot)

    def sections(self) -> dict[str, Any]:
        """The units, site and fluid under which our equations are EPANET's."""
        density = self.specific_gravity * EPANET_SPECIFIC_WEIGHT / EPANET_GRAVITY
        kinematic = self.viscosity * EPANET_VISCOSITY
        if self.viscosity <= 1e-3:
            kinematic = self.viscosity * (1.0 if self.metric else FOOT**2)
        units = {
            "length": "m",
            "diameter": "mm",
            "roughness": "mm",
            "power": "kW",
            "pressure": "kPa",
        }
        if not self.metric:
            units = {
                "length": "ft",
                "diameter": "in",
                "roughness": "millifoot",
                "power": "hp",
                "pressure": "psi",
                "velocity": "ft/s",
                "area": "ft2",
                "volume": "ft3",
            }
        units["pressure"] = _PRESSURE_LABELS.get(self.pressure_unit or "", units["pressure"])
        return {
            "units": {"flow": EPANET_FLOW_UNITS[self.flow_unit].label, **units},
            "time": self._timing(),
            "site": {"gravity": EPANET_GRAVITY, "epanet_constants": self.flow_unit},
            "fluid": {"model": "newtonian", "density": density, "viscosity": density * kinematic},
        }


def _positive(line: Line, index: int) -> float:
    value = line.value(index, "value")
    if value <= 0:
        raise LineFault(f"the value is {value:g}.", "It must be greater than zero.")
    return value

"""The options of an EPANET file."""

from typing import Any

from netsolve.io.epanet.sections import InputFile, Line
from netsolve.physics.constants import (
    EPANET_FLOW_UNITS,
    EPANET_GRAVITY,
    EPANET_SPECIFIC_WEIGHT,
    EPANET_VISCOSITY,
    FOOT,
    THICKEST_WATER,
)

PSI_PER_FOOT = 0.4333
_PER_FOOT_OF_WATER = {
    "PSI": PSI_PER_FOOT,
    "KPA": 6.895 * PSI_PER_FOOT,
    "BAR": 0.068948 * PSI_PER_FOOT,
}
_PRESSURE_LABELS = {"PSI": "psi", "KPA": "kPa", "BAR": "bar"}
_PRESSURES = (*_PRESSURE_LABELS, "METERS", "FEET")
LEAST_SPAN = 0.1  # from the minimum pressure of a demand to the required one
_WORDS = "UNITs PRESSURE HEADLoss PATTern DEMAND BACKflow UNBAlanced HYDRaulics"
_UNUSED = "QUALity MAP VERIfy SEGMents"
_AFTER_TWO = "SPECific EMITter MINImum REQuired"
_NUMBERS = (
    "VISCosity TRIALs ACCUracy HEADERROR FLOWCHANGE CHECKFREQ MAXCHECK DAMPLIMIT DIFFusivity "
    "TOLERance HTOL QTOL RQTOL"
)
_KEYS = " ".join((_WORDS, _UNUSED, _AFTER_TWO, _NUMBERS)).split()


class Options:
    def __init__(self, file: InputFile) -> None:
        self._file = file
        self.flow_unit, self.head_loss, self.default_pattern = "GPM", "H-W", "1"
        self.pressure_unit: str | None = None
        self.specific_gravity = self.viscosity = self.demand_multiplier = 1.0
        self.emitter_exponent, self.backflow = 0.5, True
        self.pressure_dependent, self.pressure_exponent = False, 0.5
        self.minimum_pressure, self.required_pressure = 0.0, LEAST_SPAN
        self._lines: dict[str, int] = {}
        file.each("OPTIONS", self._option)
        self.metric = EPANET_FLOW_UNITS[self.flow_unit].metric
        self.kinematic = self.viscosity * EPANET_VISCOSITY
        if self.viscosity <= 1e-3:
            self.kinematic = self.viscosity * (1.0 if self.metric else FOOT**2)
        if self.head_loss != "D-W" and self.kinematic > THICKEST_WATER:
            file.remarks.append(
                f"EPANET's {self.head_loss} formula ignores viscosity. Here no pipe loses less "
                "than it would in laminar flow."
            )

    def _option(self, line: Line) -> None:
        """Those for EPANET's own iteration, its files or its water quality are only vetted."""
        if line.keyword(0, _UNUSED.split()):
            return None
        two_words = line.keyword(0, [*_AFTER_TWO.split(), "DEMAND", "BACK", "HYDR", "PREC"])
        exponent = line.keyword(0, ["PRESSURE"]) and line.keyword(1, ["EXP"])
        place = 2 if two_words or exponent else 1
        if len(line.tokens) <= place:
            return self._file.skip(line, "has no value")
        key = line.choice(0, "option", _KEYS)
        self._lines[key] = line.number
        if key == "PATT":
            self.default_pattern = line.word(1)
        elif key == "UNIT":
            unit = line.choice(1, "flow unit", [*EPANET_FLOW_UNITS, "SI"])
            self.flow_unit = "LPS" if unit == "SI" else unit
        elif key == "HEADL":
            self.head_loss = line.choice(1, "formula", ("H-W", "D-W", "C-M"))
        elif key == "PRESSURE" and place == 1:
            self.pressure_unit = line.choice(1, "pressure unit", [*_PRESSURES, "EXPonent"])
        elif key == "DEMAND" and line.keyword(1, ["MODEL"]):
            self.pressure_dependent = line.choice(2, "demand model", ("DDA", "PDA")) == "PDA"
        elif key == "BACK":
            line.choice(1, "keyword", ["ALLOWed"])
            self.backflow = line.choice(2, "answer", ("YES", "NO")) == "YES"
        elif key in ("UNBA", "HYDR"):
            line.choice(1, "keyword", ("STOP", "CONTinue") if key == "UNBA" else ("USE", "SAVE"))
        else:
            self._number(key, line, place)
        return None

    def _number(self, key: str, line: Line, place: int) -> None:
        fields = {
            "PRESSURE": "pressure_exponent",
            "DEMAND": "demand_multiplier",
            "EMIT": "emitter_exponent",
            "SPEC": "specific_gravity",
            "VISC": "viscosity",
            "MINI": "minimum_pressure",
            "REQ": "required_pressure",
        }
        value = line.value(place, "value")
        if key in fields:
            setattr(self, fields[key], line.size(place, "value", zero=key in ("DEMAND", "MINI")))
        if key == "MINI" and self.required_pressure == LEAST_SPAN:
            self.required_pressure = value + LEAST_SPAN

    def pipe_defaults(self, line: Line) -> tuple[float, float, float]:
        """EPANET's length, bore and roughness, by the options that it has read before this line."""
        metric = self.metric and self._lines["UNIT"] < line.number
        formula = self.head_loss if self._lines.get("HEADL", 0) < line.number else "H-W"
        roughness = {"H-W": 130.0, "D-W": 0.0005, "C-M": 0.01}[formula]
        return (100.0, 254.0, roughness) if metric else (330.0, 10.0, roughness)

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
            "site": {"gravity": EPANET_GRAVITY, "epanet_constants": self.flow_unit},
            "fluid": {
                "model": "newtonian",
                "density": density,
                "viscosity": density * self.kinematic,
            },
        }

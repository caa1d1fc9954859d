"""Seeded random EPANET files that use every hydraulic feature, in every unit."""

from typing import Any

import numpy as np

from validation.random_networks import looped_edges

# One L/s in each flow unit.
FLOW_UNITS = {
    "CFS": 0.0353, "GPM": 15.85, "MGD": 0.0228, "IMGD": 0.019, "AFD": 0.07,
    "LPS": 1, "LPM": 60, "MLD": 0.0864, "CMH": 3.6, "CMD": 86.4, "CMS": 0.001,
}  # fmt: skip
_PRESSURE_UNITS = {"PSI": 1.42, "KPA": 9.8, "BAR": 0.098, "METERS": 1, "FEET": 3.28}
_VALVES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")


class _Writer:
    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.sections: dict[str, list[str]] = {}
        unit = list(FLOW_UNITS)[seed % len(FLOW_UNITS)]
        self.metric = seed % len(FLOW_UNITS) >= 5
        self.flow = FLOW_UNITS[unit]
        self.length, self.bore = (1.0, 1.0) if self.metric else (3.28, 1 / 25.4)
        pressure_unit = str(random.choice(list(_PRESSURE_UNITS)))
        self.pressure = _PRESSURE_UNITS[pressure_unit]
        self.formula = random.choice(["H-W", "D-W", "C-M"])
        self.add("OPTIONS", "UNITS", unit)
        self.add("OPTIONS", "PRESSURE", pressure_unit)
        self.add("OPTIONS", "HEADLOSS", self.formula)
        self.add("OPTIONS", "SPECIFIC GRAVITY", random.choice([1, 1.3]))
        self.add("OPTIONS", "VISCOSITY", random.choice([1, 1.6]))
        self.add("OPTIONS", "DEMAND MULTIPLIER", self.between(0.5, 1.5))
        self.add("OPTIONS", "EMITTER EXPONENT", self.between(0.4, 0.7))
        self.add("OPTIONS", "BACKFLOW ALLOWED", random.choice(["YES", "NO"]))
        if self.chance(0.3):
            self.add("OPTIONS", "DEMAND MODEL PDA")
            self.add("OPTIONS", "MINIMUM PRESSURE", 10 * self.pressure)
            self.add("OPTIONS", "REQUIRED PRESSURE", 55 * self.pressure)
        self.add("TIMES", "PATTERN START", f"{random.integers(9)}:30")
        for pattern in ("1", "other"):
            self.add("PATTERNS", pattern, *random.uniform(0.8, 1.1, 4))

    def add(self, section: str, *fields: Any) -> None:
        self.sections.setdefault(section, []).append(" ".join(map(str, fields)))

    def between(self, low: float, high: float) -> float:
        return self.random.uniform(low, high)

    def chance(self, share: float) -> bool:
        return self.random.random() < share

    def curve(self, name: str, xs: Any, ys: Any) -> str:
        for x, y in zip(xs, ys, strict=True):
            self.add("CURVES", name, x, y)
        return name

    def junction(self, name: str) -> None:
        pattern = self.random.choice(["", "other"])
        self.add(
            "JUNCTIONS",
            name,
            self.between(0, 20) * self.length,
            self.between(0, 6) * self.flow,
            pattern,
        )
        for _ in range(2 * self.chance(0.1)):
            self.add("DEMANDS", name, self.between(-1, 3) * self.flow, pattern)
        if self.chance(0.1):
            self.add("EMITTERS", name, self.between(0.1, 0.5) * self.flow)

    def pipe(self, name: str, start: str, end: str, status: str = "OPEN") -> None:
        roughness = {"H-W": self.between(90, 140), "D-W": self.between(0.05, 1), "C-M": 0.012}[
            self.formula
        ]
        size = self.between(50, 900) * self.length, self.between(100, 350) * self.bore
        self.add("PIPES", name, start, end, *size, roughness, self.random.choice([0, 4]), status)
        if self.chance(0.1):
            self.add("LEAKAGE", name, self.between(0, 5), self.between(0, 0.2))

    def pump(self, name: str, start: str, end: str) -> None:
        shapes = [([40], [70]), ([0, 40, 70], [95, 75, 30]), ([0, 20, 45, 80], [95, 90, 65, 20])]
        flows, heads = shapes[self.random.integers(3)]
        duty = (
            "HEAD",
            self.curve(f"c{name}", np.multiply(flows, self.flow), np.multiply(heads, self.length)),
        )
        if not self.metric and self.chance(0.3):  # EPANET misreads power in metric files
            duty = "POWER", "25"
        pattern = "PATTERN other" * self.chance(0.2)
        self.add("PUMPS", name, start, end, *duty, "SPEED", self.between(0.85, 1.1), pattern)

    def valve(self, name: str, start: str, end: str) -> None:
        kind = self.random.choice(_VALVES)
        setting: Any = self.between(5, 95)
        if kind == "GPV":
            setting = self.curve(f"c{name}", np.multiply([0, 5, 30], self.flow), [0, 3, 7])
        setting *= {
            "PRV": self.pressure,
            "PSV": self.pressure,
            "PBV": self.pressure / 20,
            "FCV": self.flow / 5,
        }.get(kind, 1)
        curve = self.curve(f"c{name}", [30, 70, 100], [10, 60, 100]) if kind == "PCV" else ""
        self.add(
            "VALVES", name, start, end, 150 * self.bore, kind, setting, self.between(0.1, 5), curve
        )
        if self.chance(0.15):
            self.add("STATUS", name, self.random.choice(["OPEN", "CLOSED"]))


def generate(seed: int) -> str:
    file = _Writer(seed)
    count = int(file.random.integers(6, 60))
    for i in range(count):
        file.junction(f"J{i}")
    file.add("RESERVOIRS", "dam", 80 * file.length, file.random.choice(["", "other"]))
    file.add("RESERVOIRS", "well", 5 * file.length)
    level = file.random.choice([1, 3, 5])
    file.add("TANKS", "tank", *np.multiply([70, level, 1, 5, 10], file.length), 0)
    file.pipe("supply", "dam", "J0")
    file.pipe("storage", "tank", "J1")
    file.pump("lift", "well", "J2")
    file.add("CONTROLS", "LINK lift CLOSED IF NODE tank ABOVE", 4 * file.length)
    file.add("CONTROLS", "LINK lift 0.97 AT TIME", file.random.choice([0, 5]))
    if file.chance(0.3):
        file.add("CONTROLS", "LINK storage CLOSED IF NODE J3 ABOVE", 20 * file.pressure)
    for i, (start, end) in enumerate(looped_edges(file.random, count)):
        if file.chance(0.1):
            for side in "AB":
                file.add("JUNCTIONS", f"{side}{i}", 10 * file.length)
            file.pipe(f"a{i}", f"J{start}", f"A{i}")
            file.valve(f"V{i}", f"A{i}", f"B{i}")
            file.pipe(f"b{i}", f"B{i}", f"J{end}")
        else:
            file.pipe(f"P{i}", f"J{start}", f"J{end}", "CV" if file.chance(0.04) else "OPEN")
    order = [
        "OPTIONS",
        "PATTERNS",
        "CURVES",
        "JUNCTIONS",
        "RESERVOIRS",
        "TANKS",
        "PIPES",
        "PUMPS",
        "VALVES",
    ]
    names = [name for name in dict.fromkeys([*order, *file.sections]) if name in file.sections]
    return "".join(f"[{name}]\n" + "\n".join(file.sections[name]) + "\n" for name in names)

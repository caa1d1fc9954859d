"""Seeded small EPANET files with random rules, controls, statuses and spellings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsolve.io.epanet.export.tanks import reaches
from validation.random_epanet import FLOW_UNITS

_VALVES = ("PRV", "PSV", "FCV", "TCV", "PCV", "GPV", "PBV")
_RELATIONS = ("<", ">", "<=", ">=", "BELOW", "ABOVE")
_SHORTEST = {"DURATION": 4, "HYDRAULIC": 4, "PATTERN": 4, "REPORT": 4, "TIMESTEP": 4, "SPEED": 4}
_SHORTEST |= {"JUNCTION": 4, "RESERVOIR": 5, "PRIORITY": 4, "UNITS": 4, "HEADLOSS": 5}
_HOURS = 8


class _Writer:
    """Two pumps lift to a main with a tank. A standby supply keeps every junction fed."""

    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.sections: dict[str, list[str]] = {}
        self.unit = self.pick(list(FLOW_UNITS))
        metric, self.flow = list(FLOW_UNITS).index(self.unit) >= 5, FLOW_UNITS[self.unit]
        self.length, self.bore = (1.0, 1.0) if metric else (3.28, 1 / 25.4)
        self.pressure = 1.0 if metric else 1.42
        self.valve, self.tank = self.pick(_VALVES), self.pick(["T", "T.1", "Tank\xa01", "7"])

    def pick(self, choices: Sequence[Any]) -> Any:
        return choices[int(self.random.integers(len(choices)))]

    def between(self, low: float, high: float, unit: float = 1.0) -> float:
        return float(f"{self.random.uniform(low, high) * unit:.5g}")

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def spelt(self, words: str) -> str:
        spellings = (str.upper, str.lower, str.title)
        return " ".join(
            self.pick(spellings)(each[: _SHORTEST.get(each) if self.chance(0.3) else None])
            for each in words.split()
        )

    def add(self, section: str, *fields: Any) -> None:
        line = self.pick([" ", "\t", "   "]).join(map(str, fields))
        self.sections.setdefault(section, []).append(line + self.pick(["", "", " ;why", "\r"]))

    def time(self, minutes: int) -> str:
        hours, rest = divmod(int(minutes), 60)
        forms = [f"{hours}:{rest:02d}", f"{hours}:{rest:02d}:00", f"{minutes / 60:.6g}"]
        return self.pick([*forms, f"{minutes} {self.spelt('MINUTES')}", f"{60 * minutes} SEC"])

    def clock(self) -> str:
        hour, rest = divmod(int(self.random.integers(144)) * 10, 60)
        return self.pick([f"{hour}:{rest:02d}", f"{hour % 12 or 12}:{rest:02d} {'AP'[hour > 11]}M"])

    def moment(self) -> str:
        return self.time(int(self.random.integers(60 * _HOURS // 5)) * 5)

    def options(self) -> None:
        self.add("OPTIONS", self.spelt("UNITS"), self.spelt(self.unit))
        self.add("OPTIONS", self.spelt("HEADLOSS H-W"))
        if self.chance(0.3):
            self.add("OPTIONS", self.spelt("DEMAND MULTIPLIER"), self.between(0.6, 1.3))
        self.add("TIMES", self.spelt("DURATION"), self.time(60 * _HOURS))
        for key, choices in (
            (self.pick(["HYDRAULIC TIMESTEP", "HYDRAULIC STEP"]), [20, 30, 45, 60]),
            ("PATTERN TIMESTEP", [30, 60, 120]),
            ("PATTERN START", [30, 60, 150]),
            ("REPORT TIMESTEP", [30, 60, 120]),
            ("RULE TIMESTEP", [1, 5, 7]),
        ):
            if self.chance(0.4):
                self.add("TIMES", self.spelt(key), self.time(self.pick(choices)))
        if self.chance(0.5):
            self.add("TIMES", self.spelt("START CLOCKTIME"), self.clock())
        for name, low, high in (("1", 0.4, 1.6), ("tide", 0.7, 1.3), ("swing", -1, 1.5)):
            for _ in range(2):
                self.add("PATTERNS", name, *(self.between(low, high) for _ in range(2)))
        self.add("PATTERNS", "speeds", *(self.pick([0, 0.9, 1, 1.1]) for _ in range(3)))

    def nodes(self) -> None:
        for name in "ABCDE":
            demand = self.between(-2, 6, self.flow) if name in "BCE" else 0
            self.add("JUNCTIONS", name, self.between(0, 5, self.length), demand)
        for _ in range(2 * self.chance(0.3)):
            self.add("DEMANDS", "C", self.between(-3, 6, self.flow), self.pick(["", "swing"]))
        for _ in range(self.pick([1, 1, 2])):
            self.add("EMITTERS", "E", self.between(0.3, 1.2, self.flow))
        for _ in range(2 * self.chance(0.2)):
            self.add("EMITTERS", "B", self.pick([0, self.between(0.2, 0.6, self.flow)]))
        self.add("EMITTERS", "C", 0.2 * self.flow)  # so that an inflow always has a way out
        self.add("RESERVOIRS", "well", 10 * self.length, self.pick(["", "tide"]))
        self.add("RESERVOIRS", "spare", 33 * self.length)
        while True:  # most of them such that EPANET can see them full
            sizes = 40, self.between(1, 5), 0.5, self.between(5.8, 6), self.between(7, 16)
            floor, level, least, most, diameter = (each * self.length for each in sizes)
            foot = 0.3048 if self.length == 1 else 1.0
            if reaches(most, least, floor, diameter, None, foot, 1) or self.chance(0.1):
                break
        spills = ["*", "YES"] * self.chance(0.3)
        self.add("TANKS", self.tank, floor, level, least, most, diameter, 0, *spills)

    def links(self) -> None:
        for name, start, end, length, bore in (
            ("1", "A", "B", 400, 200),
            ("2", "B", self.tank, 300, 150),
            ("3", "B", "C", 300, 150),
            ("4", "A", "C", 900, 100),
            ("5", "spare", "B", 500, 150),
            ("6", "D", "E", 200, 100),
            ("7", "spare", "E", 3000, 80),
        ):
            sizes = self.between(0.7, 1.3, length * self.length), bore * self.bore, 110
            status = "CV" if name == "5" and self.chance(0.5) else ""
            self.add("PIPES", name, start, end, *sizes, 0, status)
        for flow, head in ((0, 62), (20, 50), (36, 24)):
            self.add("CURVES", "lift", flow * self.flow, head * self.length)
        for flow, loss in ((0, 0), (4, 2), (30, 40)):
            self.add("CURVES", "loss", flow * self.flow, loss * self.length)
        for name in "PQ":
            extras = ["", "", f"{self.spelt('SPEED')} {self.pick([0, 0.8, 0.9, 1.1])}"]
            extras += [f"{self.spelt('PATTERN')} speeds"] * (name == "Q")
            self.add("PUMPS", name, "well", "A", self.spelt("HEAD"), "lift", self.pick(extras))
        setting = "loss" if self.valve == "GPV" else self.setting("V")
        self.add("VALVES", "V", "C", "D", 100 * self.bore, self.spelt(self.valve), setting, 3)

    def setting(self, link: str) -> float:
        if link in "PQ":
            return self.pick([0, 0.6, 0.85, 0.9, 1, 1.1])
        if link != "V":
            return self.pick([0, 1])
        low, high, unit = {
            "PRV": (15, 45, self.pressure),
            "PSV": (25, 45, self.pressure),
            "PBV": (0.2, 1, self.pressure),
            "FCV": (1, 8, self.flow),
        }.get(self.valve, (5, 95, 1))
        return self.between(low, high, unit)

    def action(self, link: str) -> str | float:
        if self.chance(0.55) or (link == "V" and self.valve == "GPV"):
            return self.spelt(self.pick(["OPEN", "CLOSED"]))
        return self.setting(link)

    def link(self) -> str:
        return self.pick("PPQVV24")

    def control(self) -> None:
        side = self.spelt(self.pick(["ABOVE", "BELOW"]))
        conditions = [
            f"{self.spelt('AT TIME')} {self.moment()}",
            f"{self.spelt('AT CLOCKTIME')} {self.clock()}",
            *[f"IF NODE {self.tank} {side} {self.between(1, 5.5, self.length)}"] * 2,
            f"IF NODE {self.pick(['B', 'B', 'well'])} {side} {self.between(30, 45, self.pressure)}",
        ]
        link, ending = self.link(), "DISABLED" * self.chance(0.05)
        self.add("CONTROLS", "LINK", link, self.action(link), self.pick(conditions), ending)

    def premise(self) -> str:
        link, tank, relation = self.link(), self.tank, self.spelt(self.pick(_RELATIONS))
        equality = self.pick(["=", "<>", "IS", "NOT"])
        status = self.pick(["OPEN", "CLOSED", "ACTIVE"])
        either, setting = self.pick([relation, equality]), self.setting(self.pick([link, "P"]))
        kind, name, what, *test = self.pick(
            [
                ("SYSTEM", "", "TIME", either, self.moment()),
                ("SYSTEM", "", "CLOCKTIME", either, self.clock()),
                ("SYSTEM", "", "DEMAND", relation, self.between(3, 14, self.flow)),
                ("TANK", tank, "LEVEL", relation, self.between(1, 5.5, self.length)),
                ("NODE", tank, "HEAD", relation, self.between(41, 45.5, self.length)),
                ("TANK", tank, "PRESSURE", relation, self.between(1, 5.5, self.pressure)),
                ("TANK", tank, "FILLTIME", relation, self.between(1, 9)),
                ("TANK", tank, "DRAINTIME", relation, self.between(1, 9)),
                ("TANK", tank, "DEMAND", relation, self.between(-9, 15, self.flow)),
                ("RESERVOIR", "well", "LEVEL", relation, self.between(-2, 2, self.length)),
                ("RESERVOIR", "well", "GRADE", relation, self.between(8, 12, self.length)),
                ("JUNCTION", "C", "PRESSURE", relation, self.between(30, 45, self.pressure)),
                ("JUNCTION", "E", "DEMAND", relation, self.between(3, 10, self.flow)),
                ("LINK", link, "FLOW", relation, self.between(1, 20, self.flow)),
                *[("LINK", link, "STATUS", equality, status)] * 2,
                *[("LINK", link, "SETTING", either, setting)] * 2,
            ]
        )
        return " ".join(map(str, (self.spelt(kind), name, self.spelt(what), *test)))

    def rule(self, number: int) -> None:
        self.add("RULES", self.spelt("RULE"), number)
        for place in range(self.pick([1, 1, 2, 3])):
            self.add(
                "RULES", self.spelt(self.pick(["AND", "OR"]) if place else "IF"), self.premise()
            )
        for word in ("THEN", "ELSE")[: self.pick([1, 2])]:
            for place in range(self.pick([1, 1, 2, 3])):
                action = "ACTIVE" if self.chance(0.05) else self.action(link := self.link())
                link = self.link() if action == "ACTIVE" else link
                what = self.spelt("STATUS IS" if isinstance(action, str) else "SETTING IS")
                self.add("RULES", self.spelt("AND" if place else word), "LINK", link, what, action)
        if self.chance(0.4):
            self.add("RULES", self.spelt("PRIORITY"), self.pick([1, 2, 2.5]))
        if self.chance(0.05):
            self.add("RULES", "DISABLED")


def generate(seed: int) -> str:
    file = _Writer(seed)
    for write in (file.options, file.nodes, file.links):
        write()
    for _ in range(file.pick([0, 1, 2, 3])):
        file.add("STATUS", link := file.link(), file.action(link))
    for _ in range(file.pick([0, 1, 2, 3])):
        file.control()
    for number in range(file.pick([1, 2, 3])):
        file.rule(number)
    sections = file.sections.items()
    return "".join(
        f"[{file.pick([name, name.lower()])}]\n" + "\n".join([*each, ""]) for name, each in sections
    )

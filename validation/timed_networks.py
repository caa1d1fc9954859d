"""Seeded networks of our own that run through time, for export to EPANET."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Data = dict[str, Any]
_HOUR = 3600
_VALVES: dict[str, tuple[str, float, float]] = {
    "pressure_reducing_valve": ("head_setting", 15, 40),
    "pressure_sustaining_valve": ("pressure_setting", 25e4, 42e4),
    "flow_control_valve": ("flow_setting", 0.001, 0.008),
    "throttle_valve": ("minor_loss", 5, 300),
    "positional_valve": ("opening", 0.1, 1),
}


class _Builder:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)
        self.valve = self.pick(list(_VALVES))
        self.whole = {link: self.chance(0.5) for link in ("P", "Q", "V")}

    def pick(self, choices: Sequence[Any]) -> Any:
        return choices[int(self.random.integers(len(choices)))]

    def between(self, low: float, high: float) -> float:
        return float(self.random.uniform(low, high))

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def setting(self, link: str) -> Data:
        if link != "V":
            return {"speed": self.pick([0, 0.8, 0.9, 1, 1.1])}
        field, low, high = _VALVES[self.valve]
        return {field: self.between(low, high)}

    def pump(self, name: str) -> Data:
        shapes: list[Data] = [
            {"curve": {"flow": [0.02], "head": [48]}},
            {"curve": {"flow": [0, 0.02, 0.036], "head": [62, 50, 24]}},
            {"curve": {"flow": [0, 0.02, 0.036], "head": [62, 50, 24], "fit": "segments"}},
            {"curve": {"flow": [0.015, 0.035], "head": [42, 25]}},
            {"shutoff_head": 60, "droop": 900},
        ]
        fields = {"connect": {"inlet": "well", "outlet": "A"}, "closed": self.chance(0.2)}
        return {"type": "centrifugal_pump", **self.pick(shapes), **fields, **self.setting(name)}

    def nodes(self) -> Data:
        nodes: Data = {
            name: {"type": "junction", "elevation": self.between(0, 5)} for name in "ABCDE"
        }
        nodes["B"]["demand"], nodes["C"]["inflow"] = self.between(0, 0.012), self.between(0, 0.002)
        nodes["E"]["emitter"] = {"flow": self.between(0.002, 0.006), "pressure_head": 20}
        nodes["well"] = {"type": "reservoir", "elevation": nodes["A"]["elevation"], "level": 8}
        nodes["spare"] = {"type": "reservoir", "elevation": 0, "level": 33}
        nodes["weir"] = {"type": "outfall", "elevation": self.between(38, 48)}
        size: Data = self.pick(
            [{"area": 150}, {"volume_curve": {"level": [1, 3, 5], "volume": [150, 400, 800]}}]
        )
        limits = {"level": self.between(2, 5), "min_level": 0.5, "max_level": 6}
        nodes["T"] = {"type": "tank", "elevation": 40, "overflow": self.chance(0.5)} | size | limits
        ports = {"inlet": self.pick(["C", "C", "T"]), "outlet": "D"}
        if ports["inlet"] == "T" and self.valve == "pressure_sustaining_valve":
            ports["inlet"] = "C"
        nodes["D"]["elevation"] = nodes[ports["inlet"]]["elevation"] * (ports["inlet"] == "C")
        valve = {"type": self.valve, "diameter": 0.1, "minor_loss": 3, "connect": ports}
        return nodes | {"P": self.pump("P"), "Q": self.pump("Q"), "V": valve | self.setting("V")}

    def pipes(self) -> Data:
        law = self.pick([{"law": "hazen_williams", "c": 110}, {"law": "manning", "n": 0.011}])
        return {
            str(name): {
                "from": start,
                "to": end,
                "length": length,
                "diameter": bore,
                "friction": law,
            }
            for name, start, end, length, bore in (
                ("main", "A", "B", self.between(200, 600), 0.2),
                ("fill", "B", "T", self.between(200, 600), 0.15),
                ("link", "B", "C", 300, 0.15),
                ("bypass", "A", "C", 900, 0.1),
                ("standby", "spare", "B", 2000, 0.1),
                ("branch", "D", "E", 200, 0.1),
                ("far", "spare", "E", 3000, 0.08),
                ("spill", *self.pick([("C", "weir"), ("weir", "C")]), 500, 0.08),
            )
        }

    def changes(self) -> Data:
        """Mostly such as EPANET can hold: a whole state, or always the same half of one."""
        link = self.pick(["P", "P", "Q", "V", "fill", "bypass"])
        if link in ("fill", "bypass"):
            return {f"pipes.{link}.closed": self.chance(0.5)}
        forms: list[Data] = [{"closed": True}, {"closed": False}]
        if self.whole[link] or self.chance(0.1):
            forms[1] |= self.setting(link)
        if self.chance(0.03):
            forms = [self.setting(link)]
        return {f"nodes.{link}.{key}": value for key, value in self.pick(forms).items()}

    def test(self, *others: Data) -> Data:
        side = self.pick(["above", "below"])
        return self.pick(
            [
                *[{"when": "nodes.T.level", side: self.between(1.5, 5.5)}] * 2,
                {"when": "nodes.B.pressure_head", side: self.between(30, 45)},
                *others,
            ]
        )

    def moment(self, hours: int = 8) -> int:
        return int(self.random.integers(hours * 60)) * 60

    def condition(self) -> Data:
        state = self.pick(["running", "stopped"])
        return self.test(
            {"when": "time", "above": (start := self.moment()), "below": start + self.moment(4)},
            {"when": "clock", self.pick(["above", "below"]): self.moment(24)},
            {"when": "nodes.Q.state", "equals": state},
            {"none": [{"when": "pipes.bypass.state", "equals": "closed"}]},
        )

    def build(self) -> Data:
        time = {"duration": 8 * _HOUR, "step": self.pick([1200, 1800]), "report_step": _HOUR}
        time |= {"start": self.moment(24), "rule_step": self.pick([60, 120, 300])}
        patterns = {
            name: {
                "factors": self.random.uniform(0.3, 1.7, 4).tolist(),
                "step": self.pick([1, 2]) * _HOUR,
                "offset": self.pick([0, 0, 1, 3]) * _HOUR,
            }
            for name in ("day", "rain")
        }
        controls = [
            self.test({"at": self.moment()}, {"clock": self.moment(24)}) | {"set": self.changes()}
            for _ in range(self.pick([0, 1, 2, 3]))
        ]
        rules = [
            {"if": [self.condition() for _ in range(self.pick([1, 2]))], "then": self.changes()}
            | ({"else": self.changes()} if self.chance(0.5) else {})
            | {"priority": self.pick([0, 1])}
            for _ in range(self.pick([0, 1, 2]))
        ]
        return {
            "name": self.pick(["Plant", '"[draft]" plant', "[A]; b", "Nº 2"]),
            "nodes": self.nodes(),
            "pipes": self.pipes(),
            "time": time,
            "patterns": patterns,
            "series": {"nodes.B.demand": {"pattern": "day"}, "nodes.C.inflow": {"pattern": "rain"}},
            "controls": controls,
            "rules": rules,
        }


def generate(seed: int) -> Data:
    return _Builder(seed).build()

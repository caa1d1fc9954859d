"""Seeded plants as a mine might have them, and the changes that should not matter to them.

Each is a line over rough ground, from a source to one or more ends, with whatever a line may have
along the way. `validation.states` solves and checks them.
"""

import copy
from typing import Any

import numpy as np

Plant = dict[str, Any]
_RHEOGRAM = {
    "solids_by_volume": [0.1, 0.2, 0.35, 0.48],
    "yield_stress": [0.1, 1.5, 25, 260],
    "plastic_viscosity": [0.0018, 0.005, 0.045, 0.4],
}


class _Builder:
    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.nodes: Plant = {}
        self.pipes: Plant = {}
        self.plant: Plant = {"nodes": self.nodes, "pipes": self.pipes}
        self.kind = str(
            random.choice(["water", "paste", "sand", "tailings"], p=[0.4, 0.3, 0.15, 0.15])
        )
        self.bore = float(random.choice([0.1, 0.15, 0.2, 0.3]))
        self.flow = (
            np.pi
            / 4
            * self.bore**2
            * self.between(*((0.5, 1.5) if self.kind == "paste" else (2, 4)))
        )
        self.contents: Plant = {}
        if self.kind == "paste":
            self.plant["fluid"] = {
                "model": "bingham",
                "density": self.between(1500, 2000),
                "yield_stress": self.between(10, 200),
                "plastic_viscosity": self.between(0.05, 0.5),
            }
        elif self.kind == "sand":
            self.plant["solids"] = {"sand": {"density": 2650, "d50": self.between(1e-4, 5e-4)}}
            self.contents = {"solids_by_volume": self.between(0.03, 0.2)}
        elif self.kind == "tailings":
            self.plant["solids"] = {"tails": {"density": 2750}}
            self.plant["fluid"] = {"model": "table", "points": _RHEOGRAM}
            self.contents = {"solids_by_volume": self.between(0.1, 0.35)}

    def between(self, least: float, most: float) -> float:
        return float(self.random.uniform(least, most))

    def chance(self, share: float) -> bool:
        return bool(self.random.random() < share)

    def node(self, kind: str, elevation: float, **fields: Any) -> str:
        name = f"{kind}{len(self.nodes)}"
        self.nodes[name] = {"type": kind, "elevation": elevation, **fields}
        return name

    def height(self, name: str) -> float:
        return float(self.nodes[name]["elevation"])

    def pipe(self, start: str, end: str, **fields: Any) -> None:
        heights = [self.height(start), self.height(end)]
        if self.chance(0.35):
            middle = np.linspace(heights[0], heights[1], self.random.integers(3, 7))[1:-1]
            heights[1:1] = (middle + self.random.normal(0, 7, len(middle))).tolist()
        runs = np.hypot(np.diff(heights), self.random.uniform(10, 120, len(heights) - 1))
        distance = np.r_[0, runs.cumsum()].tolist()
        if len(heights) > 2:
            fields["profile"] = {"distance": distance, "elevation": heights}
            if self.chance(0.3):
                fields["profile"]["air_valves"] = [distance[1 + int(np.argmax(heights[1:-1]))]]
        fields |= {"shut_at": "from"} if fields.get("non_return") else {}
        bore = self.bore * float(self.random.choice([0.8, 1, 1, 1.25]))
        size = {"length": distance[-1], "diameter": bore, "rating": 40e5}
        self.pipes[f"P{len(self.pipes)}"] = {"from": start, "to": end, **size, **fields}

    def pump(self, inlet: str, flow: float, **connect: str) -> str:
        head = self.between(30, 90)
        curve = {"flow": [0, flow, 1.7 * flow], "head": [head, 0.8 * head, 0.4 * head]}
        fields = {
            "curve": curve,
            "non_return": self.chance(0.7),
            "connect": {"inlet": inlet, **connect},
        }
        return self.node("centrifugal_pump", self.height(inlet), **fields)

    def pumps(self, inlet: str) -> str:
        """One, two in series, two side by side, or a piston pump. Returns their header."""
        header, kind = self.node("junction", self.height(inlet)), self.random.integers(5)
        if kind == 0:
            speed = 0.97 * self.flow / (np.pi / 4 * 0.2**2 * 2)
            size = {"bore": 0.2, "stroke": 1, "cylinders": 2, "speed": speed}
            connect = {"inlet": inlet, "outlet": header}
            self.node(
                "piston_pump", self.height(inlet), **size, relief_pressure=60e5, connect=connect
            )
        elif kind == 1:
            self.pump(self.pump(inlet, self.flow), self.flow, outlet=header)
        else:
            for _ in range(count := 2 if kind == 2 else 1):
                self.pump(inlet, self.flow / count, outlet=header)
        return header

    def sump(self, elevation: float, **fields: Any) -> str:
        level = 0.0 if self.chance(0.5) else self.between(0.1, 2)
        size = {"area": 300 * self.flow, "level": level, "min_level": 0, "max_level": 3}
        return self.node("sump", elevation, **size, **fields)

    def source(self) -> tuple[str, float]:
        """Its last node, and the usual rise of a pipe from it."""
        kind = self.random.integers(10)
        if kind < 2:
            return self.node("vent", 0, height=2, inflow=self.flow, **self.contents), -40
        if kind < 5:
            feed = self.node(
                "junction", 0, inflow=self.between(0.3, 1) * self.flow, **self.contents
            )
            sump = self.sump(0, connect={"port": feed})
            return (self.pumps(sump), 3) if kind > 2 else (sump, -15)
        if kind == 5 and self.kind != "paste":
            pond = self.node("reservoir", -20, level=20, **self.contents)
            size = {"diameter": self.bore, "length": 24, "air_flow": 1.5 * self.flow}
            lift = self.node("airlift", -20, **size, connect={"inlet": pond})
            return self.node("vent", 4, height=1, connect={"port": f"{lift}.outlet"}), -15
        pond = self.node("reservoir", 0, level=self.between(1, 5), **self.contents)
        return (pond, -20) if kind == 6 else (self.pumps(pond), self.between(-20, 8))

    def end(self, start: str, rise: float) -> None:
        height = self.height(start) + float(self.random.normal(rise, 10))
        size = {"diameter": self.bore, "minor_loss": 10 ** self.between(0, 2.3)}
        self.pipe(start, valve := self.node("throttle_valve", height, **size), to_port="inlet")
        connect = {"port": f"{valve}.outlet"}
        if self.chance(0.25):
            self.node(
                "reservoir", height, level=self.between(1, 5), connect=connect, **self.contents
            )
        elif self.chance(0.15) and self.kind != "paste":
            size = {"length": 50, "width": 3 * self.bore, "drop": 1.5}
            launder = self.node("channel", height, **size, connect={"inlet": f"{valve}.outlet"})
            self.node("outfall", height - 1.5, connect={"port": f"{launder}.outlet"})
        else:
            self.node("outfall", height, connect=connect)

    def thickener(self, start: str) -> None:
        height = self.height(start) - 8
        tank = self.node("thickener", height, level=4, solids_recovery=0.9)
        self.pipe(start, tank, to_port="feed")
        for port in ("overflow", "underflow"):
            out = self.node("outfall", height - self.between(1, 15))
            size = {"length": 40, "diameter": self.bore * (1.5 if port == "overflow" else 0.4)}
            self.pipes[port] = {"from": tank, "from_port": port, "to": out, **size}

    def step(self, start: str, rise: float) -> str:
        height, kind = (
            self.height(start) + float(self.random.normal(rise, 15)),
            self.random.integers(12),
        )
        if kind == 0:
            here = self.node("vent", height, height=self.between(1, 10))
        elif kind == 1:
            here = self.sump(height)
        else:
            here = self.node("air_valve" if kind == 2 else "junction", height)
        self.pipe(start, here, non_return=self.chance(0.1))
        if kind == 3:
            self.pipe(start, here)
        elif kind in (4, 5):
            self.end(here, rise)
        elif kind == 6:
            tank = self.node("reservoir", height + self.between(0, 20), level=2)
            self.pipe(tank, here, non_return=True)
        return self.pumps(here) if kind == 7 or (kind == 1 and rise > 0) else here

    def build(self) -> Plant:
        here, rise = self.source()
        for _ in range(self.random.integers(1, 5)):
            here = self.step(here, rise)
        if self.contents and self.chance(0.2):
            self.thickener(here)
        else:
            self.end(here, rise)
        return self.plant


def generate(seed: int) -> Plant:
    return _Builder(seed).build()


def shut_in(plant: Plant, seed: int) -> Plant:
    """With its end valves closed, and in half of them its pumps stopped too."""
    plant, kinds = (
        copy.deepcopy(plant),
        ["throttle_valve", *["centrifugal_pump", "piston_pump"] * (seed % 2)],
    )
    for node in plant["nodes"].values():
        if node["type"] in kinds:
            node["closed"] = True
    return plant


def _reversed(pipe: Plant) -> Plant:
    swaps = {"from": "to", "to": "from", "from_port": "to_port", "to_port": "from_port"}
    pipe = {swaps.get(key, key): value for key, value in pipe.items()}
    if profile := pipe.get("profile"):
        pipe["profile"] = {
            key: [each if key == "elevation" else pipe["length"] - each for each in values[::-1]]
            for key, values in profile.items()
        }
    return pipe


def _split(pipe: Plant, joint: str, nodes: Plant) -> tuple[Plant, Plant]:
    """At its second point, or half way."""
    ends = [nodes[pipe[end]]["elevation"] for end in ("from", "to")]
    straight = {
        "distance": np.linspace(0, pipe["length"], 3),
        "elevation": np.linspace(ends[0], ends[1], 3),
    }
    profile: Plant = pipe.get("profile", straight)
    cut = float(profile["distance"][1])
    valves: list[float] = profile.get("air_valves", [])
    kind = "air_valve" if cut in valves else "junction"
    nodes[joint] = {"type": kind, "elevation": float(profile["elevation"][1])}
    first = {key: pipe[key] for key in pipe if key not in ("profile", "to_port")} | {
        "to": joint,
        "length": cut,
    }
    second = {key: pipe[key] for key in pipe if key not in ("profile", "from_port", "non_return")}
    second |= {"from": joint, "length": pipe["length"] - cut}
    if len(profile["distance"]) > 3:
        second["profile"] = {
            "distance": [each - cut for each in profile["distance"][1:]],
            "elevation": profile["elevation"][1:],
            "air_valves": [each - cut for each in valves if each > cut],
        }
    return first, second


def rewritten(plant: Plant, seed: int, changes: str = "split reverse datum order") -> Plant:
    """The same plant, said another way. The second part of a split pipe `P` is `P+`."""
    random, plant = np.random.default_rng(seed), copy.deepcopy(plant)
    nodes, pipes = plant["nodes"], plant["pipes"]
    for name in [each for each in pipes if random.random() < 0.5 and "split" in changes]:
        pipes[name], pipes[f"{name}+"] = _split(pipes[name], f"{name}_joint", nodes)
    for name, pipe in pipes.items():
        if random.random() < 0.5 and "reverse" in changes and not pipe.get("non_return"):
            pipes[name] = _reversed(pipe)
    datum = 1234.5 * ("datum" in changes)
    for node in nodes.values():
        node["elevation"] += datum
    for profile in (each["profile"] for each in pipes.values() if "profile" in each):
        profile["elevation"] = [each + datum for each in profile["elevation"]]
    for section in ("nodes", "pipes") if "order" in changes else ():
        plant[section] = {
            str(key): plant[section][key] for key in random.permutation(list(plant[section]))
        }
    return plant

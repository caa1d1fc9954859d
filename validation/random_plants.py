"""Seeded random slurry plants with mixing, loops, thickeners and recycles, checked independently.

Run `python -m validation.random_plants [COUNT [FIRST_SEED]]`.
"""

import sys
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

import netsolve
from validation import plant_checker
from validation.random_networks import looped_edges

FLUIDS = ("mine_water", "thomas", "water")


class Trial(NamedTuple):
    seed: int
    iterations: int
    cause: str  # the finding's code, if there is no solution
    faults: list[str]


class _Builder:
    def __init__(self, seed: int) -> None:
        self.random = random = np.random.default_rng(seed)
        self.fluid = FLUIDS[seed % len(FLUIDS)]
        coarsest = -3 if self.fluid == "water" else -4.2
        self.solids = {
            f"S{i}": {
                "density": random.uniform(1400, 4500),
                "d50": 10 ** random.uniform(-4.8, coarsest),
            }
            for i in range(random.integers(1, 4))
        }
        self.nodes: dict[str, Any] = {}
        self.pipes: dict[str, Any] = {}
        self.junctions: list[str] = []

    def node(self, kind: str, elevation: float, **fields: Any) -> str:
        name = f"{kind}{len(self.nodes)}"
        self.nodes[name] = {"type": kind, "elevation": elevation, **fields}
        return name

    def height(self, name: str) -> float:
        return self.nodes[name]["elevation"]

    def pipe(self, start: str, end: str, **fields: Any) -> None:
        length = abs(self.height(start) - self.height(end)) + 10 ** self.random.uniform(0.7, 2.6)
        size = {"length": length, "diameter": self.random.uniform(0.08, 0.3)}
        pipe = {"from": start, "to": end, "roughness": 1e-4, "minor_loss": 2.0, **size, **fields}
        self.pipes[f"P{len(self.pipes)}"] = pipe

    def contents(self) -> dict[str, Any]:
        total = self.random.choice([0, 1, 1]) * self.random.uniform(0.01, 0.25)
        shares = self.random.dirichlet(np.full(len(self.solids), 0.5))
        return {"solids_by_volume": dict(zip(self.solids, total * shares, strict=True))}

    def anywhere(self) -> str:
        return str(self.random.choice(self.junctions))

    def pump(self, start: str, end: str, **port: str) -> None:
        head, flow = self.random.uniform(30, 80), self.random.uniform(0.03, 0.15)
        curve = {"flow": [0, flow / 2, flow], "head": [head, 0.75 * head, 0]}
        pump = self.node("centrifugal_pump", self.height(start), curve=curve)
        self.pipe(start, pump, **port)
        self.pipe(pump, end)

    def mesh(self) -> None:
        """Looped pipes over uneven ground, with inflows and ponds of different slurries."""
        random = self.random
        relief = random.choice([2, 10, 25])
        count = int(random.integers(4, 25))
        self.junctions = [self.node("junction", random.uniform(0, relief)) for _ in range(count)]
        for start, end in looped_edges(random, count):
            self.pipe(self.junctions[start], self.junctions[end])
        for _ in range(random.integers(2, 5)):
            self.nodes[self.anywhere()] |= {
                "inflow": random.uniform(0.005, 0.06),
                **self.contents(),
            }
        for _ in range(random.integers(1, 3)):
            level = random.uniform(1, 15)
            pond = self.node("reservoir", random.uniform(0, relief), level=level, **self.contents())
            self.pipe(self.anywhere(), pond)

    def thickener(self) -> None:
        """Fed from the mesh. Each outlet is discharged or goes back into the mesh."""
        random, fields = self.random, dict[str, Any]()
        if random.random() < 0.7:
            fields["solids_recovery"] = random.uniform(0.5, 0.98)
        else:
            fields["settling_area"] = 10 ** random.uniform(0.5, 2.5)
        drawn = random.random() < 0.25
        if not drawn:
            fields["underflow_solids_by_volume"] = random.uniform(0.42, 0.6)
        base = random.uniform(-6, 3)
        tank = self.node("thickener", base, level=random.uniform(2, 5), **fields)
        if random.random() < 0.5:
            self.pump(self.anywhere(), tank)
        else:
            self.pipe(self.anywhere(), tank)
        if random.random() < 0.6:
            sump = self.node("sump", base - 2, level=1.5)
            self.pipe(tank, sump, from_port="overflow")
            self.pump(sump, self.anywhere())
        else:
            self.pipe(tank, self.node("outfall", base - 3), from_port="overflow")
        recycled = random.random() < 0.5
        end = self.node("sump", base - 5, level=1.0) if recycled else self.node("outfall", base - 4)
        self.pipe(tank, end, from_port="underflow", diameter=0.08 if drawn else 0.15)
        if recycled:  # a hose pump returns some of it
            hose = self.node(
                "peristaltic_pump", base - 5, displacement=random.uniform(2e-4, 2e-3), speed=1
            )
            self.pipe(end, hose)
            self.pipe(hose, self.anywhere())


def generate(seed: int) -> dict[str, Any]:
    plant = _Builder(seed)
    plant.mesh()
    for _ in range(plant.random.integers(1, 4)):
        plant.thickener()
    return {
        "fluid": {"model": plant.fluid},
        "solids": plant.solids,
        "nodes": plant.nodes,
        "pipes": plant.pipes,
    }


def result_of(solution: netsolve.Solution) -> dict[str, Any]:
    """The JSON results, with the size classes that the checker needs."""
    result = solution.to_dict()
    for name, pipe in result["pipes"].items():
        pipe["classes"] = solution.grading(f"pipes.{name}").composition
    return result


def trial(seed: int) -> Trial:
    plant = generate(seed)
    result = result_of(netsolve.solve(netsolve.Network.from_dict(plant)))
    if result["converged"]:
        return Trial(seed, result["iterations"], "", plant_checker.faults(plant, result))
    return Trial(seed, result["iterations"], result["findings"][0]["code"], [])


def main(count: int = 500, first_seed: int = 0) -> int:
    trials = [trial(seed) for seed in range(first_seed, first_seed + count)]
    for each in trials:
        if each.cause or each.faults:
            print(f"seed {each.seed}: {each.cause or '; '.join(each.faults[:3])}")
    solved = [each.iterations for each in trials if not each.cause]
    wrong = sum(bool(each.faults) for each in trials)
    print(f"{len(solved)} of {count} solved, {wrong} of them wrongly")
    print(f"Newton iterations: median {np.median(solved):.0f}, most {max(solved)}")
    print("Without a solution:", dict(Counter(each.cause for each in trials if each.cause)))
    return 1 if wrong or len(solved) < 0.995 * count else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

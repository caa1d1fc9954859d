"""Seeded random looped networks, solved and then checked independently.

Run `python -m validation.random_networks [COUNT [FIRST_SEED]]`.
"""

import sys
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse, spatial

import netsolve
from validation import checker

MOST_ITERATIONS = 40
FLUIDS = ("water", "Bingham", "Herschel-Bulkley")


class Trial(NamedTuple):
    seed: int
    converged: bool
    iterations: int
    faults: list[str]


def looped_edges(random: np.random.Generator, count: int) -> Any:
    """A spanning tree of random points, and some of the other edges of their triangulation."""
    corners = spatial.Delaunay(random.random((count, 2))).simplices
    sides = np.vstack([corners[:, pair] for pair in ([0, 1], [1, 2], [0, 2])])
    edges = np.unique(np.sort(sides, axis=1), axis=0)
    weights = sparse.csr_matrix((1 + random.random(len(edges)), edges.T), shape=(count, count))
    in_tree = (
        np.asarray(sparse.csgraph.minimum_spanning_tree(weights)[edges[:, 0], edges[:, 1]])[0] > 0
    )
    kept = in_tree | (random.random(len(edges)) < random.uniform(0.2, 0.8))
    kept[np.argmin(in_tree)] = True
    return random.permuted(edges[kept], axis=1)


def _fluid(random: np.random.Generator, kind: str) -> dict[str, Any]:
    if kind == "water":
        return {"model": "newtonian", "density": 998.2, "viscosity": 1.002e-3}
    paste = {"density": random.uniform(1100, 1900), "yield_stress": 10 ** random.uniform(-0.5, 2.3)}
    if kind == "Bingham":
        return {"model": "bingham", **paste, "plastic_viscosity": 10 ** random.uniform(-2.3, 0)}
    paste["yield_stress"] *= random.random() > 0.15
    power_law = {
        "consistency": 10 ** random.uniform(-1.5, 0.7),
        "flow_index": random.uniform(0.3, 1.1),
    }
    return {"model": "herschel_bulkley", **paste, **power_law}


def generate(seed: int, most_nodes: int = 2000) -> dict[str, Any]:
    random = np.random.default_rng(seed)
    count = round(4 * (most_nodes / 4) ** random.random())
    reservoirs = random.integers(1, min(count - 1, 5))
    drawing, feeding = random.uniform(0, 0.7), random.choice([0, 0.05])
    size = random.choice([1, min(1, 30 / count)])
    nodes: dict[str, Any] = {}
    for i in range(count):
        nodes[f"N{i}"] = node = {"type": "junction", "elevation": random.uniform(-20, 20)}
        chance = random.random()
        if i < reservoirs:
            node.update(type="reservoir", level=random.uniform(0, 80))
        elif chance < drawing + feeding:
            node["demand"] = size * 10 ** random.uniform(-4, -2) * (1 if chance < drawing else -1)
    pipes: dict[str, Any] = {}
    pumps, checks = random.choice([0.01, 0.05]), random.choice([0.02, 0.05, 0.15])
    for i, (start, end) in enumerate(looped_edges(random, count)):
        chance, connect = random.random(), {"inlet": f"N{start}", "outlet": f"N{end}"}
        if i == 0 or chance < pumps:
            head, flow = random.uniform(10, 150), 10 ** random.uniform(-2.3, -0.3)
            curve = {"flow": [0, flow / 2, flow], "head": [head, 0.75 * head, 0]}
            nodes[f"U{i}"] = {"type": "centrifugal_pump", "curve": curve, "connect": connect}
            continue
        if chance < pumps + checks / 2:  # a lossless valve, and then its pipe
            nodes[f"M{i}"] = {"type": "junction", "elevation": nodes[f"N{start}"]["elevation"]}
            nodes[f"V{i}"] = {"type": "check_valve", "connect": connect | {"outlet": f"M{i}"}}
        pipes[f"P{i}"] = {
            "from": f"M{i}" if f"M{i}" in nodes else f"N{start}",
            "to": f"N{end}",
            "length": 10 ** random.uniform(0.7, 3),
            "diameter": 0.025 * 40 ** random.random(),
            "roughness": 10 ** random.uniform(-5.5, -3.3),
            "minor_loss": float(random.choice([0, 0, 3])),
            "non_return": bool(pumps + checks / 2 <= chance < pumps + checks),
        }
    return {"fluid": _fluid(random, FLUIDS[seed % 3]), "nodes": nodes, "pipes": pipes}


def trial(seed: int, most_nodes: int = 2000) -> Trial:
    network = generate(seed, most_nodes)
    result = netsolve.solve(netsolve.Network.from_dict(network)).to_dict()
    faults = checker.faults(network, result)
    full = not {each["code"] for each in result["findings"]} & {"slack_flow", "cannot_pass_crest"}
    if result["converged"] and full and result["iterations"] > MOST_ITERATIONS:
        faults.append(f"it took {result['iterations']} iterations")
    if not result["converged"] and result["findings"][0]["code"] != "contradictory_flows":
        faults.append("the cause of its failure is not named")
    return Trial(seed, result["converged"], result["iterations"], faults)


def main(count: int = 1000, first_seed: int = 0) -> int:
    trials = [trial(seed) for seed in range(first_seed, first_seed + count)]
    for kind, fluid in enumerate(FLUIDS):
        own = [each for each in trials if each.seed % 3 == kind]
        iterations = [each.iterations for each in own if each.converged]
        print(
            f"{fluid}: {len(iterations)} solved, {len(own) - len(iterations)} without a solution; "
            f"median {np.median(iterations or [0]):.0f} iterations, "
            f"most {max(iterations, default=0)}"
        )
    wrong = [each for each in trials if each.faults]
    for each in wrong:
        print(f"seed {each.seed}: {'; '.join(each.faults[:3])}")
    print(f"{count - len(wrong)} of {count} confirmed")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

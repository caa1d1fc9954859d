"""Confirms a slurry plant's solution from its data and the JSON results alone.

It imports nothing from netsolve. Each pipe's result also needs its `classes`: each solid's fraction
by volume in each size class. Pipe laws are checked against the uniform fluid's, which settling may
only add to.
"""

from collections import defaultdict
from statistics import NormalDist
from typing import Any

import numpy as np

from validation.checker import GRAVITY, Data, pipe_loss

_WATER = 998.2041, 1.00157e-3  # at 20 C
_EDGES = 40e-6 * 5 ** (np.arange(-10, 30) / 5)
_D85_SCORE = NormalDist().inv_cdf(0.85)
_BALANCE = 1e-8  # of the throughput


def _fractions(plant: Data, by_name: Data | None) -> Any:
    """The liquid's share by volume, and then each solid's."""
    solids = np.array([(by_name or {}).get(name, 0.0) for name in plant["solids"]])
    return np.r_[1 - solids.sum(), solids]


def _declared(plant: Data, by_name: Data | None) -> Any:
    """The liquid's share by volume, and then that of each size class of each solid."""
    liquid, *solids = _fractions(plant, by_name)
    classes = []
    for fraction, solid in zip(solids, plant["solids"].values(), strict=True):
        spread = np.log(solid.get("d85", 2 * solid["d50"]) / solid["d50"]) / _D85_SCORE
        passing = map(NormalDist(np.log(solid["d50"]), spread).cdf, np.log(_EDGES))
        classes += list(fraction * np.diff([0, *passing, 1]))
    return np.r_[liquid, classes]


def faults(plant: Data, result: Data) -> list[str]:
    return [*_balance_faults(plant, result), *_law_faults(plant, result)]


def _balance_faults(plant: Data, result: Data) -> list[str]:
    entering: dict[str, Any] = defaultdict(float)
    leaving: dict[str, Any] = defaultdict(float)
    found, nothing = [], 0 * _declared(plant, None)
    for name, node in plant["nodes"].items():
        entering[name] += node.get("inflow", 0.0) * _declared(plant, node.get("solids_by_volume"))
    outflows = defaultdict(list)
    for name, pipe in plant["pipes"].items():
        flow = result["pipes"][name]["flow"]
        classes = np.concatenate(list(result["pipes"][name]["classes"].values()))
        fractions = np.r_[1 - sum(result["pipes"][name]["composition"].values()), classes]
        start, end = (pipe["from"], pipe["to"]) if flow >= 0 else (pipe["to"], pipe["from"])
        leaving[start] += abs(flow) * fractions
        entering[end] += abs(flow) * fractions
        outflows[start].append((abs(flow), fractions, pipe.get("from_port")))
    slack = _BALANCE * sum(node.get("inflow", 0.0) for node in plant["nodes"].values())
    for name, node in plant["nodes"].items():
        fed, kind = entering[name], node["type"]
        if (
            kind not in ("reservoir", "sump", "outfall")
            and np.abs(fed - leaving[name]).max() > slack
        ):
            found.append(f"{name} does not balance")
        for flow, fractions, port in outflows[name]:
            if kind == "thickener":
                if port == "underflow" and _wrong_underflow(node, fed, flow * fractions, slack):
                    found.append(f"{name} splits its solids wrongly")
                continue
            own = kind == "reservoir" or fed.sum() < slack / 1000
            mix = _declared(plant, node.get("solids_by_volume")) if own else fed / fed.sum()
            if np.abs(flow * (fractions - mix)).max() > slack:
                found.append(f"what leaves {name} is not its mix")
    # The plant's own balance must be the sum of these.
    stored = sum(
        (entering[n] - leaving[n] for n, node in plant["nodes"].items() if node["type"] == "sump"),
        nothing,
    )
    stored = np.r_[stored[0], stored[1:].reshape(len(plant["solids"]), -1).sum(axis=1)]
    units = np.r_[1, [solid["density"] for solid in plant["solids"].values()]]
    lines = [result["balance"]["water"], *result["balance"]["solids"].values()]
    for line, unit, amount in zip(lines, units, stored, strict=True):
        gap = line["entering"] - line["leaving"] - line["stored"]
        if max(abs(gap), abs(line["stored"] - amount * unit)) > slack * unit:
            found.append("the plant's balance does not close")
    return found


def _wrong_underflow(node: Data, fed: Any, sent: Any, slack: float) -> bool:
    wanted, recovery = node.get("underflow_solids_by_volume"), node.get("solids_recovery")
    if wanted is None:
        return bool(sent[1:].sum() > 0.64 * sent.sum() + slack)
    wrong = abs(sent[1:].sum() - wanted * sent.sum()) > slack
    return bool(wrong or (recovery is not None and abs((sent - recovery * fed)[1:].sum()) > slack))


def _law_faults(plant: Data, result: Data) -> list[str]:
    model, found = plant["fluid"]["model"], []
    if model == "water":
        return []
    names, pipes = list(plant["pipes"]), list(plant["pipes"].values())
    fractions = np.array(
        [_fractions(plant, result["pipes"][name]["composition"]) for name in names]
    )
    c, liquid = 1 - fractions[:, 0], 1000.0 if model == "mine_water" else _WATER[0]
    density = fractions @ np.r_[liquid, [solid["density"] for solid in plant["solids"].values()]]
    c = np.maximum(c, 0)
    if model == "mine_water":
        fluid = {"yield_stress": np.exp(4.89) * c**2.57, "viscosity": 1.017e-3 * np.exp(9.933 * c)}
    else:
        crowding = 0.00273 * (np.exp(16.6 * c) - np.exp(-100 * c))
        fluid = {
            "yield_stress": 0 * c,
            "viscosity": _WATER[1] * (1 + 2.5 * c + 10.05 * c**2 + crowding),
        }
    bore = np.array([pipe["diameter"] for pipe in pipes])
    flow, inlet, outlet = (
        np.array([result["pipes"][name][key] for name in names], dtype=float)
        for key in ("flow", "inlet_pressure", "outlet_pressure")
    )
    rise = np.array(
        [
            plant["nodes"][p["to"]]["elevation"] - plant["nodes"][p["from"]]["elevation"]
            for p in pipes
        ]
    )
    loss = pipe_loss(flow / (np.pi / 4 * bore**2), pipes, fluid | {"density": density})
    slack, fall = (
        np.array([result["pipes"][name][key] or 0 for name in names])
        for key in ("slack_length", "free_fall_height")
    )
    loss *= 1 - slack / np.array([pipe["length"] for pipe in pipes])
    drop = inlet - outlet - density * GRAVITY * (rise + np.sign(flow) * fall)
    vented = np.array([plant["nodes"][pipe["to"]]["type"] == "outfall" for pipe in pipes])
    surplus = np.where(flow == 0, np.where(vented, drop, np.abs(drop)), np.sign(flow) * drop) - loss
    uniform = np.array([result["pipes"][name]["method"] != "four_component" for name in names])
    error = np.where(flow == 0, surplus, np.maximum(-surplus, uniform * surplus - 0.01 * loss))
    error[(flow == 0) & (np.minimum(inlet, outlet) < -98e3)] = 0.0  # the column has parted
    for row in np.flatnonzero(error > 1e-5 * (loss + density * GRAVITY * np.abs(rise)) + 0.1):
        found.append(f"{names[row]} breaks its law by {error[row]:.3g} Pa")
    return found

"""Confirms a solution from the network's data and the JSON results alone.

It imports nothing from netsolve. The laws are written out again and inverted by bisection.
"""

from collections.abc import Callable
from typing import Any

import networkx as nx
import numpy as np
from scipy import optimize, sparse

GRAVITY = 9.81
CREEP = 1e-10  # m/s, below which the documented law is linear
_BOILING, _STARVED = -98e3, ("starved", "free_fall_past_end")
Data = dict[str, Any]


def _invert(speed_at: Callable[[Any], Any], speed: Any) -> Any:
    """The excess stress that gives each speed."""
    low, high = np.full(len(speed), -60.0), np.full(len(speed), 40.0)
    for _ in range(60):
        middle = (low + high) / 2
        slow = speed_at(np.exp(middle)) < speed
        low, high = np.where(slow, middle, low), np.where(slow, high, middle)
    return np.exp(high)


def wall_stresses(speed: Any, bore: Any, roughness: Any, fluid: Data) -> tuple[Any, Any]:
    """If the flow were laminar, and as it is."""
    rho, ty, n = fluid["density"], fluid.get("yield_stress", 0.0), fluid.get("flow_index", 1.0)
    k = next(
        fluid[key] for key in ("viscosity", "plastic_viscosity", "consistency") if key in fluid
    )

    def laminar(a: Any) -> Any:
        terms = a**2 / (1 + 3 * n) + 2 * ty * a / (1 + 2 * n) + ty**2 / (1 + n)
        return bore / 2 * n * (a / k) ** (1 / n) * a * terms / (a + ty) ** 3

    def turbulent(a: Any) -> Any:
        tw = a + ty
        x, us, viscosity = ty / tw, np.sqrt(tw / rho), tw / (a / k) ** (1 / n)
        alpha, omega = 2 * (1 + n * x) / (1 + n), -2.5 * np.log(a / tw) - 2.5 * x * (1 + x / 2)
        wall = roughness / (3.7 * bore) + 2.51 * viscosity / (8**0.5 * rho * us * bore)
        return us * (
            -2 * 8**0.5 * np.log10(wall) + 11.6 * (alpha - 1) - 2.5 * np.log(alpha) - omega
        )

    slow, fast = ty + _invert(laminar, speed), ty + _invert(turbulent, speed)
    t = np.clip((8 * rho * speed**2 / slow - 2100) / 1900, 0, 1)
    return slow, slow + t * t * (3 - 2 * t) * np.maximum(fast - slow, 0)


def pipe_loss(velocity: Any, pipes: list[Data], fluid: Data) -> Any:
    """To friction and fittings, or at rest the most that each pipe holds."""
    bore, length, roughness, fittings = (
        np.array([pipe[key] for pipe in pipes])
        for key in ("diameter", "length", "roughness", "minor_loss")
    )
    speed, ty = np.maximum(np.abs(velocity), CREEP), fluid.get("yield_stress", 0.0)
    laminar, stress = (
        ty + (each - ty) * np.abs(velocity) / speed
        for each in wall_stresses(speed, bore, roughness, fluid)
    )
    per_coefficient = np.maximum(fluid["density"] * velocity**2 / 2, 2500 * laminar / 16)
    return 4 * length / bore * stress + fittings * per_coefficient


def _runs_slack(result: Data) -> bool:
    return any(each["slack_length"] for each in result["pipes"].values())


def _links(network: Data) -> list[tuple[str, str, bool]]:
    """(from, to, one-way) of the pipes and then of the two-port nodes."""
    links = [(p["from"], p["to"], p.get("non_return", False)) for p in network["pipes"].values()]
    machines = [node["connect"] for node in network["nodes"].values() if "connect" in node]
    return links + [(ends["inlet"], ends["outlet"], True) for ends in machines]


def _demands(network: Data) -> dict[str, float]:
    """By junction, with none where no source can reach it."""
    nodes, graph = network["nodes"], nx.DiGraph()
    for start, end, one_way in _links(network):
        graph.add_edges_from([(start, end)] if one_way else [(start, end), (end, start)])
    graph.add_node(0)
    for name, node in nodes.items():
        if node["type"] == "reservoir" or node.get("demand", 0) < 0:
            graph.add_edge(0, name)
    fed = nx.descendants(graph, 0)
    junctions = {name: node for name, node in nodes.items() if node["type"] == "junction"}
    return {name: node.get("demand", 0.0) * (name in fed) for name, node in junctions.items()}


def _incidence(network: Data, junctions: list[str]) -> Any:
    links, row = _links(network), {name: i for i, name in enumerate(junctions)}
    matrix = sparse.lil_array((len(row), len(links)))
    for column, (start, end, _) in enumerate(links):
        for name, sign in ((start, -1), (end, 1)):
            if name in row:
                matrix[row[name], column] = sign
    return matrix.tocsr()


def has_solution(network: Data) -> bool:
    """The laws rise without limit, so a solution exists if any flows meet the demands."""
    demands = _demands(network)
    bounds = [(0 if one_way else None, None) for _, _, one_way in _links(network)]
    wanted = 1e6 * np.array(list(demands.values()))
    matrix = _incidence(network, list(demands))
    return bool(
        optimize.linprog(np.zeros(len(bounds)), A_eq=matrix, b_eq=wanted, bounds=bounds).success
    )


def faults(network: Data, result: Data) -> list[str]:
    """Everything that is wrong with a result; nothing if it is right."""
    if not result["converged"]:
        return ["it has a solution, but none was found"] if has_solution(network) else []
    machines = {name: node for name, node in network["nodes"].items() if "connect" in node}
    flows = np.array(
        [result["pipes"][name]["flow"] for name in network["pipes"]]
        + [result["nodes"][name]["flow"] for name in machines]
    )
    demands, found = _demands(network), []
    imbalance = _incidence(network, list(demands)) @ flows - np.array(list(demands.values()))
    if np.abs(imbalance).max(initial=0) > 1e-9 * max(np.abs(flows).max(), 1e-6):
        found.append(f"continuity is out by {np.abs(imbalance).max():.1e} m3/s")
    low, high = _allowed_drops(network, machines, flows)
    found += _allow_free_fall(network, result, low, high)
    names = [*network["pipes"], *machines]
    for name, flow, (_, _, one_way) in zip(names, flows, _links(network), strict=True):
        if one_way and flow < 0:
            found.append(f"{name} runs backwards")
    yields = network["fluid"].get("yield_stress", 0) > 0
    for name, pipe in result["pipes"].items():
        if (pipe["state"] == "flowing") == (pipe["flow"] == 0) and (yields or pipe["flow"]):
            found.append(f"{name} is {pipe['state']} with a flow of {pipe['flow']}")
    return found + _pressure_faults(network, result, low, high)


def _allowed_drops(network: Data, machines: Data, flows: Any) -> tuple[Any, Any]:
    """The range of head drop, as a pressure, that each link's law allows at its flow."""
    fluid, pipes = network["fluid"], list(network["pipes"].values())
    velocity = flows[: len(pipes)] / np.array([np.pi / 4 * each["diameter"] ** 2 for each in pipes])
    drop = pipe_loss(velocity, pipes, fluid)
    low, high = list(np.where(velocity > 0, drop, -drop)), list(np.where(velocity < 0, -drop, drop))
    for node, flow in zip(machines.values(), flows[len(pipes) :], strict=True):
        head = 0.0
        if curve := node.get("curve"):  # three points of a parabola
            head = curve["head"][0] * (1 - (flow / curve["flow"][2]) ** 2)
        low.append(-head * fluid["density"] * GRAVITY)
        high.append(low[-1])
    shut = np.array([one_way for _, _, one_way in _links(network)]) & (flows == 0)
    return np.where(shut, -np.inf, low), np.array(high)


def _allow_free_fall(network: Data, result: Data, low: Any, high: Any) -> list[str]:
    """Widens the ranges. A slack stretch loses its fall instead of its friction."""
    weight, found = network["fluid"]["density"] * GRAVITY, []
    starved = {f["element"] for f in result["findings"] if f["code"] in _STARVED}
    names = [*network["pipes"], *(n for n, node in network["nodes"].items() if "connect" in node)]
    for row, (name, (start, end, _)) in enumerate(zip(names, _links(network), strict=True)):
        own = result["pipes"].get(name) or result["nodes"][name]
        ends = [result["nodes"][each]["pressure"] for each in (start, end)]
        if fall := own.get("free_fall_height"):
            full = 1 - own["slack_length"] / network["pipes"][name]["length"]
            low[row] = high[row] = low[row] * full + np.sign(own["flow"]) * weight * fall
            top, rise = (network["nodes"][each]["elevation"] for each in (start, end))
            if ends[own["flow"] < 0] > 1e-3 or (rise - top) * own["flow"] >= 0:
                found.append(f"{name} runs slack under pressure, or not downhill")
        elif name in starved:
            high[row] = np.inf
        elif not own["flow"] and any(each is None or each < _BOILING for each in ends):
            parts = [
                result["nodes"][each].get("min_pressure", 0) < _BOILING for each in (start, end)
            ]
            high[row], low[row] = (
                np.inf if parts[0] else high[row],
                -np.inf if parts[1] else low[row],
            )
    return found


def _pressure_faults(network: Data, result: Data, low: Any, high: Any) -> list[str]:
    """Reported pressures must obey the laws, and the others must be able to."""
    weight = network["fluid"]["density"] * GRAVITY
    points = {name: node for name, node in network["nodes"].items() if "connect" not in node}
    place = {name: i for i, name in enumerate(points)}
    pressure = np.array([result["nodes"][name]["pressure"] for name in points], dtype=float)
    total = pressure + weight * np.array([node["elevation"] for node in points.values()])
    found = [
        f"{name} is not at its level"
        for name, node in points.items()
        if "level" in node and not np.isclose(pressure[place[name]], weight * node["level"])
    ]
    start, end = (np.array([place[link[side]] for link in _links(network)]) for side in (0, 1))
    slack = 1e-8 * (np.nanmax(np.abs(total)) + 1e5) + 0.1 * _runs_slack(result)
    drop = total[start] - total[end]
    if (wrong := np.flatnonzero((drop < low - slack) | (drop > high + slack))).size:
        return [*found, f"{len(wrong)} links break their law, the first being number {wrong[0]}"]
    # Bellman-Ford: the highest pressures that the laws allow at the undetermined nodes.
    ceiling = np.where(np.isnan(total), 1e13, total)
    for _ in range(len(total) + 1):
        before = ceiling.copy()
        np.minimum.at(ceiling, start, ceiling[end] + high + slack)
        np.minimum.at(ceiling, end, ceiling[start] - low + slack)
        if (ceiling == before).all():
            break
    if (ceiling != before).any() or (ceiling < total - slack).any():
        found.append("no pressures in the undetermined zones would keep them at rest")
    return found

"""The trip study on many pumps, beside the same on few."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import netsolve
from benchmarks.timing import Row, in_turns

FEW, MANY = 30, 300


def station(count: int) -> netsolve.Network:
    """Pumps that each lift from a pit into one rising main."""
    nodes: dict[str, Any] = {"dam": {"type": "outfall", "elevation": 30}}
    pipes: dict[str, Any] = {}
    for n in range(count):
        curve = {"flow": [0, 0.02, 0.035], "head": [70 + n % 7, 58, 30]}
        nodes[f"pit{n}"] = {"type": "reservoir", "elevation": -(n % 5), "level": 2}
        nodes[f"pump{n}"] = {
            "type": "centrifugal_pump",
            "curve": curve,
            "connect": {"inlet": f"pit{n}"},
        }
        nodes[f"tee{n}"] = {"type": "junction", "elevation": 10}
        pipes[f"riser{n}"] = {"from": f"pump{n}", "to": f"tee{n}", "length": 40, "diameter": 0.1}
        beyond = f"tee{n + 1}" if n + 1 < count else "dam"
        bore = 0.13 * (n + 1) ** 0.5
        pipes[f"main{n}"] = {"from": f"tee{n}", "to": beyond, "length": 25, "diameter": bore}
    return netsolve.Network.from_dict({"nodes": nodes, "pipes": pipes})


def growth() -> Iterator[Row]:
    many, few = in_turns(5, *(partial(netsolve.trip, station(count)) for count in (MANY, FEW)))
    yield Row(f"Trip of {MANY} pumps", many, f"ours, {FEW} pumps", few, MANY / FEW)

"""Random designs through `solve_many`, beside EPANET driven from Python."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from epanet import toolkit

import netsolve
from benchmarks.design_problems import PROBLEMS
from benchmarks.grids import grid_file
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

DESIGNS = {"Hanoi": 20_000, "Balerma": 2_000, "Net3": 5_000}
_HEADS = "junction.*.head"
_CHECKED_ALONE = 20


def _by_epanet(project: Any, designs: list[list[float]], junctions: int) -> list[list[float]]:
    put, get, heads = toolkit.setlinkvalue, toolkit.getnodevalue, []
    diameter, head = toolkit.DIAMETER, toolkit.HEAD
    for design in designs:
        for link, bore in enumerate(design, 1):
            put(project, link, diameter, bore)
        epanet_peer.solve_cold(project)
        heads.append([get(project, node, head) for node in range(1, junctions + 1)])
    return heads


def _row(name: str, path: Path, count: int) -> Row:
    """A public problem draws on its own catalogue, and any other on bores near those stated."""
    network, random = netsolve.load(path), np.random.default_rng(0)
    if name in PROBLEMS:
        bores = random.choice(PROBLEMS[name].bores, (count, len(network.pipes)))
    else:
        bores = network.get("pipes.*.diameter") * random.uniform(
            0.8, 1.25, (count, len(network.pipes))
        )
    ours = partial(netsolve.Solver(network).solve_many, {"pipes.*.diameter": bores}, [_HEADS])
    heads = (batch := ours()).get(_HEADS)
    scale = np.abs(heads).max(axis=1, keepdims=True)  # some designs lose kilometres of head
    alone = [netsolve.solve(batch.scenario(n)).get(_HEADS) for n in range(_CHECKED_ALONE)]
    require_agreement(name, (np.abs(heads[: len(alone)] - alone) / scale[: len(alone)]).max(), 1e-8)
    bore, length = (0.0254, 0.3048) if network.units["length"] == "ft" else (0.001, 1.0)
    with epanet_peer.opened(path) as project:
        theirs = partial(_by_epanet, project, (bores / bore).tolist(), heads.shape[1])
        require_agreement(name, (np.abs(heads - length * np.array(theirs())) / scale).max(), 1e-4)
        times = [each / count for each in in_turns(5, ours, theirs)]
    case, note = f"{name}, one of {count:,} designs", f"{1 / times[0]:,.0f} designs a second"
    return Row(case, times[0], "EPANET from Python", times[1], 1 / 5, note)


def designs() -> Iterator[Row]:
    for name, count in DESIGNS.items():
        yield _row(name, data.epanet_network(name), count)
    with grid_file(60, loops=0.7) as path:
        yield _row("6 by 6 grid", path, 10_000)

"""Random designs through `solve_many`, beside EPANET driven from Python."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from epanet import toolkit

import netsolve
from benchmarks.design_problems import PROBLEMS
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

DESIGNS = {"Hanoi": 20_000, "Balerma": 2_000}
_CHECKED_ALONE = 20


def _by_epanet(project: Any, designs: list[list[float]]) -> list[list[float]]:
    nodes, heads = range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1), []
    put = toolkit.setlinkvalue
    get = toolkit.getnodevalue
    diameter = toolkit.DIAMETER
    head = toolkit.HEAD
    for design in designs:
        for link, bore in enumerate(design, 1):
            put(project, link, diameter, bore)
        epanet_peer.solve_cold(project)
        heads.append([get(project, node, head) for node in nodes])
    return heads


def designs() -> Iterator[Row]:
    for name, count in DESIGNS.items():
        network = netsolve.load(path := data.epanet_network(name))
        bores = np.random.default_rng(0).choice(PROBLEMS[name].bores, (count, len(network.pipes)))
        ours = partial(
            netsolve.Solver(network).solve_many, {"pipes.*.diameter": bores}, ["nodes.*.head"]
        )
        heads = (batch := ours()).get("nodes.*.head")
        scale = np.abs(heads).max(
            axis=1, keepdims=True
        )  # most random designs lose kilometres of head
        alone = [
            netsolve.solve(batch.scenario(n)).nodes.array("head") for n in range(_CHECKED_ALONE)
        ]
        require_agreement(
            name, (np.abs(heads[:_CHECKED_ALONE] - alone) / scale[:_CHECKED_ALONE]).max(), 1e-9
        )
        with epanet_peer.opened(path) as project:
            theirs = partial(_by_epanet, project, (1000 * bores).tolist())
            require_agreement(name, (np.abs(heads - theirs()) / scale).max(), 1e-4)
            times = [each / count for each in in_turns(7, ours, theirs)]
        note = f"{1 / times[0]:,.0f} designs a second"
        yield Row(
            f"{name}, one of {count:,} designs",
            times[0],
            "EPANET from Python",
            times[1],
            1 / 5,
            note,
        )

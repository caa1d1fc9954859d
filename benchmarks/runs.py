"""Runs through time: beside EPANET, and a long one beside a short one."""

import time
from collections.abc import Iterator
from functools import partial
from multiprocessing import get_context
from typing import Any

from epanet import toolkit

import netsolve
from benchmarks.scale import peak_memory
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

DAYS = 30, 300
GREATEST_MEMORY_RATIO = 1.05


def _by_epanet(project: Any) -> None:
    toolkit.initH(project, toolkit.INITFLOW)
    toolkit.runH(project)
    while toolkit.nextH(project) > 0:
        toolkit.runH(project)


def against_epanet() -> Iterator[Row]:
    network = netsolve.load(path := data.epanet_network("Net6"))
    ours = partial(netsolve.simulate, network, results=["tank.*.head"])
    with epanet_peer.opened(path) as project:
        run = ours()
        _by_epanet(project)
        gaps = (
            abs(
                each.head[-1]
                - 0.3048
                * toolkit.getnodevalue(project, toolkit.getnodeindex(project, name), toolkit.HEAD)
            )
            for name, each in run.nodes.items()
        )
        require_agreement("Net6 over 96 h", max(gaps), 0.25)
        times = in_turns(3, ours, partial(_by_epanet, project))
    yield Row(
        "Net6 over 96 h", times[0], "EPANET", times[1], 2.0, f"{run.steps} steps, findings at each"
    )


def _measure(days: int) -> tuple[float, float]:
    """Processor time a day and peak memory, of the three-level mine on clear water."""
    plant = netsolve.load(data.ROOT / "networks/mine_week.yaml").to_dict()
    del plant["solids"]
    for node in plant["nodes"].values():
        node.pop("solids_by_volume", None)
    start = time.process_time()
    run = netsolve.simulate(
        netsolve.Network.from_dict(plant), f"{days} d", "2 h", "1 d", ["sump.*.level"]
    )
    if not run.converged:
        raise RuntimeError(run.stopped)
    return (time.process_time() - start) / days, peak_memory()


def long_run() -> Iterator[Row]:
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        short, long = pool.map(_measure, DAYS, chunksize=1)
    require_agreement("memory of a long run", growth := long[1] / short[1], GREATEST_MEMORY_RATIO)
    note = f"{growth:.2f} times the memory"
    yield Row(
        f"one day of a {DAYS[1]}-day run",
        long[0],
        f"one of a {DAYS[0]}-day run",
        short[0],
        1.2,
        note,
    )

"""Runs through time: beside EPANET, and a long one beside a short one."""

import time
from collections.abc import Iterable, Iterator
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from epanet import toolkit

import netsolve
from benchmarks.scale import peak_memory
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

DAY, RUNS, DAYS = 86_400, 1000, (30, 300)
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
        gap = np.abs(run.get("tank.*.head")[-1] - _heads(project, run.nodes)).max()
        require_agreement("Net6 over 96 h", gap, 0.25)
        times = in_turns(3, ours, partial(_by_epanet, project))
    yield Row(
        "Net6 over 96 h", times[0], "EPANET", times[1], 2.0, f"{run.steps} steps, findings at each"
    )


def small_run() -> Iterator[Row]:
    network = netsolve.load(path := data.epanet_network("Net3"))
    ours = partial(netsolve.simulate, network, DAY, results=["tank.*.head"])
    with epanet_peer.opened(path) as project:
        toolkit.settimeparam(project, toolkit.DURATION, DAY)
        _by_epanet(project)
        heads = (run := ours()).get("tank.*.head")[-1]
        require_agreement("Net3 over 24 h", np.abs(heads - _heads(project, run.nodes)).max(), 0.01)
        times = in_turns(15, ours, partial(_by_epanet, project))
    yield Row("Net3 over 24 h", times[0], "EPANET", times[1], 25.0, f"{run.steps} steps")


def _heads(project: Any, names: Iterable[str]) -> list[float]:
    nodes = (toolkit.getnodeindex(project, name) for name in names)
    return [0.3048 * toolkit.getnodevalue(project, each, toolkit.HEAD) for each in nodes]


def many_runs() -> Iterator[Row]:
    """Each run has its own factor on every demand."""
    network, factors = (
        netsolve.load(path := data.epanet_network("Net3")),
        np.linspace(0.8, 1.2, RUNS),
    )
    wanted: dict[str, Any] = {"duration": DAY, "results": "last(tank.*.head)"}
    ours = partial(netsolve.sweep, network, scale={"junction.*.demand": factors}, **wanted)
    found = np.column_stack(list(ours().results.values()))
    tanks = [name for name, each in network.nodes.items() if each.type == "tank"]
    for number in range(0, RUNS, 111):
        alone = netsolve.sweep(network, scale={"junction.*.demand": factors[[number]]}, **wanted)
        gap = np.abs(found[number] - np.ravel(list(alone.results.values()))).max()
        require_agreement("runs side by side and alone", gap, 1e-6)
    with epanet_peer.opened(path) as project:
        toolkit.settimeparam(project, toolkit.DURATION, DAY)

        def theirs() -> list[list[float]]:
            heads = []
            for factor in factors.tolist():
                toolkit.setoption(project, toolkit.DEMANDMULT, factor)
                _by_epanet(project)
                heads.append(_heads(project, tanks))
            return heads

        require_agreement("runs of Net3", np.abs(found - theirs()).max(), 0.05)
        times = in_turns(3, ours, theirs)
    yield Row(f"{RUNS:,} varied days of Net3", times[0], "EPANET from Python", times[1], 1.5)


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
    heavy = (growth := long[1] / short[1]) > GREATEST_MEMORY_RATIO
    note = f"{growth:.2f} times the memory" + f", **over {GREATEST_MEMORY_RATIO}**" * heavy
    yield Row(
        f"one day of a {DAYS[1]}-day run",
        long[0],
        f"one of a {DAYS[0]}-day run",
        short[0],
        1.2,
        note,
        heavy,
    )

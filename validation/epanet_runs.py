"""Runs through time beside EPANET's. Run `python -m validation.epanet_runs [FILE.inp ...]`."""

import sys
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from epanet import toolkit

import netsolve
from validation import data, epanet_peer

DAY = 86400


class Run(NamedTuple):
    times: list[int]  # of every step
    levels: dict[str, list[float]]  # m, by tank
    energy: float  # J
    unbalanced: list[int]  # times at which it did not converge
    flows: dict[str, list[float]]  # m3/s, by link
    unconserved: list[int]  # times at which a full tank took water in, or an empty one gave it


class Gap(NamedTuple):
    level: float  # the greatest, in m
    energy: float  # relative
    complete: bool


def _beyond_limit(project: Any, tank: int) -> bool:
    """Whether it is within a second of a limit, and still heading there."""
    keys = toolkit.DEMAND, toolkit.TANKVOLUME, toolkit.MINVOLUME, toolkit.MAXVOLUME
    inflow, volume, least, most = (toolkit.getnodevalue(project, tank, each) for each in keys)
    unit = toolkit.getflowunits(project)
    inflow *= epanet_peer.FLOW_UNITS[unit] / (0.3048**3 if unit < toolkit.LPS else 1.0)
    spills = toolkit.getnodevalue(project, tank, toolkit.CANOVERFLOW)
    filling = inflow > 1e-5 and volume + inflow >= most and not spills
    return bool(filling or (inflow < -1e-5 and volume + inflow <= least))


def run_epanet(
    path: Path,
    duration: float,
    accuracy: float = epanet_peer.ACCURACY,
    with_flows: bool = False,
    raised: float = 0.0,
) -> Run:
    """EPANET's run of a file, with its tanks `raised` [m] above their first levels."""
    with epanet_peer.opened(path, accuracy) as project:
        toolkit.settimeparam(project, toolkit.DURATION, int(duration))
        toolkit.setoption(project, toolkit.UNBALANCED, 10)
        metre = 0.3048 if toolkit.getflowunits(project) < toolkit.LPS else 1.0
        nodes, links = (
            range(1, toolkit.getcount(project, each) + 1)
            for each in (toolkit.NODECOUNT, toolkit.LINKCOUNT)
        )
        tanks = {
            toolkit.getnodeid(project, i): i
            for i in nodes
            if toolkit.getnodetype(project, i) == toolkit.TANK
        }
        for i in tanks.values() if raised else ():
            level, least, most = (
                toolkit.getnodevalue(project, i, each)
                for each in (toolkit.TANKLEVEL, toolkit.MINLEVEL, toolkit.MAXLEVEL)
            )
            if least < (level := level + raised / metre) < most:
                toolkit.setnodevalue(project, i, toolkit.TANKLEVEL, level)
        pumps = [i for i in links if toolkit.getlinktype(project, i) == toolkit.PUMP]
        run, energy = Run([], {name: [] for name in tanks}, 0.0, [], {}, []), 0.0
        unit = epanet_peer.FLOW_UNITS[toolkit.getflowunits(project)]
        columns = [run.flows.setdefault(toolkit.getlinkid(project, i), []) for i in links]
        toolkit.initH(project, toolkit.INITFLOW)
        while True:
            run.times.append(toolkit.runH(project))
            if toolkit.getstatistic(project, toolkit.RELATIVEERROR) > accuracy:
                run.unbalanced.append(run.times[-1])
            for name, i in tanks.items():
                head, floor = (
                    toolkit.getnodevalue(project, i, each)
                    for each in (toolkit.HEAD, toolkit.ELEVATION)
                )
                run.levels[name].append(metre * (head - floor))
            if with_flows and any(_beyond_limit(project, i) for i in tanks.values()):
                run.unconserved.append(run.times[-1])
            for i, column in zip(links if with_flows else (), columns, strict=False):
                column.append(unit * toolkit.getlinkvalue(project, i, toolkit.FLOW))
            power = sum(toolkit.getlinkvalue(project, i, toolkit.ENERGY) for i in pumps)
            if not (step := toolkit.nextH(project)):
                return run._replace(energy=energy)
            energy += 1000 * power * min(step, duration - run.times[-1])


def gap(path: Path) -> Gap | None:
    """Over the first 24 hours, at the report times. None for a file with no duration."""
    network = netsolve.load(path)
    if not (duration := min(network.time.duration, DAY)):
        return None
    theirs = run_epanet(path, duration)
    ours = netsolve.simulate(
        network, duration, results=[f"nodes.{name}.level" for name in theirs.levels]
    )
    levels = [
        np.abs(ours.nodes[name].level - np.interp(ours.times, theirs.times, each)).max(initial=0)
        for name, each in theirs.levels.items()
    ]
    energy = abs(ours.summary.energy - theirs.energy) / (theirs.energy or 1)
    return Gap(max(levels, default=0.0), energy, ours.converged)


def main(files: list[str]) -> int:
    failed = False
    for path in map(Path, files) if files else data.epanet_networks():
        if found := gap(path):
            ending = "" if found.complete else ", and stopped early"
            print(
                f"{path.stem}: levels {found.level:.4f} m, energy {found.energy:.3%}{ending}",
                flush=True,
            )
            failed |= found.level > 0.05 or found.energy > 0.01 or not found.complete
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

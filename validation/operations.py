"""Flows through time beside EPANET's: of random files that we read, and of networks that we write.

Run `python -m validation.operations read|write [COUNT [FIRST_SEED]]`.
"""

import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

import netsolve
from netsolve.io.epanet.export.tanks import TANK_NOTE
from netsolve.io.epanet.operations import AT_LIMIT_NOTES, STALE_LOSS_NOTE
from validation import epanet_runs, ruled_files, timed_networks

TOLERANCE = 0.005  # of the largest flow
LISTED = ("differs_from_epanet", "valve_gives_head", "controls_chatter")
"""The findings by which a run says that it differs from EPANET from then on."""
CONTESTED = ("rule_overruled", "rules_chatter")
"""Those that explain a difference only where EPANET also differs from itself."""


class Verdict(NamedTuple):
    kind: str  # agrees, listed, refused, unbalanced or unsteady (in EPANET), or differs
    detail: str = ""


def compare(network: netsolve.Network, path: Path, notes: tuple[str, ...] = ()) -> Verdict:
    """A network's run against EPANET's of a file. `notes` are differences that were announced."""
    theirs = epanet_runs.run_epanet(path, network.time.duration, 1e-6, with_flows=True)
    ours = netsolve.simulate(network, results=["pipes.*.flow"])
    largest = max(np.abs(each).max() for each in theirs.flows.values())
    for number, time in enumerate(ours.times):
        if any(each <= time for each in theirs.unbalanced):
            return Verdict("unbalanced")
        if time not in theirs.times:  # EPANET's last step may pass the end
            continue
        step = theirs.times.index(time)
        gaps = {k: abs(ours.pipes[k].flow[number] - theirs.flows[k][step]) for k in network.pipes}
        if (gap := max(gaps.values()) / largest) > TOLERANCE:
            said = [f.code for f in ours.findings if f.code in LISTED and f.intervals[0][0] <= time]
            limited = "differs_from_epanet" in said
            said += [each for each in notes if limited or not each.endswith(AT_LIMIT_NOTES)]
            if not any(each <= time for each in theirs.unconserved):  # then tanks are no excuse
                said = [each for each in said if each not in ("differs_from_epanet", TANK_NOTE)]
            if said:
                return Verdict("listed", said[0])
            if _differs_from_itself(path, theirs, int(time), TOLERANCE * largest):
                warned = [f for f in ours.findings if f.code in (*LISTED, *CONTESTED)]
                if any(each.intervals[0][0] <= time for each in warned):
                    return Verdict("unsteady", f"at {time:g} s")
            return Verdict("differs", f"{max(gaps, key=gaps.__getitem__)} at {time:g} s: {gap:.1%}")
    return Verdict("differs", ours.stopped.message) if ours.stopped else Verdict("agrees")


def _differs_from_itself(path: Path, usual: epanet_runs.Run, time: int, allowed: float) -> bool:
    """Whether EPANET's own flows at this time change if its tanks start 1 mm higher or lower."""
    for raised in (1e-3, -1e-3):
        other = epanet_runs.run_epanet(path, time, 1e-6, with_flows=True, raised=raised)
        if time in other.times:
            here, there = usual.times.index(time), other.times.index(time)
            if any(abs(v[here] - other.flows[k][there]) > allowed for k, v in usual.flows.items()):
                return True
    return False


def read(seed: int) -> Verdict:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "random.inp")).write_bytes(ruled_files.generate(seed).encode())
        notes = (network := netsolve.load(path)).source.notes
        listed = STALE_LOSS_NOTE, *AT_LIMIT_NOTES
        return compare(network, path, tuple(each for each in notes if each.endswith(listed)))


def write(seed: int) -> Verdict:
    network = netsolve.Network.from_dict(timed_networks.generate(seed))
    with tempfile.TemporaryDirectory() as folder:
        try:
            notes = netsolve.save(network, path := Path(folder, "random.inp"))
        except netsolve.InputError as error:
            return Verdict("refused", error.problems[0].message)
        return compare(
            network,
            path,
            tuple(each for each in notes if "cannot close" in each or each == TANK_NOTE),
        )


def main(way: str, count: int = 0, first_seed: int = 0) -> int:
    trial, usual = {"read": (read, 2000), "write": (write, 500)}[way]
    seeds, tally = range(first_seed, first_seed + (count or usual)), Counter[str]()
    with ProcessPoolExecutor() as pool:
        for seed, (kind, detail) in zip(seeds, pool.map(trial, seeds), strict=True):
            tally[kind] += 1
            if kind != "agrees":
                print(f"seed {seed}: {kind}: {detail}", flush=True)
    print(", ".join(f"{count} {kind}" for kind, count in tally.most_common()))
    return int(tally["differs"] > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))

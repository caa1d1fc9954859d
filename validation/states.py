"""Checks that need no reference, on random plants as they run, tripped and shut in.

Run `python -m validation.states [COUNT [FIRST_SEED]]`.
"""

import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np

import netsolve
from netsolve import Network, Solution
from validation.state_plants import Plant, generate, rewritten, shut_in

_VACUUM, _GRAVITY = -101_400.0, 9.81
_RUN = 120.0  # s


class Trial(NamedTuple):
    seed: int
    unsolved: list[str]  # of its states
    faults: list[str]


def _close(a: Any, b: Any, noise: float) -> bool:
    return bool(abs(a - b) <= 1e-4 * max(abs(a), abs(b)) + noise)


def impossible(plant: Plant, solution: Solution, draining: bool = False) -> Iterator[str]:
    """What no state of any plant may show."""
    boils = any(each.code == "below_vapour_pressure" for each in solution.findings)
    for name, pipe in solution.pipes.items():
        stated, ends = plant["pipes"][name], (pipe.inlet_pressure, pipe.outlet_pressure)
        if pipe.max_pressure is None or pipe.min_pressure is None:
            yield f"{name} has no pressure"
            continue
        if (
            pipe.max_pressure
            < max((each for each in ends if each is not None), default=-np.inf) - 1
        ):
            yield f"{name} holds less than one of its ends"
        if pipe.min_pressure < _VACUUM and not boils:
            yield f"{name} is below a vacuum, with no finding"
        rated = any((f.code, f.element) == ("rating_exceeded", name) for f in solution.findings)
        if rated != (pipe.max_pressure > stated.get("rating", np.inf)):
            yield f"{name} is not checked against its rating"
        if None in ends or not pipe.flow or draining:
            continue
        rise = np.diff([plant["nodes"][stated[end]]["elevation"] for end in ("from", "to")])[0]
        lost = np.sign(pipe.flow) * (ends[0] - ends[1] - pipe.density * _GRAVITY * rise)
        if lost < -1:
            yield f"{name} creates energy"
        if (
            abs(lost - pipe.pressure_loss - pipe.density * _GRAVITY * (pipe.free_fall_height or 0))
            > 5 + 1e-6 * abs(lost)
            and not boils
        ):
            yield f"{name} loses pressure to neither friction nor free fall"
    water = solution.balance.water
    if not draining and not _close(water.entering, water.leaving + water.stored, 1e-9):
        yield "water is not conserved"


def differences(first: Solution, second: Solution, what: str) -> Iterator[str]:
    """Between a plant and the same one rewritten."""
    for name, pipe in first.pipes.items():
        parts = [second.pipes[each] for each in (name, f"{name}+") if each in second.pipes]
        if not _close(abs(pipe.flow), abs(parts[0].flow), 1e-7):
            yield f"{what}: the flow in {name} goes from {pipe.flow:g} to {parts[0].flow:g}"
            return
    for name, pipe in first.pipes.items():
        parts = [second.pipes[each] for each in (name, f"{name}+") if each in second.pipes]
        if not _close(pipe.max_pressure, most := max(each.max_pressure for each in parts), 20):
            yield f"{what}: {name} holds {most:g} instead of {pipe.max_pressure:g}"
        fall = sum(each.free_fall_height or 0 for each in parts)
        if not _close(pipe.free_fall_height or 0, fall, 0.01):
            yield f"{what}: {name} falls {fall:g} instead of {pipe.free_fall_height}"


def batch_faults(network: Network, solution: Solution) -> Iterator[str]:
    name = next(iter(network.pipes))
    bores = network.get(f"pipes.{name}.diameter") * np.array([1.0, 1.1])
    wanted = ["pipes.*.flow", "pipes.*.max_pressure"]
    batch = netsolve.Solver(network).solve_many({f"pipes.{name}.diameter": bores}, results=wanted)
    for name, pipe in solution.pipes.items():
        for key, noise in (("flow", 1e-7), ("max_pressure", 20)):
            if not _close(batch.get(f"pipes.{name}.{key}")[0], pipe[key], noise):
                yield f"in a batch, {name} has another {key}"


def run_faults(plant: Plant, network: Network) -> Iterator[str]:
    """Its reported discharge must integrate to its balance, as nearly as its reports allow."""
    kinds = {"outfall": "net_inflow", "reservoir": "net_inflow", "vent": "spill"}
    nodes = plant["nodes"].items()
    paths = [f"nodes.{name}.{kinds[node['type']]}" for name, node in nodes if node["type"] in kinds]
    run = netsolve.simulate(network, _RUN, _RUN / 4, results=paths)
    if run.stopped:
        yield "unsolved"
        return
    books = [(run.balance.water, 1.0)]
    books += [(each, plant["solids"][name]["density"]) for name, each in run.balance.solids.items()]
    booked = sum((each.leaving - each.entering) / density for each, density in books)
    booked += _RUN * sum(node.get("inflow", 0) for _, node in nodes)
    booked -= sum(each.spilled for each in run.summary.sumps.values())
    flows = np.array([run.get(each) for each in paths])
    least, most = (
        _RUN / 4 * each(flows[:, 1:], flows[:, :-1]).sum() for each in (np.minimum, np.maximum)
    )
    doubt = 0.1 * _RUN * np.abs(flows).max() + 1e-6  # for what happens between reports
    if not least - doubt <= booked <= most + doubt:
        yield f"its run books {booked:g} m3 as leaving, and reports {least:g} to {most:g}"


def trip_faults(plant: Plant, network: Network) -> Iterator[str]:
    if not any(
        "pump" in each["type"] or each["type"] == "airlift" for each in plant["nodes"].values()
    ):
        return
    if not (study := netsolve.trip(network)).converged:
        yield "unsolved"
        return
    yield from impossible(plant, study.after, draining=True)
    held = sum(
        np.pi / 4 * each["diameter"] ** 2 * each["length"] for each in plant["pipes"].values()
    )
    if sum(leg.volume for leg in study.legs) > held * (1 + 1e-9):
        yield "more drains than it holds"
    errors = [each for each in study.after.findings if each.severity == "error"]
    if any(each not in study.findings for each in errors):
        yield "an error is dropped"


def trial(seed: int) -> Trial:
    plant, found = generate(seed), dict[str, list[str]]()
    for state, own in (("running", plant), ("shut in", shut_in(plant, seed))):
        solution = netsolve.solve(network := Network.from_dict(own))
        other = netsolve.solve(Network.from_dict(rewritten(own, seed)))
        if not (solution.converged and other.converged):
            found[state] = ["unsolved"]
            continue
        found[state] = [*impossible(own, solution), *differences(solution, other, "rewritten")]
        if state == "running":
            found["batch"] = list(batch_faults(network, solution))
            found["tripped"] = list(trip_faults(own, network))
            found["run"] = list(run_faults(own, network))
    faults = [f"{state}: {each}" for state in found for each in found[state] if each != "unsolved"]
    return Trial(seed, [state for state in found if "unsolved" in found[state]], faults)


def main(count: int = 2000, first_seed: int = 0) -> int:
    trials = []
    with ProcessPoolExecutor() as pool:
        for each in pool.map(trial, range(first_seed, first_seed + count)):
            trials.append(each)
            if problems := [*(f"{state}: no solution" for state in each.unsolved), *each.faults]:
                print(f"seed {each.seed}: {'; '.join(problems[:3])}", flush=True)
    solved, wrong = sum(not t.unsolved for t in trials), sum(bool(t.faults) for t in trials)
    print(f"{solved} of {count} solved in every state; {wrong} with a violation")
    return int(wrong > 0 or solved < 0.998 * count)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

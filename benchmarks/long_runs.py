"""Sets a run of ten months against one of a month. Run `python -m benchmarks.long_runs`.

Each is the three-level mine on clear water, in a process of its own, reporting its levels daily.
"""

import resource
import sys
import time
from multiprocessing import get_context

import netsolve
from validation.data import ROOT

DAYS = 30, 300
GREATEST_TIME_RATIO, GREATEST_MEMORY_RATIO = 1.2, 1.05


def measure(days: int) -> tuple[float, float, int]:
    """Processor time [s], peak memory [MB] and steps."""
    plant = netsolve.load(ROOT / "networks/mine_week.yaml").to_dict()
    del plant["solids"]
    for node in plant["nodes"].values():
        node.pop("solids_by_volume", None)
    start = time.process_time()
    run = netsolve.simulate(
        netsolve.Network.from_dict(plant), f"{days} d", "2 h", "1 d", ["sump.*.level"]
    )
    if not run.converged:
        raise RuntimeError(run.stopped)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    return time.process_time() - start, peak, run.steps


def main() -> int:
    with get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        short, long = found = pool.map(measure, DAYS, chunksize=1)
    for days, (seconds, peak, steps) in zip(DAYS, found, strict=True):
        print(f"{days} days: {steps} steps, {seconds:.1f} s, {peak:.1f} MB")
    slower, larger = long[0] / short[0] * DAYS[0] / DAYS[1], long[1] / short[1]
    print(f"ratio of time per day {slower:.2f}, of peak memory {larger:.3f}")
    return int(slower > GREATEST_TIME_RATIO or larger > GREATEST_MEMORY_RATIO)


if __name__ == "__main__":
    sys.exit(main())

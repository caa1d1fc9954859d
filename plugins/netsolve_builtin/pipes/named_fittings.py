"""Fittings by name, with Darby's constants: K = K1 / Re + Ki (1 + Kd / inches^0.3)."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from netsolve.plugin import Array, Columns

_DARBY = {
    "bend_90": "Elbow, 90°, flanged, welded, bends, (r/D = 1)",
    "long_bend_90": "Elbow, 90°, threaded, long radius, (r/D = 1.5)",
    "bend_90_2d": "Elbow, 90°, (r/D = 2)",
    "bend_90_4d": "Elbow, 90°, (r/D = 4)",
    "bend_90_6d": "Elbow, 90°, (r/D = 6)",
    "threaded_elbow_90": "Elbow, 90°, threaded, standard, (r/D = 1)",
    "mitre_90": "Elbow, 90°, mitered, 1 weld, (90°)",
    "segmented_bend_90": "Elbow, 90°, 2 welds, (45°)",
    "bend_45": "Elbow, 45°, threaded standard, (r/D = 1)",
    "long_bend_45": "Elbow, 45°, long radius, (r/D = 1.5)",
    "mitre_45": "Elbow, 45°, mitered, 1 weld, (45°)",
    "bend_180": "Elbow, 180°, flanged, (r/D = 1)",
    "long_bend_180": "Elbow, 180°, all, (r/D = 1.5)",
    "tee_run": "Tee, Run-through, flanged, (r/D = 1)",
    "tee_branch": "Tee, Through-branch, (as elbow), flanged, (r/D = 1)",
    "gate_valve": "Valve, Gate valve, standard, β = 1",
    "ball_valve": "Valve, Ball valve, standard, β = 1",
    "plug_valve": "Valve, Plug valve, straight through",
    "globe_valve": "Valve, Globe valve, standard, β = 1",
    "angle_valve": "Valve, Angle valve, 90°, full line size, β = 1",
    "diaphragm_valve": "Valve, Diaphragm, dam type",
    "swing_check_valve": "Valve, Swing check",
    "lift_check_valve": "Valve, Lift check",
}
_ENDS = {
    "entrance": (160.0, 0.5, 0.0),
    "projecting_entrance": (160.0, 1.0, 0.0),
    "exit": (0.0, 1.0, 0.0),
}
NAMES = (*_DARBY, *_ENDS)
CHECK_VALVES = ("swing_check_valve", "lift_check_valve")


@cache
def _constants() -> Mapping[str, tuple[float, float, float]]:
    from fluids.fittings import Darby

    return {name: Darby[key] for name, key in _DARBY.items()} | _ENDS


def summed(p: Columns) -> Array:
    """For each pipe, the sums of K1, of Ki and of Ki Kd; of shape (3, pipes)."""
    sums = np.zeros((len(p), 3))
    for row, fittings in enumerate(p.fittings):
        for name, count in fittings.items():
            laminar, turbulent, by_size = _constants()[name]
            sums[row] += count * np.array([laminar, turbulent, turbulent * by_size])
    return sums.T

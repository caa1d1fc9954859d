"""What each tripped machine must give to get its line moving again."""

from collections.abc import Sequence

import numpy as np

from netsolve.physics.arrays import Array
from netsolve.solver.results.state import SolvedState
from netsolve.solver.slack.rest import Arcs, Pressures, spill_pressures


def restart_pressures(running: SolvedState, names: Sequence[str]) -> tuple[Array, Array]:
    """The rise [Pa] that first moves each machine's line, and the most that it gives.

    One solve serves for all: that with every one of them shut. Those in series with it help at
    their shut-off pressure, and those beside it are still off.
    """
    plant, before = running.plant, running.equations
    rows = np.array([plant.locate(name)[2] for name in names])
    available, nothing = before.coefficients.shutoff[rows], np.full(len(rows), np.nan)
    levels = running.residuals.point.pressure
    steady = plant.solve_frozen(
        running.steady.concentrations, "timed", pinned=(rows, 0.0), levels=levels
    )
    if not steady.attempt.converged:
        return nothing, available
    eq, residuals = steady.newton.equations, steady.attempt.residuals
    back = running.residuals.point.flow[rows] < 0
    inlet, outlet = np.where(
        back, (eq.target[rows], eq.source[rows]), (eq.source[rows], eq.target[rows])
    )
    weight = np.where(back, -1, 1) * eq.weight[rows]
    rest = Pressures(steady.newton, residuals, residuals.point.pressure, dead_ends=False)
    helpers = Arcs(rows, inlet, outlet, weight - np.nan_to_num(available, posinf=0.0))
    helpers = helpers.only(~np.isinf(available) | (before.unheld.least[rows] <= 0))
    arcs = rest.arcs.joined(helpers)
    lowest = np.where(rest.unknown, -np.inf, rest.known)
    suction = arcs.raised(lowest, rest.unknown, spill_pressures(steady.newton))
    discharge = arcs.lowered(rest.known, rest.unknown, rest.floor)
    needed = discharge[outlet] - suction[inlet] + weight
    return np.where(np.isfinite(needed) & ~np.isnan(available), needed, np.nan), available

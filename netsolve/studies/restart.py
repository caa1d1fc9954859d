"""What each tripped machine must give to get its line moving again."""

from collections.abc import Sequence

import numpy as np

from netsolve.physics.arrays import Array
from netsolve.solver.assembly.equations import timed
from netsolve.solver.results.state import SteadyOutcome
from netsolve.solver.slack.rest import Pressures, Ways, brims


def restart_pressures(running: SteadyOutcome, names: Sequence[str]) -> tuple[Array, Array]:
    """The rise [Pa] that first moves each machine's line, and the most that it gives.

    One solve serves for all: that with every one of them shut. Those in series with it help at
    their shut-off pressure, and those beside it are still off.
    """
    plant, before = running.plant, running.equations
    rows = np.array([plant.locate(name)[2] for name in names])
    available, nothing = before.shutoff[rows], np.full(len(rows), np.nan)
    levels = running.balance.point.pressure
    steady = plant.solve_frozen(running.steady.filling, (rows, 0.0), timed, levels=levels)
    if not steady.attempt.converged:
        return nothing, available
    eq, balance = steady.newton.equations, steady.attempt.balance
    back = running.balance.point.flow[rows] < 0
    inlet, outlet = np.where(
        back, (eq.target[rows], eq.source[rows]), (eq.source[rows], eq.target[rows])
    )
    weight = np.where(back, -1, 1) * eq.weight[rows]
    rest = Pressures(steady.newton, balance, balance.point.pressure, dead_ends=False)
    helpers = Ways(rows, inlet, outlet, weight - np.nan_to_num(available, posinf=0.0))
    helpers = helpers.only(~np.isinf(available) | (before.unheld.least[rows] <= 0))
    ways = rest.ways.joined(helpers)
    lowest = np.where(rest.unknown, -np.inf, rest.known)
    suction = ways.raised(lowest, rest.unknown, brims(steady.newton))
    discharge = ways.lowered(rest.known, rest.unknown, rest.floor)
    needed = discharge[outlet] - suction[inlet] + weight
    return np.where(np.isfinite(needed) & ~np.isnan(available), needed, np.nan), available

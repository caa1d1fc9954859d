"""Where a plant's power goes."""

import numpy as np

from netsolve.model.solution import Solution
from netsolve.plugin.element import is_machine
from netsolve.solver import SolvedState


def energy_balance(solution: Solution) -> dict[str, float]:
    """Power [W] by what takes it. With the shaft power, which comes first, they add up.

    What a pipe takes is its flow times its drop, less the weight of its contents. The last entry
    is the gain in height and pressure of what passes through the plant, negative if that drives it.
    """
    outcome = solution.outcome
    assert isinstance(outcome, SolvedState)
    eq, (flow, pressure) = outcome.equations, outcome.steady.point
    taken = flow * (pressure[eq.source] - pressure[eq.target] - eq.weight) * eq.incidence.inside
    shaft = np.nan if solution.energy.power is None else solution.energy.power
    losses = {"lost in machines": shaft}
    for group, _, rows in eq.laws:
        kind = "machine" if is_machine(group.cls) else group.p.type.replace("_", " ")
        name = f"lost in {kind}s"
        losses[name] = losses.get(name, 0.0) + float(taken[rows].sum())
    gained = {"gained in height and pressure": -float(taken.sum())}
    return {"shaft power": shaft} | {name: each for name, each in losses.items() if each} | gained

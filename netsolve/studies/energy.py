"""Where a plant's power goes."""

import numpy as np

from netsolve.model.solution import Solution
from netsolve.solver.outcome import SteadyOutcome


def energy_balance(solution: Solution) -> dict[str, float]:
    """Power [W] by what takes it. With the shaft power, which comes first, they add up.

    What a pipe takes is its flow times its drop, less the weight of its contents. The last entry
    is the gain in height and pressure of what passes through the plant, negative if that drives it.
    """
    outcome = solution.outcome
    assert isinstance(outcome, SteadyOutcome)
    eq, (flow, pressure) = outcome.equations, outcome.balance.point
    taken = flow * (pressure[eq.source] - pressure[eq.target] - eq.weight) * eq.incidence.inside
    shaft = np.nan if solution.energy.power is None else solution.energy.power
    losses = {"lost in machines": shaft}
    for member, _, rows in eq.laws:
        is_machine = "shaft_power" in member.group.cls.outputs
        name = "lost in machines" if is_machine else f"lost in {member.p.type.replace('_', ' ')}s"
        losses[name] = losses.get(name, 0.0) + float(taken[rows].sum())
    gained = {"gained in height and pressure": -float(taken.sum())}
    return {"shaft power": shaft} | {name: each for name, each in losses.items() if each} | gained

"""What the studies of one machine share."""

from collections.abc import Iterable

import numpy as np

from netsolve.errors import InputError, Problem, suggest
from netsolve.model.network import Network
from netsolve.physics.arrays import Values
from netsolve.solver.steady import Steady


def machines(network: Network, names: Iterable[str] | None = None) -> list[str]:
    """The named nodes, which must be machines that can trip; by default all such."""
    known = [
        name for name, node in network.nodes.items() if network.registry.elements[node.type].on_trip
    ]
    if not known:
        raise InputError(Problem("the plant has no pump or other machine.", "Add one."))
    chosen = known if names is None else list(dict.fromkeys(names))
    for name in chosen:
        if name not in known:
            raise InputError(
                Problem(f'"{name}" is not a pump or other machine.', suggest(name, known))
            )
    return chosen


def rise_across(steady: Steady, branch: Values) -> Values:
    """The pressure [Pa] that the rest of the plant asks of a branch; NaN if it has no solution."""
    equations, pressure = steady.newton.equations, steady.attempt.balance.point.pressure
    ends = pressure[equations.target[branch]] - pressure[equations.source[branch]]
    return np.where(steady.attempt.balanced, ends + equations.weight[branch], np.nan)[()]

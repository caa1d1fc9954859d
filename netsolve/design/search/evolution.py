"""One run of scipy's differential evolution, with broken limits as a penalty."""

from typing import Any

import numpy as np
from scipy.optimize import differential_evolution

from netsolve.design.search.judge import Judge
from netsolve.design.space import Space
from netsolve.physics.arrays import Array

_PER_VARIABLE, _FEWEST, _MOST = 8, 24, 120  # members
_STALL, _MOST_GENERATIONS = 40, 1500
_PENALTIES = 0.3, 5.0  # the worst margin's weight, in spreads of the cost; each run draws its own
_SETTLED = 1e-4  # of that spread


def sample(space: Space, count: int, random: np.random.Generator) -> Array:
    """A Latin hypercube of designs."""
    shares = (
        random.permuted(np.tile(np.arange(count), (len(space.low), 1)), axis=1).T
        + random.random((count, len(space.low)))
    ) / count
    return np.where(
        space.discrete,
        np.floor(shares * space.counts),
        space.low + shares * (space.high - space.low),
    )


def evolve(space: Space, judge: Judge, random: np.random.Generator) -> Array:
    """The best design of the run, which may be slightly infeasible."""
    members = sample(space, int(np.clip(_PER_VARIABLE * len(space.low), _FEWEST, _MOST)), random)
    costs = judge(members).cost
    costs = costs[costs < np.inf] if (costs < np.inf).any() else np.zeros(1)
    spread = float(np.ptp(costs)) or abs(float(costs[0])) or 1.0
    weight, history = spread * np.exp(random.uniform(*np.log(_PENALTIES))), list[float]()

    def merit(columns: Array) -> Array:
        rating = judge(columns.T)
        penalised = rating.cost + weight * np.maximum(-rating.margins, 0).max(axis=1, initial=0)
        return np.where(rating.cost < np.inf, penalised, costs.max() + 1e9 * weight)

    def stalled(intermediate_result: Any) -> bool:
        history.append(float(np.median(intermediate_result.population_energies)))
        return len(history) > _STALL and history[-_STALL] - history[-1] < _SETTLED * spread

    return differential_evolution(
        merit,
        list(zip(space.low, np.maximum(space.high, space.low + 0.4 * space.discrete), strict=True)),
        strategy="rand1bin",
        maxiter=_MOST_GENERATIONS,
        tol=0,
        atol=_SETTLED * spread,
        mutation=(0.3, 0.8),
        recombination=0.8,
        seed=random,
        callback=stalled,
        polish=False,
        init=members,
        updating="deferred",
        integrality=space.discrete,
        vectorized=True,
    ).x

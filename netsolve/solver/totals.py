"""The plant as a whole: what enters, leaves and is stored, and the energy it takes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from netsolve.model.solution import Block
from netsolve.physics.arrays import Array, Values, ratio
from netsolve.solver.plant import Plant
from netsolve.solver.steady import Filling, Steady
from netsolve.solver.transport import Transport


class Ledger(NamedTuple):
    """Volume flows [m3/s], each of shape (1 + solids, lanes): the liquid, and then each solid."""

    entering: Array
    leaving: Array
    stored: Array


def _with_liquid(fractions: Array) -> Array:
    return np.vstack([1 - fractions.sum(axis=0), fractions])


def ledger(plant: Plant, steady: Steady) -> Ledger:
    """Each entry is summed from its own flows, so that their balance is a real check."""
    equations = steady.newton.equations
    transport = Transport(equations, plant.medium)
    filling = Filling(*map(plant.medium.by_solid, steady.filling))

    def total(amounts: Array, where: Values) -> Array:
        return (amounts * where).reshape(len(amounts), -1, plant.lanes.count).sum(axis=1)

    flow, cells = steady.attempt.balance.point.flow, _with_liquid(filling.cells)
    moved = np.abs(flow) * _with_liquid(filling.branches)
    upstream = np.where(flow < 0, transport.target, transport.source)
    downstream = np.where(flow < 0, transport.source, transport.target)
    beyond, stores = (transport.vessel | transport.unmixed) & ~transport.stores, transport.stores
    fed = np.vstack(
        [transport.inflow - transport.fed.sum(axis=0), plant.medium.by_solid(transport.fed)]
    )
    drawn = transport.inflow.copy()
    drawn[: len(equations.demand)] += equations.demand
    drawn = drawn * cells
    return Ledger(
        total(moved, beyond[upstream]) + total(fed, 1) + total(drawn, beyond),
        total(moved, beyond[downstream]) + total(drawn, 1) + total(fed, beyond),
        total(fed - drawn, stores) + total(moved, 1.0 * stores[downstream] - stores[upstream]),
    )


def totals(plant: Plant, steady: Steady, blocks: Iterable[Block]) -> dict[str, Any]:
    """Each value is one per lane."""
    book, lanes, site = ledger(plant, steady), plant.lanes, plant.layout.network.site
    solids, own = plant.medium.sized(lanes.count).solids, 0 if lanes.count == 1 else slice(None)
    water, *dry = (
        {name: (amounts[row] * unit)[own] for name, amounts in book._asdict().items()}
        for row, unit in enumerate([1.0, *solids.density])
    )
    # A machine whose power is unknown makes the total unknown, not too low.
    powers = [each.columns["shaft_power"] for each in blocks if "shaft_power" in each.outputs]
    power = sum(map(lanes.sum, powers), lanes.full(0.0))
    per_volume = ratio(power, book.leaving.sum(axis=0)[own], np.nan)[()]
    heights = steady.newton.equations.elevation[: plant.layout.outside]
    depth = site.depth or lanes.greatest(heights, -np.inf) - lanes.least(heights, np.inf)
    return {
        "balance": {"water": water, "solids": dict(zip(solids.names, dry, strict=True))},
        "energy": {
            "power": power,
            "gross_power": sum((lanes.sum(np.abs(each)) for each in powers), lanes.full(0.0)),
            "per_volume": per_volume,
            "per_dry_mass": ratio(power, sum(each["leaving"] for each in dry), np.nan)[()],
            "per_rock_lifted": ratio(per_volume * (site.water_per_rock or np.nan), depth, np.nan)[
                ()
            ],
        },
    }

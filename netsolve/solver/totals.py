"""The plant as a whole: what enters, leaves and is stored, and the energy it takes."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from netsolve.model.solution import Block
from netsolve.physics.arrays import Array, ratio
from netsolve.solver.plant import Plant, Steady


class Ledger(NamedTuple):
    """Volume flows [m3/s], each an array: the liquid first, and then each solid."""

    entering: Array
    leaving: Array
    stored: Array


def _with_liquid(fractions: Array) -> Array:
    return np.vstack([1 - fractions.sum(axis=0), fractions])


def ledger(plant: Plant, steady: Steady) -> Ledger:
    """Each entry is summed from its own flows, so that their balance is a real check."""
    transport, equations = plant.transport, steady.newton.equations
    flow, cells = steady.attempt.balance.point.flow, _with_liquid(steady.filling.cells)
    moved = np.abs(flow) * _with_liquid(steady.filling.branches)
    upstream = np.where(flow < 0, transport.target, transport.source)
    downstream = np.where(flow < 0, transport.source, transport.target)
    beyond = (transport.vessel | transport.unmixed) & ~transport.stores
    fed = np.vstack([transport.inflow - transport.fed.sum(axis=0), transport.fed])
    drawn = transport.inflow.copy()
    drawn[: len(equations.demand)] += equations.demand
    drawn = drawn * cells
    gained = (fed - drawn)[:, transport.stores].sum(axis=1)
    return Ledger(
        moved[:, beyond[upstream]].sum(axis=1) + fed.sum(axis=1) + drawn[:, beyond].sum(axis=1),
        moved[:, beyond[downstream]].sum(axis=1) + drawn.sum(axis=1) + fed[:, beyond].sum(axis=1),
        gained + moved @ (1.0 * transport.stores[downstream] - transport.stores[upstream]),
    )


def totals(plant: Plant, steady: Steady, blocks: Iterable[Block]) -> dict[str, Any]:
    book, solids, site = ledger(plant, steady), plant.medium.solids, plant.layout.network.site
    units = np.r_[1.0, solids.density[:, 0]]
    water, *dry = (
        {name: amounts[row] * unit for name, amounts in book._asdict().items()}
        for row, unit in enumerate(units)
    )
    # A machine whose power is unknown makes the total unknown, not too low.
    power = sum(np.sum(block.columns.get("shaft_power", 0.0)) for block in blocks)
    per_volume = float(ratio(power, book.leaving.sum(), np.nan))
    depth = site.depth or np.ptp(plant.layout.elevation[:-1]) or np.nan
    return {
        "balance": {"water": water, "solids": dict(zip(solids.names, dry, strict=True))},
        "energy": {
            "power": float(power),
            "per_volume": per_volume,
            "per_dry_mass": float(ratio(power, sum(each["leaving"] for each in dry), np.nan)),
            "per_rock_lifted": per_volume * (site.water_per_rock or np.nan) / depth,
        },
    }

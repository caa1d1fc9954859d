"""The plant as a whole: what enters, leaves and is stored, and the energy it takes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from netsolve.model.solution import Block, drawn_power
from netsolve.physics.arrays import ratio
from netsolve.solver.plant import Plant
from netsolve.solver.solids.material_balance import MaterialBalance, Movement
from netsolve.solver.solids.transport import Transport
from netsolve.solver.steady import Steady


def totals(plant: Plant, steady: Steady, blocks: Sequence[Block]) -> dict[str, Any]:
    """A solution's material balance and energy, with one value for each scenario."""
    scenarios, site, (cells, branches) = (
        plant.scenarios,
        plant.layout.network.site,
        steady.concentrations,
    )
    movement = Movement(Transport(steady.equations, plant.medium), steady)
    flows = MaterialBalance(movement, cells, branches, branches)
    solids, own = (
        plant.medium.sized(scenarios.count).solids,
        0 if scenarios.count == 1 else slice(None),
    )
    book = {"entering": flows.entering, "leaving": flows.leaving}
    book["stored"] = flows.gain(movement.transport.stores)
    water = {name: (each[0] - each[1:].sum(axis=0))[own] for name, each in book.items()}
    dry = [
        {name: (each[row] * density)[own] for name, each in book.items()}
        for row, density in enumerate(solids.density, 1)
    ]
    # A machine whose power is unknown makes the total unknown, not too low.
    powers = [each.columns["shaft_power"] for each in blocks if "shaft_power" in each.outputs]
    power = sum(map(scenarios.sum, powers), scenarios.full(0.0))
    metered = [each for each in blocks if "shaft_power" in each.outputs]
    drawn = sum((scenarios.sum(drawn_power(each.columns)) for each in metered), scenarios.full(0.0))
    per_volume = ratio(power, flows.leaving[0][own], np.nan)[()]
    per_rock = per_volume * (site.water_per_rock or np.nan)
    heights = steady.equations.elevation[: plant.layout.outside]
    depth = site.depth or scenarios.greatest(heights, -np.inf) - scenarios.least(heights, np.inf)
    return {
        "balance": {"water": water, "solids": dict(zip(solids.names, dry, strict=True))},
        "energy": {
            "power": power,
            "gross_power": sum(
                (scenarios.sum(np.abs(each)) for each in powers), scenarios.full(0.0)
            ),
            "electrical_power": drawn,
            "per_volume": per_volume,
            "per_dry_mass": ratio(power, sum(each["leaving"] for each in dry), np.nan)[()],
            "per_rock_lifted": ratio(per_rock, depth, np.nan)[()],
        },
    }

"""A line that carries sand at a given speed."""

from tests.plants import (
    area,
    junction,
    pipe,
    solve,
)


def sand_line(speed, fraction=0.15, d50=5e-4, diameter=0.2, rise=0, **fields):
    nodes = {
        "in": junction(inflow=speed * area(diameter), solids_by_volume=fraction),
        "out": {"type": "reservoir", "elevation": rise, "level": 500},
    }
    return solve(
        nodes,
        {"P": pipe("in", "out", 100, diameter, **fields)},
        solids={"sand": {"density": 2650, "d50": d50, "d85": 1.5 * d50}},
    )

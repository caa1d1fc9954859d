"""Pumps measured on glycerin, against netsolve's derating of their own water curves."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

import netsolve
from netsolve.plugin import Array
from validation.data import measured

_NEAR_BEST = 0.9  # of a curve's best efficiency
_STOPS_SHORT = "HC12500", "50"  # its water test does not reach best efficiency


class _Test:
    """Measured points of one pump at one speed."""

    def __init__(self, rows: list[dict[str, str]]) -> None:
        keys = (
            "flow_m3_s",
            "pressure_rise_Pa",
            "density_kg_m3",
            "torque_N_m",
            "inlet_viscosity_Pa_s",
        )
        table = np.array([[float(row[key] or "nan") for key in keys] for row in rows])
        self.flow, rise, self.density, torque, self.viscosity = table.T
        self.head = rise / (9.81 * self.density)
        self.efficiency = self.flow * rise / torque  # but for a constant
        self.best = int(self.efficiency.argmax())


def _curves(rows: list[dict[str, str]]) -> Iterator[_Test]:
    """Each is run from full flow down to shut-off."""
    flow = _Test(rows).flow
    restarts = np.flatnonzero(flow[1:] > 2 * flow[:-1] + 0.15 * flow.max()) + 1
    for numbers in np.split(np.arange(len(rows)), restarts):
        yield _Test([rows[each] for each in numbers])


def _compared(water: _Test, thick: list[_Test], speed: float, stages: int) -> Array:
    near = [each.efficiency >= _NEAR_BEST * each.efficiency.max() for each in thick]
    flow, head, density, viscosity = (
        np.concatenate([getattr(each, key)[own] for each, own in zip(thick, near, strict=True)])
        for key in ("flow", "head", "density", "viscosity")
    )
    flows, first = np.unique(water.flow.clip(0), return_index=True)
    network = netsolve.Network(fluid={"model": "newtonian", "density": 1000, "viscosity": 1})
    network.add_node("in", "reservoir")
    network.add_node("out", "junction", demand=1e-3)
    network.add_node(
        "pump",
        "centrifugal_pump",
        connect={"inlet": "in", "outlet": "out"},
        curve={"flow": flows, "head": water.head[first].clip(0)},
        best_efficiency_flow=water.flow[water.best],
        rated_speed=speed,
        stages=stages,
    )
    values = {"fluid.density": density, "fluid.viscosity": viscosity, "nodes.out.demand": flow}
    ours = netsolve.Solver(network).solve_many(values, "nodes.pump.head_rise")
    size = (water.head[water.best] / stages) ** 0.0625 / (3600 * water.flow[water.best]) ** 0.375
    number = 16.5 * np.sqrt(1e6 * viscosity / density) * size / (60 * speed) ** 0.25
    return np.array([number, ours.get("nodes.pump.head_rise") / head])


def head_ratios() -> tuple[Array, Array]:
    """B of ANSI/HI 9.6.7, and our head over the measured, near each curve's best efficiency."""

    def series(row: dict[str, str]) -> tuple[str, str]:
        return row["pump"], row["speed_rev_s"]

    found = []
    for key, group in groupby(sorted(measured("pump-viscous.csv"), key=series), series):
        rows = list(group)
        water, thick = (
            [r for r in rows if (r["liquid"] == "water") == own] for own in (True, False)
        )
        if water and thick and key != _STOPS_SHORT:
            stages = int(rows[0]["stages"])
            found.append(_compared(_Test(water), list(_curves(thick)), float(key[1]), stages))
    numbers, ratios = np.hstack(found)
    return numbers, ratios

"""Measured pipe friction, reproduced through solved networks. Ratios are ours over measured."""

from typing import Any

import numpy as np

import netsolve
from netsolve.physics.arrays import Array, bore_area
from validation.data import measured

_DRILLING_FLUIDS = {
    "A": {"yield_stress": 0, "consistency": 0.1595, "flow_index": 0.6752},
    "B": {"yield_stress": 3.317, "consistency": 0.3971, "flow_index": 0.5913},
}


def pressure_drop(flow: float, fluid: dict[str, Any], **pipe: Any) -> float:
    network = netsolve.Network(fluid=fluid)
    network.add_node("in", "junction", inflow=flow)
    network.add_node("out", "outfall")
    network.add_pipe("test", "in", "out", **pipe)
    return netsolve.solve(network).nodes["in"].pressure


def newtonian_friction() -> tuple[Array, Array]:
    """Reynolds numbers and ratios of the friction factor, in smooth pipes."""
    rows = [
        row for row in measured("pipe-newtonian-friction.csv") if row["inconsistent_row"] == "0"
    ]
    bore, speed, reynolds, factor = (
        np.array([float(row[key]) for row in rows])
        for key in ("diameter_m", "velocity_m_s", "reynolds", "darcy_friction_factor")
    )
    drops = [
        pressure_drop(
            v * bore_area(d),
            {"model": "newtonian", "density": 1000, "viscosity": 1000 * v * d / re},
            length=100 * d,
            diameter=d,
            roughness=0,
        )
        for d, v, re in zip(bore, speed, reynolds, strict=True)
    ]
    return reynolds, np.array(drops) / (100 * factor * 1000 * speed**2 / 2)


def drilling_fluid(series: str) -> Array:
    """Ratios of the pressure drop, by rising flow."""
    fluid = {"model": "herschel_bulkley", "density": 998, **_DRILLING_FLUIDS[series]}
    return np.array(
        [
            pressure_drop(
                float(row["flow_m3_s"]),
                fluid,
                length=row["tap_spacing_m"],
                diameter=row["diameter_m"],
                roughness=0,
            )
            / float(row["pressure_drop_Pa"])
            for row in measured("pipe-drilling-fluid.csv")
            if row["series"] == series
        ]
    )

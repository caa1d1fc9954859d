"""Measurements, reproduced through solved networks where possible. Ratios are ours over theirs."""

from typing import Any

import numpy as np

import netsolve
from netsolve.physics import settling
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


def _column(rows: list[dict[str, str]], key: str) -> Array:
    return np.array([float(row[key]) for row in rows])


def sand_settling() -> Array:
    rows = measured("settling-sand.csv")
    grains = settling.Grains(_column(rows, "diameter_m"), 1.65, 1.002e-6)
    return settling.sand_speed(grains) / _column(rows, "settling_velocity_m_s")


def sphere_drag() -> Array:
    """Below the drag crisis."""
    rows = [row for row in measured("drag-sphere.csv") if float(row["reynolds"]) < 2e5]
    return settling.sphere_drag(_column(rows, "reynolds")) / _column(rows, "drag_coefficient")


def batch_front() -> float:
    """Our speed of the clear front in a batch of beads at 49 %, over the measured 6.7 um/s."""
    grains = settling.Grains(290e-6, 1050 / 950 - 1, 0.020 / 950)
    alone = settling.sphere_speed(grains)
    return float(alone * (1 - 0.49) ** settling.hindering_exponent(alone, grains)) / 6.7e-6


def pump_head_reduction() -> Array:
    """Our head ratio less the measured one, taking the grains as clean quartz."""
    differences = []
    for row in measured("pump-head-reduction.csv"):
        network = netsolve.Network(
            solids={"sand": {"density": 2650, "d50": row["particle_diameter_m"]}}
        )
        network.add_node("in", "reservoir", solids_by_volume=row["volume_fraction"])
        network.add_node("out", "junction", demand=0.1)
        size = {"shutoff_head": 50, "droop": 100, "impeller_diameter": row["impeller_diameter_m"]}
        network.add_node(
            "pump", "centrifugal_pump", connect={"inlet": "in", "outlet": "out"}, **size
        )
        ratio = netsolve.solve(network).nodes["out"].head / 40
        differences.append(ratio - 1 + float(row["head_reduction_fraction"]))
    return np.array(differences)


def airlift_errors(**fields: str) -> dict[str, float]:
    """Mean error over peak flow, by series. Walls are smooth, and air volumes atmospheric.

    Series under 40 % submergence and the 12 mm rig are outside the models' range, and left out.
    """
    rows = [
        row
        for row in measured("airlift-water.csv")
        if float(row["submergence_ratio"]) >= 0.4 and float(row["riser_diameter_m"]) > 0.02
    ]
    network = netsolve.Network()
    for i, row in enumerate(rows):
        length = float(row["riser_length_m"])
        air = row["air_volume_flow_m3_s"] or float(row["air_mass_flow_kg_s"]) / 1.204
        network.add_node(f"pond {i}", "reservoir", level=float(row["submergence_ratio"]) * length)
        network.add_node(f"top {i}", "outfall", elevation=length)
        size = {"length": length, "diameter": row["riser_diameter_m"], "roughness": 0}
        ends = {"inlet": f"pond {i}", "outlet": f"top {i}"}
        network.add_node(f"riser {i}", "airlift", air_flow=air, connect=ends, **size, **fields)
    ours = np.array(netsolve.solve(network).get("airlift.*.flow"))
    theirs = _column(rows, "water_flow_m3_s")
    series = np.array([row["series"] for row in rows])
    return {
        str(name): float(
            np.abs(ours - theirs)[series == name].mean() / theirs[series == name].max()
        )
        for name in dict.fromkeys(series)
    }

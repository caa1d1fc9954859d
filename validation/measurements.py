"""Measurements, reproduced through the public interface alone. Ratios are ours over theirs."""

from typing import Any

import numpy as np

import netsolve
from netsolve import calc
from netsolve.plugin import Array
from validation.data import measured

_DRILLING_FLUIDS = {
    "A": {"yield_stress": 0, "consistency": 0.1595, "flow_index": 0.6752},
    "B": {"yield_stress": 3.317, "consistency": 0.3971, "flow_index": 0.5913},
}


def bore_area(diameter: float) -> float:
    return np.pi / 4 * diameter**2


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
    return _friction_ratios(rows)


def transitional_friction() -> Array:
    """Ratios of the friction factor in the Oregon pipe, at Reynolds numbers of 2100 to 4000."""
    reynolds, ratios = _friction_ratios(measured("pipe-transition.csv"))
    return ratios[(reynolds > 2100) & (reynolds < 4000)]


def _friction_ratios(rows: list[dict[str, str]]) -> tuple[Array, Array]:
    reynolds, factor = _column(rows, "reynolds"), _column(rows, "darcy_friction_factor")
    liquids = ({"model": "newtonian", "density": 1000, "viscosity": 100 / re} for re in reynolds)
    pipe = {"length": 10, "diameter": 0.1, "roughness": 0}
    drops = [pressure_drop(bore_area(0.1), each, **pipe) for each in liquids]
    return reynolds, np.array(drops) / (100 * factor * 1000 / 2)


def relative_viscosity(model: str, fraction: float) -> float:
    """From the laminar loss of a suspension that neither settles nor gains weight."""
    network = netsolve.Network(fluid={"model": model}, solids={"beads": {"density": 998.2}})
    for name, contents in (("clear", 0), ("loaded", fraction)):
        network.add_node(name, "junction", inflow=1e-6, solids_by_volume=contents)
        network.add_node(f"{name} end", "outfall")
        network.add_pipe(name, name, f"{name} end", length=10, diameter=0.01)
    losses = netsolve.solve(network).pipes.array("pressure_loss")
    return float(losses[1] / losses[0])


def suspension_viscosity(model: str, least: float, most: float) -> Array:
    """Ratios of the viscosity, between two fractions by volume."""
    return np.array(
        [
            relative_viscosity(model, fraction) / float(row["relative_viscosity"])
            for row in measured("suspension-viscosity.csv")
            if least <= (fraction := float(row["volume_fraction"])) < most
        ]
    )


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
    water: dict[str, Any] = {"liquid_density": 1000, "viscosity": 1.002e-3}
    rows = measured("settling-sand.csv")
    ours = [
        calc.settling(size=each, **water).settling_speed for each in _column(rows, "diameter_m")
    ]
    return np.array(ours) / _column(rows, "settling_velocity_m_s")


def sphere_settling() -> Array:
    """Ratios of the speed of the sphere that has each measured drag, below the drag crisis."""
    rows = [row for row in measured("drag-sphere.csv") if float(row["reynolds"]) < 2e5]
    reynolds, drag = _column(rows, "reynolds"), _column(rows, "drag_coefficient")
    sizes = np.cbrt(0.75 * drag * (1e-6 * reynolds) ** 2 / 9.81)
    fixed: dict[str, Any] = {"solids_density": 2000, "liquid_density": 1000, "viscosity": 1e-3}
    return (
        np.array([calc.settling(size=d, sphere=True, **fixed).reynolds for d in sizes]) / reynolds
    )


def batch_front() -> float:
    """Our speed of the clear front in a batch of beads at 49 %, over the measured 6.7 um/s."""
    beads = {"size": 290e-6, "solids_density": 1050, "liquid_density": 950, "viscosity": 0.020}
    return calc.settling(solids_by_volume=0.49, sphere=True, **beads).hindered_speed / 6.7e-6


def hindered_settling(fraction: float = 0.3) -> Array:
    """Ratios to Richardson and Zaki's fitted lines, for grains under 2 % of the tube's bore."""
    ratios = []
    for row in measured("hindered-settling.csv"):
        if (size := float(row["diameter_m"])) < 0.02 * float(row["tube_diameter_m"]):
            ours = calc.settling(
                size=size,
                solids_density=float(row["solid_density_kg_m3"]),
                liquid_density=float(row["liquid_density_kg_m3"]),
                viscosity=float(row["viscosity_Pa_s"]),
                solids_by_volume=fraction,
                sphere=True,
            )
            theirs = float(row["speed_at_no_solids_m_s"]) * (1 - fraction) ** float(row["exponent"])
            ratios.append(ours.hindered_speed / theirs)
    return np.array(ratios)


def pump_head_reduction() -> Array:
    """Our head ratio less the measured one, taking the grains as clean quartz of one size."""
    differences = []
    for row in measured("pump-head-reduction.csv"):
        size_of = dict.fromkeys(("d50", "d85"), row["particle_diameter_m"])
        network = netsolve.Network(solids={"sand": {"density": 2650, **size_of}})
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

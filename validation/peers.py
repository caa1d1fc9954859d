"""Other programs' and textbooks' values, reproduced through the public interface alone."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import netsolve
from netsolve import calc
from validation import data
from validation.measurements import bore_area, pressure_drop, relative_viscosity

Values = dict[str, Any]


class PeerCheck(NamedTuple):
    prefix: str
    model: str
    peer: str
    compute: Callable[[Values], Values]  # gives those of a case's outputs that a user can read
    same_inputs: bool = True  # if not, the case's tolerance does not apply


def _liquid(given: Values) -> Values:
    density = given["rho_l_kg_m3"]
    viscosity = (
        given.get("mu_l_Pa_s") or given.get("mu_Pa_s") or density * given.get("nu_m2_s", 1e-6)
    )
    return {"density": density, "viscosity": viscosity}


def _slurry_line(given: Values, solid: Values, **pipe: Any) -> Any:
    """The results of a metre of level pipe."""
    network = netsolve.Network(
        fluid={"model": "newtonian", **_liquid(given)},
        solids={"sand": {"density": given["rho_s_kg_m3"], **solid}},
    )
    flow = given.get("V_m_s", 10) * bore_area(given["D_m"])
    network.add_node("in", "junction", inflow=flow, solids_by_volume=given.get("Cv", 0.1))
    network.add_node("out", "outfall")
    wall = {"roughness": given["roughness_m"]} if "roughness_m" in given else {}
    network.add_pipe("line", "in", "out", length=1, diameter=given["D_m"], **wall, **pipe)
    return netsolve.solve(network).pipes["line"]


def _gradient(given: Values, law: str, **solid: Any) -> Values:
    friction = {"law": law, "sliding_friction": given["mu_s"]}
    return {"dpdx_Pa_m": _slurry_line(given, solid, friction=friction).pressure_loss}


def _wilson_v50(given: Values) -> Values:
    return _gradient(given, "wilson_v50", d50=given["d50_m"], d85=given["d85_m"])


def _book_gradient(given: Values, **solid: Any) -> Values:
    return _gradient(given, "wilson_v50", d50=given["d50_m"], d85=1e-3, **solid)


def _four_component(given: Values) -> Values:
    fine, small = given["Xf"], given["Xf"] + given["Xp"]
    sieve = {
        "size": [40e-6, 200e-6, given["d50h_m"], 0.015 * given["D_m"]],
        "passing": [fine, small, small + given["Xh"] / 2, min(small + given["Xh"], 1)],
    }
    return _gradient(given, "four_component", sieve=sieve)


def _deposition(given: Values) -> Values:
    """In a pipe whose roughness gives it the stated friction factor, if any can."""
    if factor := given.get("darcy_f"):
        buoyancy, bore = given["rho_s_kg_m3"] / given["rho_l_kg_m3"] - 1, given["D_m"]
        reynolds = (0.018 / factor) ** 0.13 * math.sqrt(2 * 9.81 * buoyancy * bore) * bore / 1e-6
        relative = 3.7 * (10 ** (-0.5 / math.sqrt(factor)) - 5.74 / reynolds**0.9)
        given = given | {"roughness_m": max(relative, 0) * bore}
    speed = _slurry_line(given, dict.fromkeys(("d50", "d85"), given["d_m"])).deposition_velocity
    return {"Vsm_m_s" if factor else "Vsm_nomogram_m_s": speed}


def _settling(given: Values, sphere: bool = False) -> Values:
    liquid = _liquid(given)
    sheet = calc.settling(
        size=given["d_m"],
        solids_density=given["rho_s_kg_m3"],
        liquid_density=liquid["density"],
        viscosity=liquid["viscosity"],
        solids_by_volume=given.get("Cv", 0),
        sphere=sphere,
    )
    return {"vt_m_s": sheet.settling_speed, "hindered_m_s": sheet.hindered_speed}


def _darby(given: Values) -> Values:
    fluid = {
        "model": "bingham",
        "density": given["rho_kg_m3"],
        "yield_stress": given["tau_y_Pa"],
        "plastic_viscosity": given["mu_p_Pa_s"],
    }
    speed, bore = given["V_m_s"], given["D_m"]
    drop = pressure_drop(
        speed * bore_area(bore), fluid, length=bore, diameter=bore, friction="darby"
    )
    return {"darcy_f": 2 * drop / (given["rho_kg_m3"] * speed**2)}


def _laminar(given: Values) -> Values:
    rheology = {"yield_stress": "tau_y_Pa", "consistency": "K_Pa_sn", "flow_index": "n"}
    fluid = {key: given[name] for key, name in rheology.items()}
    network = netsolve.Network(fluid={"model": "herschel_bulkley", "density": 100, **fluid})
    network.add_node("in", "reservoir", level=4 * given["tau_w_Pa"] / (100 * 9.81))
    network.add_node("out", "outfall")
    network.add_pipe("line", "in", "out", length=given["D_m"], diameter=given["D_m"])
    return {"Q_m3_s": netsolve.solve(network).pipes["line"].flow}


def _void(given: Values) -> Values:
    """In a riser so short that the air is not compressed."""
    area, network = bore_area(given["D_m"]), netsolve.Network()
    network.add_node("in", "junction", elevation=0, inflow=given["jl_m_s"] * area)
    network.add_node("out", "outfall", elevation=1e-3)
    riser = {"length": 1e-3, "diameter": given["D_m"], "air_flow": given["jg_m_s"] * area}
    ends = {"inlet": "in", "outlet": "out"}
    network.add_node("riser", "airlift", model="drift_flux", connect=ends, **riser)
    return {"void_fraction": netsolve.solve(network).nodes["riser"].void_fraction}


def _manning(given: Values) -> Values:
    """The speed at which a channel twice as wide as deep has the stated depth."""
    depth, network = 2 * given["Rh_m"], netsolve.Network()
    network.add_node("in", "junction", elevation=0, inflow=depth**2)
    network.add_node("out", "reservoir", elevation=-100 * given["slope"], level=depth)
    size = {"length": 100, "width": 2 * depth, "drop": 100 * given["slope"]}
    ends = {"inlet": "in", "outlet": "out"}
    network.add_node("flume", "channel", manning_n=given["n_s_m13"], connect=ends, **size)
    sought = netsolve.goal_seek(network, "nodes.in.inflow", "nodes.flume.depth", depth)
    return {"V_m_s": sought.value / (2 * depth**2)}


def _viscous_pump(given: Values) -> Values:
    flow, head, speed = given["Q_bep_m3_s"], given["H_bep_m"], given["speed_rev_s"]
    network = netsolve.Network(
        fluid={"model": "newtonian", "density": 900, "viscosity": 900 * given["nu_m2_s"]}
    )
    network.add_node("in", "reservoir")
    network.add_node("out", "junction", demand=flow)
    line = {"shutoff_head": 1.25 * head, "droop": 0.25 * head / flow, "efficiency": 1}
    ends = {"inlet": "in", "outlet": "out"}
    network.add_node(
        "pump",
        "centrifugal_pump",
        best_efficiency_flow=flow,
        rated_speed=speed,
        connect=ends,
        **line,
    )
    flow_ratio = 1 / netsolve.solve(network).nodes["pump"].share_of_best_flow
    part_load = network.with_values({"nodes.out.demand": 0.6 * flow * flow_ratio})
    duty = netsolve.solve(part_load).nodes["pump"]
    return {
        "C_Q": flow_ratio,
        "C_H_at_60_percent_bep": duty.head_rise / (1.1 * head),
        "C_eta": duty.efficiency,
    }


_CASE_6_1 = "book-v50-case6.1-gradient", "Wilson V50"
CHECKS = (
    PeerCheck("laminar-hb", "Laminar Herschel-Bulkley flow", "Magnon's rheometer code", _laminar),
    PeerCheck("darby", "Darby", "an open implementation", _darby),
    PeerCheck(
        "thomas",
        "Thomas viscosity",
        "DHLLDV",
        lambda v: {"relative_viscosity": relative_viscosity("thomas", v["Cv"])},
    ),
    PeerCheck("wilson-v50", "Wilson V50", "DHLLDV", _wilson_v50),
    PeerCheck(
        *_CASE_6_1,
        "Wilson et al., case study 6.1, with its `settling_speed` of 0.065 m/s",
        lambda v: _book_gradient(v, settling_speed=0.065),
    ),
    PeerCheck(*_CASE_6_1, "the same, as ordinary sand", _book_gradient, same_inputs=False),
    PeerCheck("four-component", "Four-component", "FourCompSlurryModel", _four_component),
    PeerCheck("giw-four-component", "Four-component", "GIW's plotted example", _four_component),
    PeerCheck("wilson-vsm", "Wilson deposition", "DHLLDV", _deposition),
    PeerCheck(
        "book-vsm-case5.1", "Wilson deposition", "Wilson et al., case study 5.1", _deposition
    ),
    PeerCheck(
        "book-vsm-5.1",
        "Wilson deposition",
        "Wilson et al., example 5.1, which leaves out the cap for a sheared bed",
        _deposition,
        same_inputs=False,
    ),
    PeerCheck("settling-sand", "Sand and hindered settling", "DHLLDV", _settling),
    PeerCheck("settling-sphere", "Sphere settling", "fluids", lambda v: _settling(v, sphere=True)),
    PeerCheck("hi-viscous", "Pump derating for viscosity", "an open implementation", _viscous_pump),
    PeerCheck("void-nicklin", "Drift-flux void", "fluids", _void),
    PeerCheck("manning", "Manning channel", "fluids", _manning),
)


def errors(check: PeerCheck) -> list[tuple[Values, float]]:
    """Each case, with the greatest relative error among its outputs."""
    found = []
    for case in data.all_cases("measured/peer-values.json"):
        if case["id"].startswith(check.prefix):
            ours, theirs = check.compute(case["inputs"]), case["outputs"]
            gaps = [abs(ours[key] / theirs[key] - 1) for key in ours.keys() & theirs.keys()]
            found.append((case, float(max(gaps))))
    return found

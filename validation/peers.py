"""Other programs' and textbooks' values, reproduced through solved networks where they can be."""

from collections.abc import Callable
from typing import Any, NamedTuple

import netsolve
from netsolve.physics import airlift, channels, mixtures, pumps, rheology, settling, settling_flow
from netsolve.physics.arrays import bore_area
from netsolve.physics.settling import Grains
from validation import data
from validation.measurements import pressure_drop

Values = dict[str, Any]


class PeerCheck(NamedTuple):
    prefix: str
    model: str
    peer: str
    compute: Callable[[Values], Values]


def _grains(given: Values, size: str = "d_m") -> Grains:
    viscosity = given.get("nu_m2_s") or given.get("mu_Pa_s", 1e-3) / given["rho_l_kg_m3"]
    return Grains(given[size], given["rho_s_kg_m3"] / given["rho_l_kg_m3"] - 1, viscosity)


def _slurry_gradient(
    given: Values, viscosity: float, law: str, solids: dict[str, Values], shares: list[float]
) -> float:
    network = netsolve.Network(
        fluid={"model": "newtonian", "density": given["rho_l_kg_m3"], "viscosity": viscosity},
        solids={name: {"density": given["rho_s_kg_m3"], **sizes} for name, sizes in solids.items()},
    )
    contents = {name: share * given["Cv"] for name, share in zip(solids, shares, strict=True)}
    network.add_node(
        "in", "junction", inflow=given["V_m_s"] * bore_area(given["D_m"]), solids_by_volume=contents
    )
    network.add_node("out", "outfall")
    friction = {"law": law, "sliding_friction": given["mu_s"]}
    size = {"length": 1, "diameter": given["D_m"], "roughness": given["roughness_m"]}
    network.add_pipe("line", "in", "out", friction=friction, **size)
    return netsolve.solve(network).nodes["in"].pressure


def _wilson_v50(given: Values) -> Values:
    v50, exponent = settling_flow.wilson_v50(
        given["D_m"], given["roughness_m"], _grains(given, "d50_m"), given["d85_m"]
    )
    sand = {"sand": {"d50": given["d50_m"], "d85": given["d85_m"]}}
    gradient = _slurry_gradient(
        given, given["nu_m2_s"] * given["rho_l_kg_m3"], "wilson_v50", sand, [1]
    )
    return {"V50_m_s": v50, "M": exponent, "dpdx_Pa_m": gradient}


def _book_gradient(given: Values) -> Values:
    speed, factor, liquid = given["V_m_s"], given["darcy_f"], given["rho_l_kg_m3"]
    weight = given["Cv"] * (given["rho_s_kg_m3"] - liquid) * 9.81
    added = settling_flow.wilson_gradient(
        speed, given["w50_m_s"] * (8 / factor) ** 0.5, given["M"], weight, given["mu_s"]
    )
    return {"dpdx_Pa_m": factor * liquid * speed**2 / (2 * given["D_m"]) + added}


def _four_component(given: Values) -> Values:
    sizes = {"Xf": 2e-5, "Xp": 1e-4, "Xh": given["d50h_m"], "Xs": 0.05 * given["D_m"]}
    shares = [given[name] for name in sizes]
    model = settling_flow.FourComponents(
        given["D_m"],
        given["roughness_m"],
        (given["rho_l_kg_m3"], given["mu_l_Pa_s"]),
        (given["rho_s_kg_m3"], given["Cv"]),
        settling_flow.Grading(*shares, given["d50h_m"]),  # type: ignore[call-arg]
    )
    speed, solids = given["V_m_s"], {name: {"d50": size} for name, size in sizes.items()}
    factor = settling_flow.turbulent_factor(
        speed, given["D_m"], given["roughness_m"], model.viscosity / model.density
    )
    carrier = factor * model.density * speed**2 / (2 * given["D_m"])
    return {
        "dpdx_Pa_m": _slurry_gradient(given, given["mu_l_Pa_s"], "four_component", solids, shares),
        "carrier_Pa_m": carrier,
        "pseudo_homogeneous_Pa_m": model.small_ratio * carrier,
        "heterogeneous_Pa_m": model.coarse_gradient(speed),
        "stratified_Pa_m": model.stratified_gradient(speed),
        "V100_m_s": model.v100,
        "Vsm_h_m_s": model.coarse_limit,
        "Vsm_s_m_s": model.stratified_limit,
    }


def _deposition(given: Values) -> Values:
    arguments = given["D_m"], _grains(given)
    return {
        "Vsm_nomogram_m_s": settling.wilson_nomogram(*arguments, given["mu_s"]),
        "Vsm_m_s": settling.wilson_deposition(
            *arguments, given.get("darcy_f", 0.012), given["mu_s"]
        ),
    }


def _sand(given: Values) -> Values:
    speed = settling.sand_speed(grains := _grains(given))
    return {
        "vt_m_s": speed,
        "hindered_m_s": speed * (1 - given["Cv"]) ** settling.hindering_exponent(speed, grains),
    }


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
    fluid = rheology.Rheology(1000, given["tau_y_Pa"], given["K_Pa_sn"], given["n"])
    speed = rheology.laminar_speed(given["tau_w_Pa"] - fluid.yield_stress, given["D_m"], fluid)[0]
    return {"Q_m3_s": speed * bore_area(given["D_m"])}


def _viscous_pump(given: Values) -> Values:
    flow, head, speed = given["Q_bep_m3_s"], given["H_bep_m"], given["speed_rev_s"]
    number = pumps.viscous_number(given["nu_m2_s"], flow, head, speed)
    flow_ratio = pumps.viscous_ratios(number)[0]
    network = netsolve.Network(
        fluid={"model": "newtonian", "density": 900, "viscosity": 900 * given["nu_m2_s"]}
    )
    network.add_node("in", "reservoir")
    network.add_node("out", "junction", demand=0.6 * flow * flow_ratio)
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
    duty = netsolve.solve(network).nodes["pump"]
    return {
        "B": number,
        "C_Q": flow_ratio,
        "C_H_at_60_percent_bep": duty.head_rise / (1.1 * head),
        "C_eta": duty.efficiency,
    }


CHECKS = (
    PeerCheck("laminar-hb", "Laminar Herschel-Bulkley flow", "Magnon's rheometer code", _laminar),
    PeerCheck("darby", "Darby", "an open implementation", _darby),
    PeerCheck(
        "thomas",
        "Thomas viscosity",
        "DHLLDV",
        lambda v: {"relative_viscosity": mixtures.thomas(v["Cv"])},
    ),
    PeerCheck("wilson-v50", "Wilson V50", "DHLLDV", _wilson_v50),
    PeerCheck(
        "book-v50-case6.1-gradient", "Wilson V50", "Wilson et al., case study 6.1", _book_gradient
    ),
    PeerCheck("four-component", "Four-component", "FourCompSlurryModel", _four_component),
    PeerCheck("giw-four-component", "Four-component", "GIW's plotted example", _four_component),
    PeerCheck("wilson-vsm", "Wilson deposition", "DHLLDV", _deposition),
    PeerCheck("book-vsm", "Wilson deposition", "Wilson et al., examples", _deposition),
    PeerCheck("settling-sand", "Sand and hindered settling", "DHLLDV", _sand),
    PeerCheck(
        "settling-sphere",
        "Sphere settling",
        "fluids",
        lambda v: {"vt_m_s": settling.sphere_speed(_grains(v))},
    ),
    PeerCheck("hi-viscous", "Pump derating for viscosity", "an open implementation", _viscous_pump),
    PeerCheck(
        "void-nicklin",
        "Drift-flux void",
        "fluids",
        lambda v: {"void_fraction": airlift.drift_flux_void(v["jl_m_s"], v["jg_m_s"], v["D_m"])},
    ),
    PeerCheck(
        "manning",
        "Manning channel",
        "fluids",
        lambda v: {
            "V_m_s": (v["slope"] / channels.manning_slope(1, v["Rh_m"], v["n_s_m13"])) ** 0.5
        },
    ),
)


def errors(check: PeerCheck) -> list[tuple[Values, float]]:
    """Each case, with the greatest relative error among its outputs."""
    found = []
    for case in data.all_cases("measured/peer-values.json"):
        if case["id"].startswith(check.prefix):
            ours = check.compute(case["inputs"])
            gaps = [
                abs(ours[key] - value) / (abs(value) or 1) for key, value in case["outputs"].items()
            ]
            found.append((case, float(max(gaps))))
    return found

"""The design methods against the papers' corrected reference values."""

import math
import re

from pytest import approx

from netsolve import calc
from netsolve.calc import drainage
from netsolve.physics import darcy, structure
from tests.plants import needs_data, reference_cases
from validation import data

ARGUMENTS = {
    "Q": "flow", "D": "diameter", "L": "length", "dz": "lift", "rho": "density",
    "tau0": "yield_stress", "eta": "plastic_viscosity", "k_Z": "loss_factor", "eta_H": "efficiency",
    "k_v": "velocity_margin", "sigma": "diameter_margin", "rho_s": "solids_density",
    "rho_a": "air_density", "C": "solids_by_mass", "P": "air_by_mass", "c_v": "solids_by_volume",
    "Re": "reynolds", "Fr": "froude", "nu": "kinematic_viscosity", "alpha": "angle",
    "d": "cut_size",
    "k_u": "solids_recovery", "c_u": "underflow_solids_by_volume", "t_e": "emptying_time",
    "V_D": "velocity", "V_P": "erosion_velocity", "k": "loading", "d_av": "grain_size",
    "w": "settling_velocity", "r": "particle_radius", "eps": "permittivity", "tau_w": "wall_stress",
}  # fmt: skip


def arguments(given, *left_out):
    return {ARGUMENTS.get(key, key): value for key, value in given.items() if key not in left_out}


def check(case, **found):
    assert found == approx(case["expected"], rel=case["rtol"], abs=0)


@needs_data
def test_every_reference_case_is_taken_by_some_test():
    sources = "".join(path.read_text("utf-8") for path in (data.ROOT / "tests").rglob("test_*.py"))
    file = "models/reference-values.json"
    prefixes = re.findall(r'^@reference_cases\("(.+)"\)', sources, re.MULTILINE)
    taken = {case["id"] for prefix in prefixes for case in data.cases(file, prefix)}
    assert taken == {case["id"] for case in data.all_cases(file)}
    assert len(taken) == 153


@reference_cases("pipe-printed-fit")
def test_the_printed_friction_fit(case):
    s = calc.paste_gradient(**arguments(case["inputs"]), density=1500)
    check(case, theta=s.theta, tau_w_fit=s.as_printed["wall_stress"], tau_w_exact=s.wall_stress)


@reference_cases("paste-design")
def test_paste_line(case):
    s = calc.paste_line(**arguments(case["inputs"]))
    check(
        case,
        B=s.bore_coefficient,
        A=s.gradient_coefficient,
        D=s.diameter,
        i=s.gradient,
        head_water=s.head,
        power=s.power,
    )


@reference_cases("paste-backflow")
def test_backflow(case):
    s = calc.backflow(**arguments(case["inputs"]))
    check(
        case,
        i_F=s.linear_holding_slope,
        i_hold=s.holding_slope,
        Q_back_linear=s.linear_flow,
        Q_back_exact=s.exact_flow,
    )


@reference_cases("impeller-speed")
def test_critical_impeller_speed(case):
    given = case["inputs"]
    wheel = {
        "impeller_diameter": 2 * given["R"],
        "eye_diameter": 2 * given["R0"],
        "passage_width": given["b"],
    }
    line = {
        "shutoff_head": 50,
        "droop": 100,
        "diameter": 0.2,
        "length": 100,
        "plastic_viscosity": 0.1,
    }
    s = calc.duty(**arguments(given, "R", "R0", "b"), **wheel, **line)
    check(case, Phi=s.impeller_shape, omega_cr=s.critical_speed * math.tau)


@reference_cases("airlift-homogeneous")
def test_airlift(case):
    s = calc.airlift(**arguments(case["inputs"]))
    check(
        case,
        rho_mix=s.mixture_density,
        P_0=s.neutral_air_fraction,
        P_min=s.least_air_fraction,
        Q_mix=s.mixture_flow,
        Q=s.homogeneous_flow,
    )


@reference_cases("dlvo-points")
def test_special_gaps(case):
    hamaker = case["inputs"]["E"] * 24 * math.pi * 7.26e-10 * 0.05**2 * 1e-8
    grains = {
        "particle_radius": 1e-5,
        "solids_density": 2650,
        "hamaker": hamaker,
        "potential": 0.05,
    }
    s = calc.structure(
        diameter=0.2, yield_stress=10, plastic_viscosity=0.05, wall_stress=20, **grains
    )
    check(
        case,
        y_inner=s.inner_gap,
        y_barrier=s.barrier_gap,
        y_outer=s.outer_gap,
        y_well=s.well_gap,
        Y=s.strongest_gap,
        W=s.greatest_resistance,
    )


@reference_cases("structure")
def test_structure(case):
    given = case["inputs"]
    s = calc.structure(**arguments(given, "kappa"), debye_length=1 / given["kappa"], diameter=0.2)
    check(
        case,
        E=s.attraction,
        y_barrier=s.barrier_gap,
        dU_cr=s.breaking_speed,
        E0=s.bond_number,
        z=s.shear_number,
        Delta=s.widening,
        s_star=s.intact_share,
    )


@reference_cases("structure-threshold")
def test_threshold_attraction(case):
    check(case, E_star=structure.threshold_attraction(case["inputs"]["z"]))


@reference_cases("velocity-profile")
def test_velocity_profile(case):
    given = case["inputs"]
    s = calc.structure(**arguments(given, "s", "R"), diameter=2 * given["R"])
    check(case, a=s.plug_share, U=s.velocity_profile[round(10 * given["s"])])


@reference_cases("dredge-funnel")
def test_funnel(case):
    s = calc.dredge(**arguments(case["inputs"]))
    check(
        case,
        h=s.funnel_radius,
        W_P=s.funnel_volume,
        n_P=s.funnel_grains,
        C_v_mode1=s.single_gulp_solids,
        T=s.digging_time,
    )
    assert s.mode == 2


@reference_cases("mine-sizing")
def test_drainage_line(case):
    s = calc.drainage_line(**arguments(case["inputs"]))
    check(case, D=s.diameter, V=s.velocity, shear_rate=s.shear_rate, sigma=s.sigma)


def thickener(given):
    """With the worked example's feed, unless the case has its own."""
    feed = given["Q_over"] / 0.8 if "Q_over" in given else 200 / 3600
    usual = {"flow": feed, "solids_by_volume": 0.15, "solids_density": 2400, "cut_size": 38e-6}
    return calc.thickener(**usual | arguments(given, "Q_over"))


def dimensions(s):
    return {
        "v_c": s.channel_velocity, "w": s.settling_velocity, "S": s.flow_area,
        "channels": s.channels, "L_p": s.settling_length, "L": s.plate_length,
        "L_capture": s.capture_length, "S_f": s.plan_area, "H_pack": s.pack_height,
    }  # fmt: skip


@reference_cases("thickener-size")
def test_thickener_size(case):
    check(case, **dimensions(thickener(case["inputs"])))


def thickener_steps(given):
    s, excess = thickener(given), given.get("rho_s", 2400) / 1000 - 1
    sizes = dimensions(s)
    return {
        **sizes,
        **{f"{key}_times_excess_density": sizes[key] * excess for key in ("L_p", "L", "H_pack")},
        "w_per_excess_density": s.settling_velocity / excess,
        "inverse_v_c": 1 / s.channel_velocity,
        "S_f_per_flow": s.plan_area / s.overflow,
        "Q_solids": s.feed_solids,
        "Q_water": s.feed_water,
        "Q_solids_under": s.underflow_solids,
        "Q_under": s.underflow,
        "Q_solids_over": s.overflow_solids,
        "Q_over": s.overflow,
        "c_over": s.overflow_solids_by_volume,
        "W_t": s.hopper_volume,
        "h_t": s.as_printed["hopper_height"],
        "H_upper": s.as_printed["upper_height"],
        "H_total": s.as_printed["total_height"],
    }


def line_steps(given):
    usual = {
        "flow": "200 m3/h",
        "solids_by_volume": 0.05,
        "solids_density": 2400,
        "reynolds": 2.5e5,
    }
    s = calc.drainage_line(**usual | arguments(given))
    return {
        "eta": s.plastic_viscosity,
        "rho": s.density,
        "tau0": s.yield_stress,
        "shear_rate": s.shear_rate,
        "V": s.velocity,
        "D": s.diameter,
        "tau0_D": s.yield_stress * s.diameter,
        "tau_D": s.yield_stress * s.diameter / s.sigma,
        "sigma": s.sigma,
        "inverse_sigma": 1 / s.sigma,
        "p": drainage.printed_multiplier(s.reynolds),
        "lambda": s.blasius_factor,
    }


def saving_steps(given):
    def gradient(factor, density):
        return drainage.gradient_of(factor, given["V"], given["D"], density)

    if "lambda" in given:
        return {"i": gradient(given["lambda"], given.get("rho", 1000))}
    if "lambda_old" in given:
        old, new = (
            gradient(given["lambda_old"], given["rho_old"]),
            gradient(given["lambda_new"], 1000),
        )
        return {"delta_i": old - new, "saving": 1 - new / old}
    before, after = ((given[key] - 1000) / 1400 for key in ("rho_old", "rho_new"))
    s = calc.drainage_line(
        flow=0.05, diameter=0.2, solids_density=2400, solids_by_volume=before, clarified_to=after
    )
    return {"saving": s.lift_saving}


@reference_cases("mine-example-*")
def test_each_step_of_the_worked_drainage_example(case):
    given = case["inputs"]
    if "volume" in given:
        flow = f"{given['volume'] * 3600 / given['time']} m3/h"
        s = thickener({"Q": flow})
        steps = {"Q": s.overflow + s.underflow}
    elif given.keys() & {"Q_over", "c_u"}:
        steps = thickener_steps(given)
    elif given.keys() & {"lambda", "rho_old"}:
        steps = saving_steps(given)
    elif "p" in given:
        steps = {"lambda": drainage.printed_factor(given["sigma"], given["Re"], given["p"])}
    elif "D" in given:
        steps = {"lambda": darcy.shevelev(2.2, given["D"])[0]}
    else:
        steps = line_steps(given)
    check(case, **{key: steps[key] for key in case["expected"]})

"""A Casson fluid in a pipe, against the Rabinowitsch integral of its flow curve."""

import numpy as np
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import netsolve

from .checks import GRAVITY, codes, page, plant, shown, simulated, solved

DENSITY, YIELD, VISCOSITY = 1300, 12, 0.15
FLUID = {"model": "casson", "density": DENSITY, "yield_stress": YIELD, "viscosity": VISCOSITY}
LENGTH, BORE, HEAD = 80, 0.1, 10
WEIGHT = DENSITY * GRAVITY


def line(source="reservoir", **fields):
    network = plant(FLUID)
    network.add_node("vat", source, level=HEAD, **fields)
    network.add_node("mould", "outfall")
    network.add_pipe("line", "vat", "mould", length=LENGTH, diameter=BORE)
    return network


def pumped_line():
    network = plant(FLUID)
    network.add_node("vat", "reservoir", level=1)
    network.add_node("mould", "reservoir", elevation=2)
    pump = {"shutoff_head": 20, "droop": 1000, "derating": "none"}
    network.add_node("P", "centrifugal_pump", connect={"inlet": "vat"}, **pump)
    network.add_pipe("line", "P", "mould", length=LENGTH, diameter=BORE)
    return network


def flow(head=HEAD, bore=BORE, yield_stress=YIELD):
    wall = WEIGHT * head * bore / (4 * LENGTH)
    if wall <= yield_stress:
        return 0.0
    moment, _ = quad(lambda s: s**2 * (s**0.5 - yield_stress**0.5) ** 2, yield_stress, wall)
    return np.pi * (bore / 2 / wall) ** 3 * moment / VISCOSITY


def test_a_pipe_takes_the_fluids_own_law():
    solution = solved(line())
    assert solution.pipes["line"].flow == approx(flow())
    assert not codes(solution)


def test_a_pipe_that_names_another_law_is_warned_of():
    network = line().with_values({"pipes.line.friction": "wilson_thomas"})
    assert "outside_range" in codes(solved(network))


def test_turbulent_flow_is_warned_of():
    assert "outside_range" in codes(solved(line().with_values({"nodes.vat.level": 100})))


def test_a_vat_drains_towards_the_head_that_its_yield_stress_holds():
    run = simulated(line("tank", area=1), duration=1500, step=50)
    exact = solve_ivp(lambda _, h: [-flow(h[0])], (0, 1500), [HEAD], t_eval=run.times, rtol=1e-8)
    assert run.nodes["vat"].level == approx(exact.y[0], rel=1e-2)


def test_a_sweep_follows_the_yield_stress_until_the_line_is_held():
    stresses = [0, 5, 35, 45]
    table = netsolve.sweep(line(), {"fluid.yield_stress": stresses}, results=["pipes.line.flow"])
    exact = [flow(yield_stress=stress) for stress in stresses]
    assert table.results["pipes.line.flow"] == approx(exact, rel=1e-5, abs=1e-10)


def test_a_study_finds_the_least_bore_for_a_duty():
    study = {
        "minimize": "capital_cost",
        "vary": {"pipes.line.diameter": {"min": 0.05, "max": 0.16, "cost_per_unit": 1000}},
        "require": {"pipes.line.flow": {"min": 0.01}},
    }
    design = netsolve.optimize(study, line())
    bore = brentq(lambda bore: flow(bore=bore) - 0.01, 0.05, 0.16)
    assert design.feasible
    assert design.values["pipes.line.diameter"] == approx(bore, rel=1e-3)


def test_the_report_shows_the_flow_and_names_the_law(tmp_path):
    text = page(solved(line()), tmp_path)
    assert shown(text, "line", "flow m3/h") == approx(flow() * 3600, rel=1e-3)
    assert "casson_laminar" in text


def test_its_yield_stress_holds_the_line_after_a_trip():
    pipe = netsolve.trip(pumped_line(), "P").pipes["line"]
    assert pipe.state == "holds"
    assert pipe.restart_pressure == approx(2 * WEIGHT + 4 * LENGTH * YIELD / BORE)


def test_a_pumps_system_curve_follows_the_law():
    curve = netsolve.system_curve(pumped_line(), "P", points=5)
    needed = [flow(head - 1) for head in curve.system_head[1:]]
    duty = brentq(lambda q: flow(19 - 1000 * q) - q, 0, 0.02)
    assert needed == approx(list(curve.flow[1:]), rel=1e-5)
    assert [point.flow for point in curve.operating_points] == approx([duty], rel=1e-5)

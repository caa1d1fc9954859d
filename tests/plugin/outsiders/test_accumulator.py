"""An accumulator on a main, against Boyle's law and the equation of its filling."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import netsolve
from netsolve.testing import check_element

from .checks import (
    AIR,
    REGISTRY,
    WEIGHT,
    codes,
    page,
    pipe_resistance,
    plant,
    rough_pipe,
    shown,
    simulated,
    solved,
)

AREA, HEIGHT, PRECHARGE, LEVEL, MAIN = 1.5, 2, 1e5, 0.5, 40
VESSEL = {"area": AREA, "height": HEIGHT, "precharge": PRECHARGE, "level": LEVEL}
BRANCH = pipe_resistance(100, 0.05)


def branch(main=MAIN):
    network = plant()
    network.add_node("main", "reservoir", level=main)
    network.add_node("A", "accumulator", **VESSEL)
    network.add_pipe("branch", "main", "A", **rough_pipe(100, 0.05))
    return network


def gas(level, precharge=PRECHARGE):
    return (precharge + AIR) * HEIGHT / (HEIGHT - level) - AIR


def inflow(level, precharge=PRECHARGE):
    head = MAIN - level - gas(level, precharge) / WEIGHT
    return np.sign(head) * np.sqrt(np.abs(head) / BRANCH)


def test_it_keeps_the_contract():
    check_element("accumulator", VESSEL, REGISTRY)


def test_its_gas_and_its_liquid_both_push_back():
    vessel = solved(branch()).nodes["A"]
    assert vessel.pressure == approx(gas(LEVEL) + WEIGHT * LEVEL)
    assert vessel.net_inflow == approx(inflow(LEVEL))


def test_it_fills_until_it_balances_the_main():
    run = simulated(branch(), duration=400, step=4)
    exact = solve_ivp(
        lambda _, level: np.maximum(inflow(level), 0) / AREA,
        (0, 400),
        [LEVEL],
        t_eval=run.times,
        rtol=1e-8,
    )
    assert run.nodes["A"].level == approx(exact.y[0], abs=1e-2)
    assert run.balance.water.stored == approx(AREA * (brentq(inflow, 0, 1.9) - LEVEL), rel=2e-3)


def test_it_gives_what_it_holds_and_no_more():
    run = simulated(branch(main=1), duration=600, step=30)
    assert run.nodes["A"].level[-1] == approx(0, abs=1e-9)
    assert run.pipes["branch"].flow[-1] == approx(0, abs=1e-9)
    assert run.balance.water.stored == approx(-AREA * LEVEL)


def test_it_stops_at_its_greatest_fill_without_spilling():
    run = simulated(branch(main=300), duration=600, step=30)
    assert run.balance.water.stored == approx(AREA * (0.9 * HEIGHT - LEVEL))
    assert run.summary.spilled == 0
    assert "store_full" in codes(run)


def test_a_sweep_reverses_the_flow_as_the_precharge_rises():
    charges = np.array([0, 1e5, 4e5])
    table = netsolve.sweep(
        branch(), {"nodes.A.precharge": list(charges)}, results=["pipes.branch.flow"]
    )
    assert table.results["pipes.branch.flow"] == approx(inflow(LEVEL, charges))


def test_a_study_finds_the_precharge_that_limits_the_inrush():
    study = {
        "minimize": "nodes.A.gas_pressure",
        "vary": {"nodes.A.precharge": {"min": 0, "max": 2.5e5}},
        "require": {"pipes.branch.flow": {"max": 0.003}},
    }
    design = netsolve.optimize(study, branch())
    assert design.feasible
    assert design.objective == approx(WEIGHT * (MAIN - LEVEL - BRANCH * 0.003**2), rel=1e-3)


def test_the_report_shows_its_gas_pressure(tmp_path):
    text = page(solved(branch()), tmp_path)
    assert shown(text, "A", "gas pressure kPa") == approx(gas(LEVEL) / 1000, rel=1e-3)


@pytest.mark.parametrize(
    ("area", "main", "non_return", "step"), [(3, 150, False, 600), (20, 300, True, 1200)]
)
def test_it_settles_at_the_main_s_pressure_in_long_steps(area, main, non_return, step):
    vessel = {"nodes.A.area": area, "nodes.A.precharge": 0, "nodes.A.greatest_fill": 0.99}
    network = branch(main).with_values(vessel | {"pipes.branch.non_return": non_return})
    run = simulated(network, duration=7200, step=step)
    assert run.nodes["A"].pressure[-2:] == approx(main * WEIGHT, rel=1e-2)


def test_it_says_so_when_its_gas_is_too_stiff_for_the_step():
    vessel = {"nodes.A.area": 3, "nodes.A.precharge": 0, "nodes.A.greatest_fill": 0.99}
    assert "step_too_long" in codes(simulated(branch(150).with_values(vessel), duration=7200))


def test_a_pressure_switch_stops_a_fixed_feed_in_time():
    data = branch().to_dict()
    data["nodes"]["main"] = {"type": "junction", "inflow": 0.005}
    data["controls"] = [{"when": "nodes.A.pressure", "above": 8e5, "set": {"nodes.main.inflow": 0}}]
    run = simulated(netsolve.Network.from_dict(data, REGISTRY), duration=480, step=120)
    assert run.nodes["A"].pressure[-1] == approx(8e5, rel=0.01)

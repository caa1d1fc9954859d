"""A filter press at constant pressure, against Ruth's parabolic law."""

import numpy as np
from pytest import approx
from scipy.optimize import brentq

import netsolve
from netsolve.testing import check_element

from .checks import REGISTRY, VISCOSITY, WEIGHT, codes, page, plant, shown, simulated, solved

AREA, CLOTH, CAKE, CAPACITY = 20, 1e11, 1e13, 0.6
PRESS = {"area": AREA, "cloth_resistance": CLOTH, "cake_resistance": CAKE, "capacity": CAPACITY}
FEED_SOLIDS = 0.1
PRESSURE = 30 * WEIGHT * (1 + 1.5 * FEED_SOLIDS)
CAKE_PER_FILTRATE = FEED_SOLIDS / (0.5 - FEED_SOLIDS)


def station(cake=0.0, **sections):
    network = plant(solids={"clay": {"density": 2500}}, **sections)
    network.add_node("feed", "reservoir", level=30, solids_by_volume=FEED_SOLIDS)
    network.add_node("drain", "outfall")
    ports = {"inlet": "feed", "outlet": "drain"}
    network.add_node("F", "filter_press", cake=cake, connect=ports, **PRESS)
    return network


def filtrate(cake, area=AREA):
    return PRESSURE * area / (VISCOSITY * (CLOTH + CAKE * cake / area))


def time_to_lay(cake):
    resistance = CLOTH + CAKE * cake / (2 * AREA)
    return VISCOSITY * resistance * cake / (CAKE_PER_FILTRATE * PRESSURE * AREA)


def test_it_keeps_the_contract():
    check_element("filter_press", PRESS, REGISTRY)


def test_it_passes_clear_liquid_by_darcys_law():
    solution = solved(station(cake=0.2))
    assert solution.nodes["F"].filtrate_flow == approx(filtrate(0.2))
    assert solution.nodes["F"].cake_growth == approx(CAKE_PER_FILTRATE * filtrate(0.2))
    assert solution.nodes["drain"].solids_by_volume == approx(0, abs=1e-12)


def test_it_fills_on_time_and_then_takes_no_more():
    run = simulated(station(), duration=100, step=1)
    cake = run.summary.stores["nodes.F.cake"]
    assert cake.full_time == approx(time_to_lay(CAPACITY), rel=2e-2)
    assert cake.last == approx(CAPACITY)
    assert run.nodes["F"].filtrate_flow[-1] == approx(0, abs=1e-9)
    assert run.balance.solids["clay"].stored == approx(CAPACITY * 0.5 * 2500)
    assert run.balance.water.leaving == approx(CAPACITY / CAKE_PER_FILTRATE)
    assert "store_full" in codes(run)


def test_a_press_that_starts_full_takes_nothing():
    solution = solved(station(cake=CAPACITY))
    assert solution.nodes["F"].filtrate_flow == approx(0, abs=1e-9)
    assert "store_full" in codes(solution)


def test_it_starts_again_once_a_control_drops_its_cake():
    controls = [{"at": 150, "set": {"nodes.F.cake": 0}}]
    run = simulated(station(controls=controls), duration=300, step=10)
    assert run.balance.solids["clay"].entering == approx(2 * CAPACITY * 0.5 * 2500)
    assert run.balance.solids["clay"].stored == approx(CAPACITY * 0.5 * 2500)


def test_a_sweep_follows_the_cake():
    cakes = np.array([0, 0.2, 0.5])
    table = netsolve.sweep(
        station(), {"nodes.F.cake": list(cakes)}, results=["nodes.F.filtrate_flow"]
    )
    assert table.results["nodes.F.filtrate_flow"] == approx(filtrate(cakes))


def test_a_study_finds_the_least_cloth_for_a_duty():
    study = {
        "minimize": "capital_cost",
        "vary": {"nodes.F.area": {"min": 5, "max": 80, "cost_per_unit": 100}},
        "require": {"nodes.F.filtrate_flow": {"min": filtrate(0.3, area=33)}},
    }
    design = netsolve.optimize(study, station(cake=0.3))
    assert design.feasible
    assert design.objective == approx(3300, rel=1e-3)


def test_the_report_shows_its_filtrate(tmp_path):
    text = page(solved(station(cake=0.2)), tmp_path)
    assert shown(text, "F", "filtrate flow m3/h") == approx(filtrate(0.2) * 3600, rel=1e-3)


def test_room_to_spare_does_not_change_the_cake():
    run = simulated(station().with_values({"nodes.F.capacity": 1e4}), duration=1800)
    exact = brentq(lambda cake: time_to_lay(cake) - 1800, 0, 50)
    assert run.summary.stores["nodes.F.cake"].last == approx(exact, rel=5e-2)

"""A turbine below a penstock, against the closed form for two square-law losses."""

import numpy as np
from pytest import approx

import netsolve
from netsolve.testing import check_element

from .checks import (
    REGISTRY,
    WEIGHT,
    page,
    pipe_resistance,
    plant,
    rough_pipe,
    shown,
    simulated,
    solved,
)

FALL, RESISTANCE, EFFICIENCY = 50, 4000, 0.8
PENSTOCK = pipe_resistance(200, 0.25)


def scheme(dam="reservoir", size=None, **sections):
    network = plant(**sections)
    network.add_node("dam", dam, level=FALL, **(size or {}))
    network.add_node("tail", "reservoir")
    network.add_node("T", "turbine", resistance=RESISTANCE, connect={"outlet": "tail"})
    network.add_pipe("penstock", "dam", "T", **rough_pipe(200, 0.25))
    return network


def flow(resistance=RESISTANCE):
    return np.sqrt(FALL / (resistance + PENSTOCK))


def output(resistance=RESISTANCE):
    return EFFICIENCY * WEIGHT * resistance * flow(resistance) ** 3


def test_it_keeps_the_contract():
    check_element("turbine", {"resistance": RESISTANCE}, REGISTRY)


def test_its_power_counts_against_the_plants():
    solution = solved(scheme())
    assert solution.nodes["T"].flow == approx(flow())
    assert solution.nodes["T"].shaft_power == approx(-output())
    assert solution.energy.power == approx(-output())
    assert solution.energy.gross_power == approx(output())


def test_it_earns_its_share_of_what_a_draining_tank_loses():
    network = scheme("tank", {"area": 20}, tariff={"price_per_kwh": 0.1})
    run = simulated(network, duration=1800, step=30)
    level = (FALL**0.5 - run.times / (2 * 20 * (RESISTANCE + PENSTOCK) ** 0.5)) ** 2
    released = WEIGHT * 20 * (FALL**2 - level[-1] ** 2) / 2
    given = EFFICIENCY * RESISTANCE / (RESISTANCE + PENSTOCK) * released
    assert run.nodes["dam"].level == approx(level, rel=1e-3)
    assert run.summary.energy == approx(-given, rel=5e-3)
    assert run.summary.cost == approx(-0.1 * given / 3.6e6, rel=5e-3)


def test_a_sweep_follows_its_resistance():
    values = np.array([300.0, 1000, 9000])
    table = netsolve.sweep(
        scheme(), {"nodes.T.resistance": list(values)}, results=["nodes.T.shaft_power"]
    )
    assert table.results["nodes.T.shaft_power"] == approx(-output(values))


def test_the_best_turbine_takes_two_thirds_of_the_fall():
    study = {"minimize": "power", "vary": {"nodes.T.resistance": {"min": 200, "max": 5000}}}
    design = netsolve.optimize(study, scheme())
    assert design.feasible
    assert design.values["nodes.T.resistance"] == approx(2 * PENSTOCK, rel=1e-2)
    assert design.objective == approx(-output(2 * PENSTOCK), rel=1e-4)


def test_a_cost_per_kilowatt_is_charged_on_its_size():
    study = {
        "minimize": "capital_cost",
        "vary": {"nodes.T.resistance": {"catalogue": [{"value": 1000}, {"value": 9000}]}},
        "economics": {"cost_per_kw": 900},
    }
    design = netsolve.optimize(study, scheme())
    assert design.objective > 0
    assert design.objective == approx(900 * output(9000) / 1000)


def test_the_report_shows_its_power(tmp_path):
    text = page(solved(scheme()), tmp_path)
    assert shown(text, "T", "shaft power kW") == approx(-output() / 1000, rel=1e-3)


def test_a_trip_slows_the_penstock_to_the_runaway_flow_with_a_surge():
    penstock = netsolve.trip(scheme(), "T").pipes["penstock"]
    slowing = (flow() - flow(4 * RESISTANCE)) / (np.pi * 0.25**2 / 4)
    assert penstock.state == "flows_on"
    assert penstock.flow == approx(flow(4 * RESISTANCE))
    assert penstock.surge == approx(np.sqrt(2.2e9 * 1000) * slowing)


def test_it_gives_nothing_while_it_has_failed():
    events = [{"at": 600, "until": 1500, "fail": "T"}]
    run = simulated(scheme(events=events), duration=3600, step=600)
    assert run.summary.energy == approx(-output() * 2700)


def test_its_system_curve_is_the_fall_less_the_penstocks_loss():
    curve = netsolve.system_curve(scheme(), "T", points=5)
    flows = np.asarray(curve.flow)
    assert curve.system_head == approx(PENSTOCK * flows**2 - FALL)
    assert curve.pump_head == approx(-RESISTANCE * flows**2, abs=1e-6)
    assert [point.flow for point in curve.operating_points] == approx([flow()])


def test_giving_more_power_than_the_baseline_is_a_saving():
    better = solved(scheme().with_values({"nodes.T.resistance": 1000}))
    saving = netsolve.compare(better, solved(scheme()))["plant"]["power"]["saving"]
    assert saving == approx(output(1000) / output() - 1)

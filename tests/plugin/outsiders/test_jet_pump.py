"""A jet pump, against Cunningham's pressure ratio for a constant-area throat."""

import numpy as np
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, minimize_scalar

import netsolve
from netsolve.testing import check_element

from .checks import GRAVITY, REGISTRY, codes, page, plant, shown, simulated, solved

NOZZLE, RATIO = 5e-4, 0.25
MOTIVE, SUCTION, DELIVERY = 40, 2, 10
PUMP = {"nozzle_area": NOZZLE, "area_ratio": RATIO}


def ejector(delivery="reservoir", pit=None, solids=None, **fields):
    network = plant(solids=solids or {})
    network.add_node("main", "reservoir", level=MOTIVE)
    network.add_node("pit", "reservoir", **(pit or {"level": SUCTION}))
    network.add_node("top", delivery, level=DELIVERY, **fields)
    ports = {"motive": "main", "suction": "pit", "outlet": "top"}
    network.add_node("J", "jet_pump", connect=ports, **PUMP)
    return network


def flows(motive=MOTIVE, delivery=DELIVERY, ratio=RATIO, heavier=1.0):
    """The motive and suction flows, for heads in metres of the motive liquid."""

    def heads(m):
        entry = 1.1 * heavier * (m * ratio / (1 - ratio)) ** 2
        gain = 2 * ratio + 2 * heavier * (m * ratio) ** 2 / (1 - ratio)
        gain -= 1.2 * ratio**2 * (1 + m) * (1 + heavier * m)
        return gain - entry, 1.05 - gain

    def excess(m):
        rise, drop = heads(m)
        return rise * (motive - delivery) - drop * (delivery - SUCTION)

    m = brentq(excess, 0, 1 / ratio - 1)
    jet = NOZZLE * np.sqrt(2 * GRAVITY * (motive - delivery) / heads(m)[1])
    return jet, m * jet


def test_it_keeps_the_contract():
    check_element("jet_pump", PUMP, REGISTRY)


def test_it_entrains_what_momentum_allows():
    pump = solved(ejector()).nodes["J"]
    assert (pump.motive_flow, pump.suction_flow) == approx(flows())
    assert pump.flow == approx(flows()[1])


def test_it_entrains_less_of_a_slurry_and_dilutes_it():
    pit = {"level": SUCTION / 1.3, "solids_by_volume": 0.2}
    solution = solved(ejector("sump", pit, {"clay": {"density": 2500}}))

    def carried(share):
        jet, drawn = flows(delivery=DELIVERY * (1 + 1.5 * share), heavier=1.3)
        return drawn, 0.2 * drawn / (jet + drawn)

    share = brentq(lambda share: carried(share)[1] - share, 0, 0.2)
    assert solution.nodes["J"].suction_flow == approx(carried(share)[0], rel=1e-4)
    assert solution.nodes["top"].solids_by_volume == approx(share, rel=1e-4)


def test_it_fills_a_tank_ever_more_slowly():
    run = simulated(ejector("tank", area=10), duration=600, step=15)
    exact = solve_ivp(
        lambda _, level: [sum(flows(delivery=level[0])) / 10],
        (0, 600),
        [DELIVERY],
        t_eval=run.times,
        rtol=1e-9,
    )
    assert run.nodes["top"].level == approx(exact.y[0], abs=5e-3)


def test_a_sweep_follows_the_motive_head():
    heads = [30, 40, 55]
    table = netsolve.sweep(ejector(), {"nodes.main.level": heads}, results=["nodes.J.flow"])
    assert table.results["nodes.J.flow"] == approx([flows(head)[1] for head in heads])


def test_a_study_finds_the_throat_that_draws_most():
    study = {
        "maximize": "nodes.J.suction_flow",
        "vary": {"nodes.J.area_ratio": {"min": 0.14, "max": 0.5}},
    }
    design = netsolve.optimize(study, ejector())
    best = minimize_scalar(lambda ratio: -flows(ratio=ratio)[1], bounds=(0.14, 0.5))
    assert design.feasible
    assert design.values["nodes.J.area_ratio"] == approx(best.x, rel=1e-2)
    assert design.objective == approx(-best.fun, rel=1e-4)


def test_the_report_shows_what_it_draws(tmp_path):
    text = page(solved(ejector()), tmp_path)
    assert shown(text, "J", "suction flow m3/h") == approx(flows()[1] * 3600, rel=1e-3)


def test_too_high_a_delivery_reverses_its_suction():
    solution = solved(ejector().with_values({"nodes.top.level": 25}))
    assert solution.nodes["J"].suction_flow < 0
    assert "suction_reversed" in codes(solution)

"""Searches for schedules and switching levels, which judge each design by a run."""

import itertools

from pytest import approx

import netsolve
from tests.plants import WATER, junction, square_law_pipe
from validation.data import ROOT

STUDIES = ROOT / "networks/studies"


def pit():
    nodes = {
        "seep": junction(inflow="36 m3/h", connect={"port": "S"}),
        "S": {"type": "sump", "level": 2, "min_level": 0.2, "max_level": 4.2, "area": 260},
        "M": {
            "type": "centrifugal_pump",
            "shutoff_head": 80,
            "droop": 1200,
            "closed": True,
            "connect": {"inlet": "S"},
        },
        "dam": {"type": "outfall", "elevation": 45},
    }
    station = {"when": "nodes.S.level", "pumps": "M", "start": 2.5, "stop": 1.5}
    tariff = {
        "clock": [f"{4 * n} h" for n in range(6)],
        "price_per_kwh": [0.05, 0.06, 0.2, 0.3, 0.12, 0.1],
    }
    return netsolve.Network(
        fluid=WATER,
        nodes=nodes,
        pipes={"P": square_law_pipe("M", "dam")},
        stations={"duty": station},
        tariff=tariff,
        time={"step": "4 h"},
    )


def test_a_schedule_equals_the_enumerated_best(heuristic):
    data, costs = pit().to_dict() | {"stations": {}}, {}
    for closed in itertools.product([False, True], repeat=6):
        if 2 <= closed.count(False) <= 3:  # one slot cannot keep up, and more cost more
            data["series"] = {
                "nodes.M.closed": {"time": [4 * 3600 * n for n in range(6)], "values": closed}
            }
            data["controls"] = [
                {"when": "nodes.S.level", "below": 0.3, "set": {"pipes.P.closed": True}}
            ]
            run = netsolve.simulate(
                netsolve.Network.from_dict(data), "24 h", results="nodes.S.level"
            )
            sump = run.summary.sumps["S"]
            if sump.lowest_level >= 0.4 and sump.last_level <= 2 and not run.summary.spilled:
                costs[closed] = run.summary.cost
    study = {
        "minimize": "energy_cost",
        "vary": {"nodes.M.closed": {"schedule": {"step": "4 h"}}},
        "require": {"nodes.S.level": {"min": 0.4}, "change(nodes.S.level)": {"max": 0}},
        "avoid": "overflow",
    }
    design = netsolve.optimize(study, pit())
    assert (design.objective, len(costs) > 3) == (approx(min(costs.values())), True)
    assert tuple(design.values["nodes.M.closed"]) == min(costs, key=costs.get)


def test_switching_levels():
    study = {
        "minimize": "summary.machines.M.starts",
        "vary": {"stations.duty.start": {"min": "2 m", "max": "4.5 m", "step": "0.5 m"}},
        "require": {"nodes.S.level": {"max": 3.6}},
        "duration": "3 d",
    }
    design = netsolve.optimize(study, pit())
    assert design.values == {"stations.duty.start.1": 3.5}
    assert design.objective < design.before.figures["summary.machines.M.starts"]


def test_off_peak_pumping_beats_level_control(tmp_path):
    design = netsolve.optimize(STUDIES / "off_peak.yaml", evaluations=120)
    netsolve.save(design.network, tmp_path / "scheduled.yaml")
    scheduled, usual = (
        netsolve.simulate(netsolve.load(each)).summary
        for each in (tmp_path / "scheduled.yaml", ROOT / "networks/mine_day.yaml")
    )
    assert (scheduled.cost, scheduled.spilled) == (approx(design.objective), 0)
    assert scheduled.cost < 0.9 * usual.cost
    assert all(
        each.last_level <= design.network.nodes[name].level
        for name, each in scheduled.sumps.items()
    )


def test_a_demand_charge_is_paid_monthly_however_long_the_run():
    plant = pit().with_values({"tariff.demand_charge_per_kw": 5})
    summary, economics = (
        netsolve.simulate(plant, "24 h").summary,
        {"years": 1, "running_time": "300 d"},
    )
    vary = {"nodes.M.droop": {"catalogue": [1200]}}
    study = {
        "minimize": "life_cycle_cost",
        "vary": vary,
        "duration": "24 h",
        "economics": economics,
    }
    expected = 300 * summary.energy_cost + 12 * 5 * summary.peak_power / 1000
    assert summary.peak_power > 0
    assert netsolve.optimize(study, plant).objective == approx(expected)


def test_a_schedule_says_what_it_replaces():
    study = {"minimize": "energy_cost", "vary": {"nodes.M.closed": {"schedule": {"step": "12 h"}}}}
    assert "out of the stations" in str(netsolve.optimize(study, pit()).to_dict()["findings"])

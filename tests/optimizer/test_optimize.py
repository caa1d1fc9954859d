"""Searches, against closed forms and against trying everything by ordinary solves."""

import itertools
import math

import numpy as np
import pytest
import yaml
from pytest import approx

import netsolve
from tests.plants import WATER, WEIGHT, codes, junction, pipe, reservoir, square_law_pipe
from validation.data import ROOT

STUDIES = ROOT / "networks/studies"
PRICES = {0.05: 10, 0.08: 17, 0.1: 21, 0.15: 33, 0.2: 50}
CATALOGUE = [{"value": bore, "cost_per_metre": price} for bore, price in PRICES.items()]
SIZING = {
    "minimize": "capital_cost",
    "vary": {"pipes.*.diameter": {"catalogue": CATALOGUE}},
    "require": {"junction.*.pressure_head": {"min": "30 m"}},
}


def ring():
    nodes = {"A": reservoir(50), "J": junction(demand=0.01), "K": junction(demand=0.015)}
    pipes = {"1": pipe("A", "J", 500), "2": pipe("J", "K", 300), "3": pipe("A", "K", 900)}
    return netsolve.Network(fluid=WATER, nodes=nodes, pipes=pipes)


def cheapest(network, choices, cost, acceptable):
    """By ordinary solves of every combination, cheapest first."""
    designs = (
        dict(zip(choices, each, strict=True)) for each in itertools.product(*choices.values())
    )
    return next(
        (cost(each), each)
        for each in sorted(designs, key=cost)
        if acceptable(network.with_values(each))
    )


def ring_cost(design):
    return sum(
        PRICES[bore] * ring().get(path.replace("diameter", "length"))
        for path, bore in design.items()
    )


def holds_pressure(network, least=30):
    solution = netsolve.solve(network)
    return solution.converged and all(
        (each or -1) >= least for each in solution.get("junction.*.pressure_head")
    )


RING_CHOICES = {f"pipes.{name}.diameter": PRICES for name in "123"}


def test_a_small_study_is_enumerated():
    design = netsolve.optimize(SIZING, ring())
    assert (design.objective, design.values) == cheapest(
        ring(), RING_CHOICES, ring_cost, holds_pressure
    )
    assert (design.feasible, design.proven, design.evaluations) == (True, True, 125)
    assert (design.before.figures["capital_cost"], design.before.feasible) == (21 * 1700, True)
    assert {each.name for each in design.binding} <= {
        "nodes.J.pressure_head",
        "nodes.K.pressure_head",
    }
    assert design.binding


def test_a_search_is_repeatable_and_claims_no_proof(heuristic):
    first, again, shared = (
        netsolve.optimize(SIZING, ring(), seed=3, jobs=jobs) for jobs in (1, 1, 2)
    )
    assert first.to_dict() == again.to_dict() == shared.to_dict()
    assert (first.objective, first.proven) == (
        cheapest(ring(), RING_CHOICES, ring_cost, holds_pressure)[0],
        False,
    )


def test_load_cases_all_hold():
    cases = {
        "storm": {"scale": {"junction.*.demand": "130 %"}},
        "burst": {
            "set": {"pipes.1.closed": True},
            "require": {"junction.*.pressure_head": {"min": 10}},
        },
    }

    def acceptable(network):
        storm = network.with_values({"nodes.J.demand": 0.013, "nodes.K.demand": 0.0195})
        return holds_pressure(storm) and holds_pressure(
            network.with_values({"pipes.1.closed": True}), 10
        )

    design = netsolve.optimize(SIZING | {"cases": cases}, ring())
    assert (design.objective, design.values) == cheapest(
        ring(), RING_CHOICES, ring_cost, acceptable
    )


def test_no_pipe_is_a_choice_but_no_demand_is_cut_off():
    study = {
        "minimize": "capital_cost",
        "vary": {"pipes.*.diameter": {"catalogue": [*CATALOGUE, "none"]}},
    }
    design = netsolve.optimize(study, ring())
    assert [each.closed for each in design.network.pipes.values()].count(True) == 1
    assert not {"cut_off", "below_vapour_pressure"} & codes(netsolve.solve(design.network))


def test_a_group_shares_one_value():
    vary = {"mains": {"paths": ["pipes.1.diameter", "pipes.3.diameter"], "catalogue": CATALOGUE}}
    design = netsolve.optimize(SIZING | {"vary": vary}, ring())
    assert (design.values, design.objective) == (
        {"pipes.1.diameter": 0.1, "pipes.3.diameter": 0.1},
        21 * 1400,
    )


def test_with_nothing_feasible_the_nearest_is_given(tmp_path, run):
    netsolve.save(ring(), tmp_path / "ring.yaml")
    study = SIZING | {"network": "ring.yaml", "require": {"nodes.K.pressure_head": {"min": "55 m"}}}
    (file := tmp_path / "study.yaml").write_text(yaml.safe_dump(study))
    status, out, _ = run("optimize", file, "--save", tmp_path / "best.yaml")
    assert (status, "NO FEASIBLE DESIGN" in out, (tmp_path / "best.yaml").exists()) == (
        1,
        True,
        False,
    )
    design = netsolve.optimize(file)
    (broken,) = design.violations
    widest = netsolve.solve(ring().with_values({"pipes.*.diameter": 0.2}))
    assert (broken.name, broken.limit) == ("nodes.K.pressure_head", 55)
    assert broken.value >= widest.nodes["K"].pressure_head - 1e-9


def test_the_command_gives_json_and_saves_the_winner(tmp_path, run_json):
    netsolve.save(ring(), tmp_path / "ring.yaml")
    (file := tmp_path / "study.yaml").write_text(
        yaml.safe_dump(SIZING | {"network": "ring.yaml", "format": 1})
    )
    found = run_json(
        "optimize", file, "--save", tmp_path / "best.yaml", "-o", tmp_path / "best.xlsx"
    )
    saved = netsolve.load(tmp_path / "best.yaml")
    assert (found["feasible"], found["objective"]) == (True, ring_cost(found["values"]))
    assert saved.get("pipes.*.diameter") == list(found["values"].values())


def test_budgets_and_interrupts_keep_the_best_so_far(heuristic):
    limited = netsolve.optimize(SIZING, ring(), evaluations=9)
    assert (limited.stopped, limited.evaluations, limited.feasible) == ("evaluations", 9, True)
    assert netsolve.optimize(SIZING, ring(), time=1e-9).stopped == "time"

    def interrupt(*_):
        raise KeyboardInterrupt

    cut = netsolve.optimize(SIZING, ring(), progress=interrupt)
    assert (cut.stopped, cut.feasible) == ("interrupted", True)


def pumps():
    """Each gives 60 s^2 - 2000 s Q metres, against 20 m and its own pipe."""
    machine = {
        "type": "centrifugal_pump",
        "shutoff_head": 60,
        "droop": 2000,
        "connect": {"inlet": "A"},
    }
    nodes = {"A": reservoir(0), "M": machine, "N": machine, "B": reservoir(20)}
    pipes = {"1": square_law_pipe("M", "B", 1e5), "2": square_law_pipe("N", "B", 4e5)}
    return netsolve.Network(fluid=WATER, nodes=nodes, pipes=pipes)


SPEEDS = {"centrifugal_pump.*.speed": {"min": 0.6, "max": 1.5}}


def test_ranges_reach_the_closed_form():
    study = {
        "minimize": "power",
        "vary": SPEEDS,
        "require": {"nodes.B.net_inflow": {"min": "15 L/s"}},
    }
    design = netsolve.optimize(study, pumps())
    # Equal marginal powers, 20 + 3 r Q^2, split the flow as 2 to 1.
    assert design.after.outcomes["normal"].get("pipes.*.flow") == approx([0.01, 0.005], rel=2e-3)
    assert (design.objective, design.method) == (
        approx(WEIGHT * 0.015 * 30 / 0.75, rel=1e-5),
        "gradient",
    )
    assert [each.name for each in design.binding] == ["nodes.B.net_inflow"]


def test_a_life_cycle_cost_and_pump_models():
    models = [
        {"name": name, "cost": cost, "value": {"efficiency": efficiency}}
        for name, cost, efficiency in (
            ("plain", 1000, "50 %"),
            ("fine", 4000, "80 %"),
            ("gold", 90000, "85 %"),
        )
    ]
    economics = {
        "years": 2,
        "discount_rate": "10 %",
        "running_time": "5000 h",
        "price_per_kwh": 0.2,
        "maintenance": 0.05,
        "price_per_m3": 0.01,
        "cost_per_kw": 100,
    }
    study = {
        "minimize": "life_cycle_cost",
        "vary": {"nodes.M": {"catalogue": models}},
        "economics": economics,
    }
    design = netsolve.optimize(study, pumps())
    solution = netsolve.solve(pumps().with_values({"nodes.M.efficiency": 0.8}))
    kilowatts, flow = solution.energy.power / 1000, solution.nodes["B"].net_inflow
    capital = 4000 + 100 * kilowatts
    yearly = 0.2 * 5000 * kilowatts + 0.01 * 5000 * 3600 * flow + 0.05 * capital
    assert (design.choices[0].after, design.objective) == (
        "fine",
        approx(capital + yearly / 1.1 + yearly / 1.21),
    )


def test_a_front_follows_the_closed_form():
    design = netsolve.optimize(
        {
            "minimize": "power",
            "maximize": "throughput",
            "vary": {"nodes.M.speed": {"min": 0.7, "max": 1.2}},
        },
        pumps().with_values({"nodes.N.closed": True}),
    )
    power, flow = np.array([each.objectives for each in design.front]).T
    assert power == approx(WEIGHT * flow * (20 + 1e5 * flow**2) / 0.75)
    assert (len(flow) > 8, (np.diff(flow) > 0).all()) == (True, True)
    assert [design.front[end].values["nodes.M.speed"] for end in (0, -1)] == approx([0.7, 1.2])


def test_a_slurry_design_equals_the_enumerated_best(heuristic):
    network, bores = netsolve.load(ROOT / "networks/tailings_line.yaml"), [0.15, 0.2, 0.25, 0.3]
    choices = {
        "pipes.line.diameter": bores,
        "nodes.sump.solids_by_mass": [0.25, 0.35, 0.45, 0.55],
        "nodes.pump.speed": [0.4, 0.5, 0.65, 0.8],
    }
    solutions = [
        netsolve.solve(network.with_values(dict(zip(choices, each, strict=True))))
        for each in itertools.product(*choices.values())
    ]
    delivering = [
        each for each in solutions if each.converged and each.pipes["line"].solids_flow >= 50 / 3.6
    ]
    safe = [
        each
        for each in delivering
        if not codes(each) & {"deposition", "laminar_settling", "rating_exceeded"}
    ]
    study = {
        "minimize": "kwh_per_tonne",
        "vary": {path: {"catalogue": values} for path, values in choices.items()},
        "require": {"pipes.line.solids_flow": {"min": "50 t/h"}},
        "avoid": ["deposition", "laminar_settling", "rating"],
    }
    best = min(each.energy.per_dry_mass for each in safe)
    assert netsolve.optimize(study, network).objective == approx(best)
    assert min(each.energy.per_dry_mass for each in delivering) < best


def test_a_line_that_cannot_restart_is_ruled_out():
    nodes = {
        "A": reservoir(1),
        "M": {
            "type": "centrifugal_pump",
            "shutoff_head": 60,
            "droop": 500,
            "connect": {"inlet": "A"},
        },
        "B": reservoir(0),
    }
    paste = {"model": "bingham", "density": 1500, "yield_stress": 30, "plastic_viscosity": 0.1}
    network = netsolve.Network(fluid=paste, nodes=nodes, pipes={"P": pipe("M", "B", 500)})
    study = {"minimize": "capital_cost", "vary": {"pipes.P.diameter": {"catalogue": CATALOGUE}}}
    # It takes 4 tau L / D to start: 1.2 MPa at 50 mm and 0.75 MPa at 80 mm, against 0.88 MPa.
    found = [
        netsolve.optimize(study | extra, network).values["pipes.P.diameter"]
        for extra in ({}, {"avoid": "restart"})
    ]
    assert found == [0.05, 0.08]


@pytest.mark.parametrize("name", ["clarifying", "tailings_line"])
def test_shipped_studies_improve_on_their_networks(name):
    design = netsolve.optimize(STUDIES / f"{name}.yaml", evaluations=280)
    assert design.feasible
    assert design.objective < (design.before.figures["life_cycle_cost"] or math.inf)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "capital_cost",
            "capitol_cost",
            ':2: minimize: there is no objective "capitol_cost". Did you mean',
        ),
        ("capital_cost", "power", "nothing in the network draws power"),
        ("pipes.*.diameter", "pipes.*.diametre", ":4: vary"),
        ("100 mm", "100 kg", "not a unit of this quantity"),
        ("100 mm", "-1 mm", "greater than zero"),
        ("cost_per_metre", "cost_per_meter", 'Did you mean "cost_per_metre"'),
        (", cost_per_metre: 21", "", "nothing has a cost"),
        ("pressure_head", "demand_", ":7: require"),
        ("min: 30 m", "min: 30 m, max: 2 m", "min is above max"),
        ("junction.*.pressure_head", "change(nodes.J.head)", "needs a run through time"),
        ("require:", "avoid: [depostion]\nrequire:", 'Did you mean "deposition"'),
        ("ring.yaml", "rings.yaml", "no such file"),
        ("network:", "format: 2\nnetwork:", "reads format 1"),
    ],
)
def test_faults_in_a_study_are_located(old, new, message, tmp_path, run):
    text = (
        "network: ring.yaml\nminimize: capital_cost\nvary:\n  pipes.*.diameter:\n"
        "    catalogue: [{value: 100 mm, cost_per_metre: 21}]\n"
        "require:\n  junction.*.pressure_head: {min: 30 m}\n"
    )
    netsolve.save(ring(), tmp_path / "ring.yaml")
    (file := tmp_path / "study.yaml").write_text(text.replace(old, new))
    status, _, error = run("optimize", file)
    assert (status, message in error) == (2, True), error


@pytest.mark.parametrize(("least", "warns"), [("0.02", True), ("72 m3/h", False), ("0", False)])
def test_a_bare_number_that_the_network_would_read_otherwise(least, warns, tmp_path):
    study = {
        "network": str(ROOT / "networks/starter.yaml"),
        "minimize": "power",
        "vary": {"pipes.riser.diameter": {"catalogue": [0.1, 0.15]}},
        "require": {"pipes.riser.flow": {"min": least}},
    }
    (tmp_path / "study.yaml").write_text(yaml.dump(study))
    assert ("units_differ" in codes(netsolve.optimize(tmp_path / "study.yaml"))) == warns

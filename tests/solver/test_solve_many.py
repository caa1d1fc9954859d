"""Scenarios side by side give what they give alone."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import netsolve
from benchmarks.grids import grid_file
from netsolve.plugin import Parameters, Registry
from netsolve.solver import Layout, Plant
from netsolve.solver.batch.loop_flows import Loops
from netsolve.solver.batch.runner import Runner
from tests.plants import PASTE, WATER, junction, pipe, plugin, reservoir, square_law_pipe
from tests.plugin.strainer import Strainer
from validation.data import ROOT

EXAMPLES = sorted((ROOT / "networks").glob("*.yaml"))


@pytest.fixture
def alone(monkeypatch):
    """The scenarios that had to be solved one by one."""
    scenarios, usual = [], Runner._alone

    def noting(self, given, scenario, collector):
        scenarios.append(scenario)
        usual(self, given, scenario, collector)

    monkeypatch.setattr(Runner, "_alone", noting)
    return scenarios


def network(nodes, pipes, fluid=WATER, **sections):
    return netsolve.Network(fluid=fluid, nodes=nodes, pipes=pipes, **sections)


def line(**sections):
    nodes = {"A": reservoir(50), "J": junction(demand=0.01), "B": reservoir(10)}
    pipes = {"1": square_law_pipe("A", "J"), "2": square_law_pipe("J", "B")}
    return network(nodes, pipes, **sections)


def assert_as_alone(batch, scenarios=None, paths=("pipes.*.flow", "nodes.*.pressure")):
    for number in range(len(batch)) if scenarios is None else scenarios:
        single = netsolve.solve(batch.scenario(number))
        assert batch.converged[number] == single.converged
        for path in paths:
            expected = np.array(single.get(path), dtype=float)
            slack = 1e-7 * np.nanmax(np.abs(expected), initial=1e4 * ("pressure" in path))
            assert batch.get(path)[number] == approx(expected, abs=slack, nan_ok=True), path
        raised = {(f.code, f.element) for f in batch.findings if number in f.scenarios}
        assert raised == {(f.code, f.element) for f in single.findings}


def numbers_of(path, model):
    derived = model.derived() if isinstance(model, Parameters) else ()
    for name, value in model if isinstance(model, Parameters) else model.items():
        if isinstance(value, Parameters | dict):
            yield from numbers_of(f"{path}.{name}", value)
        elif isinstance(value, float) and value and name not in ("elevation", *derived):
            yield f"{path}.{name}", value


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_number_of_every_example_can_vary(path, alone):
    plant, random = netsolve.load(path), np.random.default_rng(0)
    values = {
        path: value * random.uniform(1, 1.002, 3) ** (-1 if value == 1 else 1)
        for section in ("fluid", "solids", "nodes", "pipes")
        for path, value in numbers_of(section, getattr(plant, section))
    }
    batch = netsolve.Solver(plant).solve_many(values, findings=True)
    assert (batch.converged.all(), alone) == (True, [0, 1, 2] if plant.loops else [])
    wanted = "pipes.*.flow", "nodes.*.pressure", "pipes.*.density", "energy.power"
    assert_as_alone(batch, [0, 2], (*wanted, "balance.water.leaving"))


@pytest.mark.parametrize(
    "path",
    [ROOT / f"networks/{each}.yaml" for each in ("mine_drainage", "thickened_tailings")],
    ids=lambda path: path.stem,
)
def test_kernels_give_what_numpy_gives(path, alone):
    solver, factors = netsolve.Solver(netsolve.load(path)), np.linspace(1, 1.1, 24)
    many, few = (
        solver.solve_many({"pipes.*.loss_factor": each}) for each in (factors, factors[:2])
    )
    assert (many.get("pipes.*.flow")[:2], alone) == (approx(few.get("pipes.*.flow"), rel=1e-7), [])


def test_flows_follow_the_closed_form_across_chunks(alone):
    levels = np.linspace(20, 90, 2500)
    batch = netsolve.Solver(line()).solve_many({"nodes.A.level": levels})
    # (q + 0.01)^2 + q^2 = (level - 10) / 1e4
    expected = np.sqrt((levels - 10) / 2e4 - 0.005**2) - 0.005
    assert (batch.get("pipes.2.flow"), alone) == (approx(expected, rel=1e-9), [])
    assert batch.get("pipes.*.velocity").shape == (2500, 2)
    assert set(batch.get("pipes.1.state")) == {"flowing"}


@pytest.mark.parametrize(("fluid", "loops"), [(WATER, 0.05), (WATER, 0.4), (PASTE, 0.2)])
def test_designs_of_a_looped_network(fluid, loops, alone):
    with grid_file(300, darcy=True, loops=loops) as path:
        plant = netsolve.Network.from_dict(netsolve.load(path).to_dict() | {"fluid": fluid})
    bores = np.random.default_rng(1).choice([0.1, 0.2, 0.3], (40, len(plant.pipes)))
    batch = netsolve.Solver(plant).solve_many({"pipes.*.diameter": bores})
    assert (batch.converged.all(), alone) == (True, [])
    assert_as_alone(batch, [0, 39])


def test_the_loop_flows_alone_balance_most_of_a_plain_batch():
    """Newton's method would mend any error of theirs, and only the speed would show it."""
    with grid_file(300, darcy=True, loops=0.05) as path:
        layout = Layout(netsolve.load(path))
    plant = Plant(layout.repeated(24, compiled=True))
    attempt = Loops(plant.clear.equations).attempt(plant.clear)
    single = Plant(layout).solve().point
    assert attempt.converged
    assert attempt.residuals.point.flow[::24] == approx(single.flow, abs=1e-8)
    assert attempt.residuals.point.pressure[::24] == approx(single.pressure, rel=1e-8)


def test_a_failure_disturbs_no_other():
    nodes = {"in": junction(inflow=0.01), "out": reservoir(0)}
    solver = netsolve.Solver(network(nodes, {"P": square_law_pipe("in", "out")}))
    values = {
        "nodes.in.inflow": [0.01, 0.02, 0.03, np.nan, 0.05, 1e200],
        "pipes.P.closed": [False, True, False, False, False, False],
        "pipes.P.loss_factor": [1, 1, -1, 1, 1, 1],
    }
    batch = solver.solve_many(values)
    assert batch.converged.tolist() == [True, False, False, False, True, False]
    assert batch.get("nodes.in.head") == approx([1, *[np.nan] * 3, 25, np.nan], nan_ok=True)
    causes = {(f.code, f.element): f.scenarios.tolist() for f in batch.findings}
    assert (causes["invalid_scenario", "P"], causes["invalid_scenario", "in"]) == ([2], [3])
    assert 1 in causes["contradictory_flows", "in"]


def test_a_rule_between_two_fields_is_enforced():
    plant = network({"A": reservoir(9), "B": reservoir(1)}, {"P": pipe("A", "B", roughness=1e-4)})
    values = {"pipes.P.diameter": [0.01, 0.1, 0.01], "pipes.P.roughness": [1e-4, 0.02, 0.02]}
    assert netsolve.Solver(plant).solve_many(values).converged.tolist() == [True, True, False]


@pytest.mark.parametrize(
    "values",
    [
        {"nodes.J.elevation": [0, 20, 45], "nodes.A.elevation": [1, 2, 3]},
        {"pipes.1.rating": [1e5, 1e6, 2e6]},
        {"pipes.*.diameter": ["80 mm", "4 in", "0.2"]},
        {"pipes.*.length": [50, 60, 70], "pipes.2.length": [5, 500, 50]},
        {"pipes.2.friction": ["colebrook", "churchill", "colebrook"], "nodes.B.level": [1, 2, 3]},
        {"pipes.1.friction.n": [0.01, 0.02, 0.03], "fluid.density": [900, 1000, 1500]},
        {"site.gravity": [9.7, 9.8, 9.7]},
        {"pipes.1.closed": [0, 1, 0], "pipes.2.non_return": [False, True, True]},
    ],
    ids=lambda values: next(iter(values)),
)
def test_any_kind_of_value(values):
    batch = netsolve.Solver(line()).solve_many(values)
    assert batch.converged.all()
    assert_as_alone(batch)


def test_controls_act_in_each_scenario():
    controls = [
        {"when": "nodes.B.level", "above": 20, "set": {"pipes.2.closed": True}},
        {"when": "nodes.J.head", "below": 25, "set": {"nodes.J.demand": 0}},
    ]
    values = {"nodes.B.level": [1, 17, 25, 30, 2, 18], "nodes.J.demand": [0.02] * 6}
    batch = netsolve.Solver(line(controls=controls)).solve_many(values)
    assert (batch.get("pipes.2.flow") == 0).tolist() == [False, False, True, True, False, False]
    assert batch.get("nodes.J.demand") == approx([0, 0.02, 0.02, 0.02, 0, 0.02])
    assert_as_alone(batch)


def test_a_second_operating_point_is_found_in_its_scenario():
    curve = {"flow": [0, 0.02, 0.04, 0.06], "head": [30, 36, 32, 15], "fit": "smooth"}
    pump = {"type": "centrifugal_pump", "curve": curve, "connect": {"inlet": "A"}}
    plant = network(
        {"A": reservoir(0), "M": pump, "B": reservoir(9)}, {"P": square_law_pipe("M", "B", 1e3)}
    )
    batch = netsolve.Solver(plant).solve_many({"nodes.B.level": [20, 32, 25, 33]})
    (found,) = [each for each in batch.findings if each.code == "second_operating_point"]
    assert found.scenarios.tolist() == [1, 3]
    assert_as_alone(batch)


def test_a_stranger_s_element_takes_the_same_path(alone):
    nodes = {"A": reservoir(50), "M": {"type": "mine", "resistance": 1}, "B": reservoir(10)}
    pipes = {"1": square_law_pipe("A", "M"), "2": square_law_pipe("M", "B")}
    plant = network(nodes, pipes, registry=Registry([plugin(elements={"mine": Strainer})]))
    resistance = np.geomspace(1e2, 1e6, 30)
    batch = netsolve.Solver(plant).solve_many({"mine.*.resistance": resistance}, ["nodes.M.loss"])
    assert (batch.get("nodes.M.loss"), alone) == (approx(40 / (1 + 2e4 / resistance)), [])


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "nothing varies"),
        ({"pipes.1.length": 5}, "one per scenario"),
        ({"pipes.*.length": np.ones((4, 3))}, "but it names 2"),
        ({"pipes.1.length": [1, 2], "pipes.2.length": [1]}, "numbers of scenarios differ"),
        ({"pipes.1.lenght": [1]}, 'Did you mean "length"'),
    ],
)
def test_bad_values_are_explained(values, message):
    with pytest.raises(netsolve.InputError, match=message):
        netsolve.Solver(line()).solve_many(values)


def test_no_scenarios_give_an_empty_batch():
    batch = netsolve.Solver(line()).solve_many({"pipes.*.length": np.empty((0, 2))})
    assert batch.get("pipes.*.flow").shape == (0, 2)


@pytest.mark.parametrize("fluid", [WATER, PASTE])
def test_kernels_and_numpy_agree(fluid):
    with grid_file(1200, darcy=True) as path:
        data = netsolve.load(path).to_dict() | {"fluid": fluid}
    data["nodes"] |= {
        "V": {"type": "pressure_reducing_valve", "head_setting": 5, "connect": {"inlet": "J5"}},
        "tap": junction(demand=2),
    }
    data["pipes"]["branch"] = pipe("V", "tap", 10, 100, non_return=True)
    plant = netsolve.Network.from_dict(data)
    compiled, plain = netsolve.Solver(plant).solve(), netsolve.solve(plant)
    assert compiled.pipes.array("flow") == approx(plain.pipes.array("flow"), abs=1e-8)
    assert (compiled.converged, compiled.nodes["V"].state) == (True, plain.nodes["V"].state)


def test_a_small_solve_loads_no_heavy_library():
    script = (
        "import sys, netsolve; from netsolve.cli import main; main(['solve', sys.argv[1]]);"
        "solver = netsolve.Solver(netsolve.load(sys.argv[1])); solver.solve();"
        "assert solver.solve_many({'pipes.*.loss_factor': [1, 2, 3]}).converged.all();"
        "sys.exit(' '.join({'numba', 'pint', 'plotly', 'pandas', 'networkx', 'scipy.optimize'}"
        " & set(sys.modules)) or None)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, ROOT / "networks/mine_drainage.yaml"], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")

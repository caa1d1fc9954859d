"""Building, changing and converting a network, and its units."""

import json

import networkx as nx
import pytest
from pytest import approx

import netsolve
from netsolve.model import bulk
from netsolve.model.parsing import Parser
from netsolve.units import Units
from tests.plants import WEIGHT, junction, pipe, reservoir, solve, square_law_pipe
from validation import data

EXAMPLES = sorted((data.ROOT / "networks").glob("*.yaml"))


@pytest.fixture
def mine():
    return netsolve.load(data.ROOT / "networks/mine_drainage.yaml")


@pytest.mark.parametrize(
    ("text", "measure", "value"),
    [
        ("360 m³/h", "flow", 0.1),
        ("5 l/s", "flow", 0.005),
        ("100 GPM", "flow", 0.00630901964),
        ("125mm", "diameter", 0.125),
        ("6 in", "diameter", 0.1524),
        ("38 µm", "length", 38e-6),
        ("1,5 m", "length", 1.5),
        ("2 bar", "pressure", 2e5),
        ("10 mH2O", "pressure", 98066.5),
        ("180 cP", "viscosity", 0.18),
        ("0.18 Pa·s", "viscosity", 0.18),
        ("0.18 Pa s", "viscosity", 0.18),
        ("2 Pa*s^0.5", "consistency", 2),
        ("1.6 t/m3", "density", 1600),
        ("20 C", "temperature", 293.15),
        ("68 °F", "temperature", 293.15),
        ("15%", "fraction", 0.15),
        ("1e3", "length", 1000),
    ],
)
def test_quantities(text, measure, value):
    assert Units().read(text, measure) == approx(value, rel=1e-9)


@pytest.mark.parametrize(
    "value",
    [
        "1,200",
        "1.20,5",
        "nan",
        "1e999",
        "5 kg",
        "2 m**9**9**9",
        "5 m+1",
        "1 __import__('os')",
        True,
        [1],
    ],
)
def test_bad_lengths_are_refused(value):
    with pytest.raises(ValueError, match=r"\. [A-Z]"):
        Units().read(value, "length")


def test_bare_numbers_take_the_declared_units():
    network = netsolve.Network(
        units={"flow": "L/s", "length": "ft", "diameter": "mm"},
        nodes={"J": junction(demand=5, elevation=10)},
        pipes={"P": pipe("J", "K", diameter=150)},
    )
    assert (network.nodes["J"].demand, network.nodes["J"].elevation) == (0.005, 3.048)
    assert (network.pipes["P"].length, network.pipes["P"].diameter) == (30.48, 0.15)


def test_building_in_code():
    network = netsolve.Network(fluid={"model": "newtonian", "density": 900, "viscosity": "500 cP"})
    network.add_node("top", "reservoir", level="2 m")
    network.add_node("end", "outfall")
    network.add_pipe("line", "top", "end", length=10, diameter="50 mm")
    assert netsolve.solve(network).pipes["line"].velocity == approx(
        900 * 9.81 * 2 * 0.05**2 / (32 * 0.5 * 10)
    )
    with pytest.raises(netsolve.InputError, match="in use"):
        network.add_node("top", "junction")
    network.add_pipe("stray", "top", "edn", length=1, diameter=1)
    with pytest.raises(netsolve.InputError, match='Did you mean "end"'):
        netsolve.solve(network)


@pytest.mark.parametrize(
    "path",
    [*EXAMPLES, data.ROOT / "tests/hard_cases/parallel-pumps.inp"],
    ids=lambda each: each.stem,
)
def test_round_trips_keep_the_network(path, tmp_path):
    network = netsolve.load(path)
    result = netsolve.solve(network).to_dict()
    for name in ("copy.yaml", "copy.json"):
        netsolve.save(network, tmp_path / name)
        copy = netsolve.load(tmp_path / name)
        assert copy == network
        assert netsolve.solve(copy).to_dict() == result
    assert netsolve.Network.from_networkx(network.to_networkx()) == network
    assert netsolve.Network.model_validate(json.loads(network.model_dump_json())) == network


def test_the_graph_follows_pipes_and_connections(mine):
    route = nx.shortest_path(mine.to_networkx(), "deep_face", "pond")
    assert route[:4] + route[-2:] == [
        "deep_face",
        "deep_sump",
        "deep_pump",
        "main_sump",
        "header",
        "pond",
    ]


def test_a_plain_graph_becomes_a_network():
    graph = nx.path_graph(3)
    nx.set_edge_attributes(
        graph, {edge: {"length": "10 m", "diameter": 0.1} for edge in graph.edges}
    )
    graph.nodes[0].update(reservoir(10))
    graph.nodes[2].update(demand="5 L/s")
    assert netsolve.solve(netsolve.Network.from_networkx(graph)).pipes["0-1"].flow == approx(0.005)


def test_parameter_paths(mine):
    changed = mine.with_values(
        {
            "pipes.deep_*.diameter": "0.2 m",
            "centrifugal_pump.*.speed": 0.9,
            "fluid.temperature": 300,
            "nodes.deep_pump.curve.head": [3, 2, 1],
        }
    )
    assert changed.get("pipes.deep_*.diameter") == [0.2, 0.2]
    assert changed.get("nodes.*.speed") == [0.9] * 4
    assert changed.fluid.temperature == 300
    assert changed.nodes["deep_pump"].curve.head == (3, 2, 1)
    assert changed.nodes["deep_pump"].curve.flow == mine.nodes["deep_pump"].curve.flow
    assert mine.get("nodes.main_1.speed") == 1
    assert (
        mine.with_values({"nodes.deep_face.inflow": 36}, file_units=True).get(
            "nodes.deep_face.inflow"
        )
        == 0.01
    )


def test_paths_reach_results_and_ids_with_dots():
    solution = solve(
        {"A": reservoir(40), "J.1": junction(demand=0.02)}, {"P": square_law_pipe("A", "J.1")}
    )
    assert solution.get("junction.*.pressure_head") == approx([36])
    assert solution.get("nodes.J.1.pressure") == approx(36 * WEIGHT)
    assert solution.get("pipes.P.friction.n") == 0.01
    assert solution.nodes.to_frame().loc["J.1", "head"] == approx(36)


@pytest.mark.parametrize(
    ("path", "remedy"),
    [
        ("pipe.declin.length", '"decline"'),
        ("pipes.decline.lenght", '"length"'),
        ("decline.length", '"pipes.decline.length"'),
        ("nodes.deep_pump.curve.haed", '"head"'),
        ("fluid.temp", '"temperature"'),
    ],
)
def test_a_wrong_path_gets_a_suggestion(mine, path, remedy):
    with pytest.raises(netsolve.InputError, match=f"Did you mean {remedy}"):
        mine.with_values({path: 1})


def test_a_solver_is_not_touched_by_later_changes(mine):
    solver = netsolve.Solver(mine)
    mine.add_node("late", "junction")
    assert "late" not in solver.solve().nodes


def test_a_machine_takes_the_elevation_of_what_it_is_bolted_to():
    valve = {"type": "throttle_valve", "connect": {"inlet": "A"}}
    nodes = {
        "A": {"type": "reservoir", "elevation": -300, "level": 2},
        "V": valve,
        "J": junction(elevation=-310),
    }
    assert solve(nodes, {"P": pipe("V", "J")}).nodes["V"].outlet_pressure == approx(2 * WEIGHT)


@pytest.mark.parametrize(
    ("node", "words"),
    [
        ({"type": "check_valve", "connect": {"inlet": "A"}}, 'nothing is joined to its "outlet"'),
        ({"type": "outfall", "connect": {"port": "A"}}, "two free surfaces"),
        (junction(elevation=3, connect={"port": "A"}), "another elevation"),
        (junction(demand=1, inflow=1), "exclude each other"),
        ({"type": "pipe"}, "not on offer here"),
    ],
)
def test_impossible_nodes_are_refused(node, words):
    with pytest.raises(netsolve.InputError, match=words):
        solve({"A": reservoir(5), "N": node})


def many_pipes(count=60):
    nodes = {
        f"J{n}": {"type": "junction", "demand": f"{n + 1} L/s", "position": [n, 1]}
        for n in range(count)
    }
    pipes = {
        f"P{n}": {
            "from": "R",
            "to": f"J{n}",
            "length": 1.0 + n / 7,
            "diameter": 100.0 + n,
            "roughness": 1.0,
        }
        for n in range(count)
    }
    nodes["R"] = {"type": "reservoir", "level": 50}
    return {
        "units": {"diameter": "mm", "length": "ft", "roughness": "mm"},
        "nodes": nodes,
        "pipes": pipes,
    }


def test_elements_read_together_equal_those_read_alone(monkeypatch):
    counted = []
    usual = Parser.parameters
    monkeypatch.setattr(Parser, "parameters", lambda *each: counted.append(1) or usual(*each))
    together = netsolve.Network.from_dict(many_pipes())
    assert len(counted) < 15
    monkeypatch.setattr(bulk, "_FEWEST", 1000)
    alone = netsolve.Network.from_dict(many_pipes())
    assert (together.nodes, together.pipes) == (alone.nodes, alone.pipes)
    assert together.to_dict() == alone.to_dict()


@pytest.mark.parametrize(
    "fault", [{"length": -1.0}, {"roughness": 200.0}, {"diameter": "9 kg"}, {"length": True}]
)
def test_one_bad_element_among_many_is_named(fault):
    data = many_pipes()
    data["pipes"]["P31"] |= fault
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.Network.from_dict(data)
    assert [each.location[:2] for each in caught.value.problems] == [("pipes", "P31")]


def test_a_changed_copy_solves_as_if_it_were_read_afresh():
    changes = {"pipes.P3.diameter": 0.05, "nodes.J3.elevation": 7, "pipes.P9.closed": True}
    changed = netsolve.Network.from_dict(many_pipes()).with_values(changes)
    afresh = netsolve.Network.from_dict(changed.to_dict())
    assert netsolve.solve(changed).to_dict() == netsolve.solve(afresh).to_dict()

"""The solver as a whole: random networks, warm starts, controls and diagnosis."""

import pytest
from pytest import approx

import netsolve
from tests.plants import codes, finding, junction, pipe, reservoir, solve, square_law_pipe
from validation import checker, data, random_networks


@pytest.mark.parametrize("seed", [*range(90), 843])  # the last has a check valve with no drop
def test_random_networks_are_confirmed_by_the_checker(seed):
    assert random_networks.trial(seed, most_nodes=300 if 15 <= seed < 90 else 2000).faults == []


@pytest.mark.parametrize("spoil", ["flow", "pressure", "converged"])
def test_the_checker_catches_a_wrong_answer(spoil):
    network = random_networks.generate(0, 40)
    result = netsolve.solve(netsolve.Network.from_dict(network)).to_dict()
    assert not checker.faults(network, result)
    if spoil == "flow":
        max(result["pipes"].values(), key=lambda each: abs(each["flow"]))["flow"] *= 1.0001
    elif spoil == "pressure":
        result["nodes"]["N5"]["pressure"] += 1
    else:
        result["converged"] = False
    assert checker.faults(network, result)


def test_a_warm_start_saves_iterations_and_changes_nothing():
    network = netsolve.load(data.ROOT / "networks/mine_drainage.yaml")
    first = netsolve.solve(network)
    solver = netsolve.Solver(network.with_values({"nodes.main_1.speed": 1.001}))
    cold, warm = solver.solve(), solver.solve(start=first)
    assert warm.iterations < cold.iterations
    assert warm.pipes.array("flow") == approx(cold.pipes.array("flow"))
    assert solver.solve().to_dict() == cold.to_dict()
    unrelated = solve({"A": reservoir(1)})
    assert solver.solve(start=unrelated).to_dict() == cold.to_dict()


@pytest.mark.parametrize("block", [{"closed": True}, {"non_return": True}])
def test_a_cut_off_zone_is_named_and_the_rest_solved(block):
    nodes = {
        "A": reservoir(50),
        "1": junction(demand=0.02),
        "2": junction(demand=0.005),
        "3": junction(),
    }
    pipes = {"a": square_law_pipe("A", "1"), "b": pipe("2", "1", **block), "c": pipe("2", "3")}
    solution = solve(nodes, pipes)
    assert solution.converged
    assert [solution.nodes[name].head for name in "123"] == [approx(46), None, None]
    assert finding(solution, "cut_off").values == {
        "nodes": ["2", "3"],
        "blocked_by": ["b"],
        "unmet_demand": 0.005,
    }


def test_a_network_without_a_source_has_no_solution():
    solution = solve({"1": junction(demand=0.01), "2": junction()}, {"a": pipe("1", "2")})
    assert not solution.converged
    assert "no_source" in codes(solution)


def test_balanced_fixed_flows_solve_without_pressures():
    solution = solve(
        {"1": junction(inflow=0.01), "2": junction(demand=0.01)}, {"a": pipe("1", "2")}
    )
    assert solution.pipes["a"].flow == approx(0.01)
    assert solution.nodes["1"].pressure is None


@pytest.mark.parametrize(
    ("valve", "flow", "words"),
    [
        (
            {"type": "flow_control_valve", "flow_setting": 0.01},
            0.02,
            ["72 m3/h", "limit of 36 m3/h", "must leave"],
        ),
        (
            {"type": "pressure_sustaining_valve", "head_setting": 48},
            0.02,
            ["72 m3/h", "inlet at its 48 m", "must leave"],
        ),
        ({"type": "check_valve"}, -0.02, ["72 m3/h", '"V" is shut', "must enter"]),
    ],
)
def test_contradictory_flows_are_explained(valve, flow, words):
    nodes = {"A": reservoir(50), "V": valve, "J": junction(demand=flow)}
    solution = solve(nodes, {"a": square_law_pipe("A", "V"), "b": square_law_pipe("V", "J")})
    assert not solution.converged
    assert (solution.pipes["a"].flow, solution.nodes["J"].head) == (None, None)
    message = finding(solution, "contradictory_flows").message
    assert all(word in message for word in [*words, '"J"', '"V"']), message
    assert finding(solution, "no_solution").element in ("V", "J")


def test_a_lossless_short_circuit_names_the_culprit():
    valve = {"type": "throttle_valve", "connect": {"inlet": "A", "outlet": "B"}}
    found = finding(solve({"A": reservoir(5), "V": valve, "B": reservoir(0)}), "no_solution")
    assert found.element == "V"
    assert "Nothing limits its flow" in found.remedy


def with_controls(*controls):
    nodes = {"S": {"type": "sump", "level": 10}, "J": junction(demand=0.02)}
    pipes = {"a": square_law_pipe("S", "J"), "b": square_law_pipe("S", "J", closed=True)}
    return solve(nodes, pipes, controls=list(controls))


@pytest.mark.parametrize(
    ("condition", "acts"),
    [
        ({"at": 0}, True),
        ({"at": "1 h"}, False),
        ({"when": "nodes.S.level", "above": 10}, True),
        ({"when": "nodes.S.level", "below": "30 ft"}, False),
        ({"when": "nodes.J.pressure_head", "below": "6.1 m"}, True),
        ({"when": "nodes.J.pressure_head", "below": "5.9 m"}, False),
    ],
)
def test_controls_act_at_time_zero(condition, acts):
    solution = with_controls(condition | {"set": {"pipes.b.closed": False}})
    assert solution.nodes["J"].head == approx(9 if acts else 6)
    assert ("control_acted" in codes(solution)) == acts


def test_controls_that_hunt_give_no_solution():
    solution = with_controls(
        {"when": "nodes.J.head", "below": 7, "set": {"pipes.b.closed": False}},
        {"when": "nodes.J.head", "above": 8, "set": {"pipes.b.closed": True}},
    )
    assert not solution.converged
    assert finding(solution, "controls_hunt").element == "b"

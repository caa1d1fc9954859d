"""Each valve between two reservoirs, against the closed form. The pipes lose 2e4 Q^2 metres."""

import pytest
from pytest import approx

from tests.plants import (
    WEIGHT,
    G,
    area,
    between,
    codes,
    junction,
    reservoir,
    solve,
    square_law_pipe,
)

K = 1e4 * 2 * G * area(0.1) ** 2  # a valve that loses 1e4 Q^2 metres
LOSSY = {"diameter": 0.1, "minor_loss": K}
CURVE = {"flow": [0, 0.1], "head_loss": [6, 106]}


def free(head, resistance=2e4):
    return (abs(head) / resistance) ** 0.5 * (1 if head > 0 else -1)


@pytest.mark.parametrize(
    ("kind", "fields", "upper", "lower", "flow", "state"),
    [
        ("check", {}, 50, 10, free(40), "open"),
        ("check", {}, 10, 50, 0, "closed"),
        ("check", {"cracking_pressure": 8 * WEIGHT}, 50, 10, free(32), "open"),
        ("check", {"cracking_pressure": 41 * WEIGHT}, 50, 10, 0, "closed"),
        ("throttle", LOSSY, 10, 50, free(-40, 3e4), "open"),
        ("throttle", {"kv": 36}, 50, 10, free(40, 2e4 + 1e9 / WEIGHT), "open"),
        ("throttle", {"closed": True}, 50, 10, 0, "closed"),
        ("positional", LOSSY | {"opening": "50 %"}, 50, 10, free(40, 6e4), "open"),
        (
            "positional",
            LOSSY | {"opening": 0.75, "characteristic": {"opening": [0.5], "capacity": [0.2]}},
            50,
            10,
            free(40, 2e4 + 1e4 / 0.36),
            "open",
        ),
        ("positional", LOSSY | {"opening": 0}, 50, 10, 0, "closed"),
        ("curve", {"curve": CURVE}, 10, 44, -0.02, "open"),
        ("curve", {"curve": CURVE}, 15, 10, 0, "open"),
        ("flow_control", {"flow_setting": 0.01}, 50, 10, 0.01, "active"),
        ("flow_control", LOSSY | {"flow_setting": 0.04}, 50, 10, free(40, 3e4), "open"),
        ("flow_control", {"flow_setting": 0.01}, 10, 50, free(-40), "open"),
        ("flow_control", {"flow_setting": 0.01, "fully_open": True}, 50, 10, free(40), "open"),
        ("pressure_reducing", {"head_setting": 14}, 50, 10, 0.02, "active"),
        ("pressure_reducing", {"pressure_setting": 14 * WEIGHT}, 50, 10, 0.02, "active"),
        ("pressure_reducing", LOSSY | {"head_setting": 25}, 50, 10, free(40, 3e4), "open"),
        ("pressure_reducing", {"head_setting": 5}, 50, 10, 0, "closed"),
        ("pressure_reducing", {"head_setting": 90}, 10, 50, 0, "closed"),
        ("pressure_reducing", {"head_setting": 5, "fully_open": True}, 10, 50, free(-40), "open"),
        ("pressure_sustaining", {"head_setting": 46}, 50, 10, 0.02, "active"),
        ("pressure_sustaining", {"head_setting": 20}, 50, 10, free(40), "open"),
        ("pressure_sustaining", {"head_setting": 60}, 50, 10, 0, "closed"),
        ("pressure_breaker", {"head_setting": 32}, 50, 10, 0.02, "active"),
        ("pressure_breaker", LOSSY | {"head_setting": 2}, 50, 10, free(40, 3e4), "open"),
    ],
)
def test_flow_and_state(kind, fields, upper, lower, flow, state):
    valve = between({"type": f"{kind}_valve", **fields}, upper, lower).nodes["M"]
    assert valve.flow == approx(flow, rel=1e-8, abs=0)
    assert valve.state == state


@pytest.mark.parametrize(
    ("kind", "missed", "held"),
    [
        ("flow_control", {"flow_setting": 0.045}, {"flow_setting": 0.044}),
        ("pressure_reducing", {"head_setting": 30.1}, {"head_setting": 29.9}),
        ("pressure_sustaining", {"head_setting": 50.1}, {"head_setting": 49.9}),
    ],
)
def test_a_missed_setting_is_reported(kind, missed, held):
    assert codes(between({"type": f"{kind}_valve", **missed}, 50, 10)) == {"setting_not_reached"}
    assert not codes(between({"type": f"{kind}_valve", **held}, 50, 10))


def reducing(setting, inlet, outlet):
    return {
        "type": "pressure_reducing_valve",
        "head_setting": setting,
        "connect": {"inlet": inlet, "outlet": outlet},
    }


@pytest.mark.parametrize("demand", [0, 0.01])
def test_reducing_valves_in_parallel_and_in_series(demand):
    nodes = {"A": reservoir(100), "J": junction(), "K": junction(demand=demand)}
    nodes |= {
        "low": reducing(40, "A", "J"),
        "high": reducing(60, "A", "J"),
        "last": reducing(20, "J", "K"),
    }
    solution = solve(nodes)
    assert [solution.nodes[name].head for name in "JK"] == approx([60, 20])
    assert [solution.nodes[name].flow for name in ("low", "high")] == approx([0, demand])


@pytest.mark.parametrize("count", [5, 120])
def test_many_reducing_valves(count):
    nodes, pipes = {"A": reservoir(500), "H": junction()}, {"main": square_law_pipe("A", "H", 10)}
    for i in range(count):
        nodes |= {
            f"J{i}": junction(),
            f"V{i}": reducing(1 + i, "H", f"J{i}"),
            f"B{i}": reservoir(0),
        }
        pipes[f"P{i}"] = square_law_pipe(f"J{i}", f"B{i}", 1e6)
    solution = solve(nodes, pipes)
    assert [solution.nodes[f"V{i}"].flow for i in range(count)] == approx(
        [free(1 + i, 1e6) for i in range(count)]
    )

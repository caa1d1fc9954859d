"""Junctions, reservoirs, sumps and outfalls."""

import pytest
from pytest import approx

from tests.plants import WEIGHT, G, codes, finding, junction, reservoir, solve, square_law_pipe


def fed(node, head=40):
    """One node "N" on a pipe that loses 1e4 Q^2 metres from a reservoir."""
    return solve({"A": reservoir(head), "N": node}, {"P": square_law_pipe("A", "N")})


def test_head_and_pressure_follow_elevation_and_gravity():
    nodes = {
        "A": {"type": "reservoir", "elevation": 30, "level": 10},
        "N": junction(elevation=5, demand=0.02),
    }
    node = solve(nodes, {"P": square_law_pipe("A", "N")}, site={"gravity": 1.62}).nodes["N"]
    assert (node.head, node.pressure) == approx((36, 31 * 1620))


@pytest.mark.parametrize(("head", "delivered"), [(100, 0.02), (19, 0.01), (3, 0)])
def test_pressure_dependent_demand(head, delivered):
    # At 0.01 m3/s the pipe loses 1 m, and a quarter of the 52 m span gives half of the demand.
    solution = fed(junction(demand=0.02, pressure_dependent={"minimum": 5, "required": 57}), head)
    assert solution.nodes["N"].demand == approx(delivered)
    assert solution.nodes["N"].unmet_demand == approx(0.02 - delivered)
    assert ("demand_unmet" in codes(solution)) == (delivered < 0.02)


def test_an_emitter_adds_to_the_demand():
    solution = fed(junction(demand=0.01, emitter={"flow": 0.01, "pressure_head": 9}), 45)
    assert (solution.nodes["N"].demand, solution.nodes["N"].head) == approx((0.03, 36))


@pytest.mark.parametrize(("backflow", "flow"), [(False, 0), (True, -0.01)])
def test_an_emitter_under_suction(backflow, flow):
    assert fed(junction(elevation=42, emitter={"flow": 0.01, "backflow": backflow})).pipes[
        "P"
    ].flow == approx(flow)


def test_a_leak_widens_with_pressure():
    node = fed(junction(leak={"area": "100 mm2", "expansion": "2 mm2/m"})).nodes["N"]
    assert node.demand == approx(0.6 * (100 + 2 * node.head) * 1e-6 * (2 * G * node.head) ** 0.5)


@pytest.mark.parametrize(("elevation", "flow"), [(31, 0.03), (45, 0)])
def test_nothing_flows_back_from_an_outfall(elevation, flow):
    assert fed({"type": "outfall", "elevation": elevation}).nodes["N"].net_inflow == approx(flow)


@pytest.mark.parametrize(
    ("fields", "inflow", "found"),
    [
        ({"level": 36}, 0.02, set()),
        ({"level": 44}, -0.02, set()),
        ({"level": 44, "min_level": 44}, 0, {"sump_empty"}),
        ({"level": 36, "max_level": 36}, 0.02, {"sump_overflows"}),
        ({"level": 36, "max_level": 36, "overflow": False}, 0, {"sump_full"}),
    ],
)
def test_a_sump_holds_its_level(fields, inflow, found):
    solution = fed({"type": "sump", **fields})
    assert solution.nodes["N"].net_inflow == approx(inflow)
    assert solution.nodes["N"].pressure == approx(fields["level"] * WEIGHT)
    assert codes(solution) == found


@pytest.mark.parametrize(("most", "found"), [(4.1, set()), (3.9, {"level_out_of_range"})])
def test_a_sump_finds_the_level_that_drains_its_inflow(most, found):
    sump = {"type": "sump", "find_level": True, "max_level": most}
    nodes = {"in": junction(inflow=0.02), "S": sump, "out": {"type": "outfall"}}
    solution = solve(nodes, {"1": square_law_pipe("in", "S"), "2": square_law_pipe("S", "out")})
    assert solution.nodes["S"].level == approx(4)
    assert codes(solution) == found


def test_pressure_below_vapour_pressure_is_an_error():
    def crest(elevation):
        nodes = {
            "A": reservoir(10),
            "top": junction(elevation=elevation),
            "B": junction(demand=0.01),
        }
        pipes = {"1": square_law_pipe("A", "top", 5e4), "2": square_law_pipe("top", "B", 1)}
        return solve(nodes, pipes)

    boiling = 5 + (101325 - 2339) / WEIGHT
    assert "below_vapour_pressure" not in codes(crest(boiling - 0.01))
    found = finding(crest(boiling + 0.01), "below_vapour_pressure")
    assert (found.element, found.severity) == ("top", "error")

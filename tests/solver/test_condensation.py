"""Peeling trees and merging series runs changes no answer."""

import networkx as nx
import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve.solver.linear.condensed import FEWEST_NODES, Reduction


@pytest.mark.parametrize("loops", [0, 3, 40, 400])
@pytest.mark.parametrize("seed", range(5))
def test_pressures_are_those_of_the_whole_matrix(seed, loops):
    random, count = np.random.default_rng(seed), 200
    tree = [(node, random.integers(max(node - 4, 0), node)) for node in range(1, count)]
    # A pipe doubled, and one from a node to itself.
    edges = [*tree, *random.integers(0, count, (loops, 2)), tree[-1], (7, 7)]
    source, target = np.array(edges).T
    conductance = 10 ** random.uniform(-2, 2, len(edges))
    loads, fixed = random.normal(size=(3, count)), np.arange(count) % 70 == seed
    graph = nx.MultiGraph()
    graph.add_weighted_edges_from(zip(source, target, conductance, strict=True))
    matrix = nx.laplacian_matrix(graph, range(count)).toarray()[~fixed][:, ~fixed]
    expected = np.zeros_like(loads)
    expected[:, ~fixed] = np.linalg.solve(matrix, loads[:, ~fixed].T).T
    found = Reduction(source, target, fixed).solve(conductance, loads)
    assert found == approx(expected, abs=1e-7 * np.abs(expected).max())


def test_a_zone_with_no_reference_keeps_its_pressure_differences():
    source, target, fixed = np.array([0, 2, 2]), np.array([1, 3, 4]), np.arange(5) == 0
    loads = np.array([[0.0, 6.0, -0.3, 0.1, 0.2]])
    [found] = Reduction(source, target, fixed).solve(np.array([2.0, 1.0, 4.0]), loads)
    assert [found[1], *(found[3:] - found[2])] == approx([3.0, 0.1, 0.05])


def test_a_long_line_loses_what_hazen_and_williams_say(tmp_path):
    count = FEWEST_NODES + 1
    lines = [
        "[RESERVOIRS]\nJ0 100\n[JUNCTIONS]",
        *(f"J{i} 0 {50 * (i == count)}" for i in range(1, count + 1)),
        "[PIPES]",
        *(f"P{i} J{i} J{i + 1} 1 300 120" for i in range(count)),
        "[OPTIONS]\nUnits LPS",
    ]
    (path := tmp_path / "line.inp").write_text("\n".join(lines))
    solution = netsolve.solve(netsolve.load(path))
    loss = 10.667 * count * (0.05 / 120) ** 1.852 / 0.3**4.871
    assert 100 - solution.nodes[f"J{count}"].head == approx(loss, rel=1e-3)

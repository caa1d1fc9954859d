"""One solve of a loaded network from a cold first guess: beside EPANET, and paste beside water."""

from collections.abc import Iterator
from functools import partial

import netsolve
from benchmarks.grids import grid_file
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data, epanet_peer

NETWORKS = ("Net6", "BWSN_Network_2", "NJ1")
PASTE = {"model": "bingham", "density": 1700, "yield_stress": 40, "plastic_viscosity": 0.2}


def against_epanet() -> Iterator[Row]:
    for name in NETWORKS:
        path = data.epanet_network(name)
        solver = netsolve.Solver(netsolve.load(path))
        solution = solver.solve()
        require_agreement(
            name, epanet_peer.difference(solution, epanet_peer.solve(path)).head, 0.01
        )
        with epanet_peer.opened(path) as project:
            ours, theirs = in_turns(101, solver.solve, partial(epanet_peer.solve_cold, project))
        yield Row(f"{name}, one solve", ours, "EPANET", theirs, 1.0, f"{solution.iterations} steps")


def paste() -> Iterator[Row]:
    with grid_file(10_000, darcy=True) as path:
        plant = netsolve.load(path).to_dict()
    for pipe in plant["pipes"].values():
        del pipe["friction"]
    fluids = PASTE, {"model": "water"}
    solvers = [
        netsolve.Solver(netsolve.Network.from_dict(plant | {"fluid": each, "site": {}}))
        for each in fluids
    ]
    solutions = [each.solve() for each in solvers]
    require_agreement("paste", sum(not each.converged for each in solutions), 0)
    held = (solutions[0].pipes.array("flow") == 0).mean()
    ours, theirs = in_turns(21, *(each.solve for each in solvers))
    note = f"{solutions[0].iterations} steps against {solutions[1].iterations}; {held:.0%} held"
    yield Row("10,000 pipes of paste", ours, "the same with water", theirs, 10.0, note)

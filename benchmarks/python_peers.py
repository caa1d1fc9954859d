"""One solve beside WNTR's own solver and pandapipes. They come with the `benchmark` extra."""

import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import netsolve
from benchmarks.grids import grid_file
from benchmarks.timing import Row, in_turns, require_agreement
from validation import data

_TARGET = 1 / 50
_KELVIN = 293.15


def against_wntr() -> Iterator[Row]:
    import wntr

    path = data.epanet_network("Net6")
    solver, model = netsolve.Solver(netsolve.load(path)), wntr.network.WaterNetworkModel(str(path))
    model.options.time.duration = 0

    def theirs() -> Any:
        model.reset_initial_values()
        return wntr.sim.WNTRSimulator(model).run_sim().node["head"].iloc[0]

    with warnings.catch_warnings(action="ignore"):
        heads, solution = theirs(), solver.solve()
        gaps = [abs(solution.nodes[name].head - heads[name]) for name in model.junction_name_list]
        require_agreement("WNTR", max(gaps), 0.05)
        times = in_turns(3, solver.solve, theirs)
    yield Row(
        "Net6, one solve", times[0], "WNTR", times[1], _TARGET, f"heads within {max(gaps):.2g} m"
    )


def against_pandapipes() -> Iterator[Row]:
    """It has no Hazen-Williams law, so the network is a grid of rough pipes."""
    import pandapipes

    with grid_file(3_000, darcy=True) as path:
        network = netsolve.load(path)
    solver, model = netsolve.Solver(network), _as_pandapipes(network, pandapipes)
    theirs = partial(pandapipes.pipeflow, model, friction_model="swamee-jain", iter=100)
    with warnings.catch_warnings(action="ignore"):
        theirs()
        flows = solver.solve().pipes.array("flow")
        gap = (
            np.abs(model.res_pipe.mdot_from_kg_per_s / network.get("fluid.density") - flows).max()
            / flows.max()
        )
        require_agreement("pandapipes", gap, 0.02)
        times = in_turns(21, solver.solve, theirs)
    case = f"grid of {len(flows):,} pipes, one solve"
    yield Row(case, times[0], "pandapipes", times[1], _TARGET, f"flows within {gap:.1%}")


def _as_pandapipes(network: Any, pandapipes: Any) -> Any:
    density, pipes = network.fluid.density, network.pipes.values()
    liquid = pandapipes.create_constant_fluid(
        "water", "liquid", density=density, viscosity=network.fluid.viscosity, heat_capacity=4182
    )
    model = pandapipes.create_empty_network(fluid=liquid)
    hubs = {name: n for n, name in enumerate(network.nodes)}
    heights = [each.elevation for each in network.nodes.values()]
    pandapipes.create_junctions(model, len(hubs), 5.0, _KELVIN, height_m=heights)
    demands = {
        hubs[k]: v.demand * density for k, v in network.nodes.items() if v.type == "junction"
    }
    pandapipes.create_sinks(model, list(demands), list(demands.values()))
    for hub in set(hubs.values()) - set(demands):
        pandapipes.create_ext_grid(model, hub, 0.0, _KELVIN)
    pandapipes.create_pipes_from_parameters(
        model,
        [hubs[each.from_] for each in pipes],
        [hubs[each.to] for each in pipes],
        [each.length / 1000 for each in pipes],
        inner_diameter_mm=[1000 * each.diameter for each in pipes],
        k_mm=[1000 * each.roughness for each in pipes],
    )
    return model

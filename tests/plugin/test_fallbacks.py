"""The checks that the solver makes for a plugin that leaves them out."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve import PluginError
from netsolve.plugin import (
    THROUGH,
    EdgeParameters,
    Fluid,
    FluidParameters,
    Link,
    Mixture,
    NodeParameters,
    Output,
    Registry,
    quantity,
    shut_limits,
)
from tests.plants import SAND, WATER, WEIGHT, finding, junction, pipe, plugin, reservoir, warnings


class Pump(Link):
    class Parameters(NodeParameters):
        speed: float = quantity("fraction", "Speed", 1.0)

    on_trip, outputs = {"speed": 0}, {"shaft_power": Output("power", "Power")}

    def head_loss(self, flow):
        return 1e4 * flow * np.abs(flow) - 30 * self.p.speed**2

    def shutoff_pressure(self):
        return 30 * self.specific_weight * self.p.speed**2

    def results(self, state):
        return {"shaft_power": 1e3 * self.p.speed}


class Hose(Link):
    class Parameters(EdgeParameters):
        diameter: float = quantity("diameter", "Bore", 0.1)
        rating: float = quantity("pressure", "Rating", 6e5)

    outputs = {
        each: Output("velocity", each) for each in ("velocity", "wave_speed", "deposition_velocity")
    }

    def head_loss(self, flow):
        return 1e4 * flow * np.abs(flow)

    def results(self, state):
        speeds = 100 * state.flow[THROUGH], 400.0, 2.5
        return dict(zip(self.outputs, speeds, strict=True))


def lifted(lift, pump=Pump, hose=Hose, solids=0, **sections):
    nodes = {"A": reservoir(0) | {"solids_by_volume": solids}, "B": reservoir(lift)}
    nodes["M"] = {"type": "mine", "connect": {"inlet": "A"}}
    return netsolve.Network(
        Registry([plugin(elements={"mine": pump, "hose": hose})]),
        fluid=WATER,
        solids=SAND,
        nodes=nodes,
        pipes={"H": {"type": "hose", "from": "M", "to": "B"}},
        **sections,
    )


def test_a_surge_is_checked_from_the_ends_of_a_pipe():
    found = netsolve.trip(lifted(12))
    assert finding(found, "surge_exceeds_rating").values["peak"] == approx(21 * WEIGHT + 1.2e6)


def test_deposition_is_checked_only_with_solids():
    assert not warnings(netsolve.solve(lifted(22)))
    assert "deposition" in warnings(netsolve.solve(lifted(22, solids=0.01)), "H")


def test_a_pump_that_cannot_lift_or_runs_back_is_named():
    class Checked(Pump):
        def flow_limits(self):
            return shut_limits(False, True)

    assert warnings(netsolve.solve(lifted(40))) == {"pump_reverse_flow"}
    assert warnings(netsolve.solve(lifted(40, Checked))) == {"pump_cannot_lift"}
    run = netsolve.simulate(lifted(8, events=[{"at": 60, "fail": "M"}]), 120)
    assert finding(run, "runs_back").values["flow"] == approx(0.02)


def test_a_machine_with_no_power_is_not_taken_as_free():
    class Unmetered(Pump):
        outputs = {}

        def results(self, state):
            return {}

    assert warnings(netsolve.solve(lifted(10, Unmetered))) == {"energy_incomplete"}


def test_a_dead_band_of_the_wrong_sign_is_refused():
    class Duckbill(Hose):
        def dead_band(self):
            return 2e5, 5e4

    with pytest.raises(PluginError, match="negative"):
        netsolve.solve(lifted(10, hose=Duckbill))


def test_a_fluid_that_builds_its_mixture_afresh_keeps_its_solids():
    class Mud(Fluid):
        Parameters = FluidParameters

        def liquid(self):
            return Mixture(1000.0, 1e-3, 2339.0)

        def with_solids(self, mixture):
            return Mixture(mixture.density, 0.02, 2339.0, 100 * mixture.solids.by_volume)

    nodes = {"in": junction(inflow=0.01, solids_by_volume=0.2), "out": reservoir(0)}
    sections = {"fluid": "mud", "solids": SAND, "nodes": nodes, "pipes": {"P": pipe("in", "out")}}
    line = netsolve.solve(netsolve.Network(Registry([plugin(fluids={"mud": Mud})]), **sections))
    assert (line.pipes["P"].density, line.pipes["P"].yield_stress) == approx((1330, 20))


def test_a_fluid_built_afresh_deposits_as_the_built_in_that_it_copies():
    class Copy(Fluid):
        Parameters = FluidParameters

        def liquid(self):
            return usual.liquid()

        def with_solids(self, mixture):
            own = usual.with_solids(mixture)
            return Mixture(own.density, own.consistency, own.vapour_pressure)

    registry = Registry([plugin(fluids={"copy": Copy})])
    usual = registry.fluids["thomas"](registry.fluids["thomas"].Parameters(model="thomas"))
    nodes = {"in": junction(inflow=0.02, solids_by_volume=0.3), "out": reservoir(0)}
    sections = {"solids": {"sand": {"density": 2650, "d50": 3e-4}}, "nodes": nodes}
    ours, theirs = (
        netsolve.solve(
            netsolve.Network(registry, fluid=each, pipes={"P": pipe("in", "out")}, **sections)
        )
        for each in ("copy", "thomas")
    )
    assert ours.pipes["P"].deposition_velocity == approx(theirs.pipes["P"].deposition_velocity)


def test_a_shut_pipe_holds_the_column_in_it():
    class Shut(Hose):
        def flow_limits(self):
            return shut_limits(True)

    nodes = {"A": reservoir(1), "B": {"type": "outfall", "elevation": -100}}
    pipes = {"H": {"type": "shut", "from": "A", "to": "B"}}
    network = netsolve.Network(
        Registry([plugin(elements={"shut": Shut})]), fluid=WATER, nodes=nodes, pipes=pipes
    )
    assert finding(netsolve.solve(network), "rating_exceeded").values["peak"] == approx(
        101 * WEIGHT
    )


def test_a_fixed_delivery_that_runs_dry_is_named():
    class Mono(Pump):
        def flow_limits(self):
            return 0.01 * self.p.speed, 0.01 * self.p.speed

        def shutoff_pressure(self):
            return np.inf

    data = lifted(5, Mono).to_dict()
    data["nodes"]["A"] = {"type": "sump", "level": 1, "area": 1}
    run = netsolve.simulate(netsolve.Network.from_dict(data, lifted(5, Mono).registry), 300)
    assert finding(run, "pump_cannot_lift").duration == approx(200)

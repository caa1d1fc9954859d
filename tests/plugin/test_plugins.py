"""The plugin contract, used as a stranger would, on the awkward cases too."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve.plugin import (
    INSIDE,
    OUTSIDE,
    PRESSURE_PER_FLOW,
    THROUGH,
    Check,
    EdgeParameters,
    Element,
    Fluid,
    FluidParameters,
    FrictionLaw,
    FrictionParameters,
    Link,
    Mixture,
    NodeParameters,
    Path,
    Registry,
    Store,
    Surface,
    quantity,
)
from tests.plants import (
    SAND,
    WATER,
    WEIGHT,
    area,
    finding,
    junction,
    pipe,
    plugin,
    reservoir,
    square_law_pipe,
)
from tests.plugin.strainer import Strainer
from validation.data import ROOT


def solve(offers, nodes, pipes, fluid=WATER):
    registry = Registry([plugin(**offers)])
    return netsolve.solve(netsolve.Network(registry, fluid=fluid, nodes=nodes, pipes=pipes))


def in_line(cls, upper=50, lower=10, **fields):
    nodes = {"A": reservoir(upper), "M": {"type": "mine", **fields}, "B": reservoir(lower)}
    pipes = {"1": square_law_pipe("A", "M"), "2": square_law_pipe("M", "B")}
    return solve({"elements": {"mine": cls}}, nodes, pipes)


def test_a_loss_element_without_derivatives():
    solution = in_line(Strainer, resistance="8e4 s2/m5")
    assert (solution.nodes["M"].flow, solution.nodes["M"].loss) == approx((0.02, 32))
    assert finding(solution, "clogged").message == "It loses 32 m."


@pytest.mark.parametrize(("upper", "lower", "flow"), [(50, 10, 0.02), (17, 10, 0), (10, 50, 0)])
def test_a_one_way_dead_band(upper, lower, flow):
    class Flap(Strainer):
        def dead_band(self):
            return -np.inf, 8 * self.specific_weight

    assert in_line(Flap, upper, lower, resistance=6e4).nodes["M"].flow == approx(
        flow, abs=0, rel=1e-8
    )


@pytest.mark.parametrize(("upper", "lower", "flow"), [(50, 10, 0.04), (17, 10, 0), (10, 50, -0.04)])
def test_a_residual_with_a_dead_band(upper, lower, flow):
    class Seal(Link):
        def residual(self, state):
            return self.pressure_drop(state)

        def dead_band(self):
            return -8 * self.specific_weight, 8 * self.specific_weight

    assert in_line(Seal, upper, lower).nodes["M"].flow == approx(flow, abs=0, rel=1e-8)


def test_an_element_that_ignores_pressure():
    class Meter(Link):
        def residual(self, state):
            return PRESSURE_PER_FLOW * (0.01 - state.flow[THROUGH])

    assert in_line(Meter, 10, 50).nodes["M"].outlet_head == approx(51)


def test_an_element_that_ignores_its_outlet():
    class Weir(Link):
        def residual(self, state):
            flow = state.flow[THROUGH]
            return state.pressure["inlet"] - self.specific_weight * 4e4 * flow * np.abs(flow)

    assert in_line(Weir, 45, 0).nodes["M"].flow == approx(0.03)


def test_a_vented_element_with_three_ports():
    class Splitter(Element):
        inlets, outlets = ("feed",), ("left", "right")

        def paths(self):
            def share(name, part):
                return lambda s: PRESSURE_PER_FLOW * (part * s.flow["in"] - s.flow[name])

            yield Path("in", "feed", INSIDE, residual=lambda s: s.pressure["feed"] - 4 * WEIGHT)
            yield Path("a", INSIDE, "left", residual=share("a", 0.25))
            yield Path("b", INSIDE, "right", residual=share("b", 0.75))

    nodes = {"A": reservoir(20), "S": {"type": "splitter"}, "B": reservoir(0)}
    pipes = {side: square_law_pipe("S", "B", from_port=side) for side in ("left", "right")}
    solution = solve(
        {"elements": {"splitter": Splitter}}, nodes, pipes | {"1": square_law_pipe("A", "S")}
    )
    assert solution.pipes.array("flow") == approx([0.01, 0.03, 0.04])
    assert solution.nodes["S"].right_head == approx(9)
    with pytest.raises(netsolve.InputError, match="from_port: left or right"):
        solve({"elements": {"splitter": Splitter}}, nodes, {"1": pipe("S", "B")})


def test_a_fluid_a_friction_law_and_a_surface():
    class Brine(Fluid):
        class Parameters(FluidParameters):
            salt: float = quantity("fraction", "Salt by mass")

        def liquid(self):
            return Mixture(1000 + 800 * self.p.salt, 1e-3, 2000)

    class Constant(FrictionLaw):
        class Parameters(FrictionParameters):
            factor: float = quantity("number", "Darcy factor")

        def excess_stress(self, speed):
            return self.p.factor * self.mixture.density * speed**2 / 8

    class Sea(Element):
        def surfaces(self):
            return {"port": Surface(0.0)}

    offers = {
        "fluids": {"brine": Brine},
        "friction_laws": {"constant": Constant},
        "elements": {"sea": Sea},
    }
    nodes = {"J": junction(inflow=2 * area(0.1)), "S": {"type": "sea", "elevation": -5}}
    pipes = {"P": pipe("J", "S", friction={"law": "constant", "factor": 0.02})}
    solution = solve(offers, nodes, pipes, {"model": "brine", "salt": "25 %"})
    assert solution.nodes["J"].pressure == approx(0.02 * 1000 * 1200 * 2)


def test_each_type_is_called_once_for_all_its_elements():
    sizes = set()

    class Counting(Strainer):
        def head_loss(self, flow):
            sizes.add(len(flow))
            return super().head_loss(flow)

    ends = {"inlet": "A", "outlet": "B"}
    nodes = {str(i): {"type": "s", "resistance": 1 + i, "connect": ends} for i in range(50)}
    assert solve(
        {"elements": {"s": Counting}}, nodes | {"A": reservoir(9), "B": reservoir(0)}, {}
    ).converged
    assert sizes == {50}


@pytest.mark.parametrize(
    ("offers", "words"),
    [
        ({"elements": {"pipe": Strainer}}, '"netsolve" and "acme" both register the name "pipe"'),
        ({"elements": {"x": dict}}, '"acme" is broken: "x" is not a subclass of Element'),
        ({"elements": {"x": Link}}, '"acme" is broken: "x" defines none of'),
        ({"elements": [Strainer]}, '"acme" is broken: a hook returned'),
        ({"fluids": {"x": Fluid}}, '"acme" is broken: "x" lacks liquid'),
        ({"elemnts": {}}, '"acme" is broken.*netsolve_elemnts'),
        ({}, '"acme" is broken: it registers nothing'),
    ],
)
def test_a_bad_plugin_is_named(offers, words):
    with pytest.raises(netsolve.PluginError, match=words):
        Registry([plugin(**offers)])


def test_a_law_that_raises_is_blamed_on_its_package():
    class Faulty(Link):
        def head_loss(self, flow):
            return self.p.missing * flow

    with pytest.raises(
        netsolve.PluginError, match=r'"mine" of the plugin package "acme" failed.*missing'
    ):
        in_line(Faulty)


def test_a_law_that_gives_no_number_is_never_converged():
    class Undefined(Link):
        def head_loss(self, flow):
            return np.sqrt(-1 - flow**2)

    solution = in_line(Undefined)
    assert not solution.converged
    assert finding(solution, "no_solution").element == "M"


def test_an_installed_package_that_fails_to_import_is_named(tmp_path):
    info = tmp_path / "acme_pumps-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-pumps\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[netsolve]\nacme = acme_pumps\n")
    (tmp_path / "acme_pumps.py").write_text("import a_library_that_is_missing")
    command = [sys.executable, "-m", "netsolve", "solve", ROOT / "networks/mine_drainage.yaml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2
    assert '"acme-pumps" is broken' in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("name", "meant"), [("limits", "flow_limits"), ("splits", "split")])
def test_a_method_that_nearly_names_a_hook_is_warned_of(name, meant):
    careless = type("Careless", (Strainer,), {name: lambda self: None})
    assert meant in str(finding(in_line(careless, resistance=1e4), "misspelt_hook"))


def test_a_path_to_the_outside_that_can_reverse_is_a_source():
    class Well(Element):
        def paths(self):
            yield Path("ground", "port", OUTSIDE, loss=lambda q: 1e7 * q + 2e5)

    nodes = {"W": {"type": "well"}, "tap": junction(demand=0.01)}
    solution = solve({"elements": {"well": Well}}, nodes, {"P": square_law_pipe("W", "tap")})
    assert solution.nodes["tap"].pressure == approx(2e5 - 1e7 * 0.01 - WEIGHT)


def test_solids_take_time_to_pass_every_path_that_has_a_volume():
    class Coils(Element):
        inlets, outlets = ("inlet",), ("outlet",)

        @classmethod
        def inner_ports(cls, p, aired):
            return {"middle": "inlet"}

        def paths(self):
            yield Path("first", "inlet", "middle", loss=lambda q: 1e6 * q)
            yield Path("second", "middle", "outlet", loss=lambda q: 1e6 * q)

        def volumes(self):
            return {"first": 6.0, "second": 12.0}

    nodes = {"in": junction(inflow=0.01, solids_by_volume=0), "out": {"type": "outfall"}}
    nodes["C"] = {"type": "coils", "connect": {"inlet": "in", "outlet": "out"}}
    dosed = [{"at": 600, "set": {"nodes.in.solids_by_volume": 0.1}}]
    registry = Registry([plugin(elements={"coils": Coils})])
    network = netsolve.Network(registry, fluid=WATER, solids=SAND, nodes=nodes, controls=dosed)
    sand = netsolve.simulate(network, 3600, 300).balance.solids["sand"]
    assert (sand.stored, sand.leaving) == approx((265 * 18, 265 * (30 - 18)), rel=1e-3)


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"checks": lambda *_: [Check("worn", "warn", True, "Worn.")]}, "severity"),
        (
            {"checks": lambda *_: [Check("worn", "info", True, "{loss:head}")]},
            "no value for 'loss'",
        ),
        ({"on_trip": lambda self: {}}, "not methods"),
        ({"stores": lambda self: {"resistance": Store(amount=lambda x: 2 * x)}}, "no value to"),
    ],
)
def test_an_author_s_slips_are_named(members, words):
    def use():
        solution = in_line(type("Careless", (Strainer,), members), resistance=1e4)
        netsolve.simulate(solution.network, 60)
        netsolve.trip(solution.network)

    with pytest.raises(netsolve.PluginError, match=words):
        use()


class Hose(Link):
    """A kind of pipe that makes no check of its own."""

    class Parameters(EdgeParameters):
        rating: float = quantity("pressure", "Rating", 1e7)

    def head_loss(self, flow):
        return 1e4 * flow * np.abs(flow)

    def volumes(self):
        return {THROUGH: 0.8}


def hoses(rating=1e7):
    pump = {"type": "centrifugal_pump", "shutoff_head": 60, "droop": 300, "connect": {"inlet": "A"}}
    nodes = {"A": reservoir(0), "M": pump, "top": junction(elevation=40), "B": {"type": "outfall"}}
    pipes = {"up": {"type": "hose", "from": "M", "to": "top", "rating": rating}}
    pipes["down"] = {"type": "hose", "from": "top", "to": "B"}
    return solve({"elements": {"hose": Hose}}, nodes, pipes)


def test_a_kind_of_pipe_has_its_rating_checked_for_it():
    solution = hoses(rating=4e5)
    found, flow = finding(solution, "rating_exceeded"), solution.pipes["up"].flow
    assert (found.element, found.values["peak"]) == ("up", approx((60 - 300 * flow) * WEIGHT))


def test_a_kind_of_pipe_is_seen_to_run_slack_and_to_drain():
    solution = hoses()
    slack, vacuum = finding(solution, "slack_flow"), solution.nodes["top"].pressure_head
    spare = 40 + vacuum - 1e4 * solution.pipes["down"].flow ** 2
    assert (slack.element, slack.values["spare"]) == ("down", approx(spare))
    (leg,) = netsolve.trip(solution.network).legs
    assert (leg.pipes, leg.volume) == (["down"], approx(0.8))


@pytest.mark.parametrize(("level", "lack"), [(80, 80 - 30 + 2), (10, None)])
def test_an_open_vessel_cannot_pump(level, lack):
    class Box(Element):
        inlets, outlets = ("inlet",), ("outlet",)

        def paths(self):
            def passed(state):
                return PRESSURE_PER_FLOW * (state.flow["in"] - state.flow["out"])

            def admitted(state):
                return PRESSURE_PER_FLOW * (0.01 - state.flow["in"])

            yield Path("in", "inlet", INSIDE, residual=admitted)
            yield Path("out", INSIDE, "outlet", residual=passed)

    found = [each for each in in_line(Box, 30, level).findings if each.code == "backs_up"]
    assert [each.values["lack"] for each in found] == approx([lack] if lack else [])


def test_every_bay_of_a_vessel_is_seen_to_spill():
    class Bays(Element):
        class Parameters(NodeParameters):
            level: float = quantity("length", "In the clean bay", 1.0)
            dirty: float = quantity("length", "In the dirty bay", 1.0)

        inlets, outlets = ("inlet",), ("outlet",)

        def surfaces(self):
            return {"inlet": Surface(self.p.dirty), "outlet": Surface(self.p.level)}

        def stores(self):
            return {"dirty": Store(0, 2, port="inlet"), "level": Store(0, 2, port="outlet")}

    nodes = {"in": junction(inflow=0.01), "W": {"type": "bays", "connect": {"inlet": "in"}}}
    nodes["end"] = junction(connect={"port": "W.outlet"})
    run = netsolve.simulate(solve({"elements": {"bays": Bays}}, nodes, {}).network, 600)
    assert finding(run, "sump_overflows").element == "W"
    assert run.summary.sumps["W"].spilled == approx(0.01 * 600 - 1)
    assert run.summary.stores["nodes.W.dirty"].last == approx(2)


def test_a_store_above_its_limit_spills_the_excess():
    class Basin(Element):
        class Parameters(NodeParameters):
            level: float = quantity("length", "Depth", 3.0)

        def surfaces(self):
            return {"port": Surface(self.p.level)}

        def stores(self):
            return {"level": Store(0, 2, port="port")}

    nodes = {"W": {"type": "basin"}, "tap": junction(demand=1e-3, connect={"port": "W"})}
    run = netsolve.simulate(solve({"elements": {"basin": Basin}}, nodes, {}).network, 600, 1)
    assert finding(run, "sump_overflows").element == "W"
    basin = run.summary.sumps["W"]
    assert (basin.spilled, basin.last_level) == approx((1, 1.4), abs=2e-3)


@pytest.mark.parametrize("has_valve", [False, True])
def test_a_closed_pump_without_a_check_valve_is_warned_of(has_valve):
    class Lift(Link):
        class Parameters(NodeParameters):
            closed: bool = False
            speed: float = quantity("fraction", "Speed", 1.0)

        on_trip = {"speed": 0}

        def head_loss(self, flow):
            return 1e4 * flow * np.abs(flow) - 30 * self.p.speed**2

        def flow_limits(self):
            return netsolve.plugin.shut_limits(self.p.closed, has_valve)

    ends = {"inlet": "A", "outlet": "B"}
    nodes = {"A": reservoir(1), "M": {"type": "lift", "connect": ends}, "B": reservoir(20)}
    data = solve({"elements": {"lift": Lift}}, nodes, {}).network
    data = type(data).from_dict(
        data.to_dict() | {"controls": [{"at": 60, "set": {"nodes.M.closed": True}}]}, data.registry
    )
    found = {each.code for each in netsolve.simulate(data, 120, 60).findings}
    assert ("pump_would_siphon" in found) != has_valve

"""Derivatives from the Jacobian, against closed forms and differences of whole solves."""

import pytest
from pytest import approx

import netsolve
from tests.plants import PASTE, junction, pipe, reservoir, solve, square_law_pipe
from validation.data import ROOT


def assert_as_differences(network, results, parameters, step=1e-4):
    solution = netsolve.solve(network)
    slopes = netsolve.sensitivities(solution, results, parameters)
    for parameter in parameters:
        value = network.get(parameter)
        above, below = (
            netsolve.solve(network.with_values({parameter: value * (1 + way)}))
            for way in (step, -step)
        )
        for result in results:
            expected = (above.get(result) - below.get(result)) / (2 * step * value)
            floor = 1e-7 * abs(solution.get(result) / value)
            assert slopes[result][parameter] == approx(expected, rel=1e-5, abs=floor), (
                result,
                parameter,
            )
    return slopes


def test_a_plant_with_a_thickener_and_recycles():
    results = [
        "nodes.mixer.solids_by_volume",
        "pipes.underflow.flow",
        "pipes.overflow.composition.coal",
        "nodes.paste_pump.outlet_pressure",
        "nodes.feed_pump.shaft_power",
        "nodes.sprays.demand",
        "energy.per_dry_mass",
    ]
    parameters = [
        "nodes.feed_pump.speed",
        "nodes.airlift.air_flow",
        "nodes.seed_pump.speed",
        "nodes.dilution.flow_setting",
        "nodes.thickener.underflow_solids_by_volume",
        "nodes.thickener.lamella.plate_area",
        "nodes.deep_pond.solids_by_volume.coal",
        "nodes.sprays.elevation",
        "pipes.dredge_line.diameter",
        "solids.silt.d50",
        "fluid.temperature",
    ]
    slopes = assert_as_differences(
        netsolve.load(ROOT / "networks/whole_plant.yaml"), results, parameters
    )
    # The seed pump reaches the mixer's contents only by way of the recycle.
    assert slopes["nodes.mixer.solids_by_volume"]["nodes.seed_pump.speed"] > 0


@pytest.mark.parametrize(
    ("example", "results", "parameters"),
    [
        (
            "line_over_hill",
            ["pipes.line.flow", "pipes.line.slack_length"],
            ["nodes.pump.speed", "nodes.sump.solids_by_mass"],
        ),
        (
            "section_drainage",
            ["energy.power", "pipes.riser.density"],
            ["nodes.clarifier.solids_recovery", "nodes.face.solids_by_volume"],
        ),
        ("mine_drainage", ["nodes.main_1.flow"], ["nodes.main_2.speed", "nodes.standby.speed"]),
    ],
)
def test_examples(example, results, parameters):
    assert_as_differences(netsolve.load(ROOT / f"networks/{example}.yaml"), results, parameters)


def test_a_closed_form_and_a_value_at_the_end_of_its_range():
    nodes = {"A": reservoir(40), "B": reservoir(0)}
    solution = solve(nodes, {"P": square_law_pipe("A", "B")})
    slopes = netsolve.sensitivities(solution, "pipes.P.flow", "reservoir.*.level")["pipes.P.flow"]
    exact = 1 / (2 * (1e4 * 40) ** 0.5)
    assert slopes == {"nodes.A.level": approx(exact), "nodes.B.level": approx(-exact, rel=1e-5)}


def test_what_is_held_stays_held():
    nodes = {"A": reservoir(30), "J": junction(), "B": reservoir(0), "C": reservoir(14)}
    pipes = {"1": pipe("A", "J"), "2": pipe("J", "B"), "stub": pipe("J", "C")}
    network = solve(nodes, pipes, PASTE).network
    slopes = assert_as_differences(
        network, ["pipes.1.flow"], ["fluid.yield_stress", "nodes.C.level"]
    )
    assert slopes["pipes.1.flow"]["nodes.C.level"] == approx(0, abs=1e-12)


@pytest.mark.parametrize(
    ("result", "parameter", "message"),
    [
        ("pipes.P.state", "nodes.A.level", "not a number"),
        ("pipes.P.flow", "pipes.P.closed", "smoothly"),
    ],
)
def test_what_has_no_derivative_is_refused(result, parameter, message):
    solution = solve({"A": reservoir(4), "B": reservoir(0)}, {"P": pipe("A", "B")})
    with pytest.raises(netsolve.InputError, match=message):
        netsolve.sensitivities(solution, result, parameter)

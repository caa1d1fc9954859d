"""The shipped plants do what their comments say, and energy adds up."""

import re

import pytest
from pytest import approx

import netsolve
from netsolve.cli import main
from tests.plants import EXAMPLES, G, area, example, junction, pipe, reference_cases, solve
from validation.data import ROOT


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda each: each.stem)
def test_examples_solve_without_errors_and_so_do_their_suggestions(path, capsys):
    assert main(["solve", str(path)]) == 0
    assert "error" not in capsys.readouterr().out
    for setting in re.findall(r"^#.*--set (\S+)", path.read_text(), re.MULTILINE):
        assert main(["solve", str(path), "--set", setting]) == 0


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("pond_screw", {"fluid.yield_stress": 15}, "screw_carries_nothing"),
        ("pond_airlift", {"nodes.airlift.air_flow": "20 m3/h"}, "pump_cannot_lift"),
        ("dredge", {"nodes.pump.speed": 0.65}, "dredge_draws_water"),
    ],
)
def test_suggested_changes_raise_their_findings(name, values, code):
    assert code in {each.code for each in example(name, **values).findings}


def test_slower_tailings_take_more_pressure():
    usual, slower = (
        example("thickened_tailings", **{"nodes.main_pump.speed": f"{rpm} rpm"}) for rpm in (48, 44)
    )
    assert slower.nodes["main_pump"].pressure_rise > usual.nodes["main_pump"].pressure_rise


def test_the_examples_use_every_element_type():
    networks = [netsolve.load(each) for each in EXAMPLES]
    types = networks[0].registry.elements
    used = {x.type for each in networks for x in (*each.nodes.values(), *each.pipes.values())}
    assert used | {"orifice"} == set(types)


def test_the_drainage_example_splits_as_published_and_saves_far_less(capsys):
    clarified, raw = example("section_drainage"), example("section_drainage_raw")
    streams = [clarified.pipes[name] for name in ("feed", "launder", "sludge")]
    assert [3600 * each.flow for each in streams] == approx([200, 160, 40])
    assert [each.solids_by_volume for each in streams] == approx([0.15, 0.0375, 0.6])
    riser = netsolve.compare(clarified, raw)["pipes"]["riser"]
    assert riser["density"]["saving"] == approx(1 - 1052.5 / 1210)
    same_flow = [
        mine_gradient(
            raw.pipes["riser"].flow, 0.179, c, 1e-4, friction="auto", length=420, minor_loss=6
        )
        for c in (0.15, 0.0375)
    ]
    assert riser["loss_at_equal_flow"]["saving"] == approx(1 - same_flow[1] / same_flow[0])
    files = [str(ROOT / f"networks/section_drainage{each}.yaml") for each in ("", "_raw")]
    assert main(["solve", files[0], "--against", files[1]]) == 0
    assert re.search(r"riser +density.* 13.0 %", capsys.readouterr().out)


def mine_gradient(flow, diameter, fraction, roughness, length=1, friction="churchill", **fields):
    nodes = {"in": junction(inflow=flow, solids_by_volume=fraction), "out": {"type": "outfall"}}
    line = pipe("in", "out", length, diameter, roughness=roughness, friction=friction, **fields)
    solution = solve(
        nodes, {"P": line}, {"model": "mine_water"}, solids={"fines": {"density": 2400}}
    )
    return solution.nodes["in"].pressure / (1000 * G)


@reference_cases("mine-pipe")
def test_mine_pipe_reference_values(case):
    found = mine_gradient(*(case["inputs"][key] for key in ("Q", "D", "c_v", "roughness")))
    assert found == approx(case["expected"]["i"], rel=case["rtol"])


@reference_cases("mine-saving")
def test_mine_saving_reference_values(case):
    given, expected = case["inputs"], case["expected"]
    found = [
        mine_gradient(given["Q"], given["D"], given[key], given["roughness"])
        for key in ("c_before", "c_after")
    ]
    assert found == approx([expected["i_before"], expected["i_after"]], rel=case["rtol"])


@reference_cases("mine-energy")
def test_mine_energy_reference_values(case):
    given, speed = case["inputs"], 0.05 / area(0.2)
    friction = 1000 * G * given["i"] * given["L"]
    nodes = {
        "S": {
            "type": "sump",
            "elevation": -given["depth"],
            "level": 0,
            "solids_by_volume": (given["rho"] - 1000) / 1400,
        },
        "M": {
            "type": "peristaltic_pump",
            "displacement": 0.05,
            "speed": 1,
            "efficiency": given["eta_H"],
            "connect": {"inlet": "S", "outlet": "V"},
        },
        "V": {
            "type": "throttle_valve",
            "diameter": 0.2,
            "minor_loss": 2 * friction / (given["rho"] * speed**2),
            "connect": {"outlet": "top"},
        },
        "top": {"type": "outfall", "elevation": 0},
    }
    solution = solve(
        nodes,
        solids={"fines": {"density": 2400}},
        site={"water_per_rock": given["K_w"], "depth": given["depth"]},
    )
    pressure = (given["rho"] * G * given["depth"] + friction) / given["eta_H"]
    assert solution.energy.per_rock_lifted == approx(case["expected"]["E"], rel=case["rtol"])
    assert [solution.energy.per_volume, solution.nodes["M"].energy_per_volume] == approx(
        [pressure] * 2
    )
    assert solution.energy.per_dry_mass == approx(pressure / (2400 * (given["rho"] - 1000) / 1400))

"""Slurry plants with known right answers: hand calculations, and a trial of the same formulas."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve.plugin import (
    CLASS_SIZES,
    INSIDE,
    PRESSURE_PER_FLOW,
    Element,
    Path,
    Registry,
)
from netsolve.testing import check_element
from tests.plants import area, case, codes, junction, pipe, plugin, solve, warnings


def solved(name, **values):
    return netsolve.solve(case(f"slurry/{name}.yaml").with_values(values))


@pytest.mark.parametrize(
    ("name", "values", "limit", "solid"),
    [
        ("deposition_vanishes_at_0p3_Pa", {}, 2.19, "tails"),
        ("deposition_vanishes_at_0p3_Pa", {"nodes.feed.solids_by_volume": 0.16}, 2.20, "tails"),
        ("deposition_vanishes_at_0p3_Pa", {"nodes.feed.inflow": "226 m3/h"}, 2.19, "tails"),
        ("dense_fraction_averaged_away", {}, 2.59, "stone"),
        ("mixture_hides_deposition", {}, 2.41, "sand"),
    ],
)
def test_a_slow_line_deposits(name, values, limit, solid):
    solution = solved(name, **values)
    line = solution.pipes["line"]
    assert (line.deposition_velocity, line.deposition_solid) == (approx(limit, rel=0.01), solid)
    assert warnings(solution) == {"deposition"}


def test_mine_water_does_not_hide_a_bed_of_sand():
    values = {"fluid.model": "mine_water", "nodes.feed.inflow": 1.5 * area(0.2)}
    solution = solved("rheology_drops_settling_friction", **values)
    assert solution.pipes["line"].deposition_velocity == approx(2.59, rel=0.01)
    assert "deposition" in codes(solution)


@pytest.mark.parametrize(
    ("name", "values", "loss"),
    [
        ("rheology_drops_settling_friction", {}, 826),
        ("rheology_drops_settling_friction", {"fluid.model": "water"}, 848),
        ("rheology_drops_settling_friction", {"pipes.line.friction": "four_component"}, 849),
        ("viscosity_model_drops_settling", {}, 994),
        ("viscosity_model_drops_settling", {"fluid.model": "water"}, 1026),
        ("d50_only_friction_cliff", {}, 624),
        ("d50_only_friction_cliff", {"solids.sand.d50": "205 um"}, 639),
        ("unused_solid_changes_friction", {}, 265),
        ("wilson_case_6_1", {"solids.sand.settling_speed": 0.065}, 0.0601 * 9810),
        ("paste_bends_cost_nothing", {}, 582 + 137),
        ("paste_bends_cost_nothing", {"pipes.line.minor_loss": 0}, 582),
    ],
)
def test_friction(name, values, loss):
    assert solved(name, **values).pipes["line"].pressure_loss == approx(1e3 * loss, rel=0.005)


@pytest.mark.parametrize(("stress", "gradient"), [(0, 848), (3, 689), (10, 620), (30, 805)])
def test_a_thickening_carrier_first_eases_the_friction_of_sand(stress, gradient):
    fluid = {"yield_stress": stress, "plastic_viscosity": 1e-3 * (1 + stress), "density": 1229.5}
    network = case("slurry/rheology_drops_settling_friction.yaml").to_dict()
    found = solve(**network | {"fluid": {"model": "bingham", **fluid}}).pipes["line"]
    assert found.pressure_loss == approx(1e3 * gradient, rel=0.005)


def test_a_uniform_law_on_settling_sand_says_so():
    solution = solved("rheology_drops_settling_friction", **{"pipes.line.friction": "colebrook"})
    (found,) = solution.findings
    assert (found.code, found.values["times"]) == ("outside_range", approx(826 / 585, rel=0.01))


def test_an_absent_solid_has_no_deposition_velocity():
    solution = solved("unused_solid_changes_friction")
    assert (solution.pipes["line"].deposition_velocity, solution.findings) == (None, [])


def test_an_assumed_d85_is_reported():
    (note,) = solved("d50_only_friction_cliff").findings
    assert (note.code, note.element, note.values["d85"]) == (
        "grading_assumed",
        "sand",
        approx(390e-6),
    )


def test_laminar_bends_are_reported():
    assert codes(solved("paste_bends_cost_nothing")) == {"laminar_fittings"}


def tailings(stress, viscosity, bore, gravel=0.0):
    density = 1764 + 1700 * gravel
    fluid = {"model": "bingham", "yield_stress": stress, "plastic_viscosity": viscosity}
    solids = {
        "tails": {"density": 2700, "d50": 40e-6, "d85": 150e-6},
        "gravel": {"density": 2700, "d50": 0.01},
    }
    feed = junction(inflow=area(bore), solids_by_volume={"tails": 0.45, "gravel": gravel})
    nodes, pipes = {"in": feed, "out": {"type": "outfall"}}, {"P": pipe("in", "out", 1, bore)}
    return solve(nodes, pipes, fluid | {"density": density}, solids=solids)


def test_a_stiff_paste_sweeps_its_own_bed():
    solution = tailings(200, 0.4, 0.2)
    found = solution.pipes["P"]
    assert (found.pressure_loss, found.deposition_velocity) == (approx(4950, rel=0.005), 0)
    assert solution.findings == []


def test_a_thin_paste_must_run_turbulent():
    solution = tailings(15, 0.03, 0.3)
    found = solution.pipes["P"]
    assert (found.pressure_loss, found.deposition_velocity) == approx((239, 2.36), rel=0.005)
    assert codes(solution) == {"laminar_settling"}


def test_gravel_still_slides_in_a_stiff_paste():
    found = tailings(200, 0.4, 0.2, gravel=0.15).pipes["P"]
    assert found.pressure_loss / 4950 == approx(1.05, abs=0.01)


def test_a_paste_by_mass_has_its_own_density_and_no_other():
    solution = solved("paste_cw_tonnage")
    line = solution.pipes["line"]
    assert (line.solids_by_mass, line.solids_by_volume) == approx((0.7, 1818 * 0.7 / 2800))
    assert (3.6 * line.solids_flow, 3600 * solution.balance.water.entering) == approx(
        (127.26, 54.55)
    )
    assert solution.findings == []
    thicker = solved(
        "paste_cw_tonnage", **{"fluid.density": 1900, "nodes.plant.solids_by_mass": 0.737}
    )
    assert thicker.pipes["line"].solids_by_volume == approx(0.5, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "element", "speed", "limit"),
    [
        ("launder_sands_up_silently", "launder", 0.80, 2.82),
        ("no_deposition_outside_pipes", "lift", 0.158, 3.2),
    ],
)
def test_launders_and_risers_deposit(name, element, speed, limit):
    solution = solved(name)
    found = solution.nodes[element]
    assert (found.velocity, found.deposition_velocity) == approx((speed, limit), rel=0.01)
    assert warnings(solution, element) == {"deposition"}


def test_a_steep_channel_passes_what_its_inlet_can():
    solution = solved("steep_channel_inlet")
    assert 3600 * solution.nodes["chute"].flow == approx(1009, rel=1e-3)
    assert codes(solution) == {"inlet_control"}


@pytest.mark.parametrize("non_return", [True, False])
def test_an_airlift_spills_into_a_lower_vessel(non_return):
    values = {"nodes.lift.non_return": non_return}
    solution = solved("airlift_spills_into_lower_vessel", **values)
    assert 3600 * solution.nodes["lift"].flow == approx(99.0, rel=1e-3)
    idle = solved("airlift_spills_into_lower_vessel", **values, **{"nodes.lift.air_flow": 0})
    assert idle.nodes["lift"].flow == approx(0, abs=1e-12)


def test_a_second_settler_gets_only_silt():
    solution = solved("settlers_in_series")
    first, second = solution.nodes["s1"], solution.nodes["s2"]
    assert (first.solids_recovery, second.solids_recovery) == approx((0.898, 0.27), rel=0.01)
    assert second.overflow_solids_by_volume == approx(0.00153, rel=0.01)
    between = solution.pipes["overflow"]
    assert between.deposition_velocity == approx(0.60, rel=0.01)
    assert between.d85 < 43e-6
    assert not warnings(solution)


def test_a_line_that_has_all_but_stopped_is_blocked():
    solution = solved("dead_line_reads_fine")
    assert solution.pipes["line"].state == "blocked"
    assert {(f.code, f.severity) for f in solution.findings} >= {("blocked", "error")}
    assert "deposition" in codes(solution)


@pytest.mark.parametrize("avoid", [[], ["deposition", "pump_cannot_lift"]])
def test_the_optimiser_does_not_choose_a_blocked_line(avoid):
    study = {
        "minimize": "energy_per_dry_mass",
        "vary": {"nodes.pump.speed": {"min": 0.3, "max": 1.2, "step": 0.01}},
        "avoid": avoid,
    }
    design = netsolve.optimize(study, case("slurry/dead_line_reads_fine.yaml"))
    assert design.feasible
    assert netsolve.solve(design.network).pipes["line"].velocity > (2.6 if avoid else 0.2)


class Plitt(Element):
    """A 50 cm hydrocyclone, which splits by size as any plugin may."""

    inlets, outlets = ("feed",), ("overflow", "underflow")

    def vents(self):
        return {"overflow": 0.0, "underflow": 0.0}

    def duty(self, state):
        """The pressure drop, and the share of the volume and of each class that goes under."""
        feed = self.mixture_at("in")
        flow, load = np.maximum(6e4 * state.flow["in"], 1e-3), feed.solids
        phi, outlets = 100 * load.by_volume, 12**2 + 17**2
        drop = 1880 * flow**1.78 * np.exp(0.0055 * phi) / (50**0.37 * 13**0.94 * 150**0.28)
        drop = drop / outlets**0.87
        cut = 50.5e-6 * 50**0.46 * 13**0.6 * 17**1.21 * np.exp(0.063 * phi) / (12**0.71 * 150**0.38)
        cut = cut / (flow**0.45 * np.sqrt((load.solids.density - feed.liquid.density) / 1000))
        head = np.maximum(drop / (9.81 * feed.density), 0.5)
        split = 1.9 * (12 / 17) ** 3.31 * 150**0.54 * outlets**0.36 * np.exp(0.0054 * phi)
        under = 1 / (1 + head**0.24 * 50**1.11 / split)
        sharpness = 1.94 * np.exp(-1.58 * under) * (50**2 * 150 / flow) ** 0.15
        sorted_ = 1 - np.exp(-0.693 * (CLASS_SIZES[:, None] / cut[:, None]) ** sharpness)
        coarse = (load.classes * sorted_).sum(axis=(0, 1))
        bypass = (under - coarse) / (1 - coarse)
        return drop, under, bypass + (1 - bypass) * sorted_

    def paths(self):
        def share(name, under):
            def residual(state):
                own = self.duty(state)[1] if under else 1 - self.duty(state)[1]
                return PRESSURE_PER_FLOW * (own * state.flow["in"] - state.flow[name])

            return residual

        def feed(state):
            return state.pressure["feed"] - self.duty(state)[0]

        yield Path("in", "feed", INSIDE, residual=feed, limits=(0, np.inf), first_guess=0.05)
        yield Path("over", INSIDE, "overflow", residual=share("over", False))
        yield Path("under", INSIDE, "underflow", residual=share("under", True))

    def split_by_size(self, state):
        shares = self.duty(state)[2]
        return {"under": shares, "over": 1 - shares}


def test_a_plugin_splits_by_size():
    registry = Registry([plugin(elements={"plitt": Plitt})])
    check_element("plitt", {}, registry)
    quartz = {"quartz": {"density": 2650, "d50": 150e-6, "d85": 350e-6}}
    plant = netsolve.Network(registry, solids=quartz)
    plant.add_node("feed", "junction", inflow="3000 L/min", solids_by_volume=0.2)
    plant.add_node("cyclone", "plitt", connect={"feed": "feed"})
    for port in ("overflow", "underflow"):
        plant.add_node(port, "outfall", connect={"port": f"cyclone.{port}"})
    solution = netsolve.solve(plant)
    feed, over, under = (solution.nodes[name] for name in ("feed", "overflow", "underflow"))
    found = feed.pressure, under.net_inflow / over.net_inflow, under.solids_by_volume
    assert found == approx((85.6e3, 0.737, 0.390), rel=0.01)
    assert under.net_inflow * (1 - under.solids_by_volume) / 0.04 == approx(0.324, rel=0.01)
    fed, sent = (
        solution.grading(f"nodes.{name}").composition.quartz for name in ("feed", "underflow")
    )
    corrected = (under.net_inflow * sent[:20] / (0.05 * fed[:20]) - 0.324) / (1 - 0.324)
    cut = np.exp(np.interp(0.5, corrected, np.log(CLASS_SIZES[:20])))
    assert cut == approx(83.7e-6, rel=0.01)
    assert over.d50 < feed.d50 < under.d50

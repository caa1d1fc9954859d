"""Jobs as engineers are given them: five examples checked by hand, and published cases."""

import math

import fluids
import pytest
from pytest import approx
from scipy.optimize import brentq

import netsolve
from tests.plants import G, area, codes, example, finding, junction, solve, warnings
from validation.data import ROOT

NETWORKS, RHO, HOUR = ROOT / "networks", 998.2, 3600


def by_mass(share, solid):
    """The slurry's density."""
    return 1 / (share / solid + (1 - share) / RHO)


def test_sand_transfer():
    solved = example("sand_transfer")
    pump, line, density = solved.nodes["pump"], solved.pipes["line"], by_mass(0.3, 2650)
    flow, bore = 65e3 / HOUR / 0.3 / density, (6.625 - 2 * 0.280) * 0.0254 - 0.012
    assert (pump.flow, line.bore) == approx((flow, bore), rel=1e-3)
    # It loses more than a liquid as heavy would, but well above deposition not much more.
    speed = flow / area(bore)
    friction = fluids.friction_factor(RHO * speed * bore / 1e-3, 5e-5 / bore)
    bends = 5 * 0.071 * (1 + 4.2 / 6**0.3)
    heavy = (friction * 100 / bore + bends + 1) * speed**2 / (2 * G)
    assert heavy < line.head_loss < 1.25 * heavy
    lost = line.head_loss + solved.pipes["suction"].head_loss
    assert pump.head_rise == approx(19 + lost)
    assert pump.head_on_water == approx(pump.head_rise / 0.959, rel=2e-3)
    shaft = density * G * flow * pump.head_rise / (0.66 * 0.959)
    assert (pump.shaft_power, pump.electrical_power) == approx((shaft, shaft / 0.95**2), rel=2e-3)
    suction = (87716 - 2339) / (density * G) + 1 - solved.pipes["suction"].head_loss
    assert pump.npsh_available == approx(suction, rel=1e-3)


def test_sand_transfer_selects_its_pump():
    ranking = netsolve.select(netsolve.load(NETWORKS / "sand_transfer.yaml"), NETWORKS / "pumps")
    best, *_, worst = ranking.candidates
    assert (best.name, best.verdict) == ("made_up_6x4", "suits")
    assert (worst.name, worst.verdict) == ("made_up_3x2", "misses the duty")
    duty = ranking.duties[None]

    def surplus(speed):  # on the chord of its curve from 150 to 220 m3/h
        on_water = 27.5 - 3.5 * (duty.flow * HOUR / speed - 150) / 70
        return speed**2 * on_water - duty.head_on_water

    assert best.results["rotation"] * 60 == approx(1200 * brentq(surplus, 0.9, 1.2), rel=5e-3)
    assert netsolve.solve(best.network).nodes["pump"].flow == approx(duty.flow)


def test_cyclone_feed():
    solved = example("cyclone_feed")
    fed = 400e3 / HOUR / 0.7 / by_mass(0.7, 2700) + 400 / HOUR
    assert solved.nodes["pump"].flow == approx(fed, rel=1e-4)
    assert solved.nodes["sump"].net_inflow == approx(0, abs=1e-8)
    total = fed + 4 / HOUR
    percent, each = 100 * 400e3 / HOUR / 2700 / total, total * 6e4 / 4
    shape = 50**0.37 * 13**0.94 * 150**0.28 * (12**2 + 17**2) ** 0.87
    pressure = 1880 * each**1.78 * math.exp(0.0055 * percent) / shape
    assert solved.nodes["cyclones"].feed_pressure == approx(pressure, rel=1e-3)
    weight = G * (RHO + percent / 100 * (2700 - RHO))
    lost = sum(solved.pipes[name].head_loss for name in ("suction", "riser"))
    assert solved.nodes["pump"].head_rise == approx(11.5 + pressure / weight + lost, rel=3e-3)
    left = sum(solved.nodes[name].net_inflow for name in ("flotation", "regrind"))
    assert left == approx(total, rel=1e-4)


def test_cyclone_feed_follows_its_tonnage():
    network = netsolve.load(NETWORKS / "cyclone_feed.yaml")
    run = netsolve.simulate(network, "40 min")
    later = netsolve.solve(network.with_values({"nodes.mill.solids_inflow": "440 t/h"}))
    assert run.get("nodes.sump.level") == approx(2.5, abs=0.02)
    assert run.loops["level"]["adjusted"][-1] == approx(later.loops["level"].adjusted, rel=3e-3)


def test_tailings_spigots():
    cases = netsolve.solve_cases(netsolve.load(NETWORKS / "tailings_spigots.yaml"))
    feeds = {"least": (220, 0.38), "normal": (330, 0.42), "greatest": (410, 0.45)}
    for name, (tonnes, share) in feeds.items():
        flow = tonnes / 3.6 / share / by_mass(share, 2750)
        assert sum(cases[name].get("pipes.spigot_*.flow")) == approx(flow, rel=1e-4)
    flush, bore = cases["flush"], 0.355 * 9 / 11
    line = flush.pipes["line"]
    assert (line.flow, line.solids_flow) == approx((cases["normal"].pipes["line"].flow, 0))
    speed = line.flow / area(bore)
    gradient = fluids.friction_factor(RHO * speed * bore / 1.002e-3, 7e-6 / bore) / bore
    gradient = (gradient + line.fittings_k / 2400) * RHO * speed**2 / 2
    survey = flush.profiles["line"]
    creek = survey.pressure[survey.distance.index(1300)]
    assert creek == approx(line.outlet_pressure + RHO * G * 27 + gradient * 1100, rel=2e-3)
    wall = 0.355 / 11 - 0.004
    rating = 2 * 8e6 * wall / (0.355 - wall)
    limits = {(each.code, each.element): each for each in cases.governing}
    highest = cases["greatest"].nodes["pump_2"].outlet_pressure
    assert limits["rating_exceeded", "line"].case == "greatest"
    assert limits["rating_exceeded", "line"].margin == approx(1 - highest / rating)
    assert limits["deposition", "line"].case == "least"


def test_staged_backfill():
    cases = netsolve.solve_cases(netsolve.load(NETWORKS / "staged_backfill.yaml"))

    def gradient(bore):  # Buckingham
        def flow(stress):
            x = 200 / stress
            return math.pi * bore**3 * stress / (32 * 0.5) * (1 - 4 * x / 3 + x**4 / 3)

        return 4 * brentq(lambda stress: flow(stress) - 100 / HOUR, 200, 2000) / bore

    wide, narrow, weight = gradient(0.1937), gradient(0.1464), 1950 * G
    assert (wide, narrow) == approx((5220, 7954), rel=6e-3)
    assert cases.stated.nodes["foot_3"].pressure == approx(500 * narrow, rel=2e-3)
    full = (500 * narrow + 97190 - 2339) / (weight - wide)
    assert cases.stated.pipes["hole_3"].free_fall_height == approx(300 - full, abs=0.7)
    assert "rating_exceeded" not in codes(cases.stated)
    plugged = cases["blocked"].pipes["level_3"]
    held = 4 * 200 * (1600 / 0.1937 + 500 / 0.1464)
    assert plugged.max_pressure == approx(902 * weight + held, rel=2e-3)
    assert "rating_exceeded" in warnings(cases["blocked"], "level_3")


def test_concentrate_line():
    cases = netsolve.solve_cases(netsolve.load(NETWORKS / "concentrate_line.yaml"))
    density, chokes = by_mass(0.62, 4200), cases.stated.nodes["chokes"]
    stage = ((0.2 / 0.045) ** 2 - 1) ** 2 * density / 2 * (chokes.flow / area(0.2)) ** 2
    assert chokes.pressure_loss == approx(8 * stage, rel=1e-3)
    assert chokes.cavitation_index == approx((20e5 + stage + 101325 - 2339) / stage, rel=1e-3)
    line = cases.stated.pipes["line"]
    assert density * G * 1710 == approx(line.pressure_loss + 8 * stage + 20e5, rel=1e-3)
    heavy = fluids.friction_factor(line.reynolds, 7e-6 / line.bore) * 60e3 / line.bore
    assert 0.85 < line.pressure_loss / (heavy * density * line.velocity**2 / 2) < 1
    survey = cases["shut_in"].profiles["line"]
    columns = [density * G * (1710 - each) for each in survey.elevation]
    assert survey.pressure == approx(columns, rel=1e-3)
    assert not warnings(cases["shut_in"])
    weaker = {"pipes.line.profile.rating": ["100 bar", "100 bar", "250 bar", "350 bar", "350 bar"]}
    burst = finding(netsolve.solve(cases["shut_in"].network.with_values(weaker)), "rating_exceeded")
    assert (burst.values["distance"], burst.values["pressure"]) == approx((25e3, columns[2]), 1e-3)


def fed_line(feed, line, solid, **sections):
    nodes = {"feed": junction(**feed), "out": {"type": "outfall"}}
    pipes = {"line": {"from": "feed", "to": "out", "length": 1000, **line}}
    sections = {"fluid": {"model": "water"}, **sections}
    return solve(nodes, pipes, solids={"solid": solid}, **sections).pipes["line"]


@pytest.mark.parametrize(("bore", "published"), [(0.55, 4.45), (0.60, 4.65), (0.65, 4.84)])
def test_wilson_case_study_5_1(bore, published):
    feed, sand = {"inflow": 2, "solids_by_volume": 0.2}, {"density": 2650, "d50": "0.7 mm"}
    line = fed_line(feed, {"diameter": bore}, sand)
    assert line.deposition_velocity == approx(published, rel=0.01)


def test_wilson_case_study_6_1():
    sand = {"density": 2650, "d50": "0.7 mm", "d85": "1 mm", "settling_speed": 0.065}
    feed = {"inflow": 6.3 * area(0.65), "solids_by_volume": "20 %"}
    line = fed_line(feed, {"diameter": 0.65, "friction": "wilson_v50"}, sand)
    assert line.pressure_loss / (1000 * G * 1000) == approx(0.0612, rel=0.02)


def test_hydraulic_institute_density_and_flow():
    brine = {"model": "newtonian", "density": 1200, "viscosity": 1e-3}
    feed, bore = {"solids_inflow": "1 t/h", "solids_by_mass": "35 %"}, {"diameter": 0.2}
    assert fed_line(feed, bore, {"density": 2200}, fluid=brine).density == approx(1430, abs=5)
    feed = {"solids_inflow": "2400 short_ton/day", "solids_by_mass": "30 %"}
    line = fed_line(feed, bore, {"density": 2700})
    assert (line.density, line.flow * 60 / 3.785412e-3) == approx((1230, 1084), rel=4e-3)


@pytest.mark.parametrize(
    "fluid",
    [
        {"model": "water"},
        {"model": "bingham", "density": 2190, "yield_stress": 3, "plastic_viscosity": 0.01},
    ],
)
def test_mbr_iron_concentrate(fluid):
    feed = {"solids_inflow": "841 t/h", "solids_by_mass": "68 %"}
    line = {"size": "OD 12.75 in x 0.375", "length": "5.4 km"}
    line = fed_line(feed, line, {"density": 5000, "d50": "40 um", "d85": "75 um"}, fluid=fluid)
    assert (line.bore, line.density, line.flow * HOUR) == approx((0.305, 2190, 564.8), rel=1e-3)
    assert (line.solids_flow * 3.6, line.solids_by_mass) == approx((841, 0.68))

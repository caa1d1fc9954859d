"""Feeds, pipes and pumps as their datasheets give them."""

import math

import fluids
import pytest
from pytest import approx

import netsolve
from netsolve import InputError
from netsolve.report.terminal.comparison import render_comparison
from tests.plants import (
    SAND,
    WEIGHT,
    G,
    area,
    between,
    codes,
    finding,
    junction,
    pipe,
    reservoir,
    solve,
    warnings,
)

INCH = 0.0254
PUMP = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 400, "efficiency": 0.7}
PUMP |= {"rated_speed": "1200 rpm", "impeller_diameter": 0.4}


def fed(out=None, **feed):
    nodes = {"in": junction(**feed), "out": {"type": "outfall", **(out or {})}}
    return solve(nodes, {"P": pipe("in", "out")}, solids=SAND)


@pytest.mark.parametrize(
    "concentration",
    [{"solids_by_volume": 0.2}, {"solids_by_mass": 530 / 1330}, {"slurry_density": "1.33 t/m3"}],
)
def test_a_tonnage_gives_one_flow_on_every_basis(concentration):
    line = fed(solids_inflow="19.08 t/h", **concentration).pipes["P"]
    assert (line.flow, line.density, line.solids_flow) == approx((0.01, 1330, 5.3))


def test_dilution_adds_liquid_and_a_flush_keeps_the_flow():
    solved = fed(solids_inflow=5.3, solids_by_volume=0.2, dilution=0.01)
    assert (solved.pipes["P"].flow, solved.pipes["P"].solids_by_volume) == approx((0.02, 0.1))
    flush = netsolve.solve(solved.network.with_values({"nodes.in.solids_by_volume": 0}))
    assert (flush.pipes["P"].flow, flush.pipes["P"].density) == approx((0.02, 1000))


def test_an_outlet_holds_its_pressure():
    free, held = fed(inflow=0.01), fed({"pressure": "65 kPa"}, inflow=0.01)
    assert held.nodes["in"].pressure == approx(free.nodes["in"].pressure + 65e3)


def on_a_mountain(elevation, required, **site):
    curve = {"flow": [0, 0.1], "npsh": [required, required]}
    nodes = {
        "pond": {"type": "reservoir", "elevation": elevation - 3},
        "M": PUMP | {"elevation": elevation, "npsh_curve": curve},
        "out": {"type": "outfall", "elevation": elevation + 20},
    }
    return solve(nodes, {"a": pipe("pond", "M", 3, 0.5), "b": pipe("M", "out")}, site=site)


@pytest.mark.parametrize(("altitude", "air"), [(4000, 61660), (-2000, 127780)])
def test_altitude_sets_the_air_pressure(altitude, air):
    solved = on_a_mountain(0, 1, altitude=altitude)
    assert solved.nodes["M"].npsh_available == approx((air - 2339) / WEIGHT - 3, abs=0.01)


@pytest.mark.parametrize(
    ("elevation", "required", "site", "severity"),
    [
        (4200, 4.4, {}, ["warning"]),
        (4200, 1.0, {}, ["info"]),
        (-900, 4.4, {}, ["info"]),
        (100, 4.4, {}, []),
        (4200, 4.4, {"altitude": 0}, []),
    ],
)
def test_sea_level_air_is_doubted_far_from_the_datum(elevation, required, site, severity):
    found = on_a_mountain(elevation, required, **site).findings
    assert [each.severity for each in found if each.code == "altitude_assumed"] == severity


def test_a_siphon_that_thin_air_would_break_is_warned_of():
    profile = {"distance": [0, 50, 100], "elevation": [4000, 4007, 3999]}
    nodes = {name: {"type": "reservoir", "elevation": z} for name, z in (("A", 4000), ("B", 3999))}
    assert "altitude_assumed" in warnings(solve(nodes, {"P": pipe("A", "B", profile=profile)}))


def sized(**fields):
    nodes = {"in": junction(inflow=0.05), "out": reservoir(0)}
    return solve(nodes, {"P": {"from": "in", "to": "out", "length": 100, **fields}}).pipes["P"]


@pytest.mark.parametrize(
    ("fields", "bore", "rating"),
    [
        ({"size": "NPS 8 sch 40"}, 0.20274, None),
        ({"size": "DN 150 XS", "lining": "6 mm"}, 5.761 * INCH - 0.012, None),
        ({"size": "OD 273 x 9.3", "wear": "2 mm"}, 0.2584, None),
        ({"size": "OD 250 SDR 11", "material": "hdpe"}, 0.25 * 9 / 11, 16e5),
        ({"size": "OD 250 PN 10", "material": "hdpe"}, 0.25 * 15 / 17, 10e5),
        ({"size": "NPS 8 DR 11", "material": "hdpe"}, 0.17925, 200 * 6894.76),
        ({"size": "OD 8.625 in DR 11", "material": "hdpe"}, 0.17925, 200 * 6894.76),
    ],
)
def test_a_size_gives_its_bore_and_rating(fields, bore, rating):
    line = sized(**fields)
    assert line.bore == approx(bore, rel=1e-3)
    assert line.get("derived_rating") == (rating and approx(rating, rel=1e-3))


def test_stated_values_win():
    line = sized(size="OD 250 SDR 11", material="hdpe", roughness="0.1 mm", rating="8 bar")
    assert (line.wall_roughness, line.get("derived_rating")) == (approx(1e-4), None)


def test_named_fittings_lose_what_darby_says():
    bare, bent = (sized(size="NPS 6 sch 40", fittings=each) for each in (None, {"bend_90": 3}))
    name = "Elbow, 90°, flanged, welded, bends, (r/D = 1)"
    each = fluids.Darby3K(6, 1e6 * bare.velocity * bare.bore, name)
    assert bent.head_loss - bare.head_loss == approx(3 * each * bare.velocity**2 / (2 * G), 1e-3)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"size": "NPS 6 sch 45"}, "40, 60, 80"),
        ({"size": "NPS 6 sch 40", "diameter": 0.15}, "exclude each other"),
        ({"size": "NPS 6 sch 40", "lining": 6}, "leave no bore"),
        ({"size": "OD 250 SDR 11"}, "hdpe, pe80, pvc"),
        ({"size": "OD 260 SDR 11", "material": "hdpe"}, "225, 250, 280"),
        ({"diameter": 0.1, "lining": "6 mm"}, "needs a size"),
        ({"diameter": 0.1, "fittings": {"long_bend": 1}}, "long_bend_90"),
        ({"diameter": 0.1, "material": "wood"}, "steel"),
    ],
)
def test_a_bad_pipe_is_refused_with_the_choices(fields, words):
    with pytest.raises(InputError, match=words):
        sized(**fields)


def test_a_survey_gives_length_ratings_and_pressure_by_chainage(tmp_path):
    survey = "Chainage [m];RL [m];Rating [bar];Note\n0+000;0;16;\n0+400;-50;6;dip\n1+000;0;;\n"
    (tmp_path / "survey.csv").write_text(survey)
    (file := tmp_path / "line.yaml").write_text(
        "fluid: {model: newtonian, density: 1000, viscosity: 0.001}\n"
        "nodes: {A: {type: reservoir, elevation: 0, level: 20}, B: {type: junction}}\n"
        "pipes: {P: {from: A, to: B, diameter: 0.2, profile: {file: survey.csv}}}\n"
    )
    solved = netsolve.solve(netsolve.load(file))
    assert solved.network.pipes["P"].length == 1000
    assert solved.profiles["P"].pressure == approx([20 * WEIGHT, 70 * WEIGHT, 20 * WEIGHT])
    assert finding(solved, "rating_exceeded").margin == approx(1 - 70 * WEIGHT / 6e5)


def pumped(lift=10, **fields):
    return between(PUMP | fields, 0, lift)


def test_speed_and_trim_scale_the_curve():
    pump = pumped(speed="1080 rpm", trim="380 mm").nodes["M"]
    scale = 0.9 * 0.95
    assert pump.head_rise == approx(scale**2 * (40 - 400 * pump.flow / scale))
    assert (pump.rotation, pump.tip_speed) == approx((18, math.pi * 0.38 * 18))


def test_a_power_curve_scales_with_the_cube():
    fields = {k: v for k, v in PUMP.items() if k != "efficiency"}
    fields |= {"speed": 0.8, "power_curve": {"flow": [0, 0.1], "power": [8e3, 22e3]}}
    pump = between(fields, 0, 10).nodes["M"]
    assert pump.shaft_power == approx(0.8**3 * (8e3 + 14e4 * pump.flow / 0.8), rel=3e-3)
    assert between(fields, 0, 60).nodes["M"].shaft_power == approx(0.8**3 * 8e3, rel=3e-3)


@pytest.mark.parametrize(
    ("share", "expected"), [(0.99, {"motor_overloaded"}), (1.2, {"motor_margin"}), (1.3, set())]
)
def test_a_motor_is_checked_through_its_drive(share, expected):
    shaft = pumped().nodes["M"].shaft_power
    solved = pumped(motor_power=share * shaft / 0.95, drive="belt", motor_efficiency=0.9)
    assert warnings(solved) - warnings(pumped()) == expected
    assert solved.energy.electrical_power == approx(shaft / (0.95 * 0.9))
    run = netsolve.simulate(solved.network, 100)
    assert run.summary.electrical_energy == approx(100 * shaft / (0.95 * 0.9))


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"casing_pressure": "1 bar"}, "rating_exceeded"),
        ({"speed": 1.1, "max_speed": "1250 rpm"}, "overspeed"),
        ({"speed": 1.1, "wet_end": "rubber"}, "tip_speed"),
        ({"trim": 0.75}, "outside_range"),
        ({"gland_water": 1e-4, "gland_pressure": "1 bar"}, "gland_pressure_low"),
        ({"npsh_curve": {"flow": [0, 0.1], "npsh": [1, 1]}}, "npsh_margin"),
    ],
)
def test_each_limit_has_its_finding(fields, code):
    assert code in warnings(pumped(**fields), "M") - codes(pumped())


def test_gland_water_joins_the_discharge_while_it_runs():
    solved = pumped(gland_water=1e-3)
    assert solved.pipes["out"].flow == approx(solved.pipes["in"].flow + 1e-3)
    assert pumped(gland_water=1e-3, closed=True).pipes["out"].flow == 0


def test_a_flow_alone_gives_the_duty():
    duty = {"type": "centrifugal_pump", "flow": 0.02, "head_ratio": 0.9, "efficiency": 0.5}
    pump = between(duty, 0, 10).nodes["M"]
    assert (pump.head_rise, pump.head_on_water) == approx((18, 20))
    assert pump.shaft_power == approx(WEIGHT * 0.02 * 18 / (0.5 * 0.9))
    assert pump.npsh_available == approx((101325 - 2339) / WEIGHT - 4, abs=0.01)


def test_a_catalogue_entry_is_read_in_its_own_units(tmp_path):
    (tmp_path / "hoses.yaml").write_text(
        "units: {diameter: in}\ncatalogue: {small: {diameter: 4, rating: 1e6}, big: {diameter: 6}}"
    )
    (file := tmp_path / "line.yaml").write_text(
        "units: {diameter: mm, pressure: bar}\n"
        "nodes: {A: {type: reservoir, level: 5}, B: {type: junction, demand: 0.01}}\n"
        "pipes: {P: {from: A, to: B, length: 9, datasheet: 'hoses.yaml#small'}}\n"
    )
    network = netsolve.load(file)
    assert network.pipes["P"].rating == approx(1e6)
    assert netsolve.solve(network).pipes["P"].velocity == approx(0.01 / area(4 * INCH))
    file.write_text(file.read_text().replace("#small", "#smal"))
    with pytest.raises(InputError, match='"small"'):
        netsolve.load(file)


def test_a_datasheet_without_units_is_refused_in_a_plant_that_has_them(tmp_path):
    (tmp_path / "hose.yaml").write_text("diameter: 100")
    (file := tmp_path / "line.yaml").write_text(
        "units: {diameter: mm}\n"
        "nodes: {A: {type: reservoir, level: 5}, B: {type: junction, demand: 0.01}}\n"
        "pipes: {P: {from: A, to: B, length: 9, datasheet: hose.yaml}}\n"
    )
    with pytest.raises(InputError, match="its diameter has no unit"):
        netsolve.load(file)


def test_a_sump_that_is_about_to_overflow_is_warned_of():
    sump = {"type": "sump", "level": 1, "max_level": 2, "area": 6}
    fast, slow = (
        solve({"in": junction(inflow=each, connect={"port": "S"}), "S": sump})
        for each in (0.01, 0.001)
    )
    assert finding(fast, "level_not_held").values["minutes"] == approx(10)
    assert not warnings(slow)


def surveyed(folder, survey, **fields):
    (folder / "survey.csv").write_text(survey)
    line = {"from": "A", "to": "B", "profile": {"file": str(folder / "survey.csv")}}
    line |= {"size": "OD 250 SDR 26", "material": "hdpe", **fields}
    return solve({"A": reservoir(100), "B": junction()}, {"P": line})


def test_stations_are_in_the_unit_of_their_column(tmp_path):
    solved = surveyed(tmp_path, "station [ft],level [ft]\n0+00,0\n49+20,0\n")
    assert solved.network.pipes["P"].length == approx(4920 * 0.3048)


def test_a_surveys_rating_hides_no_lower_one(tmp_path):
    survey = "chainage [m],elevation [m],PN [bar]\n0,0,16\n500,0,\n"
    assert warnings(surveyed(tmp_path, survey)) == {"above_class_rating"}
    assert warnings(surveyed(tmp_path, survey, rating="5 bar")) == {"rating_exceeded"}


@pytest.mark.parametrize(
    ("survey", "words"),
    [
        ("chainage [m],elevation [m]\n2+000,0\n3+500,0\n", "starts 2000 m along"),
        ("chainage [m],elevation [m],ratng [bar]\n0,0,5\n9,0,5\n", '"ratng" would not be read'),
        ("chainage [m],elevation [m],pipe class\n0,0,PN10\n9,0,\n", "would not be read"),
        ("chainage [m],elevation [m],rating [bar]\n0,0,\n9,0,5\n", "first point has no rating"),
    ],
)
def test_a_doubtful_survey_is_refused(survey, words, tmp_path):
    with pytest.raises(InputError, match=words):
        surveyed(tmp_path, survey)


def test_slips_of_unit_are_refused():
    with pytest.raises(InputError, match=r"1\.3 t/m3"):
        fed(solids_inflow=5, slurry_density=1.45)
    with pytest.raises(InputError, match="1200 rpm"):
        pumped(max_speed=1200)


def test_an_empty_sump_and_a_pump_that_runs_back_are_warned_of():
    solved = pumped(tripped=True, non_return=False)
    assert finding(solved, "runs_back").values["flow"] == approx((10 / 2e4) ** 0.5)
    data = pumped().network.to_dict()
    data["nodes"]["A"]["type"] = "sump"
    assert "sump_empty" in warnings(netsolve.solve(netsolve.Network.from_dict(data)))


def test_a_comparison_counts_electrical_power():
    direct, belted = (pumped(motor_power=3e4, drive=each) for each in ("direct", "belt"))
    saved = netsolve.compare(direct, belted)
    assert saved["plant"]["electrical_power"]["saving"] == approx(0.05)
    assert "electrical power" in render_comparison(saved, "belted", direct.network.file_units)


def test_a_flush_says_what_flow_it_takes():
    solved = fed(solids_inflow=5.3, solids_by_volume=0.2)
    flush = netsolve.solve(solved.network.with_values({"nodes.in.solids_by_volume": 0}))
    assert "input_note" not in codes(solved)
    assert finding(flush, "input_note").values["flow"] == approx(0.01)


@pytest.mark.parametrize("suffix", [".yaml", ".xlsx"])
@pytest.mark.parametrize(("speed", "rotation"), [("1080 rpm", 18), ("90 %", 13.5)])
def test_a_share_stays_as_it_was_written_when_its_whole_changes(speed, rotation, suffix, tmp_path):
    netsolve.save(pumped(speed=speed, trim="380 mm").network, saved := tmp_path / f"a{suffix}")
    plant, values = netsolve.load(saved), {"rated_speed": 15.0, "impeller_diameter": 0.42}
    one = netsolve.solve(plant.with_values({f"nodes.M.{k}": v for k, v in values.items()}))
    pump, scale = one.nodes["M"], rotation / 15 * 380 / 420
    assert (pump.rotation, pump.tip_speed) == approx((rotation, math.pi * 0.38 * rotation))
    assert pump.head_rise == approx(scale**2 * (40 - 400 * pump.flow / scale))
    many = netsolve.Solver(plant).solve_many({f"nodes.M.{k}": [v, v] for k, v in values.items()})
    assert many.get("nodes.M.flow") == approx(pump.flow)

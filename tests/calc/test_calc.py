"""`netsolve calc`, against closed forms and as a user runs it."""

import math

import pytest
from pytest import approx

import netsolve
from netsolve import calc
from netsolve.calc.sheet import METHODS
from tests.plants import PASTE, G, area, codes, forced_pipe

FLUID = "--density 1500 --yield-stress 30 --plastic-viscosity 0.1"
RHEOLOGY = {key: value for key, value in PASTE.items() if key != "model"}
COMMANDS = {
    "paste-line": f"--flow 180m3/h --length 2km --lift 35 {FLUID} --efficiency 65%",
    "paste-gradient": f"--flow 0.02 --diameter 200mm {FLUID}",
    "backflow": f"--diameter 200mm --length 500 --lift 35 {FLUID}",
    "duty": f"--shutoff-head 60 --droop 200 --diameter 0.2 --length 600 --lift 10 {FLUID} "
    "--impeller-diameter 0.5 --eye-diameter 0.2 --passage-width 60mm --speed 900rpm",
    "airlift": "--diameter 0.2 --length 22 --submergence 20 --yield-stress 20 "
    "--plastic-viscosity 0.3 --solids-density 1600 --solids-by-mass 55% --air-by-mass 0.0012",
    "screw": "--diameter 0.5 --shaft-diameter 0.1 --pitch 0.4 --speed 120rpm --lift 6 "
    "--capacity-coefficient 0.7 --density 1500 --yield-stress 200",
    "piston": "--bore 0.2 --stroke 0.5 --speed 30rpm --pressure-rise 40bar --double-acting",
    "channel": f"--flow 0.02 --width 2 --length 100 {FLUID}",
    "thickener": "--flow 200m3/h --solids-by-volume 15% --solids-density 2400 --cut-size 38um",
    "drainage-line": "--flow 200m3/h --solids-by-volume 15% --solids-density 2400 --diameter 179mm "
    "--depth 400 --water-per-rock 2m3/t --clarified-to 5%",
    "dredge": "--diameter 0.3 --velocity 2.4 --angle 30deg --grain-size 0.25mm "
    "--erosion-velocity 0.4",
    "settling": "--size 0.2mm --solids-by-volume 10%",
    "structure": "--diameter 0.2 --yield-stress 10 --plastic-viscosity 0.05 --wall-stress 20 "
    "--particle-radius 10um --solids-density 1500 --hamaker 1e-19 --potential 50mV",
}


def buckingham(stress, diameter=0.2, yield_stress=30, viscosity=0.1):
    a = yield_stress / stress
    return math.pi * diameter**3 * stress / (32 * viscosity) * (1 - 4 * a / 3 + a**4 / 3)


@pytest.mark.parametrize("name", METHODS)
def test_every_method_gives_a_sheet_and_json(name, run, run_json):
    command = ["calc", name, *COMMANDS[name].split()]
    status, out, err = run(*command, "--as-printed")
    result = run_json(*command, "--as-printed")
    assert (status, err, result["method"]) == (0, "", name)
    assert "nan" not in out.split()
    assert result["as_printed"].keys() <= result.keys()
    assert ("printed" in out) >= bool(result["as_printed"])
    assert "as_printed" not in run_json(*command)
    sheet = getattr(calc, name.replace("-", "_"))(
        **{k: v for k, v in result["inputs"].items() if v is not None}
    )
    assert {key: result[key] for key in sheet.lines() if key != "velocity_profile"} == {
        key: value for key, value in sheet.to_dict().items() if key != "velocity_profile"
    }


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("value", ["0", "-1", "1e200", "1e-200", "soon", "3 kelvin"])
def test_no_value_of_any_flag_gives_a_traceback(name, value, run):
    words = COMMANDS[name].replace(" --double-acting", "").split()
    for flag in words[::2]:
        status, out, err = run("calc", name, *words, f"{flag}={value}")
        assert status in (0, 2)
        assert bool(out) == (status == 0) != bool(err)
        if value in ("soon", "3 kelvin"):
            assert flag in err


def test_missing_flags_are_listed_together(run):
    status, _, err = run("calc", "backflow", "--diameter", "0.2")
    assert status == 2
    assert all(flag in err for flag in ("--length", "--lift", "--density", "--yield-stress"))


def test_a_misspelt_argument_is_named():
    with pytest.raises(netsolve.InputError, match="diameter"):
        calc.backflow(diamter=0.2, length=1, lift=1, **RHEOLOGY)


def test_paste_line_beside_the_exact_law():
    s = calc.paste_line(
        flow=0.05, length="2 km", lift=35, efficiency=0.65, loss_factor=1.1, **RHEOLOGY
    )
    theta = 8 * 0.1 * 0.05 / (math.pi * s.diameter**3 * 30)
    assert theta == approx(0.0383 * 1.3)
    assert s.gradient == approx(4 * 30 * (1.227 + 4.097 * theta) / (1000 * G * s.diameter))
    assert 0.2 < s.diameter < s.standard_diameter == 0.25
    assert buckingham(s.exact_gradient * 1000 * G * 0.25 / 4, 0.25) == approx(0.05)
    head = 2200 * s.exact_gradient + 1.5 * 35
    assert s.exact_motor_power == approx(1.3 * 1000 * G * 0.05 * head / 0.65)
    assert s.as_printed["gradient"] / s.gradient == approx(19, abs=0.5)


@pytest.mark.parametrize(("share", "found"), [(0.999, set()), (1.001, {"runs_back"})])
def test_backflow_starts_at_the_holding_slope(share, found):
    holding = 4 * 30 / (1500 * G * 0.2)
    s = calc.backflow(diameter=0.2, length=500, lift=500 * holding * share, **RHEOLOGY)
    assert (codes(s), s.holds, s.linear_flow) == (found, not found, 0)
    assert s.exact_flow == approx(buckingham(30 * share) if found else 0)


def test_duty_balances_the_pump_against_the_line():
    s = calc.duty(shutoff_head=60, droop=600, diameter=0.2, length=600, lift=10, **RHEOLOGY)
    chi = 0.3377 / 1.5 + 0.6623
    friction = 1500 * G * (chi * (60 - 600 * s.flow) - 10)
    assert s.flow == approx(buckingham(friction * 0.2 / 2400))
    stress = 1500 * G * (chi * (60 - 600 * s.linear_flow) - 10) * 0.2 / 2400
    assert stress == approx(1.227 * 30 + 4.097 * 0.8 * s.linear_flow / (math.pi * 0.2**3))


def test_an_airlift_delivers_only_above_its_least_air():
    riser = {
        "diameter": 0.2,
        "length": 22,
        "submergence": 18,
        "yield_stress": 20,
        "plastic_viscosity": 0.3,
        "solids_density": 1600,
        "solids_by_mass": 0.5,
    }
    least = calc.airlift(**riser).least_air_flow
    assert calc.airlift(**riser, air_flow=0.999 * least).flow == 0
    assert calc.airlift(**riser, air_flow=1.001 * least).flow > 0


def test_a_piston_pump_sweeps_twice_what_the_paper_prints(run_json):
    s = run_json("calc", "piston", *COMMANDS["piston"].split(), "--as-printed")
    swept = 2 * area(0.2) * 0.5 * 0.5
    assert (s["flow"], s["power"], s["as_printed"]["flow"]) == approx(
        (swept, swept * 4e6 / 0.75, swept / 2)
    )


def test_the_channel_drop_carries_the_flow():
    s = calc.channel(flow=0.02, width=2, length=100, **RHEOLOGY)
    bed = 1500 * G * s.depth * s.drop / 100
    plug = 30 / bed
    assert 2 * bed * s.depth**2 / 0.6 * (1 - plug) ** 2 * (2 + plug) == approx(0.02)


@pytest.mark.parametrize(("share", "found"), [(0.999, set()), (1.001, {"no_barrier"})])
def test_grains_coagulate_without_a_barrier(share, found):
    hamaker = share * 0.31635 * 24 * math.pi * 7.26e-10 * 0.05**2 * 1e-8
    grains = {
        "particle_radius": 1e-5,
        "solids_density": 1500,
        "hamaker": hamaker,
        "potential": 0.05,
    }
    s = calc.structure(
        diameter=0.2, yield_stress=10, plastic_viscosity=0.05, wall_stress=20, **grains
    )
    assert (codes(s), s.intact_radius is None) == (found, bool(found))


def test_pipes_report_their_plug_and_intact_radius():
    fluid = PASTE | {"yield_stress": 50, "plastic_viscosity": 0.02}
    flow = buckingham(100, 0.004, 50, 0.02)
    plain = forced_pipe(flow, fluid, diameter=0.004)
    assert (plain.pipes["P"].plug_radius, plain.pipes["P"].intact_radius) == (approx(0.001), None)
    colloid = {"hamaker": 1e-18, "potential": 0.01, "debye_length": 1e-6}
    solids = {"coal": {"density": 1500, "d50": 4e-4, "colloid": colloid}}
    network = netsolve.Network.from_dict(plain.network.to_dict() | {"solids": solids})
    assert netsolve.solve(network).pipes["P"].intact_radius == approx(0.002 * 0.520896, rel=1e-5)

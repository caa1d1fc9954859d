"""Fits to rheometer and pipe-loop data."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve import calc
from tests.plants import codes, needs_data
from validation.data import DATA, measured

RATES = np.geomspace(1, 1000, 25)
KNOWN = [
    ("bingham", 30, 0.1, 1),
    ("power_law", 0, 2.5, 0.45),
    ("herschel_bulkley", 12, 0.8, 0.6),
    ("herschel_bulkley", 400, 0.5, 1.3),
    ("herschel_bulkley", 0.05, 0.01, 0.8),
]


def parameters(fit):
    return fit.yield_stress, fit.consistency, fit.flow_index


def laminar_flow(stress, diameter, yield_stress, consistency, index):
    """By integrating the shear rate over the radius."""
    share = np.linspace(0, 1, 20001)
    rate = (np.maximum(stress * share - yield_stress, 0) / consistency) ** (1 / index)
    return np.pi * diameter**3 / 8 * np.sum((share**2 * rate)[1:] + (share**2 * rate)[:-1]) / 40000


@pytest.mark.parametrize("known", KNOWN)
@pytest.mark.parametrize("noise", [0, 5e-4])
def test_flow_curves_give_back_their_parameters(known, noise):
    _, yield_stress, consistency, index = known
    scatter = 1 + noise * np.random.default_rng(1).standard_normal(len(RATES))
    fits = calc.fit_flow_curve(RATES, (yield_stress + consistency * RATES**index) * scatter)
    assert (fits.best.model, parameters(fits.best)) == (known[0], approx(known[1:], rel=0.01))
    assert fits.best.residuals == approx(1 / scatter - 1, abs=1e-6 + 2 * noise)


@pytest.mark.parametrize("known", KNOWN[:4])
def test_pipe_loops_give_back_their_parameters(known):
    stresses = (known[1] or 5) * np.linspace(1.1, 2, 10)
    bores = np.tile([0.02, 0.04], 5)
    flows = [laminar_flow(*each, *known[1:]) for each in zip(stresses, bores, strict=True)]
    fits = calc.fit_pipe_loop(flows, 4 * 3 * stresses / bores, bores, 3)
    assert (fits.best.model, parameters(fits.best)) == (known[0], approx(known[1:], rel=0.01))
    assert codes(fits) == {"regime_unchecked"}


@needs_data
def test_all_measured_muds_converge(run_json):
    series = run_json("calc", "fit-rheology", DATA / "measured/rheograms-mud.csv")["series"]
    rows = measured("rheograms-mud.csv")
    assert len(series) == 195
    for each in series:
        own = [row for row in rows if row["series"] == each["name"]]
        rate, stress = (
            np.array([float(row[key]) for row in own])
            for key in ("shear_rate_1_s", "shear_stress_Pa")
        )
        errors = {}
        for model in ("bingham", "power_law", "herschel_bulkley"):
            fit = each[model]
            fitted = fit["yield_stress"] + fit["consistency"] * rate ** fit["flow_index"]
            errors[model] = np.sqrt(np.mean((fitted / stress - 1) ** 2))
            assert (fit["converged"], fit["rms_error"]) == (True, approx(errors[model], abs=1e-7))
        assert errors["herschel_bulkley"] <= min(errors.values()) + 1e-7


@needs_data
def test_turbulent_loop_points_are_left_out(run_json):
    file = DATA / "measured/pipe-drilling-fluid.csv"
    (fits,) = run_json("calc", "fit-rheology", file, "--series", "A", "--density", 998)["series"]
    fit = fits["herschel_bulkley"]
    assert fits["left_out"]
    rheometer = 0.1595 * 200**0.6752
    assert fit["yield_stress"] + fit["consistency"] * 200 ** fit["flow_index"] == approx(
        rheometer, rel=0.1
    )


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("shear rate,shear stress\n10,31\n50,35\n100,40\n", "utf-8"),
        (
            "Run 7\r\nShear Rate [1/s];Shear Stress [kPa]\r\n10;0,031\r\n50;0,035\r\n100;0,04\r\n",
            "utf-8-sig",
        ),
        ("stress (Pa)\trate (1/min)\n31\t600\n\n35\t3000\n40\t6000\n", "utf-16"),
    ],
)
def test_the_fluid_block_can_be_pasted(text, encoding, tmp_path, run):
    (file := tmp_path / "paste.csv").write_bytes(text.encode(encoding))
    status, out, _ = run("calc", "fit-rheology", file, "--density", "1.5 t/m3")
    (plant := tmp_path / "plant.yaml").write_text(
        "nodes: {A: {type: reservoir}}\n" + out[out.index("fluid:") :]
    )
    fluid = netsolve.load(plant).fluid
    assert status == 0
    assert (fluid.density, fluid.yield_stress, fluid.plastic_viscosity) == approx((1500, 30, 0.1))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no columns"),
        ("rate;stress\n10,5;2\n1.200;30\n", "ambiguous"),
        ("rate,stress\n1,2\n2,high\n", "data.csv:3"),
        ("rate,stress\n1,2\n2,3\n", "fewer than three"),
        ("rate,stress [m]\n1,2\n", "data.csv:1"),
        ("flow,dp\n1,2\n2,3\n3,4\n", "--diameter"),
    ],
)
def test_bad_files_are_explained(text, words, tmp_path, run):
    (file := tmp_path / "data.csv").write_text(text)
    status, _, err = run("calc", "fit-rheology", file)
    assert (status, words in err) == (2, True)

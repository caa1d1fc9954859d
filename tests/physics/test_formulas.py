"""The array functions, against another library, integration and their own slopes."""

import fluids
import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad

from netsolve.physics import curves, darcy, rheology, water
from netsolve.physics.rheology import Rheology

FLUIDS = [
    Rheology(1500, 30, 0.1, 1),
    Rheology(1200, 2, 0.004, 1),
    Rheology(1100, 0, 0.5, 0.4),
    Rheology(1700, 80, 2, 0.35),
    Rheology(1300, 5, 0.01, 1.3),
]


@pytest.mark.parametrize(
    ("ours", "theirs", "tolerance"),
    [
        (darcy.colebrook, fluids.friction.Colebrook, 1e-12),
        (darcy.churchill, fluids.friction.Churchill_1977, 1e-12),
        (darcy.swamee_jain, fluids.friction.Swamee_Jain_1976, 1e-5),
    ],
)
def test_darcy_factors_match_the_fluids_library(ours, theirs, tolerance):
    for reynolds in np.geomspace(2500, 1e8, 9):
        for roughness in (0, 1e-4, 0.04):
            assert ours(reynolds, roughness)[0] == approx(
                theirs(float(reynolds), roughness), rel=tolerance
            )


@pytest.mark.parametrize(
    "law",
    [
        darcy.churchill,
        darcy.swamee_jain_bridged,
        lambda reynolds, roughness: darcy.blended(darcy.colebrook, reynolds, roughness),
    ],
)
def test_darcy_slopes_match_differences(law):
    reynolds = np.geomspace(1e-3, 1e7, 500)
    above, below = (np.log(law(reynolds * np.exp(step), 1e-3)[0]) for step in (1e-6, -1e-6))
    assert law(reynolds, 1e-3)[1] == approx((above - below) / 2e-6, abs=1e-6)


@pytest.mark.parametrize(
    ("celsius", "density", "viscosity", "vapour"),
    [(5, 999.97, 1.518e-3, 872.6), (40, 992.22, 0.6527e-3, 7385), (90, 965.31, 0.3142e-3, 70182)],
)
def test_water_matches_the_steam_tables(celsius, density, viscosity, vapour):
    kelvin = celsius + 273.15
    assert water.density(kelvin) == approx(density, rel=2e-5)
    assert water.viscosity(kelvin) == approx(viscosity, rel=1e-3)
    assert water.vapour_pressure(kelvin) == approx(vapour, rel=3e-4)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_laminar_flow_is_the_integral_of_the_shear_rate(fluid):
    def integrand(stress):
        return stress**2 * ((stress - fluid.yield_stress) / fluid.consistency) ** (
            1 / fluid.flow_index
        )

    for excess in (0.01, 3, 200):
        wall = fluid.yield_stress + excess
        speed = 0.05 / wall**3 * quad(integrand, fluid.yield_stress, wall, epsabs=0)[0]
        assert rheology.laminar_excess(np.array([speed]), 0.1, fluid)[0] == approx(excess, rel=1e-7)


@pytest.mark.parametrize("fluid", FLUIDS)
def test_wall_stress_rises_without_a_step_through_the_transition(fluid):
    speed = np.geomspace(1e-6, 30, 6000)
    stress, slope = rheology.excess_stress(speed, 0.15, 1e-4, fluid)
    growth = stress[1:] / stress[:-1]
    assert growth.min() > 1
    assert growth.max() < 1.15
    nudged = rheology.excess_stress(speed * (1 + 1e-7), 0.15, 1e-4, fluid)[0]
    assert slope == approx((nudged - stress) / (1e-7 * speed), rel=1e-3)


def test_a_stiff_bingham_fluid_turns_turbulent_at_25_root_yield_over_density():
    fluid, speed = Rheology(1500, 20, 0.02, 1), np.linspace(1, 5, 4000)
    laminar = rheology.laminar_excess(speed, 0.3, fluid)[0]
    turbulent = rheology.excess_stress(speed, 0.3, 0.0, fluid)[0] > laminar * (1 + 1e-9)
    assert speed[turbulent.argmax()] == approx(25 * (20 / 1500) ** 0.5, rel=0.02)


def test_wilson_thomas_is_colebrook_for_a_newtonian_fluid():
    stress = rheology.excess_stress(np.array([2.0]), 0.1, 1e-4, Rheology(1000, 0, 1e-3, 1))[0]
    assert 8 * stress / 4000 == approx(fluids.friction.Colebrook(2e5, 1e-3), rel=1e-10)


def test_curves_and_rheology_take_a_trailing_scenario_axis():
    stacked = curves.Curves(
        [curves.segments([0, 1, 2], [0, 1, 4]), curves.segments([0, 1], [5, 4])]
    )
    assert stacked(np.array([[0.5, 1.5], [0.5, 3.0]]))[0].tolist() == [[0.5, 2.5], [4.5, 2.0]]
    speed, bores = np.array([[0.1, 9.0], [1.0, 5.0]]), np.array([[0.1], [0.2]])
    together = rheology.excess_stress(speed, bores, 0.0, FLUIDS[1])[0]
    assert together[1] == approx(rheology.excess_stress(speed[1], 0.2, 0.0, FLUIDS[1])[0])

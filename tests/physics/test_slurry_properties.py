"""What must hold of any slurry in any pipe."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from tests.plants import area, junction, pipe, warnings

RANGES = {  # each is swept on a logarithmic scale, but the rise by its angle
    "solids.sand.d50": (20e-6, 5e-3),
    "nodes.in.solids_by_volume.sand": (1e-6, 0.45),
    "fluid.yield_stress": (1e-3, 200),
    "pipes.P.diameter": (0.05, 0.8),
    "nodes.out.elevation": (-100, 100),
}
FLUIDS = {
    "water": {"model": "water"},
    "thomas": {"model": "thomas"},
    "carrier": {"model": "bingham", "describes": "carrier", "density": 1100},
    "mixture": {"model": "bingham", "density": 1500},
}


def at(path, share):
    low, high = RANGES[path]
    return low * np.cos(np.pi * share) if low < 0 else low * (high / low) ** share


def line(seed, fluid, solids=None, contents=None):
    """A random one. `solids` and `contents` are functions of its sand and of that's fraction."""
    random = np.random.default_rng(seed)
    size, _, stress, bore, rise = (at(path, random.random()) for path in RANGES)
    sand, fraction = (
        {"density": random.uniform(2000, 4500), "d50": size},
        random.uniform(0.002, 0.3),
    )
    fields = FLUIDS[fluid]
    if fields["model"] == "bingham":
        fields = fields | {"yield_stress": stress, "plastic_viscosity": 1e-3 * (1 + stress)}
    flow = random.uniform(0.3, 5) * area(bore)
    nodes = {
        "in": junction(
            elevation=0,
            inflow=flow,
            solids_by_volume=(contents or (lambda c: {"sand": c}))(fraction),
        ),
        "out": {"type": "reservoir", "elevation": rise * (seed % 2), "level": 3000},
    }
    method = str(random.choice(["wilson", "wilson", "durand", "oroskar_turian"]))
    return netsolve.Network(
        fluid=fields,
        solids=(solids or (lambda own: {"sand": own}))(sand),
        nodes=nodes,
        pipes={"P": pipe("in", "out", 100, bore, deposition=method, minor_loss=1)},
    )


SWEEPS = [
    (fluid, path)
    for fluid in FLUIDS
    for path in RANGES
    if "yield" not in path or "density" in FLUIDS[fluid]
]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(("fluid", "path"), SWEEPS)
def test_gradient_and_deposition_velocity_have_no_jump(fluid, path, seed):
    """The step that is least like its neighbours vanishes as it is cut finer."""
    network = line(7 * SWEEPS.index((fluid, path)) + seed, fluid)
    solver, results = (
        netsolve.Solver(network),
        ["pipes.P.pressure_loss", "pipes.P.deposition_velocity"],
    )
    for result, small in zip(results, (1e-4, 1e-3), strict=True):
        low, high = 0.0, 1.0
        for _ in range(4):
            shares = np.linspace(low, high, 88)
            batch = solver.solve_many({path: at(path, shares)}, result)
            assert batch.converged.all()
            values = np.log(batch.get(result)) if "loss" in result else batch.get(result)
            steps = np.diff(values)
            worst = 1 + np.abs(2 * steps[1:-1] - steps[:-2] - steps[2:]).argmax()
            low, high = shares[worst - 1], shares[worst + 2]
        assert np.abs(steps).max() < small


def outcome(network):
    solution = netsolve.solve(network)
    found = solution.pipes["P"]
    numbers = found.pressure_loss, found.deposition_velocity, found.d50, found.d85
    return numbers, (found.regime, found.method, found.deposition_method), warnings(solution)


def same(first, second):
    return second[0] == approx(first[0], rel=1e-8, abs=1e-9) and second[1:] == first[1:]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("fluid", FLUIDS)
def test_an_absent_solid_or_a_second_name_changes_nothing(fluid, seed):
    plain = outcome(line(seed, fluid))

    def with_others(sand):
        coarser = sand | {"d50": 1.05 * sand["d50"]}
        return {
            "ore": {"density": 7000, "d50": 0.02},
            "like": coarser,
            "sand": sand,
            "clay": {"density": 2600},
        }

    assert same(plain, outcome(line(seed, fluid, with_others)))
    twins = line(seed, fluid, lambda s: {"a": s, "b": s}, lambda c: {"a": 0.3 * c, "b": 0.7 * c})
    assert same(plain, outcome(twins))


@pytest.mark.parametrize("seed", range(0, 40, 2))
@pytest.mark.parametrize(
    "other", [{"density": 1400, "d50": 1e-3}, {"density": 2650}, {"density": 2650, "d50": 8e-6}]
)
def test_a_light_or_fine_solid_never_hides_a_heavy_one(other, seed):
    """It may only buoy the sand up and thicken the water."""
    network = line(seed, "water", lambda s: {"sand": s, "other": other}, lambda c: {"sand": c})
    network = network.with_values(
        {"pipes.P.deposition": "wilson", "solids.sand.d50": 2e-4 * (1 + seed)}
    )
    alone = netsolve.solve(network).pipes["P"].deposition_velocity
    added = network.with_values({"nodes.in.solids_by_volume.other": 0.15})
    sand, heavy = network.get("nodes.in.solids_by_volume.sand"), network.get("solids.sand.density")
    carrier = 998.2 + (other.get("d50", 0) < 4e-5) * 0.15 / (1 - sand) * (other["density"] - 998.2)
    buoyed = ((heavy / carrier - 1) / (heavy / 998.2 - 1)) ** 0.55
    assert netsolve.solve(added).pipes["P"].deposition_velocity > 0.96 * buoyed * alone

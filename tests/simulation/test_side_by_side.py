"""Many runs side by side equal single runs, and a sweep through time meets a closed form."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve import InputError
from netsolve.model import paths
from netsolve.simulation import Scenarios, api, simulate_many
from tests.plants import junction, reservoir, solve, square_law_pipe
from validation import ruled_files
from validation.data import ROOT

STORMS = ROOT / "networks/mine_storms.yaml"


@pytest.fixture
def counts(monkeypatch):
    """The number of runs in each set that went together."""
    seen, usual = [], api._finished
    monkeypatch.setattr(api, "_finished", lambda runs: seen.append(runs.count) or usual(runs))
    return seen


def assert_as_alone(network, scenarios, results=("pipes.*.flow", "nodes.*.head")):
    together = simulate_many(network, scenarios, list(results))
    for number, run in enumerate(together):
        (alone,) = simulate_many(network, scenarios.taken(np.array([number])), list(results))
        assert (run.converged, run.steps) == (alone.converged, alone.steps)
        for path in results:
            assert run.get(path) == approx(alone.get(path), rel=1e-5, abs=1e-6, nan_ok=True)
        for key in ("energy", "cost", "spilled", "peak_power"):
            assert run.summary[key] == approx(alone.summary[key], rel=1e-5, abs=1e-6)
        assert run.balance.water == approx(alone.balance.water, rel=1e-5, abs=1e-4)
        ours, theirs = ({(f.code, f.element): f.duration for f in x.findings} for x in (run, alone))
        assert ours == approx(theirs, abs=0.1)


def test_storms_failures_and_outages(counts):
    network, random = netsolve.load(STORMS), np.random.default_rng(0)
    network = network.with_values({"nodes.deep_pump.non_return": False, "time.duration": "30 h"})
    (storm,), (seep,) = (paths.resolve(network, f"nodes.{x}.inflow") for x in ("storm", "seep"))
    starts = random.uniform(0, 9e4, 5)
    scenarios = Scenarios(
        5,
        values={seep: random.uniform(0, 0.05, 5)},
        scales={storm: random.uniform(0.5, 3, 5)},
        events={1: np.array([starts, starts + 3e4])},
        outages={paths.Target("nodes", "main_b", ()): np.arange(5) == 3},
    )
    assert_as_alone(network, scenarios)
    assert counts == [5, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("seed", range(8))
def test_random_rules_and_controls(seed, tmp_path, counts):
    (file := tmp_path / "ruled.inp").write_text(ruled_files.generate(seed))
    network, factors = netsolve.load(file), np.array([0.6, 1.0, 1.3])
    demands = {x: x.value(network) or 0.0 for x in paths.resolve(network, "junction.*.demand")}
    demands = {target: each * factors for target, each in demands.items() if each}
    assert_as_alone(network, Scenarios(3, demands, dict.fromkeys(demands, factors)))


def pit():
    nodes = {
        "rain": junction(inflow=0.01, connect={"port": "pit"}),
        "pit": {"type": "sump", "level": 1, "max_level": 2, "area": 36},
        "pump": {"type": "peristaltic_pump", "displacement": 0.01, "speed": 1},
        "out": reservoir(9),
    }
    nodes["pump"]["connect"] = {"inlet": "pit"}
    series = {"nodes.rain.inflow": {"time": [0, 3600], "values": [0.02, 0.01]}}
    return solve(nodes, {"P": square_law_pipe("pump", "out")}, series=series).network


def test_the_chance_of_a_flood():
    factors = np.linspace(0.81, 1.61, 41)
    risk = netsolve.sweep(pit(), scale={"nodes.rain.inflow": factors}, duration="1 h")
    pumped = netsolve.solve(pit()).nodes["pump"].flow
    gain = 0.02 * factors - pumped
    assert risk.results["summary.spilled"] == approx(np.maximum(3600 * gain - 36, 0), abs=0.1)
    floods = np.where(gain > 0.01, 36 / gain, np.nan)
    assert risk.results["summary.sumps.pit.flood_time"] == approx(floods, rel=1e-3, nan_ok=True)
    (flood,) = [each for each in risk.findings if each.code == "sump_overflows"]
    assert risk.chance(flood) == approx((gain > 0.01).mean())


def test_a_sweep_through_time_reduces_results_over_time():
    wanted = ["max(nodes.pit.level)", "last(nodes.pit.level)", "nodes.rain.demand"]
    found = netsolve.sweep(
        pit(), {"nodes.rain.inflow": [0.005]}, outages="pumps", duration=1800, results=wanted
    )
    assert list(found.results) == [*wanted[:2], "mean(nodes.rain.demand)"]
    assert found.results[wanted[0]] == approx([1, 1.25])
    assert found.results[wanted[1]] == approx([0.75, 1.25], abs=0.03)


def test_what_cannot_go_side_by_side_goes_alone_and_what_is_invalid_is_named(counts):
    vary = {"fluid.density": [1000, 1200], "nodes.pit.level": [1, 5]}
    found = netsolve.sweep(pit(), vary, duration=600)
    energy = found.results["summary.energy"]
    assert (found.converged.tolist(), counts) == ([True, False, True, False], [1, 1])
    assert (energy[2] / energy[0], found.findings[0].code) == (
        approx(1.2, 0.01),
        "invalid_scenario",
    )


def test_the_command_gives_the_same_on_two_cores(run_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = (
        "sweep",
        STORMS,
        "--duration",
        "20h",
        "--vary",
        "events.2.at=2h,9h",
        "--outages",
        "pumps",
    )
    alone = run_json(*command)
    assert (alone["scenarios"], alone) == (8, run_json(*command, "--jobs", 2))
    with pytest.raises(InputError, match="Give a duration"):
        netsolve.sweep(netsolve.load(STORMS), {"events.2.at": [0, 9]})


STORM = {"nodes.rain.inflow": 0.03}
STORMS_BY_SECTION = {
    "series": {"nodes.rain.inflow": {"time": [0, 600], "values": [0.03, 0.01]}},
    "events": [{"at": 0, "until": 600, "set": STORM}],
    "controls": [{"at": 0, "set": STORM}, {"at": 600, "set": {"nodes.rain.inflow": 0.01}}],
    "rules": [
        {"if": {"when": "time", "below": 600}, "then": STORM, "else": {"nodes.rain.inflow": 0.01}}
    ],
}


@pytest.mark.parametrize("section", STORMS_BY_SECTION)
def test_a_scale_reaches_a_storm_however_it_is_stated(section):
    network = netsolve.Network.from_dict(
        pit().to_dict() | {"series": {}, section: STORMS_BY_SECTION[section]}
    )
    spill = 600 * (0.09 + 0.03) - 1200 * netsolve.solve(network).nodes["pump"].flow - 36
    swept = netsolve.sweep(network, scale={"nodes.rain.inflow": [1, 3]}, duration=1200)
    assert swept.results["summary.spilled"] == approx([0, spill], abs=0.1)
    wet = {"scale": {"nodes.rain.inflow": 3}, "require": {"summary.spilled": {"max": 0}}}
    study = {"minimize": "power", "duration": 1200, "cases": {"wet": wet}}
    study["vary"] = {"nodes.out.level": {"catalogue": [9, 10]}}
    assert netsolve.optimize(study, network).violations[0].value == approx(spill, abs=0.1)


def test_an_extreme_between_reports_is_found():
    events = [{"at": 100, "until": 200, "set": {"nodes.pump.speed": 2}}]
    network = netsolve.Network.from_dict(pit().to_dict() | {"events": events})
    found = netsolve.sweep(
        network, {"nodes.out.level": [9, 10]}, duration=3600, results="max(pipes.P.flow)"
    )
    assert found.results["max(pipes.P.flow)"] == approx(
        2 * netsolve.solve(network).nodes["pump"].flow
    )


def test_a_sweep_says_when_a_station_restarts_a_pump_that_was_shut():
    plant = netsolve.load(STORMS)
    shut, scale = plant.with_values({"nodes.main_b.closed": True}), {"nodes.storm.inflow": [1, 2]}
    for network, count in ((plant, 0), (shut, 1)):
        found = netsolve.sweep(network, scale=scale, duration="2 h").findings
        assert sum("only its first value" in each.message for each in found) == count


@pytest.mark.parametrize(("lasts", "duration"), [("normal(4h,2)", "48h"), ("uniform(1h,2h)", "48")])
def test_a_sweep_refuses_times_without_a_unit(lasts, duration):
    with pytest.raises(InputError, match="has no unit"):
        netsolve.sweep(
            netsolve.load(STORMS), {"events.2.duration": lasts}, samples=2, duration=duration
        )


def test_a_study_of_a_sump_counts_never_flooding_as_best_and_warns_if_it_ignores_time():
    plant, vary = netsolve.load(STORMS), {"nodes.main_sump.area": {"catalogue": [300, 1200]}}
    study = {"vary": vary, "maximize": "summary.sumps.main_sump.flood_time", "duration": "48 h"}
    assert netsolve.optimize(study, plant).values == {"nodes.main_sump.area": 1200}
    steady = netsolve.optimize({"vary": vary, "minimize": "power"}, plant)
    assert "at time zero only" in str(steady.to_dict()["findings"])

"""Control loops, in steady solves and through time."""

import numpy as np
import pytest
from pytest import approx

import netsolve
from netsolve import InputError
from tests.plants import SAND, WEIGHT, codes, finding, junction, reservoir, solve, square_law_pipe


def speed_for(flow, lift=18):
    """The root of 40 s^2 - 400 s Q = lift + 1e4 Q^2."""
    return max(np.roots([40, -400 * flow, -lift - 1e4 * flow**2]))


def pit(measure="nodes.pit.level", setpoint=2, inflow=0.02, loop=(), **sections):
    pump = {"type": "centrifugal_pump", "shutoff_head": 40, "droop": 400}
    nodes = {
        "in": junction(inflow=inflow, connect={"port": "pit"}),
        "pit": {"type": "sump", "elevation": 0, "level": 2, "area": 10},
        "pump": pump | {"connect": {"inlet": "pit"}},
        "out": reservoir(20),
    }
    own = {"measure": measure, "setpoint": setpoint, "adjust": "nodes.pump.speed"}
    loops = {"L": own | {"min": 0.3, "max": 1.1, **dict(loop)}}
    return solve(nodes, {"P": square_law_pipe("pump", "out")}, loops=loops, **sections)


@pytest.mark.parametrize(
    ("measure", "setpoint", "speed"),
    [
        ("nodes.pit.level", 3, speed_for(0.02, 17)),
        ("pipes.P.flow", 0.03, speed_for(0.03)),
        ("nodes.pump.outlet_pressure", 21 * WEIGHT, speed_for(0.01)),
    ],
)
def test_a_steady_loop_meets_its_setpoint(measure, setpoint, speed):
    loop = pit(measure, setpoint).loops["L"]
    assert (loop.measured, loop.adjusted) == approx((setpoint, speed), rel=1e-6)


def test_a_saturated_loop_says_what_the_sump_gains():
    solved = pit(inflow=0.05)
    most = max(np.roots([1e4, 400 * 1.1, 18 - 40 * 1.1**2]))
    assert (solved.loops["L"].adjusted, solved.pipes["P"].flow) == approx((1.1, most))
    assert finding(solved, "loop_saturated").severity == "warning"
    run = netsolve.simulate(solved.network, 300)
    assert finding(run, "loop_saturated").duration == approx(300)
    assert run.get("nodes.pit.level")[-1] == approx(2 + 30 * (0.05 - most), abs=0.01)


def test_a_level_loop_is_critically_damped():
    events = [{"at": 100, "set": {"nodes.in.inflow": 0.03}}]
    network = pit(loop={"response_time": 100}, events=events).network
    run = netsolve.simulate(network, 1000, step=2, report_step=20)
    since = np.maximum(run.times - 100, 0)
    assert run.get("nodes.pit.level") - 2 == approx(1e-3 * since * np.exp(-since / 100), abs=2e-3)


def test_a_density_loop_finds_its_dilution_and_follows_a_change():
    nodes = {"in": junction(inflow=0.01, solids_by_volume=0.4, dilution=0), "out": reservoir(0)}
    loop = {"measure": "pipes.P.density", "setpoint": 1330, "adjust": "nodes.in.dilution"}
    sections = {"loops": {"D": loop | {"min": 0, "max": 0.05}}, "solids": SAND}
    sections["events"] = [{"at": 10, "set": {"nodes.in.inflow": 0.015}}]
    solved = solve(nodes, {"P": square_law_pipe("in", "out")}, **sections)
    assert solved.loops["D"].adjusted == approx(0.01)
    run = netsolve.simulate(solved.network, 3000)
    assert run.loops["D"]["adjusted"][-1] == approx(0.015, rel=0.01)


def test_sweeps_and_sensitivities_see_through_a_loop():
    network, flows = pit().network, [0.01, 0.02, 0.03]
    batch = netsolve.Solver(network).solve_many({"nodes.in.inflow": flows}, ["loops.L.adjusted"])
    assert batch.get("loops.L.adjusted") == approx([speed_for(each) for each in flows], rel=1e-6)
    slopes = netsolve.sensitivities(pit(), "pipes.P.flow", "nodes.out.level")
    assert slopes["pipes.P.flow"]["nodes.out.level"] == approx(0, abs=1e-9)
    study = {"minimize": "power", "vary": {"loops.L.setpoint": {"min": 1, "max": 3}}}
    assert netsolve.optimize(study, network).values["loops.L.setpoint"] == approx(3)


@pytest.mark.parametrize(
    "fault", [{"measure": "nodes.pit.levl"}, {"adjust": "nodes.pump.closed"}, {"min": 2}]
)
def test_a_bad_loop_is_refused(fault):
    with pytest.raises(InputError, match=r"loops\.L"):
        pit(loop=fault)


def test_a_loop_makes_way_for_what_is_set_later():
    network = pit().network
    low = network.with_values({"nodes.pit.level": 0.5})
    assert netsolve.solve(low).loops["L"].adjusted == approx(speed_for(0.02, 19.5))
    assert netsolve.simulate(low, 3600).get("nodes.pit.level")[[0, -1]] == approx([0.5, 2], 0.02)
    fixed = netsolve.solve(network.with_values({"nodes.pump.speed": speed_for(0.03)}))
    assert fixed.pipes["P"].flow == approx(0.03)
    assert "leaves nodes.pump.speed" in finding(fixed, "loop_acted").message


def test_setting_a_standby_leaves_the_duty_pump_under_control():
    data = pit(loop={"adjust": "nodes.pump*.speed"}).network.to_dict()
    data["nodes"]["pump_b"] = data["nodes"]["pump"] | {
        "connect": {"inlet": "pit", "outlet": "pump"}
    }
    network = netsolve.Network.from_dict(data).with_values({"nodes.pump_b.speed": 0})
    assert netsolve.solve(network).loops["L"].adjusted == approx(speed_for(0.02))


def test_a_loop_on_a_blocked_line_does_not_settle_for_stopping():
    data = pit(loop={"min": 0}).network.to_dict()
    data["nodes"]["pump"] = {"type": "peristaltic_pump", "displacement": 0.02, "speed": 1}
    data["nodes"]["pump"]["connect"], data["pipes"]["P"]["closed"] = {"inlet": "pit"}, True
    assert "contradictory_flows" in codes(netsolve.solve(netsolve.Network.from_dict(data)))


def test_a_loop_with_nothing_to_measure_does_nothing():
    network = pit("nodes.pump.outlet_pressure", 21 * WEIGHT).network
    shut = netsolve.solve(network.with_values({"nodes.pump.closed": True, "pipes.P.closed": True}))
    assert (shut.converged, finding(shut, "loop_unsettled").severity) == (True, "warning")


def test_a_control_can_stop_a_pump_that_a_loop_runs_but_not_slow_it():
    def run(*speeds):
        controls = [
            {"at": 100 * n, "set": {"nodes.pump.speed": x}} for n, x in enumerate(speeds, 1)
        ]
        return netsolve.simulate(pit(controls=controls).network, 1200, report_step=100)

    stopped = run(0, 1)
    assert stopped.get("nodes.pit.level")[[2, -1]] == approx([2.2, 2], abs=0.01)
    assert ("rule_overruled" in codes(stopped), "rule_overruled" in codes(run(0.5))) == (
        False,
        True,
    )
    with pytest.raises(InputError, match="follows a series"):
        pit(series={"nodes.pump.speed": {"time": [0, 9], "values": [1, 0]}})


def test_a_sump_that_its_loop_can_no_longer_hold_is_warned_of():
    controls = [{"when": "pipes.P.flow", "above": 36, "set": {"nodes.pump.speed": 0}}]
    solved = pit(controls=controls, units={"flow": "m3/h"}, inflow=72)
    assert "gains 72 m3/h" in finding(solved, "level_not_held").message


@pytest.mark.parametrize(
    "path", ["pit.head", "pit.volume", "in.pressure_head", "pump.inlet_pressure"]
)
def test_a_loop_on_what_only_follows_a_level_is_refused(path):
    with pytest.raises(InputError, match="Measure its level"):
        pit(f"nodes.{path}")


def test_a_study_takes_no_pump_that_cannot_hold_its_loop():
    study = {"minimize": "power", "vary": {"nodes.pump.shutoff_head": {"catalogue": [20, 40]}}}
    assert netsolve.optimize(study, pit().network).values == {"nodes.pump.shutoff_head": 40}


def test_a_run_says_when_a_control_may_overrule_a_setting(run_json, tmp_path):
    control = {"when": "nodes.pit.level", "above": 2.1, "set": {"nodes.pump.closed": False}}
    netsolve.save(pit(controls=[control]).network, plant := tmp_path / "pit.yaml")
    for path, count in (("nodes.pump.closed", 1), ("pipes.P.closed", 0)):
        found = run_json("simulate", plant, "--duration", "1min", "--set", f"{path}=true")
        assert sum("only its first value" in each["message"] for each in found["findings"]) == count


@pytest.mark.parametrize(("until", "count"), [(12, 1), ("12 h", 0)])
def test_hours_that_were_read_as_seconds_are_warned_of(until, count):
    plant = pit(events=[{"at": 4, "until": until, "fail": "pump"}]).network
    run = netsolve.simulate(plant.with_values({"loops.L.enabled": False}), "13 h", "1 h")
    assert sum("write 12 h" in each.message for each in run.findings) == count

"""EPANET files read, run and written as EPANET has them. Figures are from EPANET 2.3.5."""

import pytest
from pytest import approx

import netsolve
from tests.peers import epanet_peer, operations
from tests.plants import case, junction, pipe, reservoir
from validation import data

FILES = data.ROOT / "tests/cases/files"
BASE = (FILES / "rule_filltime_late.inp").read_text().partition("[RULES]")[0]
BASE += "[TIMES]\nDuration 8\n[OPTIONS]\nUnits LPS\n"


def doubts(result):
    found = (f for f in result.findings if (f.code, f.severity) == ("input_note", "warning"))
    return " ".join(each.message for each in found)


@pytest.fixture
def written(tmp_path):
    def written(more, old="", new=""):
        (path := tmp_path / "net.inp").write_bytes((BASE.replace(old, new) + more).encode())
        return path

    return written


@pytest.mark.parametrize(
    ("name", "node", "head", "words"),
    [
        ("bad_coordinates_refused", "OUT", 58.065, "decimal points"),
        ("closed_placeholder_pipe_refused", "J", 89.663, "roughness"),
        ("curve_shape_refused", "OUT", 58.065, "between its two limits"),
        ("hard_space_in_id", "OUT", 57.885, ""),
        ("idle_control_speed_refused", "OUT", 58.065, "write 0.75"),
        ("pump_trailing_number_refused", "OUT", 58.065, '"0.12" is ignored'),
        ("start_time_spelling_refused", "OUT", 58.065, ""),
    ],
)
def test_what_epanet_runs_is_loaded(name, node, head, words, tmp_path):
    solution = netsolve.solve(network := case(f"files/{name}.inp"))
    assert solution.nodes[node].head == approx(head, abs=1e-3)
    assert words in doubts(solution) if words else not doubts(solution)
    netsolve.save(network, tmp_path / "saved.yaml")
    assert netsolve.load(tmp_path / "saved.yaml") == network


@pytest.mark.parametrize(
    ("name", "path", "hour", "value"),
    [
        ("read_repeat_emitter", "pipes.P3.flow", 6, 0.005),
        ("read_rule_reservoir_level", "pipes.P2.flow", 1, 0.03511),
        ("read_rule_setting_open_valve", "pipes.P1.flow", 1, 0.0491),
        ("read_rule_status_active", "pipes.P3.flow", 2, 0.005),
        ("read_rule_system_demand_inflow", "pipes.P2.flow", 1, -0.005),
        ("read_rule_two_actions", "pipes.P3.flow", 6, 0.01094),
        ("read_si_power_pump", "pipes.P1.flow", 0, 0.04482),  # as in EPANET 2.2
        ("read_status_pipe_zero", "pipes.P1.flow", 0, 0.04767),
        ("read_times_hydraulic_step", "pipes.P1.flow", 6, 0.02212),
        ("rule_filltime_late", "nodes.T.level", 10, 4.051),
        ("rule_open_differs_silently", "nodes.T.level", 8, 3.869),
        ("rule_setting_of_stopped_pump", "nodes.T.level", 8, 2.421),
        ("rule_setting_then_open", "nodes.T.level", 8, 4.114),
    ],
)
def test_it_runs_as_in_epanet(name, path, hour, value):
    run = netsolve.simulate(case(f"files/{name}.inp"))
    assert run.get(path)[hour] == approx(value, rel=6e-4)


def test_the_run_notes_the_error_of_epanet_on_metric_power():
    run = netsolve.simulate(case("files/read_si_power_pump.inp"))
    assert any("1.341" in each.message for each in run.findings)


@pytest.mark.parametrize(
    ("name", "line", "remedy"),
    [("read_energy_typo", 21, "EFFICIENCY"), ("read_times_typo", 23, "PATTERN")],
)
def test_a_typo_is_refused(name, line, remedy):
    with pytest.raises(netsolve.InputError) as caught:
        case(f"files/{name}.inp")
    (problem,) = caught.value.problems
    assert (problem.line, problem.remedy) == (line, f'Did you mean "{remedy}"?')


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[TIMES]\nDuration 24 hrs", "HOURS"),
        ("[TIMES]\nPattern Stop 2", "unknown"),
        ("[OPTIONS]\nDemand Multiplier x", "not a number"),
        ("[OPTIONS]\nTrails 40", "TRIALS"),
        ("[JUNCTION]\nX 1", "JUNCTIONS"),
        ("[STATUS]\nPU Active", "no status"),
        ("[CONTROLS]\nLINK PU OPEN AT CLOCKTIME 13:00 PM", "no time of day"),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL > 1\nTHEN PUMP PU CLOSED", "six fields"),
        ("[RULES]\nRULE 1\nIF TANK T LEVEL > 1\nELSE PUMP PU STATUS IS OPEN", "out of place"),
        ("[ENERGY]\nPump P1 Price 1", "not a pump"),
        ("[CURVES]\nC2 5 1\nC2 4 2", "rising"),
        ("[PUMPS]\nOLD DAM OUT 40 20", "EPANET 1"),
    ],
)
def test_what_epanet_refuses_is_refused(more, words, written):
    with pytest.raises(netsolve.InputError, match=words):
        netsolve.load(path := written(more))
    with pytest.raises(Exception, match="Error"):
        epanet_peer.solve(path)


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("[PIPES]\nP3 OUT T", "defaults"),
        ("[PIPES]\nP3 OUT", "lacks a node"),
        ("[PIPES]\nP3 OUT T 900\xa0 100 120 0 Open old", '"old" is ignored'),
        ("[VALVES]\nV OUT MILL 100 TCV", "setting is missing"),
        ("[PUMPS]\nQ DAM OUT POWER 5 HEAD C1", "power does not"),
        ("[PUMPS]\nQ DAM OUT HEAD C2\n[CURVES]\nC2 0 50\nC2 20 40\nC2 60 -30", "head is zero"),
        ("[PUMPS]\nQ DAM OUT HEAD C2\n[CURVES]\nC2 -5 50\nC2 20 40\nC2 40 9", "from 0 on"),
        ("[RESERVOIRS]\nU 49 2 0 6 10\n[PIPES]\nP3 U MILL 99 99 99 Open", ""),
        ("[PATTERNS]\n1 " + "1 " * 39 + "9\n[TIMES]\nPattern Start 39", "first 39"),
        ("[OPTIONS]\nDemand 2", "no value"),
        ("[LEAKAGE]\nP1 90 0\nP1 20 0", ""),
        ("[STATUS]\nP2 P3 Closed", ""),
        ("[CONTROLS]\nLINK PU CLOSED IF NODE DAM ABOVE 99", "all the time"),
        ("[CONTROLS]\nLINK PU 0.9 IF NODE MILL ABOVE 1 DISABLED", "even when"),
    ],
)
def test_odd_lines_mean_what_they_do_in_epanet(more, words, written):
    solution = netsolve.solve(netsolve.load(path := written(more)))
    assert words in doubts(solution) if words else not doubts(solution)
    assert epanet_peer.difference(solution, epanet_peer.solve(path)).flow < 1e-3


def test_no_break_spaces_part_fields_only_where_nothing_else_makes_sense(written):
    network = netsolve.load(written("", "P1 OUT MILL", "P1\xa0OUT\xa0MILL"))
    assert (network.pipes["P1"].to, "No-break" in network.source.notes[0]) == ("MILL", True)


def test_many_alike_doubts_are_counted(written):
    lines = "".join(f"N{n} OUT T 100 10 100 0 Open x\n" for n in range(9))
    notes = netsolve.load(written(f"[PIPES]\n{lines}")).source.notes
    assert (len(notes), "4 later lines" in notes[-1]) == (5, True)


@pytest.mark.parametrize("suffix", ["xlsx", "inp"])
@pytest.mark.parametrize("name", ["read_rule_status_active", "rule_setting_then_open"])
def test_a_rule_keeps_its_meaning_in_another_format(name, suffix, tmp_path):
    netsolve.save(network := case(f"files/{name}.inp"), path := tmp_path / f"saved.{suffix}")
    first, second = (netsolve.simulate(each) for each in (network, netsolve.load(path)))
    assert second.get("pipes.P1.flow") == approx(first.get("pipes.P1.flow"))


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("export_pda_narrow", "at least 0.1 above"),
        ("export_reopen_resets_speed", "does not set speed"),
        ("export_unconnected_node", '"spare".*no link'),
    ],
)
def test_what_epanet_would_refuse_or_misread_is_not_exported(name, words, tmp_path):
    with pytest.raises(netsolve.InputError, match=words):
        netsolve.save(case(f"files/{name}.yaml"), tmp_path / "out.inp")
    assert not list(tmp_path.iterdir())


def exported(network, folder):
    """The notes, once EPANET has been seen to agree."""
    network = network if network.time.duration else network.with_values({"time.duration": 3600})
    notes = netsolve.save(network, path := folder / "out.inp")
    assert operations.compare(network, path) == ("agrees", "")
    return " ".join(notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("export_prv_dense_22", "need EPANET 2.3"),
        ("export_prv_on_reservoir", 'open valve "v_in"'),
        ("export_rule_speed_back", "seconds late"),
        ("export_title_quote", ""),
    ],
)
def test_an_export_runs_the_same_in_epanet(name, words, tmp_path):
    assert words in exported(case(f"files/{name}.yaml"), tmp_path)


def lift(**fields):
    machine = {"type": "centrifugal_pump", "connect": {"inlet": "pit"}} | fields
    nodes = {"pit": reservoir(0), "M": machine, "top": reservoir(30)}
    return {"nodes": nodes, "pipes": {"P": pipe("M", "top", 300, 0.15)}}


def test_a_constant_power_is_exported_in_units_that_epanet_reads_rightly(tmp_path):
    assert "US units" in exported(netsolve.Network.from_dict(lift(power=9e3)), tmp_path)


def test_a_rule_that_holds_at_time_zero_does_so_in_the_export(tmp_path):
    rule = {"if": {"when": "time", "below": 1800}, "then": {"nodes.M.speed": 0.9}}
    plant = lift(shutoff_head=50, droop=500) | {"rules": [rule]}
    assert "seconds late" in exported(netsolve.Network.from_dict(plant), tmp_path)


def test_reducing_valves_in_series_are_given_a_link_between_them(tmp_path):
    def valve(setting, inlet, outlet):
        ports = {"inlet": inlet, "outlet": outlet}
        return {"type": "pressure_reducing_valve", "head_setting": setting, "connect": ports}

    nodes = {"dam": reservoir(90), "a": junction(), "b": junction(), "c": junction()}
    nodes |= {"U": valve(60, "a", "b"), "V": valve(30, "b", "c"), "low": reservoir(20)}
    pipes = {"in": pipe("dam", "a"), "out": pipe("c", "low")}
    network = netsolve.Network.from_dict({"nodes": nodes, "pipes": pipes})
    assert '"V_in"' in exported(network, tmp_path)


@pytest.mark.parametrize(("way", "count"), [("read", 24), ("write", 10)])
def test_random_files_agree_through_time(way, count):
    verdicts = [getattr(operations, way)(seed) for seed in range(count)]
    assert [each for each in verdicts if each.kind == "differs"] == []
    assert sum(each.kind == "agrees" for each in verdicts) >= 0.8 * count


@pytest.mark.parametrize(
    ("way", "seed", "kind"),
    [
        ("read", 759, "agrees"),  # a control closes a pump that its pattern has stopped
        ("read", 835, "agrees"),  # a pressure closes a pump that is open at speed 0
        ("read", 1525, "agrees"),  # a step passes over a control that changes nothing
        ("read", 1366, "listed"),
        ("write", 308, "unsteady"),
    ],
)
def test_rare_controls_through_time(way, seed, kind):
    assert getattr(operations, way)(seed).kind == kind


def test_the_comparison_catches_another_rule():
    network, other = case("files/rule_setting_then_open.inp"), "rule_open_differs_silently.inp"
    assert operations.compare(network, FILES / other).kind == "differs"


@pytest.mark.parametrize(("control", "warned"), [("OPEN", True), ("CLOSED", False)])
def test_a_control_that_undoes_a_rule_is_reported(written, control, warned):
    rule = "[RULES]\nRULE 1\nIF SYSTEM TIME >= 1\nTHEN PUMP PU STATUS IS CLOSED\n"
    path = written(f"{rule}[CONTROLS]\nLINK PU {control} AT TIME 2\n")
    run = netsolve.simulate(netsolve.load(path))
    assert ("rule_overruled" in {each.code for each in run.findings}) == warned


SHIFTS = (
    "[JUNCTIONS]\nJ 0 -30 S\n[RESERVOIRS]\nR 9\n[PIPES]\nP J R 9 300 100\n[PATTERNS]\nS 0.5 2\n"
)
SHIFTS += "[OPTIONS]\nUNITS LPS\n[TIMES]\nDURATION 1\n"


def test_a_demand_that_is_set_keeps_its_pattern(tmp_path):
    (file := tmp_path / "shifts.inp").write_text(SHIFTS)
    run = netsolve.simulate(netsolve.load(file).with_values({"nodes.J.demand": -0.09}))
    assert (list(run.get("pipes.P.flow")), run.findings) == (approx([0.045, 0.18]), [])


def test_a_demand_edited_beside_its_terms_is_warned_of(tmp_path):
    (file := tmp_path / "shifts.inp").write_text(SHIFTS)
    data = netsolve.load(file).to_dict()
    data["nodes"]["J"]["demand"] = "-90 L/s"
    edited = netsolve.Network.from_dict(data)
    (doubt,) = netsolve.simulate(edited).findings
    assert (doubt.severity, "start at -15" in doubt.message) == ("warning", True)
    assert any("start at -15" in each for each in netsolve.save(edited, tmp_path / "out.inp"))


def test_a_section_after_the_end_is_warned_of(tmp_path):
    (file := tmp_path / "late.inp").write_text(f"{SHIFTS}[END]\n[STATUS]\nP CLOSED\n")
    doubt = netsolve.solve(netsolve.load(file)).findings[0]
    assert (doubt.severity, doubt.message[:22]) == ("warning", "[STATUS] follows [END]")

"""EPANET files: against EPANET itself, and against answers derived by hand."""

from pathlib import Path

import pytest
from pytest import approx

import netsolve
from tests.peers import epanet_peer
from tests.plants import codes, finding, needs_data
from validation import data, random_epanet

HARD_CASES = Path(__file__).parent.parent / "hard_cases"
KY10 = data.DATA / "networks/epanet/ky10.inp"
SMALL = (
    "[JUNCTIONS]\nJ 0 30\n[RESERVOIRS]\nR 50\n[PIPES]\nP R J 500 200 120\n[OPTIONS]\nUNITS LPS\n"
)


@pytest.fixture
def write(tmp_path):
    def write(text):
        (tmp_path / "net.inp").write_text(text)
        return tmp_path / "net.inp"

    return write


def assert_agrees(solution, answer):
    assert answer.converged
    assert solution.converged
    difference = epanet_peer.difference(solution, answer)
    assert difference.head < 0.01
    assert difference.flow < 1e-3
    cut_off = {name for f in solution.findings if f.code == "cut_off" for name in f.values["nodes"]}
    assert set(difference.without_head) <= cut_off


@needs_data
@pytest.mark.parametrize(
    "path", [each for each in data.epanet_networks() if each != KY10], ids=lambda each: each.stem
)
def test_public_networks_agree_with_epanet(path):
    solution, answer = netsolve.solve(netsolve.load(path)), epanet_peer.solve(path)
    assert_agrees(solution, answer)
    for name, power in answer.pump_power.items():
        assert solution.nodes[name].shaft_power == approx(power, rel=2e-3, abs=1)


@needs_data
def test_ky10_differs_only_where_epanet_stalls_a_constant_power_pump(write):
    network, pump = netsolve.load(KY10), "~@Pump-11"
    ours, stalled = netsolve.solve(network), epanet_peer.solve(KY10)
    assert ours.nodes[pump].hydraulic_power == approx(20 * 745.7)
    assert stalled.machine_flows[pump] == approx(0, abs=1e-9)
    # With the pump's valve shut from the start, as EPANET leaves it, the two agree.
    shut = network.with_values({f"nodes.{name}.closed": True for name in (pump, "~@RV-4")})
    assert_agrees(netsolve.solve(shut), stalled)
    # They also agree once EPANET is led away from the stall, and then solves the file as it is.
    assert_agrees(ours, epanet_peer.solve(KY10, first_open="~@RV-4"))


@pytest.mark.parametrize("first_seed", range(0, 55, 11))
def test_random_files_in_every_unit_agree_with_epanet(first_seed, write):
    compared = 0
    for seed in range(first_seed, first_seed + 11):
        path = write(random_epanet.generate(seed))
        answer = epanet_peer.solve(path, 1e-6)
        if answer.converged and min(answer.heads.values()) > 0:
            assert_agrees(netsolve.solve(netsolve.load(path)), answer)
            compared += 1
    assert compared >= 6


@pytest.mark.parametrize(
    ("name", "heads", "flows", "found"),
    [
        (
            "psv-then-prv",
            {"J1": 80, "J2": 40, "J3": 30, "J4": 30},
            {"P1": 58.658, "PSV1": 58.658},
            {"setting_not_reached"},
        ),
        ("fcv-open-loss", {"J1": 27.266, "J2": 17.734}, {"FCV1": 27.026}, {"setting_not_reached"}),
        (
            "cut-off-demand",
            {"J1": 46.740, "J2": None, "J3": None},
            {"P1": 10, "P2": 0, "P3": 0},
            {"cut_off"},
        ),
        (
            "parallel-pumps",
            {"HEADER": 52.496},
            {"A": 43.312, "B": 43.312, "C": 0},
            {"pump_cannot_lift"},
        ),
        (
            "zero-flow-loop",
            {"D": 43.213, "F": 43.213},
            {"AB": 15, "BC": 0, "DE": 0, "EF": 0, "FD": 0},
            set(),
        ),
    ],
)
def test_hard_cases(name, heads, flows, found):
    solution = netsolve.solve(netsolve.load(HARD_CASES / f"{name}.inp"))
    links = {**solution.nodes, **solution.pipes}
    assert {node: solution.nodes[node].head for node in heads} == approx(heads, abs=0.005)
    assert {link: 1000 * links[link].flow for link in flows} == approx(flows, abs=0.005)
    assert codes(solution) == found


def test_an_empty_tank_hands_over_to_the_standby_supply():
    network = netsolve.load(HARD_CASES / "tank-runs-dry.inp")
    solution = netsolve.solve(network.with_values({"nodes.TANK.level": 0.5}))
    assert solution.pipes["OUTLET"].flow == 0
    assert solution.nodes["J1"].head == approx(8.370, abs=0.005)


def test_constant_power_in_a_metric_file_is_in_kilowatts(write):
    text = "[JUNCTIONS]\nJ 0 30\n[RESERVOIRS]\nR 0\n[PUMPS]\nJ R J POWER 10\n[OPTIONS]\nUNITS LPS"
    assert netsolve.solve(netsolve.load(write(text))).nodes["pump:J"].head_rise == approx(
        34.01, abs=0.005
    )


def test_quoted_ids_any_case_and_what_is_skipped(write):
    text = SMALL.replace("J ", '"east wing" ').lower() + "[Quality]\nr 1\n[end]\nanything"
    solution = netsolve.solve(netsolve.load(write(text)))
    assert solution.nodes["east wing"].head == approx(47.111, abs=0.005)
    assert "[QUALITY]" in finding(solution, "input_note").message


def test_every_fault_is_listed_with_its_line(write):
    text = (
        SMALL
        + "[PIPES]\nQ R JJ 1 1 1\nS R J 1,5 1 1\nT R J 5 -9 99\n"
        + "P R J 1 1 1\n[PUMPS]\nU R J HEAD c\n[VAVLES]\n"
    )
    with pytest.raises(netsolve.InputError) as caught:
        netsolve.load(write(text))
    said = {problem.line: str(problem) for problem in caught.value.problems}
    assert 'no node "JJ". Did you mean "J"?' in said[10]
    assert "decimal point" in said[11]
    assert "diameter: it is -9 mm" in said[12]
    assert "already used" in said[13]
    assert 'no curve "c"' in said[15]
    assert 'Did you mean "VALVES"?' in said[16]

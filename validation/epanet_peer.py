"""Runs EPANET itself, and compares our solution of the same file with its."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from epanet import toolkit

import netsolve

ACCURACY = 1e-5
_GALLON, _CUBIC_FOOT, _DAY = 3.785411784e-3, 0.3048**3, 86400
FLOW_UNITS = {
    toolkit.CFS: _CUBIC_FOOT,
    toolkit.GPM: _GALLON / 60,
    toolkit.MGD: 1e6 * _GALLON / _DAY,
    toolkit.IMGD: 4546.09 / _DAY,
    toolkit.AFD: 43560 * _CUBIC_FOOT / _DAY,
    toolkit.LPS: 1e-3,
    toolkit.LPM: 1e-3 / 60,
    toolkit.MLD: 1e3 / _DAY,
    toolkit.CMH: 1 / 3600,
    toolkit.CMD: 1 / _DAY,
    toolkit.CMS: 1.0,
}


class Answer(NamedTuple):
    """In SI, by our ids."""

    heads: dict[str, float]
    pipe_flows: dict[str, float]
    machine_flows: dict[str, float]
    pump_power: dict[str, float]
    converged: bool


class Difference(NamedTuple):
    head: float  # the greatest, in m
    flow: float  # the greatest, over the largest flow
    without_head: list[str]  # nodes for which we report none


@contextmanager
def opened(path: Path, accuracy: float = ACCURACY, hydraulics: bool = True) -> Iterator[Any]:
    project = toolkit.createproject()
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # EPANET's warnings carry no text
        try:
            toolkit.open(project, str(path), os.path.join(folder, "report"), "")
            toolkit.setstatusreport(project, toolkit.NO_REPORT)
            toolkit.setoption(project, toolkit.ACCURACY, accuracy)
            toolkit.setoption(project, toolkit.TRIALS, 500)
            if hydraulics:
                toolkit.openH(project)
            yield project
        finally:
            toolkit.deleteproject(project)


def solve_cold(project: Any) -> None:
    toolkit.initH(project, toolkit.INITFLOW)
    toolkit.runH(project)


def _warm_up(project: Any, valve: str) -> None:
    """Solve with a valve held open, then hand it back its setting and solve on from there."""
    index = toolkit.getlinkindex(project, valve)
    toolkit.initH(project, toolkit.INITFLOW)
    setting = toolkit.getlinkvalue(project, index, toolkit.SETTING)
    toolkit.setlinkvalue(project, index, toolkit.STATUS, 1)
    toolkit.runH(project)
    toolkit.setlinkvalue(project, index, toolkit.SETTING, setting)
    toolkit.runH(project)


def solve(path: Path, accuracy: float = ACCURACY, first_open: str | None = None) -> Answer:
    with opened(path, accuracy) as project:
        if first_open:
            _warm_up(project, first_open)
        else:
            solve_cold(project)
        unit = toolkit.getflowunits(project)
        flow_unit, length_unit = FLOW_UNITS[unit], 0.3048 if unit < toolkit.LPS else 1.0
        heads = {
            toolkit.getnodeid(project, i): toolkit.getnodevalue(project, i, toolkit.HEAD)
            * length_unit
            for i in range(1, toolkit.getcount(project, toolkit.NODECOUNT) + 1)
        }
        converged = toolkit.getstatistic(project, toolkit.RELATIVEERROR) <= accuracy
        answer = Answer(heads, {}, {}, {}, converged)
        for i in range(1, toolkit.getcount(project, toolkit.LINKCOUNT) + 1):
            name, kind = toolkit.getlinkid(project, i), toolkit.getlinktype(project, i)
            flow = toolkit.getlinkvalue(project, i, toolkit.FLOW) * flow_unit
            if kind in (toolkit.PIPE, toolkit.CVPIPE):
                answer.pipe_flows[name] = flow
                continue
            if name in heads:
                name = f"{'pump' if kind == toolkit.PUMP else 'valve'}:{name}"
            answer.machine_flows[name] = flow
            if kind == toolkit.PUMP:
                answer.pump_power[name] = 1000 * toolkit.getlinkvalue(project, i, toolkit.ENERGY)
        return answer


def difference(ours: netsolve.Solution, theirs: Answer) -> Difference:
    heads = {name: ours.nodes[name].head for name in theirs.heads}
    pairs = [(ours.pipes[name].flow, flow) for name, flow in theirs.pipe_flows.items()]
    pairs += [(ours.nodes[name].flow, flow) for name, flow in theirs.machine_flows.items()]
    return Difference(
        max(abs(head - theirs.heads[name]) for name, head in heads.items() if head is not None),
        max(abs(a - b) for a, b in pairs) / max(abs(b) for _, b in pairs),
        [name for name, head in heads.items() if head is None],
    )

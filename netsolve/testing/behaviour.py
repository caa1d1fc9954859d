"""How an element behaves when it is solved: alone, beside others and in a batch."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from netsolve.model.outputs import outputs_of
from netsolve.model.solution import Solution
from netsolve.plugin.element import INSIDE, splits
from netsolve.plugin.link import THROUGH, Link
from netsolve.solver import Solver, solve
from netsolve.testing.rig import ELEMENT, FACTORS, Copy, Rig, member_of, outcome_of

_TOLERANCE, _TRICKLE = 1e-5, 1e-9  # relative, and m3/s
_NEGLIGIBLE = {"flow": _TRICKLE, "pressure": 1.0, "head": 1e-4}
_MOST_COPIES = 4
_REMEDY = "Use only element-wise operations."
_UNEXPLAINED = ("no_solution", "solids_unsettled")


def every_scene(rig: Rig) -> Iterator[str]:
    """A scene may have no solution, if the solver or the element can say why."""
    for scene, solution in rig.solutions.items():
        json.dumps(solution.to_dict(), allow_nan=False)  # runs its results and its checks
        if not solution.converged and solution.findings[0].code in _UNEXPLAINED:
            yield f"It does not solve {scene.name}. {solution.findings[0].message}"
        elif solution.converged and not rig.is_machine and _gains_energy(solution):
            yield f"It drives the flow {scene.name}, but has no on_trip or shaft_power."
    if not rig.solved:
        yield f"It solves in no scene. {next(iter(rig.solutions.values())).findings[0].message}"


def _gains_energy(solution: Solution) -> bool:
    """Unless it owns up to that with a finding."""
    group = member_of(solution)
    state = outcome_of(solution).state(group)
    if not isinstance(group.element, Link) or THROUGH not in state.flow:
        return False
    flow, drop = state.flow[THROUGH][0], group.element.pressure_drop(state)[0]
    owns_up = any(each.element == ELEMENT and each.severity != "info" for each in solution.findings)
    return abs(flow) > _TRICKLE and np.sign(flow) * drop < -1.0 and not owns_up


def conservation(rig: Rig) -> Iterator[str]:
    for scene, solution in rig.solutions.items():
        if outcome_of(solution).steady.attempt.balanced.all():
            yield from (f"{each} ({scene.name})." for each in _leaks_inside(solution))
    for scene, solution in rig.solved.items():
        for name, book in {"liquid": solution.balance.water, **solution.balance.solids}.items():
            if abs(book.entering - book.leaving - book.stored) > _TOLERANCE * book.entering + 1e-9:
                yield (
                    f"Of {name}, {book.entering:.6g} enters and {book.leaving + book.stored:.6g} "
                    f"leaves or is stored ({scene.name})."
                )


def _leaks_inside(solution: Solution) -> Iterator[str]:
    group = member_of(solution)
    state = group.state(*outcome_of(solution).steady.point)
    entering = sum(state.flow[each.name][0] for each in group.paths if each.target == INSIDE)
    leaving = sum(state.flow[each.name][0] for each in group.paths if each.source == INSIDE)
    if abs(entering - leaving) > _TOLERANCE * abs(entering) + _TRICKLE:
        yield f"{entering:.6g} m3/s enters its inside, and {leaving:.6g} leaves"
    with group.blame():
        shares = np.broadcast_arrays(*splits(group.element, state).values())
    if shares and entering > _TRICKLE:
        if not np.allclose(total := np.sum(shares, axis=0), 1, rtol=_TOLERANCE):
            yield f"The shares of its split add up to {np.unique(total.round(6)).tolist()}, not 1"
        if np.min(shares) < -_TOLERANCE:
            yield "Its split gives an outlet a negative share"


def _numbers(rig: Rig, solution: Solution, prefix: str = "") -> dict[str, Any]:
    """The element's own, and the flow in each line, by their path in a rig that stands alone."""
    lines = [f"{port} line" for port in rig.cls.ports() if rig.section == "nodes"]
    own = getattr(solution, rig.section)[prefix + ELEMENT]
    found = {f"pipes.{name}.flow": solution.pipes[prefix + name].flow for name in lines}
    return found | {f"{rig.section}.{ELEMENT}.{k}": v for k, v in own.items() if type(v) is float}


def _differences(rig: Rig, alone: dict[str, float], together: dict[str, Any]) -> Iterator[str]:
    measures = {"flow": "flow"} | {k: v.measure for k, v in outputs_of(rig.cls).items()}
    for path, value in alone.items():
        other = together.get(path, np.nan)
        least = _NEGLIGIBLE.get(measures.get(path.rpartition(".")[2], ""), 1e-6)
        if not np.isclose(other, value, _TOLERANCE, least):
            yield f"{path.partition('.')[2]} is {value:.6g} alone, but {other:.6g}"


def in_a_group(rig: Rig) -> Iterator[str]:
    """Copies that differ in their numbers and their scenes share one instance."""
    changes = rig.variants
    copies = [Copy(each, changes[n % len(changes)], f"{n} ") for n, each in enumerate(rig.solved)]
    alone = [
        (each, solve(rig.network([each._replace(prefix="")]))) for each in copies[:_MOST_COPIES]
    ]
    if not (alone := [(copy, each) for copy, each in alone if each.converged]):
        return
    together = solve(rig.network([copy for copy, _ in alone]))
    if not together.converged:
        yield f"Copies that solve alone do not solve together. {_REMEDY}"
        return
    for copy, solution in alone:
        found = _numbers(rig, together, copy.prefix)
        for each in _differences(rig, _numbers(rig, solution), found):
            yield f"{each} beside others ({copy.scene.name}). {_REMEDY}"


def in_a_batch(rig: Rig) -> Iterator[str]:
    changes = rig.variants
    values = {
        f"{rig.section}.{ELEMENT}.{key}": [each.get(key, value) for each in changes]
        for key, value in changes[0].items()
    }
    for scene, solution in list(rig.solved.items())[:1]:
        values[f"nodes.{rig.cls.ports()[0]}.level"] = [20 * each for each in FACTORS]
        batch = Solver(solution.network).solve_many(values, _numbers(rig, solution))
        for number, converged in enumerate(batch.converged):
            alone = solve(batch.scenario(number))
            if alone.converged != converged:
                yield f"It solves either alone or in a batch, but not both ({scene.name})."
            elif converged:
                expected = _numbers(rig, alone)
                found = {path: batch.get(path)[number] for path in expected}
                yield from (f"{each} in a batch." for each in _differences(rig, expected, found))

"""How an element behaves when it is run through time, tripped, shut and swept."""

import json
from collections.abc import Iterator

import numpy as np

from netsolve.errors import InputError
from netsolve.model import machines
from netsolve.model.paths import Target
from netsolve.plugin.element import Element
from netsolve.simulation import simulate
from netsolve.solver import solve
from netsolve.studies.sweeps.run import sweep
from netsolve.studies.system_curve import system_curve
from netsolve.studies.trip import trip
from netsolve.testing.rig import ELEMENT, FACTORS, Rig, member_of, outcome_of

_DURATION, _STEP = 120.0, 60.0  # s
_TOLERANCE, _TRICKLE = 1e-4, 1e-9  # relative, and m3/s


def through_time(rig: Rig) -> Iterator[str]:
    """The run must finish, and account for the liquid and for each solid."""
    for scene, solution in list(rig.solved.items())[:1]:
        run = simulate(solution.network, _DURATION, _STEP)
        json.dumps(run.to_dict(), allow_nan=False)
        if run.stopped:
            yield f"A run stops at {run.stopped.time:g} s ({scene.name}). {run.stopped.message}"
        for name, book in {"liquid": run.balance.water, **run.balance.solids}.items():
            if abs(book.entering - book.leaving - book.stored) > _TOLERANCE * book.entering + 1e-6:
                yield (
                    f"Of {name}, {book.entering:.6g} enters in a run and "
                    f"{book.leaving + book.stored:.6g} leaves or is stored ({scene.name})."
                )


def tripped(rig: Rig) -> Iterator[str]:
    """A machine must take no power once tripped, and have a system curve or say why not."""
    if not (rig.is_machine and rig.section == "nodes"):
        return
    for scene, solution in list(rig.solved.items())[:1]:
        try:
            after = trip(solution.network).after
        except InputError as error:
            yield f"Its on_trip cannot be set: {error}"
            continue
        power = after.nodes[ELEMENT].get("shaft_power") if after.converged else None
        if rig.cls.on_trip and power and power > 0:
            yield f"It still takes {power:.4g} W after a trip ({scene.name})."
        try:
            system_curve(solution.network, ELEMENT, 3)
        except InputError:  # it is stopped, which the message says
            continue


def shut(rig: Rig) -> Iterator[str]:
    """An outage must be valid. If that sets `closed`, the element must stop some flow."""
    element = Target(rig.section, ELEMENT, ())
    for scene, solution in list(rig.solved.items())[:1]:
        if not machines.can_switch(network := solution.network, element):
            return
        off = machines.switch(network, element).off
        try:
            out = solve(network.with_values({str(key): value for key, value in off.items()}))
        except InputError as error:
            yield f"Its on_outage cannot be set: {error}"
            continue
        closes = {each.keys[0]: value for each, value in off.items()} == Element.on_outage
        if closes and out.converged and (group := member_of(out)).paths:
            flows = outcome_of(out).state(group).flow
            names = [group.main_path] if group.main_path else list(flows)
            if (least := min(abs(flows[name][0]) for name in names)) > _TRICKLE:
                yield f"It passes {least:.4g} m3/s when closed ({scene.name}). See flow_limits."


def swept(rig: Rig) -> Iterator[str]:
    """A sweep with the default results must solve the stated plant as a single solve does."""
    for scene, solution in list(rig.solved.items())[:1]:
        levels = {f"nodes.{rig.cls.ports()[0]}.level": list(FACTORS[:2])}
        if not np.any(sweep(solution.network, scale=levels).converged):
            yield f"It solves alone, but not in a sweep ({scene.name})."

"""An element's laws, evaluated at flows and pressures that a solve may pass through."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from netsolve.plugin.element import Path, Residual, State
from netsolve.solver import ElementGroup
from netsolve.testing.rig import SCENES, Rig, member_of

_FLOWS = (-4.3, -1.7, -0.57, -0.13, 0.013, 0.13, 0.57, 1.7, 4.3)  # times the typical flow
_STATES, _PRESSURE = 24, 3e5
_STEP, _TOLERANCE = 1e-5, 1e-3
_TRICKLE, _JUMP = 1e-15, 0.05  # of the typical flow, and of the loss at it


def _one(value: Any) -> float:
    return float(np.ravel(value)[0])


def _members(rig: Rig) -> Iterator[ElementGroup]:
    """On slurry and on clear liquid."""
    for scene in SCENES[:2]:
        yield member_of(rig.solution(scene))


def _allowed(path: Path, flow: float) -> bool:
    return _one(path.limits[0]) <= flow <= _one(path.limits[1])


def _flows(path: Path) -> list[float]:
    return [each for each in np.multiply(_FLOWS, _one(path.typical_flow)) if _allowed(path, each)]


def _loss(path: Path, flow: float, part: int = 0) -> float:
    """The loss, or as part 1 its slope, which is NaN if the law gives none."""
    assert path.loss
    found = path.loss(np.array([flow]))
    return _one((found if isinstance(found, tuple) else (found, np.nan))[part])


def _states(group: ElementGroup) -> Iterator[State]:
    random = np.random.default_rng(0)
    for _ in range(_STATES):
        flows = {each.name: random.choice(_flows(each) or [0.0], 1) for each in group.paths}
        ports = group.nodes
        yield State(flows, {port: _PRESSURE * random.uniform(-0.2, 1, 1) ** 3 for port in ports})


def _residual(path: Path, state: State) -> float:
    assert path.residual
    found = path.residual(state)
    return _one(found.value if isinstance(found, Residual) else found)


def _moved(path: Path, state: State, kind: str, name: str, value: float) -> float:
    values = {**getattr(state, kind), name: np.array([value])}
    return _residual(path, replace(state, **{kind: values}))


def _true_slope(law: Callable[[float], float], x: float, scale: float, given: float) -> Any:
    """None if the `given` one is right. At a kink it may be that of either side."""
    step, here = _STEP * max(abs(x), 1e-3 * scale), law(x)
    sides = (here - law(x - step)) / step, (law(x + step) - here) / step
    slack = _TOLERANCE * max(map(abs, sides)) + 1e-12 * abs(here) / step
    return None if min(sides) - slack <= given <= max(sides) + slack else sum(sides) / 2


def derivatives(rig: Rig) -> Iterator[str]:
    for group in _members(rig):
        with group.blame():
            for path in group.paths:
                yield from _loss_slopes(path) if path.loss else _residual_slopes(group, path)


def _loss_slopes(path: Path) -> Iterator[str]:
    for flow in _flows(path):
        if not np.isnan(given := _loss(path, flow, 1)):
            found = _true_slope(partial(_loss, path), flow, _one(path.typical_flow), given)
            if found is not None:
                yield (
                    f'At {flow:.3g} m3/s, "{path.name}" gives a slope of {given:.5g} Pa s/m3, '
                    f"but its loss changes by {found:.5g}."
                )


def _residual_slopes(group: ElementGroup, path: Path) -> Iterator[str]:
    assert path.residual
    for state in _states(group):
        if not isinstance(residual := path.residual(state), Residual):
            return
        for kind, slopes, scale in (
            ("flow", residual.by_flow, _one(path.typical_flow)),
            ("pressure", residual.by_pressure, _PRESSURE),
        ):
            for name, x in getattr(state, kind).items():
                given, law = _one(slopes.get(name, 0.0)), partial(_moved, path, state, kind, name)
                if (found := _true_slope(law, _one(x), scale, given)) is not None:
                    yield (
                        f'"{path.name}" gives a derivative of {given:.5g} by the {kind} "{name}", '
                        f"but its residual changes by {found:.5g}."
                    )


def zero_and_reverse(rig: Rig) -> Iterator[str]:
    for group in _members(rig):
        with group.blame():
            for path in group.paths:
                if path.loss:
                    yield from _loss_shape(path, rig.is_machine)
                    continue
                states = list(_states(group))
                states.append(replace(states[0], flow=dict.fromkeys(states[0].flow, np.zeros(1))))
                for state in states:
                    if not np.isfinite(_residual(path, state)):
                        flow = _one(state.flow[path.name])
                        yield f'"{path.name}" has no residual at {flow:.3g} m3/s.'


def _loss_shape(path: Path, is_machine: bool) -> Iterator[str]:
    name, typical, rest = f'"{path.name}"', _one(path.typical_flow), _loss(path, 0.0)
    if missing := [each for each in (0.0, *_flows(path)) if not np.isfinite(_loss(path, each))]:
        yield f"{name} has no loss at {missing[0]:.3g} m3/s."
        return
    scale = abs(_loss(path, typical) - rest) + 1e-6
    if path.rest_loss is not None and abs(_one(path.rest_loss) - rest) > 1e-6 * scale:
        yield f"{name} loses {rest:.5g} Pa at rest, which is not its rest_loss."
    for flow in (-_TRICKLE * typical, _TRICKLE * typical):
        if _allowed(path, flow) and not abs(_loss(path, flow) - rest) <= _JUMP * scale:
            yield f"The loss of {name} jumps at zero flow. Give the jump as a dead band."
    # A machine's curve may have a hump, so only its strongest reverse flow is asked.
    for flow in [each for each in _flows(path)[:1] if each < 0] if is_machine else _flows(path):
        if (_loss(path, flow) - rest) * np.sign(flow) < -1e-9 * scale:
            yield f"{name} helps a flow of {flow:.3g} m3/s along. Use flow * abs(flow)."

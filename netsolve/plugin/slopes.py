"""Derivatives by differences, for laws that do not give their own."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values
from netsolve.plugin.element import Residual, State

_STEP = 1e-6  # relative; central differences are then good to about 1e-10
_ATMOSPHERE = 1e5


def with_slope(law: Callable[[Array], Array | Sloped], x: Array, scale: Values = 0.0) -> Sloped:
    """A law's value and slope at `x`, where `scale` is the usual size of x."""
    value = law(x)
    if isinstance(value, tuple):
        return value
    step = _STEP * np.maximum(np.abs(x), _STEP * scale)
    return value, (np.asarray(law(x + step)) - np.asarray(law(x - step))) / (2 * step)


def with_derivatives(
    law: Callable[[State], Array | Residual], state: State, flow_scale: Values
) -> Residual:
    """A residual with its derivatives by each of the element's flows and pressures."""
    value = law(state)
    if isinstance(value, Residual):
        return value

    def differences(kind: str, values: Mapping[str, Array], floor: Values) -> dict[str, Array]:
        def slope(name: str, x: Array) -> Array:
            step = _STEP * np.maximum(np.abs(x), floor)
            sides: list[dict[str, Any]] = [{kind: {**values, name: x + d}} for d in (step, -step)]
            above, below = (law(replace(state, **each)) for each in sides)
            return (np.asarray(above) - np.asarray(below)) / (2 * step)

        return {name: slope(name, x) for name, x in values.items()}

    return Residual(
        value,
        differences("flow", state.flow, 1e-3 * flow_scale),
        differences("pressure", state.pressure, 1e-2 * _ATMOSPHERE),
    )

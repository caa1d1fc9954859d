"""Pipe flow of a Herschel-Bulkley fluid: stress = yield_stress + consistency * rate^flow_index.

Bingham, power-law and Newtonian fluids are special cases. The functions work with the *excess*
stress, wall stress less yield stress [Pa], which keeps its precision as the flow stops.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, NamedTuple, ParamSpec

import numpy as np

from netsolve.physics.arrays import Array, Sloped, Values, smoothstep
from netsolve.physics.darcy import LAMINAR_LIMIT, TURBULENT_LIMIT, TWO_OVER_LN10

ROOT_EIGHT = np.sqrt(8.0)
_LAST_STEP = 1e-7  # Newton squares this, so the answer is good to round-off
_MOST_STEPS = 40
_SHORT, _MOST_REMEMBERED = 200, 64
P = ParamSpec("P")


class Rheology(NamedTuple):
    """A Herschel-Bulkley fluid: stress = yield_stress + consistency * rate ** flow_index."""

    density: Values  # kg/m3
    yield_stress: Values  # Pa
    consistency: Values  # Pa s^n
    flow_index: Values


SpeedLaw = Callable[[Values, Values, Values, Rheology], Sloped]


def _remembered(law: Callable[P, Sloped]) -> Callable[P, Sloped]:
    """Keeps the last answers on short arrays, which a pipe's fittings and checks ask for again."""
    known: dict[Any, Sloped] = {}

    @wraps(law)
    def remembering(*args: P.args, **kwargs: P.kwargs) -> Sloped:
        if kwargs or not (
            isinstance(args[0], np.ndarray) and args[0].ndim > 0 and args[0].size <= _SHORT
        ):
            return law(*args, **kwargs)
        flat = (part for each in args for part in (each if isinstance(each, tuple) else (each,)))
        key = tuple(
            (x.shape, x.dtype, x.tobytes()) if isinstance(x, np.ndarray) else x for x in flat
        )
        if (found := known.get(key)) is None:
            if len(known) >= _MOST_REMEMBERED:
                known.clear()
            known[key] = found = law(*args, **kwargs)
        return found[0].copy(), found[1].copy()

    return remembering


def _raised(x: Values, exponent: Values) -> Values:
    if isinstance(exponent, float | int) and exponent in (0.5, 1):
        return x if exponent == 1 else np.sqrt(x)
    return np.power(x, exponent)


def laminar_speed(excess: Values, diameter: Values, fluid: Rheology) -> Sloped:
    """Exact mean speed [m/s] at a positive excess stress, and d ln(speed)/d ln(excess).

    Sources: Buckingham (1921), Herschel and Bulkley (1926). No wall slip or thixotropy.

    >>> print(f"{laminar_speed(10.0, 0.15, Rheology(1500, 20, 0.05, 1))[0]:.4f}")
    1.9907
    """
    n = fluid.flow_index
    sheared = excess / (excess + fluid.yield_stress)
    # n (s^2/(1 + 3n) + 2 s p/(1 + 2n) + p^2/(1 + n)), with s sheared and p = 1 - s in the plug
    outer, middle, plug = n / (1 + 3 * n), n / (1 + 2 * n), n / (1 + n)
    profile = plug + sheared * (2 * (middle - plug) + sheared * (outer - 2 * middle + plug))
    wall_rate = _raised(excess / fluid.consistency, 1 / n)
    # The slope is the Rabinowitsch-Mooney relation.
    return diameter / 2 * wall_rate * sheared * profile, 1 / profile - 3 * sheared


def power_law_stress(speed: Values, diameter: Values, fluid: Rheology) -> Array:
    """Laminar wall stress [Pa] that the fluid would have without its yield stress."""
    n = fluid.flow_index
    return fluid.consistency * _raised((6 + 2 / n) * speed / diameter, n)


@_remembered
def laminar_excess(speed: Values, diameter: Values, fluid: Rheology) -> Sloped:
    """Exact excess stress at a positive mean speed, and its derivative by speed."""
    n = fluid.flow_index
    fast = power_law_stress(speed, diameter, fluid)
    if not np.count_nonzero(fluid.yield_stress):
        return fast, n * fast / speed
    excess, exponent = invert_laminar(
        lambda trial: laminar_speed(trial, diameter, fluid), speed, fast, diameter / 2, fluid
    )
    return excess, excess / (exponent * speed)


def invert_laminar(
    speed_at: Callable[[Array], Sloped], speed: Values, fast: Array, depth: Values, fluid: Rheology
) -> Sloped:
    """The excess stress that gives a speed in a pipe or a sheet, and the law's exponent there.

    `fast` is the stress without any yield stress, and `depth` the distance from wall to axis.
    """
    n = fluid.flow_index
    slow = (1 + 1 / n) * speed / depth * fluid.yield_stress
    excess = np.maximum(fast, _raised(slow, n / (n + 1)) * fluid.consistency ** (1 / (n + 1)))
    for _ in range(_MOST_STEPS):  # the law is nearly straight on log axes
        reached, exponent = speed_at(excess)
        # Half of Newton's step there, with ln r = 2 (r - 1)/(r + 1) both ways, which is cheaper.
        half = (speed - reached) / ((speed + reached) * exponent)
        excess = excess * (1 + half) / (1 - half)
        if not np.count_nonzero(np.abs(half) > _LAST_STEP):
            break
    return excess, exponent


def generalised_reynolds(speed: Values, laminar_stress: Values, density: Values) -> Array:
    """Metzner-Reed Reynolds number, 8 rho V^2 over the laminar wall stress."""
    return 8 * density * speed**2 / laminar_stress


def wilson_thomas_speed(
    excess: Values, diameter: Values, roughness: Values, fluid: Rheology
) -> Sloped:
    """Turbulent mean speed [m/s] at a positive excess stress, and d(speed)/d ln(excess).

    Sources: Wilson and Thomas (1985), Thomas and Wilson (1987). Made for smooth walls and fine
    slurries; it is exactly Colebrook's law for a Newtonian fluid.
    """
    n = fluid.flow_index
    stress = excess + fluid.yield_stress
    sheared = excess / stress
    plug = 1 - sheared
    shear_speed = np.sqrt(stress / fluid.density)
    wall_rate = _raised(excess / fluid.consistency, 1 / n)
    viscous = 2.51 * shear_speed / (ROOT_EIGHT * wall_rate * diameter)
    total = roughness / (3.7 * diameter) + viscous
    area_ratio = 2 * (1 + n * plug) / (1 + n)
    blunting = -2.5 * np.log(sheared) - 2.5 * plug * (1 + plug / 2)
    scaled = (
        -ROOT_EIGHT * TWO_OVER_LN10 * np.log(total)
        + 11.6 * (area_ratio - 1)
        - 2.5 * np.log(area_ratio)
        - blunting
    )
    scaled_slope = (
        ROOT_EIGHT * TWO_OVER_LN10 * viscous / total * (1 / n - sheared / 2)
        - (11.6 - 2.5 / area_ratio) * 2 * n / (1 + n) * plug * sheared
        + 2.5 * plug**3
    )
    return shear_speed * scaled, shear_speed * (scaled_slope + scaled * sheared / 2)


def dodge_metzner_speed(
    excess: Values, diameter: Values, roughness: Values, fluid: Rheology
) -> Sloped:
    """As `wilson_thomas_speed`, for smooth walls. Source: Dodge and Metzner (1959).

    Made for apparent flow indices from 0.36 to 1. It fails near yield, so the index is kept from
    falling below 0.3.
    """

    def speed_at(excess: Array) -> Array:
        stress = excess + fluid.yield_stress
        laminar, exponent = laminar_speed(excess, diameter, fluid)
        index = np.maximum(excess / (stress * exponent), 0.3)
        scale = np.sqrt(2 * stress / fluid.density)
        karman = 16 * (laminar / scale) ** index  # Re' f^(1 - n'/2), which is free of the speed
        return scale * (4 / index**0.75 * np.log10(karman) - 0.4 / index**1.2)

    above, below = speed_at(excess * (1 + 1e-6)), speed_at(excess * (1 - 1e-6))
    return (above + below) / 2, (above - below) / 2e-6


def apparent_flow_index(excess: Array, diameter: Values, fluid: Rheology) -> Array:
    """n' = d ln(wall stress)/d ln(speed) on the laminar curve, at a given excess stress."""
    return excess / ((excess + fluid.yield_stress) * laminar_speed(excess, diameter, fluid)[1])


def turbulent_excess(
    law: SpeedLaw, speed: Array, diameter: Values, roughness: Values, fluid: Rheology, least: Array
) -> Sloped:
    """Turbulent excess stress at a mean speed, but not below `least`, and its derivative."""
    # The first guess is Haaland's friction, at the Reynolds number of the laminar stress.
    inertia = fluid.density * speed**2
    rough = (roughness / (3.7 * diameter)) ** 1.11 + 6.9 * (least + fluid.yield_stress) / (
        8 * inertia
    )
    first = np.minimum(inertia / (8 * (1.8 * np.log10(rough)) ** 2), 0.02 * inertia)
    excess = np.maximum(least, first - fluid.yield_stress)
    for _ in range(_MOST_STEPS):
        reached, slope = law(excess, diameter, roughness, fluid)
        step = np.minimum(np.maximum((speed - reached) / slope, -1.0), 1.0)
        previous, excess = excess, np.maximum(least, excess * np.exp(step))
        if not np.count_nonzero(np.abs(excess - previous) > _LAST_STEP * excess):
            break
    return excess, excess / slope


def darby_excess(speed: Array, diameter: Values, fluid: Rheology) -> Array:
    """Excess stress of a Bingham fluid in a smooth pipe, in any regime.

    Source: Darby, Mun and Boger (1992). It does not reduce to water, whose friction it halves.
    """
    laminar = laminar_excess(speed, diameter, fluid)[0]
    stress, inertia = laminar + fluid.yield_stress, fluid.density * speed**2
    reynolds = 8 * inertia / power_law_stress(speed, diameter, fluid)
    hedstrom = reynolds**2 * fluid.yield_stress / inertia
    turbulent = (
        10 ** (-1.47 * (1 + 0.146 * np.exp(-2.9e-5 * hedstrom))) * reynolds**-0.193 * inertia / 2
    )
    power = 1.7 + 40000 / reynolds
    return laminar + stress * np.expm1(np.logaddexp(0, power * np.log(turbulent / stress)) / power)


def transition(speed: Array, laminar: Sloped, turbulent: Sloped, fluid: Rheology) -> Sloped:
    """Join the laminar and turbulent excess stresses into one continuous, rising law.

    The larger stress governs. Its lead is phased in between generalised Reynolds numbers of
    2100 and 4000, since a thin fluid stays laminar well past the crossing of the two laws.
    """
    stress = laminar[0] + fluid.yield_stress
    reynolds = generalised_reynolds(speed, stress, fluid.density)
    weight, weight_slope = smoothstep(reynolds, LAMINAR_LIMIT, TURBULENT_LIMIT)
    weight_slope = weight_slope * reynolds * (2 / speed - laminar[1] / stress)
    lead = np.maximum(turbulent[0] - laminar[0], 0.0)
    lead_slope = np.where(lead > 0, turbulent[1] - laminar[1], 0.0)
    return laminar[0] + weight * lead, laminar[1] + weight * lead_slope + weight_slope * lead


@_remembered
def excess_stress(
    speed: Array,
    diameter: Values,
    roughness: Values,
    fluid: Rheology,
    law: SpeedLaw = wilson_thomas_speed,
) -> Sloped:
    """Excess stress in any regime: exact laminar flow, then a turbulent law."""
    laminar = laminar_excess(speed, diameter, fluid)
    reynolds = generalised_reynolds(speed, laminar[0] + fluid.yield_stress, fluid.density)
    fast = reynolds > LAMINAR_LIMIT
    if not fast.any():
        return laminar

    def pick(values: Values) -> Array:
        if getattr(values, "shape", ()) == fast.shape:
            return values[fast]
        return np.broadcast_to(values, fast.shape)[fast] if np.ndim(values) else values

    fast_speed, fast_fluid = pick(speed), Rheology(*map(pick, fluid))
    fast_laminar = laminar[0][fast], laminar[1][fast]
    turbulent = turbulent_excess(
        law, fast_speed, pick(diameter), pick(roughness), fast_fluid, fast_laminar[0]
    )
    laminar[0][fast], laminar[1][fast] = transition(fast_speed, fast_laminar, turbulent, fast_fluid)
    return laminar

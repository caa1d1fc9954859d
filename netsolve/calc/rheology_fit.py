"""Bingham, power-law and Herschel-Bulkley fits, by least squares on relative stress."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from netsolve.calc.sheet import findings
from netsolve.errors import InputError, Problem
from netsolve.model.findings import Finding
from netsolve.physics import darcy, rheology
from netsolve.physics.arrays import Array, Values, bore_area
from netsolve.physics.rheology import Rheology
from netsolve.plugin.reporting import Check

FLOW_INDICES = 0.1, 1.8  # what the fluid models accept
_WORTH_A_PARAMETER = 0.7  # a third parameter must cut the error to this share
_POOR_FIT = 0.1
_NEGLIGIBLE = 1e-9  # of the stress


@dataclass(frozen=True)
class Fit:
    """`residuals` are fitted over measured stress, less one, in the order of the points used."""

    model: str
    yield_stress: float
    consistency: float
    flow_index: float
    converged: bool
    rms_error: float
    residuals: list[float]

    def fluid(self, density: float | None = None) -> dict[str, Any]:
        """As the `fluid` section of a network file."""
        power = {"consistency": self.consistency, "flow_index": self.flow_index}
        fields = {
            "bingham": {"yield_stress": self.yield_stress, "plastic_viscosity": self.consistency},
            "power_law": power,
            "herschel_bulkley": {"yield_stress": self.yield_stress, **power},
        }
        return {"model": self.model, "density": density, **fields[self.model]}


@dataclass(frozen=True)
class Fits:
    bingham: Fit
    power_law: Fit
    herschel_bulkley: Fit
    shear_rates: tuple[float, float]  # the range measured; for a pipe loop, of 8V/D
    left_out: list[int]  # positions of points that are turbulent, or at rest
    findings: list[Finding]

    @property
    def best(self) -> Fit:
        """The better simple model, unless Herschel-Bulkley is clearly closer."""
        simple = min(self.bingham, self.power_law, key=lambda fit: fit.rms_error)
        closer = self.herschel_bulkley.rms_error < _WORTH_A_PARAMETER * simple.rms_error - 1e-6
        return self.herschel_bulkley if closer else simple

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"best": self.best.model}


def fit_flow_curve(shear_rate: Sequence[float], shear_stress: Sequence[float]) -> Fits:
    """From a rheometer: shear rates [1/s] and stresses [Pa]."""
    rate, stress = _points(shear_rate, shear_stress)
    used = (rate > 0) & (stress > 0)
    return _summarise(_fit_all(rate[used], stress[used], None), rate[used], used)


def fit_pipe_loop(
    flow: Sequence[float],
    pressure_drop: Sequence[float],
    diameter: Values,
    length: Values,
    density: float | None = None,
) -> Fits:
    """From friction in level pipes, in SI. With `density`, turbulent points are left out."""
    flows, drops = _points(flow, pressure_drop)
    bores = np.broadcast_to(np.asarray(diameter, dtype=float), flows.shape)
    if not (np.all(bores > 0) and np.all(np.asarray(length) > 0)):
        raise InputError(Problem("a diameter or a length is not above zero.", "Check them."))
    speed, stress = flows / bore_area(bores), drops * bores / (4 * np.asarray(length))
    used = (speed > 0) & (stress > 0)
    if density:
        used &= 8 * density * speed**2 <= darcy.LAMINAR_LIMIT * stress
    rate = (8 * speed / bores)[used]

    def wall_stress(fluid: Rheology) -> Array:
        return fluid.yield_stress + rheology.laminar_excess(rate / 8, 1.0, fluid)[0]

    unchecked = Check(
        "regime_unchecked",
        "warning",
        not density,
        "Every point is taken as laminar.",
        "Give the density, to leave out turbulent ones.",
    )
    return _summarise(_fit_all(rate, stress[used], wall_stress), rate, used, unchecked)


def _points(x: Sequence[float], y: Sequence[float]) -> tuple[Array, Array]:
    first, second = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if first.ndim != 1 or first.shape != second.shape or not np.isfinite([first, second]).all():
        raise InputError(
            Problem("the points are not pairs of numbers.", "Give two lists of one length.")
        )
    return first, second


def _fit_all(
    rate: Array, stress: Array, wall_stress: Callable[[Rheology], Array] | None
) -> list[Fit]:
    from scipy.optimize import least_squares, nnls

    if len(np.unique(rate)) < 3:
        raise InputError(
            Problem(
                "fewer than three different points can be used.", "Measure more, in laminar flow."
            )
        )
    usual_rate, usual_stress = np.exp(np.log([rate, stress]).mean(axis=1))

    def fluid_of(x: Array) -> Rheology:
        return Rheology(0.0, x[0] * usual_stress, x[1] * usual_stress / usual_rate ** x[2], x[2])

    def residuals(x: Array) -> Array:
        fluid = fluid_of(x)
        on_curve = fluid.yield_stress + fluid.consistency * rate**fluid.flow_index
        return (wall_stress(fluid) if wall_stress else on_curve) / stress - 1

    def linear_start(index: float, yields: bool) -> Array:
        terms = np.column_stack([np.full(len(rate), 1.0 * yields), (rate / usual_rate) ** index])
        level, gain = nnls(terms * (usual_stress / stress)[:, None], np.ones(len(rate)))[0]
        return np.array([level, max(gain, 2 * _NEGLIGIBLE), index])

    def fit(model: str, free: list[int], starts: list[Array]) -> tuple[Fit, Array]:
        x = min(starts, key=lambda start: float(np.sum(residuals(start) ** 2))).copy()

        def varied(values: Array) -> Array:
            x[free] = values
            return residuals(x)

        bounds = np.array([[0, _NEGLIGIBLE, FLOW_INDICES[0]], [np.inf, np.inf, FLOW_INDICES[1]]])[
            :, free
        ]
        found = least_squares(
            varied, x[free], bounds=bounds, xtol=1e-12, ftol=1e-12, gtol=1e-12, max_nfev=2000
        )
        errors = varied(found.x)
        x[0] *= x[0] > _NEGLIGIBLE
        _, yield_stress, consistency, index = map(float, fluid_of(x))
        return Fit(
            model,
            yield_stress,
            consistency,
            index,
            bool(found.success),
            float(np.sqrt(np.mean(errors**2))),
            errors.tolist(),
        ), x

    indices = np.linspace(*FLOW_INDICES, 18)
    bingham, straight = fit("bingham", [0, 1], [linear_start(1.0, True)])
    power_law, curved = fit("power_law", [1, 2], [linear_start(index, False) for index in indices])
    starts = [straight, curved, *(linear_start(index, True) for index in indices)]
    return [bingham, power_law, fit("herschel_bulkley", [0, 1, 2], starts)[0]]


def _summarise(fits: list[Fit], rate: Array, used: Values, *checks: Check) -> Fits:
    bingham, power_law, full = fits
    left_out = np.flatnonzero(~used).tolist()
    notes = findings(
        *checks,
        Check(
            "points_left_out",
            "info",
            bool(left_out),
            "Points left out as turbulent, or not above zero: {count}.",
            count=len(left_out),
        ),
        Check(
            "poor_fit",
            "warning",
            full.rms_error > _POOR_FIT,
            "Even the closest fit is {error:fraction} out on average.",
            "Look for slip, settling or thixotropy in the test.",
            error=full.rms_error,
        ),
        Check(
            "poor_fit",
            "warning",
            not all(fit.converged for fit in fits),
            "A fit did not converge.",
            "Check the points.",
        ),
    )
    return Fits(bingham, power_law, full, (float(rate.min()), float(rate.max())), left_out, notes)

"""What stands in for a library, for speed, agrees with that library."""

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import PchipInterpolator

from netsolve.common_units import FACTORS
from netsolve.physics import curves
from netsolve.units import MEASURES, conversion, pint_conversion


@pytest.mark.parametrize("si", FACTORS)
def test_common_units_are_pint_s(si):
    measure = next((name for name, each in MEASURES.items() if each.si == si), si)
    for unit in FACTORS[si]:
        assert conversion(unit, measure) == approx(pint_conversion(unit, measure), rel=1e-13)


@pytest.mark.parametrize("seed", range(20))
def test_smooth_curves_are_scipy_s(seed):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.uniform(0.1, 2, count := 3 + seed % 5)), random.integers(0, 6, count)
    at = np.linspace(x[0], x[-1], 50)
    ours = curves.Curves([curves.smooth(x.tolist(), y.tolist())] * 50)(at)[0]
    assert ours == approx(PchipInterpolator(x, y)(at), abs=1e-12)

"""Powers and logarithms, for laws that are evaluated on long arrays many times.

They are numpy's own, except in large or batched solves. There they are series that the processor
evaluates four or eight at a time, several times faster and to about 1e-14 of numpy's.
"""

import math

import numpy as np

from netsolve.physics.arrays import Array, Values
from netsolve.physics.compiled import Kernel, helper, kernels_in_use

_SHORTEST = 256  # entries; below this the call costs more than it saves
_SMALLEST, _LARGEST, _GREATEST_EXPONENT = 1e-30, 1e30, 10.0
_LN2 = math.log(2)
_ROOT_HALF = int(np.float64(math.sqrt(0.5)).view(np.int64))
_SHIFTER = 1.5 * 2.0**52  # adding it rounds to a whole number, which lands in the low bits
_SHIFTER_BITS = int(np.float64(_SHIFTER).view(np.int64))
_BIAS, _MANTISSA = 1023, 52
_ATANH = tuple(2 / (2 * n + 1) for n in range(10))
_EXP = tuple(1 / math.factorial(n) for n in range(13))


def power(x: Values, exponent: Values) -> Array:
    """`x ** exponent`.

    >>> print(power(np.array([4.0]), 1.5))
    [8.]
    """
    if _suits_kernel(x) and isinstance(exponent, float) and abs(exponent) <= _GREATEST_EXPONENT:
        result = np.empty_like(x)
        if _powers(x, float(exponent), result):
            return result
    return x**exponent


def log(x: Values) -> Array:
    """The natural logarithm."""
    if _suits_kernel(x) and _logs(x, result := np.empty_like(x)):
        return result
    return np.log(x)


def _suits_kernel(x: Values) -> bool:
    long = isinstance(x, np.ndarray) and x.size >= _SHORTEST and kernels_in_use()
    return long and x.strides == (8,) and x.dtype.kind == "f"


@helper
def _log(x: float) -> Values:
    """With x = m 2^k and m near 1, ln m = 2 atanh((m - 1) / (m + 1))."""
    bits = np.float64(x).view(np.int64)
    twos = ((bits - _ROOT_HALF + (_BIAS << _MANTISSA)) >> _MANTISSA) - _BIAS
    m = np.int64(bits - (twos << _MANTISSA)).view(np.float64)
    s = (m - 1) / (m + 1)
    z, c = s * s, _ATANH
    w = z * z
    even = c[0] + w * (c[2] + w * (c[4] + w * (c[6] + w * c[8])))
    odd = c[1] + w * (c[3] + w * (c[5] + w * (c[7] + w * c[9])))
    return (np.int64(twos + _SHIFTER_BITS).view(np.float64) - _SHIFTER) * _LN2 + s * (
        even + z * odd
    )


@helper
def _exp(x: float) -> Values:
    """With x = k ln 2 + r and r small, Taylor's series in r."""
    shifted = np.float64(x * (1 / _LN2) + _SHIFTER)
    r, c = x - (shifted - _SHIFTER) * _LN2, _EXP
    w = r * r
    even = c[0] + w * (c[2] + w * (c[4] + w * (c[6] + w * (c[8] + w * (c[10] + w * c[12])))))
    odd = c[1] + w * (c[3] + w * (c[5] + w * (c[7] + w * (c[9] + w * c[11]))))
    scale = np.int64((shifted.view(np.int64) + _BIAS) << _MANTISSA).view(np.float64)
    return (even + r * odd) * scale


@Kernel
def _logs(x: Array, result: Array) -> bool:
    """False if any entry lies outside the range of the series."""
    inside = 0
    for i in range(len(x)):
        result[i] = _log(x[i])
        inside += (x[i] >= _SMALLEST) & (x[i] <= _LARGEST)
    return inside == len(x)


@Kernel
def _powers(x: Array, exponent: float, result: Array) -> bool:
    inside = 0
    for i in range(len(x)):
        result[i] = exponent * _log(x[i])
        inside += (x[i] >= _SMALLEST) & (x[i] <= _LARGEST)
    for i in range(len(x)):  # two short loops overlap better than one long one
        result[i] = _exp(result[i])
    return inside == len(x)

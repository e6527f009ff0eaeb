"""Special functions without branches or library calls, so that loops over them vectorize."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from scipy.special import erfcx

from compute.arrays import Floats
from compute.numerics.jit import inline_kernel, kernel, vector_kernel


def _bitcast(source: Any, target: Any) -> Any:
    def define(_context: Any, _value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(define)


_to_bits = _bitcast(types.float64, types.uint64)
_from_bits = _bitcast(types.uint64, types.float64)

_LN2 = math.log(2.0)
_MANTISSA_BITS = np.uint64(52)
_MANTISSA = np.uint64(2**52 - 1)
_ROOT_HALF = np.float64(math.sqrt(0.5)).view(np.uint64)
_ONE = np.float64(1.0).view(np.uint64)
_TWO_TO_52 = np.float64(2.0**52).view(np.uint64)

# Coefficients run from the highest power down.
_ATANH_SERIES = tuple(2.0 / (2 * k + 1) for k in range(9, -1, -1))
_EXP_SERIES = tuple(1.0 / math.factorial(k) for k in range(11, -1, -1))


def _mills_series() -> tuple[float, ...]:
    """Return a polynomial approximation of (x + 4) times Mills' ratio.

    That product is nearly flat in t = (x - 4) / (x + 4), so it is interpolated in t.
    """

    def flattened(t: Any) -> Any:
        x = 4.0 * (1.0 + t) / (1.0 - t)
        return (x + 4.0) * math.sqrt(math.pi / 2.0) * erfcx(x / math.sqrt(2.0))

    chebyshev = np.polynomial.chebyshev
    return tuple(map(float, chebyshev.cheb2poly(chebyshev.chebinterpolate(flattened, 17))[::-1]))


_MILLS_SERIES = _mills_series()


@inline_kernel
def _polynomial(coefficients: tuple[float, ...], x: float) -> float:
    """Evaluate a polynomial with an even number of coefficients, as two parallel Horner chains."""
    square = x * x
    odd, even = coefficients[0], coefficients[1]
    for k in range(1, len(coefficients) // 2):
        odd = odd * square + coefficients[2 * k]
        even = even * square + coefficients[2 * k + 1]
    return odd * x + even


@inline_kernel
def log(x: float) -> float:
    """Return the natural logarithm of a positive, finite number that is not subnormal."""
    bits = _to_bits(x) + (_ONE - _ROOT_HALF)
    exponent = _from_bits((bits >> _MANTISSA_BITS) | _TWO_TO_52) - (2.0**52 + 1023.0)
    mantissa = _from_bits((bits & _MANTISSA) + _ROOT_HALF)
    s = (mantissa - 1.0) / (mantissa + 1.0)
    return float(exponent * _LN2 + s * _polynomial(_ATANH_SERIES, s * s))


@inline_kernel
def exp(x: float) -> float:
    """Return the exponential of x, with x clipped to [-700, 700]."""
    x = -700.0 if x < -700.0 else x
    x = 700.0 if x > 700.0 else x
    shifted = x * (1.0 / _LN2) + (2.0**52 + 1023.0)
    remainder = x - (shifted - (2.0**52 + 1023.0)) * _LN2
    power = _from_bits(_to_bits(shifted) << _MANTISSA_BITS)
    return float(_polynomial(_EXP_SERIES, remainder) * power)


@inline_kernel
def mills_ratio(x: float) -> float:
    """Return Phi(-x) / phi(x) for x >= 0, with a relative error of at most 1e-11."""
    inverse = 1.0 / (x + 4.0)
    return _polynomial(_MILLS_SERIES, (x - 4.0) * inverse) * inverse


@vector_kernel
def sum_of_logs(values: Floats) -> float:
    """Return the sum of the logarithms of values between 1e-75 and 1e75.

    The values are multiplied in groups of four, so that each group needs only one logarithm.
    """
    n = values.size // 4
    a, b, c, d = values[:n], values[n : 2 * n], values[2 * n : 3 * n], values[3 * n : 4 * n]
    total = 0.0
    for i in range(n):
        total += log(a[i] * b[i] * c[i] * d[i])
    rest = 1.0
    for i in range(4 * n, values.size):
        rest *= values[i]
    return total + log(rest)


@kernel
def student_constant(nu: float) -> tuple[float, float, float]:
    """Return ln Gamma((nu + 1) / 2) - ln Gamma(nu / 2), and its first two derivatives in nu."""
    x = 0.5 * nu
    product, first, second = 1.0, 0.0, 0.0
    while x < 12.0:
        here, beside = 1.0 / x, 1.0 / (x + 0.5)
        product *= x * beside
        first += here - beside
        second += beside * beside - here * here
        x += 1.0
    r = 1.0 / x
    s = r * r
    value = 0.5 * math.log(x * product * product)
    value += r * (-1 / 8 + s * (1 / 192 + s * (-1 / 640 + s * (17 / 14336 - s * 31 / 18432))))
    first += 0.5 * r + s * (1 / 8 + s * (-1 / 64 + s * (1 / 128 - s * 17 / 2048)))
    second += -0.5 * s + s * r * (-1 / 4 + s * (1 / 16 + s * (-3 / 64 + s * 17 / 256)))
    return value, 0.5 * first, 0.25 * second


@vector_kernel
def mean_and_variance(values: Floats) -> tuple[float, float]:
    """Return the mean and the variance. The variance divides by n, not by n - 1."""
    total = 0.0
    for i in range(values.size):
        total += values[i]
    mean = total / values.size
    squares = 0.0
    for i in range(values.size):
        squares += (values[i] - mean) * (values[i] - mean)
    return mean, squares / values.size

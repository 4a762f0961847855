"""exp, log and log-gamma of whole arrays, for `kernel`.

Written by hand for speed alone. numba calls the C library for one value at a time, which was most
of the cost of a fit. These have no calls and no branches, so they compile to vector instructions.
The tests hold them to NumPy's and SciPy's values. numba does not see a change here as a change to
the kernel: delete `__pycache__` after one.
"""

import math
from typing import Any

from numba import njit, types
from numba.extending import intrinsic, register_jitable

from salmonlib.evaluation.distributions import Floats
from salmonlib.jit import cached

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": {"arcp", "contract"}}
compiled: Any = cached(njit, **_OPTIONS)
# A step is merged into its caller. It counts no references, which would slow the kernel, so it
# cannot allocate, and may return an array only to another step.
step: Any = register_jitable(**_OPTIONS, forceinline=True, _nrt=False)
inlined: Any = njit(inline="always", error_model="numpy")

# log 2 in two parts, the first short enough that its multiples are exact.
_LOG_2, _LOG_2_REST = 0.6931471803691238, 1.9082149292705877e-10
# Adding this rounds a number to a whole one, which is then in the low bits.
_ROUNDER = 1.5 * 2.0**52
_BITS_OF_ONE, _BITS_OF_ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_BITS_OF_ROUNDER = 0x4338000000000000
# The series of exp(r) in r, and of atanh(s) / s in s^2, from the highest power down.
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, -1, -1))
_ATANH_SERIES = tuple(1 / n for n in range(19, 0, -2))


def _reinterpret(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


_to_bits: Any = intrinsic(lambda _context, _x: (types.int64(types.float64), _reinterpret))
_from_bits: Any = intrinsic(lambda _context, _n: (types.float64(types.int64), _reinterpret))


@inlined
def _polynomial(x: float, coefficients: tuple[float, ...]) -> float:
    total = 0.0
    for i in range(len(coefficients)):
        total = total * x + coefficients[i]
    return total


@inlined
def _log(x: float) -> float:
    """With x = 2^k m and m near 1, log m = 2 atanh((m - 1) / (m + 1))."""
    moved = _to_bits(x) + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)
    k = _from_bits((moved >> 52 & 0x7FF) + _BITS_OF_ROUNDER) - (_ROUNDER + 1023)
    m = _from_bits((moved & (2**52 - 1)) + _BITS_OF_ROOT_HALF)
    s = (m - 1) / (m + 1)
    value = k * math.log(2) + 2 * s * _polynomial(s * s, _ATANH_SERIES)
    return value if (x > 1e-307) & (x < math.inf) else math.nan


@compiled
def take_exp(values: Floats) -> None:
    """In place. With x = k log 2 + r, exp x = 2^k exp r."""
    for i in range(values.size):
        x = values[i]
        rounded = x / math.log(2) + _ROUNDER
        k = rounded - _ROUNDER
        value = _polynomial(x - k * _LOG_2 - k * _LOG_2_REST, _EXP_SERIES)
        value *= _from_bits((_to_bits(rounded) + 1023) << 52)
        values[i] = 0.0 if x < -708 else math.inf if x > 709 else value


@compiled
def take_log(values: Floats) -> None:
    """In place. Zero and infinity give NaN, which the sampler rejects."""
    for i in range(values.size):
        values[i] = _log(values[i])


@compiled
def take_log1p(values: Floats) -> None:
    """In place. The second term puts back what rounding took from 1 + x."""
    for i in range(values.size):
        whole = 1 + values[i]
        values[i] = _log(whole) + (values[i] - (whole - 1)) / whole


@compiled
def log_gamma(values: Floats, terms: Floats, digammas: Floats) -> None:
    """Fills `terms` with log-gamma and `digammas` with its slope, both good to 1e-10.

    Six steps of the recurrence come first, and then Stirling's series.
    """
    for i in range(values.size):
        x = values[i]
        pair = x * (x + 5)
        product = pair * (pair + 4) * (pair + 6)
        log, inverse = _log(x + 6), 1 / (x + 6)
        q = inverse * inverse
        terms[i] = (x + 5.5) * log - (x + 6) + math.log(2 * math.pi) / 2 - _log(product)
        terms[i] += inverse * _polynomial(q, (1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12))
        slope = log - inverse / 2 - (2 * x + 5) * (pair * (3 * pair + 20) + 24) / product
        digammas[i] = slope - q * _polynomial(q, (1 / 132, -1 / 240, 1 / 252, -1 / 120, 1 / 12))

"""exp, log and their relatives on lanes, good to 2 units in the last place over the whole range of floats.

Numba's own call the C library one value at a time, which costs about ten times as much. Called from Python,
these are NumPy's.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, overload, type_callable

from .compiling import FORMULA_OPTIONS, formula
from .lanes import REALS, WIDTH, Lanes, anywhere, lanes_type, maximum, minimum, multiply_add, primitive, where

_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to an integer, and leaves that integer in the low bits.
_BIAS = 1023
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_SMALLEST_NORMAL = 2.0**-1022
_LN2 = math.log(2.0)
_LN2_HEAD = math.floor(_LN2 * 2**32) / 2**32  # Short, so that a whole multiple of it is exact.
_LN2_TAIL = 1.9082149292705877e-10

_EXP_SERIES = tuple(1.0 / math.factorial(n) for n in range(2, 14))
_SHORT_EXP_SERIES = _EXP_SERIES[:7]
_LOG1P_SERIES = tuple((-1.0) ** n / (n + 1) for n in range(6))
_RECIPROCAL_SERIES = tuple((-1.0) ** n for n in range(6))
_ATANH_SERIES = tuple(2.0 / n for n in range(3, 21, 2))


def _integers(value: int) -> ir.Constant:
    return ir.Constant(_INTEGERS, [value] * WIDTH)


def _two_to(rounded: Lanes) -> Lanes:
    """2^k, given k + _ROUNDER with k from -1022 to 1023."""
    return np.exp2(rounded - _ROUNDER)


def _exponent(x: Lanes) -> Lanes:
    """The k that puts x / 2^k between sqrt(1/2) and sqrt(2), for a positive, normal x."""
    return np.frexp(x * math.sqrt(0.5))[1]


def _mantissa(x: Lanes) -> Lanes:
    return np.ldexp(x, -_exponent(x))


def _emit_two_to(builder: Any, rounded: Any) -> Any:
    biased = builder.add(builder.bitcast(rounded, _INTEGERS), _integers(_BIAS))
    return builder.bitcast(builder.shl(biased, _integers(52)), REALS)


def _bits_from_sqrt_half(builder: Any, x: Any) -> Any:
    return builder.add(builder.bitcast(x, _INTEGERS), _integers((_BIAS << 52) - _SQRT_HALF_BITS))


def _emit_exponent(builder: Any, x: Any) -> Any:
    # AVX2 cannot convert 64-bit integers, so write the exponent into the low bits of 2^52 instead.
    biased = builder.lshr(_bits_from_sqrt_half(builder, x), _integers(52))
    shifted = builder.bitcast(builder.or_(biased, _integers((_BIAS + 52) << 52)), REALS)
    return builder.fsub(shifted, ir.Constant(REALS, [2.0**52 + _BIAS] * WIDTH))


def _emit_mantissa(builder: Any, x: Any) -> Any:
    fraction = builder.and_(_bits_from_sqrt_half(builder, x), _integers(2**52 - 1))
    return builder.bitcast(builder.add(fraction, _integers(_SQRT_HALF_BITS)), REALS)


primitive(_two_to, (lanes_type,), lanes_type, _emit_two_to)
primitive(_exponent, (lanes_type,), lanes_type, _emit_exponent)
primitive(_mantissa, (lanes_type,), lanes_type, _emit_mantissa)


def _polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """coefficients[0] + coefficients[1] x + ..."""
    return np.polynomial.polynomial.polyval(x, coefficients)


@type_callable(_polynomial)
def _type_polynomial(context: Any) -> Any:
    return lambda x, coefficients: lanes_type(lanes_type, coefficients)


@lower_builtin(_polynomial, lanes_type, types.UniTuple)
def _emit_polynomial(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    # Estrin's scheme: its chains of dependent operations are much shorter than Horner's.
    fused = context.get_function(multiply_add, lanes_type(lanes_type, lanes_type, lanes_type))
    base, numbers = values[0], cgutils.unpack_tuple(builder, values[1])
    terms = [context.cast(builder, number, types.float64, lanes_type) for number in numbers]
    while len(terms) > 1:
        pairs = [terms[n : n + 2] for n in range(0, len(terms), 2)]
        terms = [fused(builder, (pair[1], base, pair[0])) if pair[1:] else pair[0] for pair in pairs]
        base = builder.fmul(base, base)
    return terms[0]


def _in_place_of(numpy_function: Callable[[Any], Any]) -> Callable[[Any], Callable[[Lanes], Lanes]]:
    def register(on_lanes: Any) -> Callable[[Lanes], Lanes]:
        def on_arrays(x: Any) -> Any:
            return numpy_function(x)

        overload(on_arrays, jit_options=FORMULA_OPTIONS, strict=False)(lambda x: on_lanes)
        return on_arrays

    return register


@formula
def _split_exp(x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """exp(x) as (1 + excess) low high. Two powers of two reach overflow and the subnormals; one would not."""
    x = maximum(minimum(x, 710.0), -746.0)
    whole = multiply_add(x, 1.0 / _LN2, _ROUNDER) - _ROUNDER
    rest = multiply_add(whole, -_LN2_TAIL, multiply_add(whole, -_LN2_HEAD, x))
    excess = multiply_add(rest * rest, _polynomial(rest, _EXP_SERIES), rest)
    half = multiply_add(whole, 0.5, _ROUNDER)
    return excess, _two_to(half), _two_to(whole - half + 2.0 * _ROUNDER)


@_in_place_of(np.exp)
def exp(x: Lanes) -> Lanes:
    excess, low, high = _split_exp(x)
    return multiply_add(excess, low, low) * high


@_in_place_of(np.expm1)
def expm1(x: Lanes) -> Lanes:
    excess, low, high = _split_exp(x)
    scale = low * high
    return where(x > 40.0, multiply_add(excess, low, low) * high, multiply_add(excess, scale, scale - 1.0))


@formula
def _join_log(exponent: Lanes, excess: Lanes) -> Lanes:
    """ln(2^exponent (1 + excess)), by the series of 2 atanh(s)."""
    s = excess / (2.0 + excess)
    square = s * s
    shortfall = multiply_add(-square, _polynomial(square, _ATANH_SERIES), excess)
    return multiply_add(exponent, _LN2, multiply_add(-s, shortfall, excess))


@formula
def _log_at_edges(x: Lanes, ordinary: Lanes) -> Lanes:
    return where(x > 0.0, where(x < math.inf, ordinary, x), where(x == 0.0, -math.inf, math.nan))


@_in_place_of(np.log)
def log(x: Lanes) -> Lanes:
    subnormal = x < _SMALLEST_NORMAL
    normal = where(subnormal, x * 2.0**54, x)
    exponent = _exponent(normal)
    return _log_at_edges(x, _join_log(where(subnormal, exponent - 54.0, exponent), _mantissa(normal) - 1.0))


@_in_place_of(np.log1p)
def log1p(x: Lanes) -> Lanes:
    total = 1.0 + x
    exponent = _exponent(total)
    return _log_at_edges(total, _join_log(exponent, where(exponent == 0.0, x, _mantissa(total) - 1.0)))


@formula
def power(base: Lanes, exponent: Lanes) -> Lanes:
    """For a positive base."""
    return exp(exponent * log(base))


@formula
def softplus(x: Lanes) -> tuple[Lanes, Lanes]:
    """ln(1 + exp(x)) and its slope, without overflow."""
    small = exp(-abs(x))
    tail, share = small * _polynomial(small, _LOG1P_SERIES), _polynomial(small, _RECIPROCAL_SERIES)
    if anywhere(small > 2e-3):  # Rare for a conducting diode, and as dear as all the rest of its law.
        tail = where(small > 2e-3, log1p(small), tail)
        share = where(small > 2e-3, 1.0 / (1.0 + small), share)
    return maximum(x, 0.0) + tail, where(x > 0.0, share, small * share)


@formula
def small_expm1(x: Lanes) -> Lanes:
    """exp(x) - 1 for |x| up to 0.05."""
    return multiply_add(x * x, _polynomial(x, _SHORT_EXP_SERIES), x)


@formula
def rough_log(x: Lanes) -> Lanes:
    """ln(x) to 0.002, for a first guess. x is positive and finite."""
    normal = maximum(x, _SMALLEST_NORMAL)
    excess = _mantissa(normal) - 1.0
    return multiply_add(_exponent(normal), _LN2, excess * _polynomial(excess, (1.0, -0.52, 0.32)))

"""Newton's method one point at a time, in Numba, with the diode's fixed parameters compiled in.

These are right on the benchmarks' workloads, where the heat balance is convex. They have no safeguards.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit

from ...kernels.constants import BOLTZMANN, HOTTEST
from ..job import Workload
from ..workloads import CSD04060, MOBILITY_EXPONENT

scalar: Any = njit(fastmath={"contract"}, error_model="numpy", nogil=True)

T0, VG0, D = CSD04060.reference_temperature, CSD04060.activation_voltage, CSD04060.saturation_exponent
A1, A2 = CSD04060.resistance_linear, CSD04060.resistance_quadratic
TOLERANCE = 1e-11


@scalar
def _voltage(i: float, t: float, is0: float, n: float, rs0: float, power_law: bool) -> tuple[float, ...]:
    """V, dV/dT and dV/dI."""
    nk, log_t, d = n * BOLTZMANN, math.log(t / T0), t - T0
    ratio = i / (is0 * math.exp(D * log_t + VG0 / nk * (1 / T0 - 1 / t)))
    if power_law:
        r = rs0 * math.exp(MOBILITY_EXPONENT * log_t)
        dr = MOBILITY_EXPONENT * r / t
    else:
        r, dr = rs0 * (1 + d * (A1 + d * A2)), rs0 * (A1 + 2 * A2 * d)
    u, share = math.log1p(ratio), ratio / (1 + ratio)
    return nk * t * u + i * r, nk * u - share * (nk * D + VG0 / t) + i * dr, nk * t * share / i + r


@scalar
def _by_current(i: float, ta: float, rth: float, is0: float, n: float, rs0: float, power_law: bool) -> Any:
    t = ta
    for _ in range(60):
        v, dv, _ = _voltage(i, t, is0, n, rs0, power_law)
        slope = 1.0 - rth * i * dv
        if slope <= 0.0 or t > HOTTEST:
            break
        step = (ta + rth * i * v - t) / slope
        t += step
        if abs(step) < TOLERANCE * t:
            return v + dv * step, t
    return math.nan, math.nan


@scalar
def current_drive(i: float, ta: float, rth: float, is0: float, n: float, rs0: float) -> Any:
    return _by_current(i, ta, rth, is0, n, rs0, False)


@scalar
def power_law(i: float, ta: float, rth: float, is0: float, n: float, rs0: float) -> Any:
    return _by_current(i, ta, rth, is0, n, rs0, True)


@scalar
def voltage_drive(v: float, ta: float, rth: float, is0: float, n: float, rs0: float) -> Any:
    """One unknown, the current: the heat balance gives the temperature."""
    i = max(v - 0.8, 0.01) / (rs0 * (1 + (ta - T0) * (A1 + (ta - T0) * A2)))
    for _ in range(60):
        model, by_t, by_i = _voltage(i, ta + rth * v * i, is0, n, rs0, False)
        step = (v - model) / (by_i + by_t * rth * v)
        i = max(i + step, 0.1 * i)
        if abs(step) < TOLERANCE * i:
            return i, ta + rth * v * i
    return math.nan, math.nan


@scalar
def max_current(ta: float, rth: float, is0: float, n: float, rs0: float) -> Any:
    """Newton on the heat balance and the fold's condition together. It assumes one fold, below 1500 K."""
    t = 1.6 * ta
    i = math.sqrt((t - ta) / (rth * rs0 * (1 + (t - T0) * (A1 + (t - T0) * A2))))
    for _ in range(60):
        v, by_t, by_i = _voltage(i, t, is0, n, rs0, False)
        balance, fold = ta + rth * i * v - t, rth * i * by_t - 1.0
        balance_i = rth * (v + i * by_i)
        fold_i = rth * (by_t + n * BOLTZMANN + i * rs0 * (A1 + 2 * A2 * (t - T0)))
        fold_t = rth * i * (2 * A2 * i * rs0 - n * BOLTZMANN * D / t)
        determinant = balance_i * fold_t - fold * fold_i
        step_i = (fold * fold - balance * fold_t) / determinant
        step_t = (balance * fold_i - fold * balance_i) / determinant
        i, t = i + step_i, t + step_t
        if abs(step_t) < TOLERANCE * t and abs(step_i) < TOLERANCE * i:
            return i, t
    return math.nan, math.nan


def looped(point: Callable[..., tuple[float, float]]) -> Callable[[Workload], Callable[[], np.ndarray]]:
    """A peer from a function of one point, whose arguments are the workload's entries in order."""

    @scalar
    def six(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, first: Any, second: Any) -> None:
        for j in range(a.size):
            first[j], second[j] = point(a[j], b[j], c[j], d[j], e[j], f[j])

    @scalar
    def five(a: Any, b: Any, c: Any, d: Any, e: Any, first: Any, second: Any) -> None:
        for j in range(a.size):
            first[j], second[j] = point(a[j], b[j], c[j], d[j], e[j])

    def prepare(workload: Workload) -> Callable[[], np.ndarray]:
        columns = list(workload.values())

        def run() -> np.ndarray:
            first, second = np.empty_like(columns[0]), np.empty_like(columns[0])
            (six if len(columns) == 6 else five)(*columns, first, second)
            return first

        return run

    return prepare

"""The current drive on whole arrays: NumPy, SciPy's elementwise root finder, and JAX."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...kernels.constants import BOLTZMANN, HOTTEST
from ..job import Workload
from ..timing import on_cores
from .scalar import A1, A2, T0, TOLERANCE, VG0, D

_CACHE_SIZED = 2**13


def _voltage(xp: Any, t: Any, i: Any, is0: Any, n: Any, rs0: Any) -> tuple[Any, Any]:
    """V and dV/dT, in the array namespace `xp`."""
    nk, d = n * BOLTZMANN, t - T0
    ratio = i / (is0 * xp.exp(D * xp.log(t / T0) + VG0 / nk * (1 / T0 - 1 / t)))
    u, drop = xp.log1p(ratio), i * rs0
    slope = nk * u - ratio / (1 + ratio) * (nk * D + VG0 / t) + drop * (A1 + 2 * A2 * d)
    return nk * t * u + drop * (1 + d * (A1 + d * A2)), slope


def _newton_step(xp: Any, t: Any, i: Any, ta: Any, rth: Any, *diode: Any) -> tuple[Any, Any, Any]:
    """The next temperature, the voltage there (NaN on runaway), and whether to go on."""
    v, dv = _voltage(xp, t, i, *diode)
    slope = 1.0 - rth * i * dv
    step = (ta + rth * i * v - t) / slope
    stable = (slope > 0.0) & (t <= HOTTEST)
    return t + step, xp.where(stable, v + dv * step, xp.nan), stable & (abs(step) >= TOLERANCE * t)


def _in_pieces(solve: Callable[..., np.ndarray], size: int) -> Callable[[Workload], Callable[[], np.ndarray]]:
    def prepare(workload: Workload) -> Callable[[], np.ndarray]:
        columns = list(workload.values())
        starts = range(0, len(columns[0]), size)
        return lambda: np.concatenate(
            [solve(*(c[start : start + size] for c in columns)) for start in starts]
        )

    return prepare


def _newton(*columns: np.ndarray) -> np.ndarray:
    """Points leave the arrays as they finish."""
    t, voltage, places = columns[1], np.empty_like(columns[0]), np.arange(len(columns[0]))
    while places.size:
        t, voltage[places], going = _newton_step(np, t, *columns)
        if not going.all():
            kept = np.flatnonzero(going)
            t, places, columns = t[kept], places[kept], tuple(column[kept] for column in columns)
    return voltage


def _bracketed(i: np.ndarray, ta: np.ndarray, rth: np.ndarray, *diode: np.ndarray) -> np.ndarray:
    """The bottom of the heat balance first, where a cheap bracket fails, since the root lies before it."""
    from scipy.optimize.elementwise import find_root

    def surplus(t: Any, i: Any, ta: Any, rth: Any, *diode: Any) -> Any:
        return ta + rth * i * _voltage(np, t, i, *diode)[0] - t

    def slope(t: Any, i: Any, ta: Any, rth: Any, *diode: Any) -> Any:
        return rth * i * _voltage(np, t, i, *diode)[1] - 1.0

    point = (i, ta, rth, *diode)
    hot = ta + 2.0 * surplus(ta, *point)
    hard = surplus(hot, *point) > 0.0
    hot[hard] = find_root(slope, (ta[hard], HOTTEST), args=tuple(column[hard] for column in point)).x
    found = find_root(surplus, (ta, hot), args=point, tolerances={"xrtol": TOLERANCE})
    return _voltage(np, np.where(found.success, found.x, np.nan), i, *diode)[0]


numpy_newton = _in_pieces(_newton, _CACHE_SIZED)
scipy_find_root = _in_pieces(_bracketed, 4 * _CACHE_SIZED)


def jax_newton(workload: Workload) -> Callable[[], Any]:
    """Small batches, each iterated until its slowest point is done."""
    with on_cores(1):  # XLA's threads start here, and keep to the cores that they start on.
        import jax

        jax.config.update("jax_enable_x64", True)
        columns = tuple(jax.numpy.asarray(values) for values in workload.values())

    def one_point(point: tuple[Any, ...]) -> Any:
        def advance(state: tuple[Any, ...]) -> tuple[Any, ...]:
            return _newton_step(jax.numpy, state[0], *point)

        return jax.lax.while_loop(lambda state: state[2], advance, (point[1], point[0], True))[1]

    solve = jax.jit(lambda columns: jax.lax.map(one_point, columns, batch_size=64))
    return lambda: solve(columns).block_until_ready()

"""Seeded inputs for the self-heating benchmarks, and the public calls that solve them."""

from collections.abc import Callable
from dataclasses import fields, replace
from typing import Any

import numpy as np
import xarray as xr

from ..engine import catalog, max_current
from .job import OURS, Contender, Workload


def standard(size: int) -> Workload:
    """CSD04060 diodes, each with its own parameters, current and mounting. About 1 % run away."""
    rng = np.random.default_rng(0)
    return {
        "current": rng.uniform(0.1, 12.0, size),
        "ambient": rng.uniform(298.0, 448.0, size),
        "thermal_resistance": 2.0 * rng.lognormal(0.0, 0.08, size),
        "saturation_current": 21.6e-15 * rng.lognormal(0.0, 0.3, size),
        "ideality": rng.normal(1.15, 0.01, size),
        "series_resistance": 0.085 * rng.lognormal(0.0, 0.05, size),
    }


def public_call(analysis: Callable[..., xr.Dataset], device: Any, variable: str) -> Contender:
    """sicdiode as a user calls it: the workload's entries replace the device's fields, or are arguments."""

    def prepare(workload: Workload) -> Callable[[], xr.Dataset]:
        arguments = {name: xr.DataArray(values, dims="point") for name, values in workload.items()}
        varied = {field.name: arguments.pop(field.name) for field in fields(device) if field.name in workload}
        return lambda: analysis(replace(device, **varied), **arguments)

    return Contender(OURS, prepare, answer=lambda result: result[variable].values)


CSD04060 = catalog["CSD04060"]
MOBILITY_EXPONENT = 2.4
POWER_LAW = replace(
    CSD04060, resistance_linear=0.0, resistance_quadratic=0.0, resistance_exponent=MOBILITY_EXPONENT
)


def settling(size: int) -> Workload:
    """The standard workload at lower currents, where nothing runs away."""
    workload = standard(size)
    return {**workload, "current": 0.6 * workload["current"]}


def one_curve(size: int) -> Workload:
    return {
        "current": np.linspace(0.1, 12.0, size),
        "ambient": np.full(size, 298.0),
        "thermal_resistance": np.full(size, 2.0),
    }


def mountings(size: int) -> Workload:
    """The standard workload without its drive."""
    return {name: values for name, values in standard(size).items() if name != "current"}


def voltages(size: int) -> Workload:
    return {"voltage": np.random.default_rng(1).uniform(0.9, 5.0, size), **mountings(size)}


def half_running_away(size: int) -> Workload:
    return _beside_the_fold(np.random.default_rng(1).uniform(0.5, 1.5, size))


def near_the_fold(size: int) -> Workload:
    """From a hundredth to a millionth below each diode's largest current."""
    return _beside_the_fold(1.0 - 10.0 ** np.random.default_rng(1).uniform(-6.0, -2.0, size))


def _beside_the_fold(share: np.ndarray) -> Workload:
    workload, limit = mountings(share.size), public_call(max_current, CSD04060, "current")
    return {"current": share * limit.answer(limit.prepare(workload)()), **workload}

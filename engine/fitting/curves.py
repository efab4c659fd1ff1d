"""What the fits need from a `Dataset` of curves, and how they label what they find."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import xarray as xr

from ...kernels.constants import HOTTEST
from ..errors import InputError
from ..quantities import Quantity

MOST_POINTS = 100_000  # In one curve.
SAME_TEMPERATURE = 2.0  # K. Closer readings are one setting of the chuck.
KEYS = ("wafer", "die")
_NO_READING = 1e20


def as_curves(curves: xr.Dataset, measured: str, area: float | None = None) -> xr.Dataset:
    """`voltage` and the `measured` variable on (curve, point), with `temperature` and `area` on curve."""
    layout = f"Give a Dataset with voltage and {measured} on (curve, point), as read_curves returns."
    if not isinstance(curves, xr.Dataset):
        raise InputError(f"The curves are a {type(curves).__name__}. {layout}")
    for name in ("voltage", measured):
        if name not in curves.variables:
            raise InputError(f"The curves have no {name}. {layout}")
    sizes = {**curves["voltage"].sizes, **curves[measured].sizes}
    if "point" not in sizes or set(sizes) - {"curve", "point"}:
        raise InputError(f"The curves lie on ({', '.join(map(str, sizes))}). {layout}")
    shape = {"curve": curves.sizes.get("curve", 1), "point": sizes["point"]}
    if shape["point"] > MOST_POINTS or 0 in shape.values():
        raise InputError(
            f"There are {shape['curve']:,} curves of {shape['point']:,} points. "
            f"Give at least one curve, of 1 to {MOST_POINTS:,} points."
        )

    coords = {name: array for name, array in curves.coords.variables.items() if array.dims == ("curve",)}
    coords |= {key: curves.variables[key] for key in KEYS if key in curves and curves[key].dims == ("curve",)}
    coords["temperature"] = _on_curve(curves, "temperature", "K", HOTTEST, shape["curve"])
    own = coords["area"] = _on_curve(curves, "area", "cm^2", math.inf, shape["curve"])
    if area is not None:
        check_positive(area=area)
        if (clash := np.abs(own.values / area - 1) > 1e-9).any():
            raise InputError(
                f"area = {area:g} differs from the {own.values[clash][0]:g} cm² that the curves are "
                "for. Give the area to read_curves instead, which scales densities by it."
            )
        coords["area"] = own.copy(data=np.full(shape["curve"], float(area)))
    variables = {name: curves.variables[name].set_dims(shape).compute() for name in ("voltage", measured)}
    return xr.Dataset({name: array.astype(float, copy=False) for name, array in variables.items()}, coords)


def finite(curves: xr.Dataset) -> xr.Dataset:
    """With NaN for each reading that is infinite, or an instrument's stand-in for that."""
    return curves.where(abs(curves) < _NO_READING)


def _on_curve(curves: xr.Dataset, name: str, units: str, most: float, count: int) -> xr.Variable:
    given = curves.variables.get(name, xr.Variable((), math.nan))
    if set(given.dims) - {"curve"} or given.dtype.kind not in "iuf":
        raise InputError(f"The curves' {name} is not one number a curve. Give it in {units}, on curve alone.")
    values = np.broadcast_to(given.values, count).astype(float)
    if (wrong := (values <= 0) | (values > most)).any():
        raise InputError(f"The curves' {name} of {values[wrong][0]:g} is out of range. Give it in {units}.")
    return xr.Variable("curve", values, Quantity(units, name).attrs)


def check_positive(**options: float | None) -> None:
    """Refuse an option that is given but is no positive number, and a `_min` that is not below its `_max`."""
    for name, value in options.items():
        if value is not None and not (isinstance(value, Real) and 0 < float(value) < math.inf):
            raise InputError(f"{name} = {value!r:.60} is not a positive number. Give one, or leave it out.")
    for name, low in options.items():
        partner = name.removesuffix("_min") + "_max"
        if name.endswith("_min") and low and (high := options.get(partner)) and low >= high:
            raise InputError(f"{name} = {low:g} is not below {partner} = {high:g}. Swap them, or widen them.")


def between(values: np.ndarray, low: float | None, high: float | None) -> np.ndarray:
    """Where the values lie within the limits that are given. NaN never does."""
    low, high = -math.inf if low is None else low, math.inf if high is None else high
    return (values >= low - 1e-9 * abs(low)) & (values <= high + 1e-9 * abs(high))


def settings_of(temperatures: np.ndarray) -> np.ndarray:
    """The distinct temperatures, each given by the lowest of the readings near it."""
    distinct: list[float] = []
    for reading in np.unique(temperatures[np.isfinite(temperatures)]).tolist():
        if not distinct or reading > distinct[-1] + SAME_TEMPERATURE:
            distinct.append(reading)
    return np.array(distinct)


def require_temperatures(temperatures: np.ndarray, needed: int, method: str) -> None:
    if (found := len(settings_of(temperatures))) < needed:
        raise InputError(
            f"{method} needs usable curves at {needed} known temperatures or more, and has {found}. "
            "Measure at more temperatures, or state those that are unknown."
        )


def die_numbers(curves: xr.Dataset) -> np.ndarray:
    """For each curve, a number that only the curves of its own die share."""
    numbers = np.zeros(curves.sizes["curve"], np.intp)
    for key in KEYS:
        if key in curves.coords:
            labels, own = np.unique(curves[key].values, return_inverse=True)
            numbers = numbers * len(labels) + own
    return np.unique(numbers, return_inverse=True)[1]


def require_one_die(curves: xr.Dataset, method: str) -> None:
    if (dies := die_numbers(curves).max() + 1) > 1:
        raise InputError(
            f"{method} describes one diode, and the curves are of {dies:,} dies. "
            "Select one, as in curves.isel(curve=(curves.wafer == 1) & (curves.die == 7))."
        )


def labelled(dims: Any, found: Mapping[str, Any], declared: Mapping[str, Quantity]) -> dict[str, xr.Variable]:
    """A variable for each value. A pair is a value and its standard error, which becomes `<name>_error`."""
    variables = {}
    for name, value in found.items():
        quantity = declared[name]
        value, error = value if isinstance(value, tuple) else (value, None)
        variables[name] = xr.Variable(dims, value, quantity.attrs)
        if error is not None:
            attrs = Quantity(quantity.units, f"standard error of the {quantity.long_name}").attrs
            variables[f"{name}_error"] = xr.Variable(dims, np.where(np.isnan(value), np.nan, error), attrs)
    return variables

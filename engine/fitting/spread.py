"""How the fitted parameters vary over the dies of a lot, in the terms of a scenario's `[vary]` tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np
import xarray as xr

from ..errors import InputError
from .curves import SAME_TEMPERATURE, die_numbers, settings_of

FEWEST_DIES = 5
_OUTLYING = 5.0  # Robust standard deviations from the die's wafer. Such a die is a defect, not the spread.


class Variation(NamedTuple):
    """One field. A lognormal's deviations are those of its logarithm."""

    nominal: float
    distribution: str
    sigma: float
    wafer_sigma: float


@dataclass(frozen=True, kw_only=True)
class Spread:
    """The fields of a `CompactDiode` whose reference temperature is `temperature`, over a lot."""

    temperature: float
    wafers: int
    dies: int
    """Those that count: with a fit, and no outlier."""
    outliers: int
    vary: Mapping[str, Variation]
    correlations: Mapping[tuple[str, str], float]
    """Between the die terms."""
    typical_curve: int
    """Of the die nearest to the nominal values."""

    def toml(self) -> str:
        """The `[vary]` and `[[correlate]]` tables, to paste into a scenario."""
        tables = []
        for name, own in self.vary.items():
            scale = 1.0 if own.distribution == "lognormal" else own.nominal
            terms = {"sigma": own.sigma, "wafer_sigma": own.wafer_sigma}
            if lines := [f'{key} = "{100 * size / scale:.3g} %"' for key, size in terms.items() if size > 0]:
                tables.append([f"[vary.{name}]", f'distribution = "{own.distribution}"', *lines])
        for (first, second), coefficient in self.correlations.items():
            between = f'between = ["{first}", "{second}"]'
            tables.append(["[[correlate]]", between, f"coefficient = {coefficient:.3f}"])
        return "\n".join("\n".join(lines) + "\n" for lines in tables)


def fit_spread(fits: xr.Dataset) -> Spread:
    """From `fit_forward`'s results for a lot: at the temperature with the most dies, then nearest to 298 K.

    The scatter that the fits' own errors explain is taken out, and wafers are told from dies by a one-way
    analysis of variance.
    """
    temperature, dies = fits.temperature.values, die_numbers(fits)
    fitted = np.isfinite(fits.ideality.values)
    groups = [
        np.flatnonzero(fitted & (temperature >= low) & (temperature <= low + SAME_TEMPERATURE))
        for low in sorted(settings_of(temperature[fitted]), key=lambda low: abs(low - 298.0))
    ]
    groups = [group[np.unique(dies[group], return_index=True)[1]] for group in groups]  # One curve a die.
    most = max(map(len, groups), default=0)
    if most < FEWEST_DIES:
        raise InputError(
            f"A spread needs {FEWEST_DIES} dies or more with a fit at one known temperature, and has {most}."
        )
    curves = next(group for group in groups if len(group) >= 0.9 * most)
    probed = fits.isel(curve=curves)

    columns = {
        "saturation_current": (probed.log_saturation, probed.log_saturation_error),
        "ideality": (probed.ideality, probed.ideality_error),
    }
    if (resistance := probed.series_resistance).notnull().mean() > 0.9:
        columns["series_resistance"] = (np.log(resistance), probed.series_resistance_error / resistance)
    values, errors = (np.column_stack(part) for part in zip(*columns.values(), strict=True))
    labels = probed.wafer.values if "wafer" in probed.coords else np.zeros(len(curves))
    kept = _ordinary(values, errors, np.unique(labels, return_inverse=True)[1])
    values, errors, wafer = values[kept], errors[kept], np.unique(labels[kept], return_inverse=True)[1]

    counts = np.bincount(wafer)
    means = np.column_stack([np.bincount(wafer, column) for column in values.T]) / counts[:, None]
    freedom = len(values) - len(counts)
    if freedom < FEWEST_DIES - 1:
        raise InputError("A spread needs several dies on a wafer, to tell the dies' from the wafers'.")
    within = (values - means[wafer]).T @ (values - means[wafer]) / freedom
    between = np.zeros(len(columns))
    if len(counts) > 1:
        between = np.maximum(means.var(axis=0, ddof=1) - within.diagonal() * np.mean(1 / counts), 0.0)

    noise = np.diag(np.mean(errors**2, axis=0))
    noise[0, 1] = noise[1, 0] = np.mean(errors[:, 0] * errors[:, 1])  # A fit's Is and n err together.
    covariance = within - noise
    # A variance no larger than chance leaves of the noise is none.
    real = covariance.diagonal() > noise.diagonal() * 2 * np.sqrt(2 / freedom) + 1e-16
    sigma, centre = np.sqrt(np.where(real, covariance.diagonal(), 0.0)), means.mean(axis=0)
    vary = {}
    for k, name in enumerate(columns):
        shape = ("normal", centre[k]) if name == "ideality" else ("lognormal", np.exp(centre[k]))
        vary[name] = Variation(float(shape[1]), shape[0], float(sigma[k]), float(np.sqrt(between[k])))
    distance = ((values - centre) ** 2 / (values.var(axis=0) + 1e-300)).sum(axis=1)
    return Spread(
        temperature=round(float(probed.temperature.mean()), 2),
        wafers=len(counts),
        dies=len(values),
        outliers=int((~kept).sum()),
        vary=vary,
        correlations=_correlations(
            [name for name in vary if vary[name].sigma], covariance[real][:, real], freedom
        ),
        typical_curve=int(curves[kept][distance.argmin()]),
    )


def _ordinary(values: np.ndarray, errors: np.ndarray, wafer: np.ndarray) -> np.ndarray:
    complete = np.isfinite(values).all(axis=1)
    offsets = np.full(values.shape, np.inf)
    for own in np.unique(wafer[complete]):
        rows = complete & (wafer == own)
        offsets[rows] = np.abs(values[rows] - np.median(values[rows], axis=0))
    scale = np.maximum(1.48 * np.median(offsets[complete], axis=0), np.median(errors[complete], axis=0))
    few = 1.0 + 5.0 * len(np.unique(wafer)) / len(wafer)  # The medians of a few dies lie close to them.
    return (offsets <= _OUTLYING * few * scale + 1e-8).all(axis=1)


def _correlations(names: list[str], covariance: np.ndarray, freedom: int) -> dict[tuple[str, str], float]:
    """All of them if any is more than chance, so that together they are possible; else none."""
    if len(names) < 2:
        return {}
    sigma = np.sqrt(covariance.diagonal())
    eigenvalues, vectors = np.linalg.eigh(covariance / np.outer(sigma, sigma))
    matrix = vectors * np.maximum(eigenvalues, 0.005) @ vectors.T  # Still possible after rounding.
    matrix /= np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    pairs = {(names[i], names[j]): float(matrix[i, j]) for i, j in combinations(range(len(names)), 2)}
    real = {
        pair: value for pair, value in pairs.items() if abs(np.arctanh(value)) > 2.5 / np.sqrt(freedom - 2)
    }
    return real if len(real) <= 1 else pairs

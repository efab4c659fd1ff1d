"""Straight lines through a few points whose own errors are known."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .curves import SAME_TEMPERATURE, settings_of


class Line(NamedTuple):
    """y = intercept + slope x, by least squares."""

    intercept: float
    slope: float
    weights: np.ndarray
    """The intercept and the slope are these two rows times y."""
    variance: np.ndarray
    """Of each y: its own, and whatever scatter about the line that leaves unexplained."""
    residuals: np.ndarray

    def error_of(self, weights: np.ndarray) -> float:
        """The standard error of `weights` times y."""
        return float(np.sqrt(weights**2 @ self.variance))

    @property
    def intercept_error(self) -> float:
        return self.error_of(self.weights[0])

    @property
    def slope_error(self) -> float:
        return self.error_of(self.weights[1])


def fit_line(x: np.ndarray, y: np.ndarray, error: np.ndarray | float = 0.0) -> Line:
    centred = x - x.mean()
    per_slope = centred / (centred @ centred)
    weights = np.stack([1 / len(x) - x.mean() * per_slope, per_slope])
    intercept, slope = weights @ y
    residuals, own = y - intercept - slope * x, np.broadcast_to(np.square(error), len(x))
    scatter = residuals @ residuals / max(len(x) - 2, 1)
    return Line(float(intercept), float(slope), weights, own + max(scatter - own.mean(), 0.0), residuals)


def temperature_runs(temperature: np.ndarray, *, most_ends: int = 48) -> Iterator[np.ndarray]:
    """Each interval that holds three temperatures or more, as a mask: the widest first, then the hottest."""
    settings = settings_of(temperature)
    ends = np.unique(np.linspace(0, len(settings) - 1, min(len(settings), most_ends)).round().astype(int))
    pairs = [(settings[low], settings[high]) for low in ends for high in ends if high >= low + 2]
    for low, high in sorted(pairs, key=lambda pair: (round(pair[0] - pair[1], 6), -pair[1])):
        yield (temperature >= low) & (temperature <= high + SAME_TEMPERATURE)

"""Random diodes along one dimension."""

from dataclasses import replace

import numpy as np
import xarray as xr


def along_cases(values):
    return xr.DataArray(values, dims=("case", "patch")[: np.ndim(values)])


def log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def one_of(diodes, case):
    """One diode of a population, in plain numbers."""
    varied = {name: value for name, value in vars(diodes).items() if isinstance(value, xr.DataArray)}
    return replace(diodes, **{name: value.values[case].tolist() for name, value in varied.items()})

"""Random diodes along one dimension, and a dense scan of their heat balance."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sicdiode.engine import Status, operating_point


def along_cases(values):
    return xr.DataArray(values, dims=("case", "patch")[: np.ndim(values)])


def log_uniform(rng, low, high, size):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def one_of(diodes, case):
    """One diode of a population, in plain numbers."""
    varied = {name: value for name, value in vars(diodes).items() if isinstance(value, xr.DataArray)}
    return replace(diodes, **{name: value.values[case].tolist() for name, value in varied.items()})


def most_steady_states_beside_the_first_fold(diodes, ambient, rng, **drive):
    """Mount each diode just short of its first fold, or just past it: there a search most easily goes wrong.

    Asserts that `operating_point` finds the steady state that a dense scan meets first. Returns the most
    steady states that one diode has.
    """
    scan = xr.DataArray(np.geomspace(ambient, 1500.0, 600), dims="scan")
    power = operating_point(diodes, ambient=scan, **drive).power.fillna(np.inf)
    holding = ((scan - ambient) / power).transpose("case", "scan").values  # The K/W that holds each T.
    falls = np.diff(holding) < 0
    cases = np.arange(len(holding))
    fold = holding[cases, np.where(falls.any(axis=1), falls.argmax(axis=1), scan.size // 2)]
    resistance = fold * (1.0 + rng.choice([-1, 1], cases.size) * log_uniform(rng, 1e-5, 0.3, cases.size))

    found = operating_point(diodes, ambient=ambient, thermal_resistance=along_cases(resistance), **drive)
    cool_enough = holding >= resistance[:, None]
    first = np.where(cool_enough.any(axis=1), scan.values[cool_enough.argmax(axis=1)], np.inf)
    assert np.isin(found.status, [Status.OK, Status.RUNAWAY]).all()
    assert (found.junction_temperature.fillna(np.inf) <= first * (1 + 1e-10)).all()

    settled = (found.status == Status.OK).values
    held = operating_point(diodes, ambient=found.junction_temperature, **drive).power
    np.testing.assert_allclose(
        (ambient + resistance * held)[settled], found.junction_temperature[settled], 1e-9
    )
    return np.diff(cool_enough).sum(axis=1).max()

"""The hardest cases for the steady-state search, built for any diode from its isothermal curves alone."""

from dataclasses import replace

import numpy as np
import xarray as xr

from sicdiode.engine import Status, operating_point


def assert_grazing_states_are_found(diode, ambient, **drive):
    """Mount each diode so that its heat balance only just touches zero, at every place where it can.

    T is steady for the thermal resistance (T - ambient) / P(T). Just under a record peak of that curve, the
    lowest steady state is at the peak; just over it, the state jumps far up or is lost. All inputs lie along
    the dimension "case". Returns the number of peaks tried.
    """
    grid = ambient * (1500 / ambient) ** xr.DataArray(np.linspace(0, 1, 3000), dims="step")
    grid = grid.clip(max=1500)
    power = operating_point(diode, ambient=grid, **drive).power.transpose("case", "step").values
    grid = grid.transpose("case", "step").values
    with np.errstate(all="ignore"):
        steady = (grid - grid[:, :1]) / power
    record = steady >= np.maximum.accumulate(steady, axis=1)  # NaN ends it: the model has failed.
    usable = (steady > 1e-6) & (steady < 1e9)
    case, step = np.nonzero(
        (record & usable)[:, :-2] & (steady[:, 1:-1] < steady[:, :-2]) & (steady[:, 2:] < steady[:, :-2])
    )

    def picked(values):
        return {name: v.isel(case=case) for name, v in values.items() if "case" in getattr(v, "dims", ())}

    def solve(share):
        mounting = xr.DataArray(steady[case, step] * share, dims="case")
        arguments = picked({"ambient": ambient, **drive})
        return operating_point(
            replace(diode, **picked(vars(diode))), thermal_resistance=mounting, **arguments
        )

    under = solve(1 - 1e-7)
    assert np.all(under.status == Status.OK)
    assert np.all(under.junction_temperature.values <= grid[case, step])
    first = (steady[case] >= steady[case, step, None] * (1 - 1e-7)).argmax(axis=1)
    assert np.all(under.junction_temperature.values >= grid[case, first - 1])
    over = solve(1.01)
    assert not np.any(over.status == Status.UNCONVERGED)
    assert not np.any(over.junction_temperature.values <= grid[case, step])
    return len(case)

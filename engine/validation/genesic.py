"""The note's extraction procedure, tried on a diode that has the values that it reports."""

from dataclasses import replace

import numpy as np
import xarray as xr

from ..analyses.self_heating import operating_point
from ..fitting.forward import fit_forward
from ..fitting.richardson import fit_richardson
from ..parts_catalog import catalog
from .row import Row

TITLE = "GeneSiC: ideality and Richardson constant"

_RICHARDSON = 138.2
_IDEALITIES = (1.02, 1.04)
_ROUND_TRIP = (
    "The note prints no curves, so its values cannot be computed again. We gave them to the C3D04060A, "
    "simulated its curves from 25 to 225 °C and fitted those. This checks the procedure, not the measurement."
)


def rows() -> list[Row]:
    found = []
    for ideality in _IDEALITIES:
        diode = replace(catalog["C3D04060A"], ideality=ideality, richardson=_RICHARDSON)
        curves = operating_point(
            diode,
            current=xr.DataArray(np.geomspace(1e-9, 1.0, 91), dims="point"),
            ambient=xr.DataArray(np.linspace(298.15, 498.15, 5), dims="curve"),
        ).rename(ambient="temperature")
        fitted = fit_forward(curves).ideality.mean().item()
        richardson = fit_richardson(curves, area=diode.area).richardson.item()
        found += [
            Row(f"round trip with n = {ideality}: ideality", fitted, ideality, _ROUND_TRIP),
            Row(f"round trip with n = {ideality}: A*, A/(cm² K²)", richardson, _RICHARDSON, _ROUND_TRIP),
        ]
    return found

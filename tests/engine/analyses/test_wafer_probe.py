from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from simulated_curves import BOLTZMANN, LOT_DIODE, family

from sicdiode.engine import InputError, PatchyDiode, Status, catalog, fit_forward, wafer_probe
from sicdiode.sweeps import run


def test_the_probe_finds_an_ideal_dies_own_parameters():
    found = wafer_probe(
        replace(LOT_DIODE, ideality=[1.0, 1.04], richardson=120.0), temperature=[250, 300, 450]
    )
    np.testing.assert_allclose(found.fitted_ideality / found.ideality, 1, rtol=1e-8)
    np.testing.assert_allclose(found.fitted_barrier_height, 1.2, rtol=1e-8)


def test_a_gaussian_barrier_shows_as_its_apparent_one():
    found = wafer_probe(replace(LOT_DIODE, barrier_sigma=0.06), temperature=300)
    assert found.fitted_barrier_height == pytest.approx(1.2 - 0.06**2 / (2 * BOLTZMANN * 300))


def test_the_probe_is_the_fit_of_a_measured_curve():
    die = PatchyDiode(patch_barrier=[1.2, 0.8], patch_area=[0.012, 1e-8], patch_specific_resistance=[0, 1e-3])
    window = {"current_min": 1e-8, "current_max": 1e-3}
    probed = wafer_probe(die, temperature=300, **window)
    fit = fit_forward(family(die, [300], np.geomspace(1e-8, 1e-3, 16)), area=0.012 + 1e-8, **window)
    assert probed.fitted_ideality > 1.1
    np.testing.assert_allclose(probed.fitted_ideality, fit.ideality, rtol=1e-6)
    np.testing.assert_allclose(probed.fitted_barrier_height, fit.barrier_height, rtol=1e-6)


def test_a_diode_with_no_area_has_no_barrier():
    found = wafer_probe(catalog["CSD04060"], temperature=298)
    assert "fitted_barrier_height" not in found
    assert found.fitted_saturation_current / 21.6e-15 == pytest.approx(1)


def test_a_window_with_no_exponential_rise_is_invalid_or_refused():
    lows = xr.DataArray([1e-6, 1.0, 100.0], dims="case")
    status = wafer_probe(LOT_DIODE, current_min=lows, current_max=20).status
    assert status.values.tolist() == [Status.OK, Status.INVALID, Status.INVALID]
    with pytest.raises(InputError, match="too little to fit"):
        wafer_probe(LOT_DIODE, current_min=1e-3, current_max=1e-6)


def test_the_shipped_wafer_has_genesics_idealities_and_a_tail_of_defects(tmp_path):
    tree = run("ideality_histogram", tmp_path / "wafer.zarr")
    ideality = tree["probe"].fitted_ideality.values
    clean = tree["population"].patch_area.isel(patch=1).values == 0
    assert np.mean((ideality[clean] > 1.02) & (ideality[clean] < 1.04)) > 0.999
    assert np.mean(ideality[~clean] > 1.04) > 0.5 and np.nanmax(ideality) > 1.2

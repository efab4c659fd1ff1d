from dataclasses import replace

import mpmath
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from oracles import BOLTZMANN, relative_error
from patchy_oracle import PatchyOracle, random_contacts
from populations import along_cases, log_uniform, one_of

from sicdiode.engine import InputError, PatchyDiode, Status, apparent_barrier, catalog, operating_point

DIODE = catalog["three-barrier"]
AREAS = xr.DataArray(np.outer([1, 2, 3, 4, 5], DIODE.patch_area), dims=("die", "patch"))


@pytest.mark.parametrize("patches", [1, 3, 12])
def test_every_result_matches_mpmath_from_10_to_1500_kelvin(patches):
    """The effective barrier and area come from a numerical slope of the Richardson plot."""
    rng = np.random.default_rng(patches)
    diodes, temperature = random_contacts(rng, 60, patches), [10, 1500, *log_uniform(rng, 10, 1500, 58)]
    found = apparent_barrier(diodes, temperature=along_cases(temperature))
    for case, t in enumerate(temperature):
        exact, point, kt = PatchyOracle(one_of(diodes, case)), found.isel(case=case), BOLTZMANN * t

        def plot(per_volt, exact=exact):
            t = 1 / (BOLTZMANN * per_volt)
            return mpmath.log(sum(exact.saturations(t)) / (exact.diode.richardson * t**2))

        currents, slope = exact.saturations(t), mpmath.diff(plot, 1 / kt)
        conventional = kt * (mpmath.log(sum(area for _, area, _ in exact.patches)) - plot(1 / kt))
        lowest = min(barrier for barrier, area, _ in exact.patches if area)
        assert relative_error(point.saturation_current, sum(currents)) < 1e-12
        assert relative_error(point.conventional_barrier, conventional) < 1e-14
        assert abs(point.non_uniformity.item() - (conventional - lowest) / kt) < 1e-13
        assert relative_error(point.effective_barrier, -slope) < 1e-14
        assert relative_error(point.effective_area, mpmath.exp(plot(1 / kt) - slope / kt)) < 1e-12
        shares = [float(current / sum(currents)) for current in currents]
        np.testing.assert_allclose(point.patch_share, shares, rtol=1e-12, atol=1e-290)


@given(st.lists(st.tuples(st.floats(0.2, 2.5), st.floats(1e-14, 1)), min_size=1, max_size=8))
def test_barriers_climb_from_the_lowest_towards_the_mean_over_the_area(patches):
    """The paper's eqs. 6 and 7."""
    barrier, area = np.transpose(patches)
    diode = PatchyDiode(patch_barrier=barrier, patch_area=area)
    found = apparent_barrier(diode, temperature=np.geomspace(10, 1500, 12))
    ladder = [barrier.min(), *found.conventional_barrier.values, np.average(barrier, weights=area)]
    assert (np.diff(ladder) > -1e-14).all()
    assert (found.effective_barrier < found.conventional_barrier + 1e-14).all()
    np.testing.assert_allclose(found.patch_share.sum("patch"), 1.0, rtol=1e-14)


def test_an_absent_patch_is_not_the_lowest_barrier():
    found = apparent_barrier(PatchyDiode(patch_barrier=[0.1, 1.5], patch_area=[0, 0.01]), temperature=10)
    assert (found.conventional_barrier, found.non_uniformity, found.effective_area) == (1.5, 0.0, 0.01)
    assert found.patch_share.values.tolist() == [0.0, 1.0]


def test_a_contact_with_no_area_is_invalid():
    found = apparent_barrier(replace(DIODE, patch_area=np.zeros(3)))
    assert found.status == Status.INVALID
    assert found.patch_share.isnull().all()


def test_patches_add_one_dimension_and_only_to_their_own_results():
    found = apparent_barrier(DIODE, temperature=[300, 400])
    assert dict(found.sizes) == {"temperature": 2, "patch": 3}
    assert (found.patch_share.dims, found.status.dims) == (("temperature", "patch"), ("temperature",))
    assert found.patch_barrier.values.tolist() == [0.8, 1.15, 1.5]


@pytest.mark.parametrize(
    "area",
    [AREAS.T, AREAS.T.copy(data=AREAS.values.T.copy()), AREAS.chunk(die=2), AREAS.chunk(die=2, patch=1)],
    ids=["transposed", "patches first in memory", "lazy", "lazy along the patches"],
)
def test_results_do_not_depend_on_how_the_patches_are_stored(area):
    for solve in (
        lambda diode: apparent_barrier(diode, temperature=[300, 700]),
        lambda diode: operating_point(diode, current=[1e-6, 1e-2], thermal_resistance=50.0),
    ):
        found, expected = solve(replace(DIODE, patch_area=area)), solve(replace(DIODE, patch_area=AREAS))
        assert (found.status.chunks is None) == (area.chunks is None)
        xr.testing.assert_identical(found.compute().transpose("die", ...), expected.transpose("die", ...))


def test_a_field_without_a_patch_dimension_holds_for_every_patch():
    shared = apparent_barrier(replace(DIODE, patch_area=AREAS[:, 2]))
    repeated = apparent_barrier(replace(DIODE, patch_area=AREAS[:, [2, 2, 2]]))
    np.testing.assert_array_equal(shared.saturation_current, repeated.saturation_current)


def test_patches_keep_their_labels():
    named = replace(DIODE, patch_area=AREAS.assign_coords(patch=["low", "middle", "high"]))
    assert (apparent_barrier(named, temperature=200).patch_share.sel(patch="low") > 0.99).all()


def test_another_device_is_told_which_suits():
    with pytest.raises(InputError, match="PatchyDiode"):
        apparent_barrier(catalog["CSD04060"])

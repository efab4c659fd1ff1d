import numpy as np
import pytest
from scipy import stats

from sicdiode.sweeps.screening import Limit, yield_interval


@pytest.mark.parametrize("passes", [0, 1, 70, 100])
def test_independent_dies_get_clopper_and_pearsons_interval(passes):
    expected = stats.binomtest(passes, 100).proportion_ci(0.95, "exact")
    assert yield_interval(np.array([passes]), 100) == pytest.approx(tuple(expected), rel=1e-9)


@pytest.mark.parametrize(("wafers", "wafer_sigma"), [(25, 0.0), (25, 0.3), (5, 0.3)])
def test_the_interval_covers_the_yield_when_wafers_differ(wafers, wafer_sigma):
    true = stats.norm.cdf(1 / np.hypot(1, wafer_sigma))
    rng = np.random.default_rng(0)
    lots = rng.binomial(4000, stats.norm.cdf(1 + wafer_sigma * rng.normal(size=(2000, wafers))))
    low, high = np.array([yield_interval(passes, 4000) for passes in lots]).T
    assert 0.93 < np.mean((low < true) & (true < high)) < 0.98


def test_a_missing_value_fails_at_a_point_that_is_ok():
    solved = {
        "status": np.array([1, 1, 2], np.uint8),
        "real": np.array([1.0, np.nan, np.nan]),
        "count": np.array([1, -1, -1], np.int8),
    }
    for variable in ("real", "count"):
        limit = Limit(name="", analysis="", variable=variable, at={}, min=None, max=1, positions=())
        assert limit.passes(solved).tolist() == [True, False, False]

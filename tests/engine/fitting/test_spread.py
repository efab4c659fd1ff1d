import tomllib

import numpy as np
import pytest
from simulated_curves import curves_of, diode_current

from sicdiode.engine import InputError, fit_forward, fit_spread

SWEEP = np.linspace(0.3, 1.5, 40)


def lot(wafers, dies, *, scale=1.0, noise=0.01, defects=0):
    """ln Is and ln Rs correlate by -0.5 within a wafer."""
    random = np.random.default_rng(2)
    own = scale * random.multivariate_normal([0, 0], [[1, -0.5], [-0.5, 1]], (wafers, dies))
    shared = scale * random.normal(size=(wafers, 1, 2))
    saturation, resistance = np.exp(own * [0.3, 0.04] + shared * [0.15, 0.02]).reshape(-1, 2).T[..., None]
    saturation[:defects] *= 1e3
    ideality = random.normal(1.05, 0.004 * scale, (wafers * dies, 1))
    current = diode_current(
        SWEEP, ideality=ideality, saturation=1e-16 * saturation, resistance=0.1 * resistance
    )
    wafer, die = np.divmod(np.arange(wafers * dies), dies)
    labels = {"wafer": ("curve", [f"W{number}" for number in wafer]), "die": ("curve", die)}
    return fit_forward(curves_of(SWEEP, current, noise=noise).assign_coords(labels))


def test_the_spread_of_dies_and_of_wafers_comes_back_without_the_noise_of_the_fits():
    fits = lot(200, 30, noise=0.06)
    assert fits.ideality.std() > 1.08 * 0.004
    spread = fit_spread(fits)
    truth = {
        "saturation_current": (1e-16, 0.3, 0.15),
        "ideality": (1.05, 0.004, 0.0),
        "series_resistance": (0.1, 0.04, 0.02),
    }
    for name, (nominal, sigma, wafer_sigma) in truth.items():
        own = spread.vary[name]
        assert own.nominal / nominal == pytest.approx(1, abs=0.05)
        assert own.sigma == pytest.approx(sigma, rel=0.04)
        assert own.wafer_sigma == pytest.approx(wafer_sigma, abs=0.1 * sigma)
    assert spread.correlations["saturation_current", "series_resistance"] == pytest.approx(-0.5, abs=0.04)
    assert spread.correlations.get(("saturation_current", "ideality"), 0) == pytest.approx(0, abs=0.04)


def test_the_tables_state_the_spread():
    spread = fit_spread(lot(4, 100))
    tables = tomllib.loads(spread.toml())
    assert tables["vary"]["saturation_current"]["distribution"] == "lognormal"
    percent = float(tables["vary"]["ideality"]["sigma"].removesuffix(" %"))
    assert percent / 100 * spread.vary["ideality"].nominal == pytest.approx(
        spread.vary["ideality"].sigma, rel=0.005
    )
    assert tables["correlate"][0]["between"] == ["saturation_current", "series_resistance"]


def test_like_dies_have_no_spread():
    assert all(own.sigma == 0 for own in fit_spread(lot(1, 400, scale=0.0)).vary.values())


def test_defects_are_counted_and_left_out():
    spread = fit_spread(lot(1, 500, defects=10))
    assert (spread.dies, spread.outliers) == (490, 10)
    assert spread.vary["saturation_current"].sigma == pytest.approx(0.3, rel=0.1)


@pytest.mark.parametrize(
    ("wafers", "dies", "message"), [(1, 3, "5 dies or more"), (9, 1, "several dies on a wafer")]
)
def test_too_few_dies_are_refused(wafers, dies, message):
    with pytest.raises(InputError, match=message):
        fit_spread(lot(wafers, dies))

from dataclasses import replace

import numpy as np
import pytest
from simulated_curves import BOLTZMANN, LOT_DIODE, coverage, curves_of, diode_current, family

from sicdiode.engine import (
    InputError,
    PatchyDiode,
    catalog,
    fit_effective_barriers,
    fit_gaussian_barrier,
    fit_richardson,
    operating_point,
)

TEMPERATURES = np.arange(200.0, 501.0, 50.0)
CURRENTS = np.geomspace(1e-9, 1, 40)
THREE_BARRIERS, THEIR_AREA = catalog["three-barrier"], 3e-12 + 4e-7 + 3e-4


def gaussian_curves(sigma, **noise):
    """A mean barrier of 1.3 V and A* = 146, on 0.012 cm²."""
    temperature, sweep = TEMPERATURES[:, None], np.linspace(0.02, 1.6, 80)
    thermal = BOLTZMANN * temperature
    saturation = 0.012 * 146 * temperature**2 * np.exp(-(1.3 - sigma**2 / (2 * thermal)) / thermal)
    return curves_of(
        sweep, diode_current(sweep, saturation=saturation, temperature=temperature), TEMPERATURES, **noise
    )


def swept(diode, celsius, **noise):
    sweep, temperatures = np.linspace(0.01, 1.8, 180), np.asarray(celsius) + 273.15
    current = (
        operating_point(diode, voltage=sweep, ambient=temperatures).current.transpose("ambient", ...).values
    )
    return curves_of(sweep, np.where(current < 0.1, current, np.nan), temperatures, **noise)


def test_the_richardson_plot_gives_the_barrier_and_the_constant():
    fit = fit_richardson(family(replace(LOT_DIODE, richardson=138.2), TEMPERATURES, CURRENTS), area=0.012)
    np.testing.assert_allclose([fit.barrier_height, fit.richardson], [1.2, 138.2], rtol=1e-7)
    assert fit.used.all() and fit.notes == []


def test_without_an_area_the_richardson_plot_gives_the_barrier_alone():
    fit = fit_richardson(gaussian_curves(0.0))
    assert fit.barrier_height == pytest.approx(1.3) and np.isnan(fit.richardson)


def test_a_bent_richardson_plot_is_fitted_where_it_is_straight_and_says_so():
    curves = swept(THREE_BARRIERS, range(-100, 651, 50))
    fit = fit_richardson(curves)
    assert fit.temperature_min > 500 and "straight only from" in fit.notes[0]
    cold = fit_richardson(curves, temperature_max=280)
    assert cold.barrier_height == pytest.approx(0.8, abs=0.002)
    forced = fit_richardson(curves, temperature_min=170, temperature_max=930)
    assert forced.used.all() and "not straight" in forced.notes[0]


def test_a_gaussian_barrier_comes_back_and_mends_the_richardson_constant():
    curves = gaussian_curves(0.07)
    fit = fit_gaussian_barrier(curves, area=0.012)
    found = [fit.mean_barrier, fit.barrier_sigma, fit.modified_barrier, fit.modified_richardson]
    np.testing.assert_allclose(found, [1.3, 0.07, 1.3, 146], rtol=1e-6)
    assert fit_richardson(curves, area=0.012).richardson < 30


@pytest.mark.parametrize("noise", [0, 0.01])
def test_a_sigma_that_only_the_assumed_richardson_constant_makes_is_doubted(noise):
    uniform = family(replace(LOT_DIODE, richardson=98), TEMPERATURES, CURRENTS, noise=noise)
    assert "rests on the assumed A*" in fit_gaussian_barrier(uniform, area=0.012).notes[-1]
    assert np.isnan(fit_gaussian_barrier(uniform, area=0.012, richardson=98).barrier_sigma)
    assert fit_gaussian_barrier(gaussian_curves(0.07, noise=noise), area=0.012).notes == []


def test_a_uniform_barrier_has_no_sigma():
    fit = fit_gaussian_barrier(gaussian_curves(0.0, noise=0.01), area=0.012)
    assert np.isnan(fit.barrier_sigma) and "no Gaussian spread" in fit.notes[0]


@pytest.mark.parametrize(
    ("fit", "sigma", "truths"),
    [
        (fit_richardson, 0.0, {"barrier_height": 1.3, "richardson": 146}),
        (
            fit_gaussian_barrier,
            0.07,
            {"mean_barrier": 1.3, "barrier_sigma": 0.07, "modified_richardson": 146},
        ),
    ],
)
def test_the_standard_errors_cover_the_truth(fit, sigma, truths):
    trials = [
        fit(gaussian_curves(sigma, noise=0.01, floor=1e-13, seed=seed), area=0.012) for seed in range(120)
    ]
    for name, truth in truths.items():
        values, errors = ([trial[key] for trial in trials] for key in (name, f"{name}_error"))
        within_one, within_two = coverage(values, errors, truth)
        assert 0.58 < within_one < 0.86 and within_two > 0.9


@pytest.mark.parametrize("fit", [fit_richardson, fit_gaussian_barrier, fit_effective_barriers])
def test_too_few_temperatures_or_several_dies_are_refused(fit):
    with pytest.raises(InputError, match="3 known temperatures or more, and has 2"):
        fit(family(LOT_DIODE, [300, 300.4, 400], CURRENTS), area=0.012)
    with pytest.raises(InputError, match="of 7 dies"):
        fit(gaussian_curves(0.0).assign_coords(die=("curve", range(7))), area=0.012)


@pytest.mark.parametrize("step", [10, 25, 50])
@pytest.mark.parametrize("noise", [{}, {"noise": 0.02, "floor": 1e-13}], ids=["clean", "noisy"])
def test_brezeanus_procedure_finds_his_three_regimes_unaided(step, noise):
    curves = swept(replace(THREE_BARRIERS, series_resistance=5.0), range(-100, 651, step), **noise)
    regimes = fit_effective_barriers(curves, area=THEIR_AREA)
    np.testing.assert_allclose(regimes.effective_barrier, [0.8, 1.17, 1.43], atol=0.05)  # His Table II.
    np.testing.assert_allclose(regimes.p_eff, [18.42, 5.77, 0.78], atol=0.85)
    assert (regimes.temperature_min - 273.15 <= [-100 + 1e-9, 150, 400]).all()
    assert (regimes.temperature_max - 273.15 >= [24.9, 249.9, 649.9]).all()
    assert (regimes.r_squared > 0.95).all()


@pytest.mark.parametrize(("low", "high"), [(-100, 27), (150, 300), (400, 650)])
def test_a_given_range_of_temperatures_gives_the_least_squares_line(low, high):
    celsius = np.linspace(low, high, 7)
    temperature = celsius + 273.15
    limits = {"temperature_min": temperature[0], "temperature_max": temperature[-1]}
    found = fit_effective_barriers(swept(THREE_BARRIERS, [-150, *celsius, 700]), area=THEIR_AREA, **limits)
    per_volt = 1 / (BOLTZMANN * temperature)
    shares = np.exp(-np.outer(per_volt, [0.8, 1.15, 1.5])) @ [3e-12, 4e-7, 3e-4] / THEIR_AREA
    line = np.polyfit(per_volt, np.log(shares), 1)
    np.testing.assert_allclose([found.effective_barrier.item(), found.p_eff.item()], -line, rtol=1e-6)


def test_a_uniform_contact_is_one_regime_on_its_whole_area():
    found = fit_effective_barriers(family(LOT_DIODE, TEMPERATURES, CURRENTS), area=0.012)
    assert found.used.all()
    np.testing.assert_allclose(
        [found.effective_barrier.item(), found.effective_area.item()], [1.2, 0.012], rtol=1e-6
    )


def test_a_shoulder_gives_a_regime_for_each_bias_range():
    diode = PatchyDiode(
        patch_barrier=[1.3, 0.8],
        patch_area=[3e-4, 1e-8],
        patch_specific_resistance=[0, 0.1],
        series_resistance=2,
    )
    found = fit_effective_barriers(swept(diode, range(0, 151, 25), noise=0.01, floor=1e-14), area=3e-4)
    np.testing.assert_allclose(found.effective_barrier, [0.8, 1.3], atol=0.015)
    np.testing.assert_allclose(found.p_eff, [np.log(3e4), 0], atol=0.5)


def test_curves_that_no_barrier_reproduces_are_named():
    found = fit_effective_barriers(swept(THREE_BARRIERS, [-100, 100, 600]), area=THEIR_AREA)
    assert found.sizes["regime"] == 0 and "173.15, 373.15, 873.15 K" in found.notes[0]

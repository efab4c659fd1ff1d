from dataclasses import replace

import numpy as np
import pytest
from simulated_curves import coverage, curves_of, family

from sicdiode.engine import InputError, Status, catalog, fit_compact, operating_point

DIODE = catalog["CSD04060"]
LAWS = {
    "quadratic": DIODE,
    "linear": catalog["CSD04060-linear"],
    "power": replace(DIODE, resistance_linear=0.0, resistance_quadratic=0.0, resistance_exponent=2.4),
    "constant": replace(DIODE, resistance_linear=0.0, resistance_quadratic=0.0),
}
AMBIENTS = [298, 348, 398, 448]
CURRENTS = np.concatenate([np.geomspace(1e-6, 0.5, 20), np.linspace(1, 7, 15)])


@pytest.mark.parametrize("thermal_resistance", [0.0, 2.0])
@pytest.mark.parametrize("law", LAWS)
def test_every_parameter_and_the_law_come_back(law, thermal_resistance):
    curves = family(LAWS[law], AMBIENTS, CURRENTS, thermal_resistance=thermal_resistance)
    fit = fit_compact(curves, thermal_resistance=thermal_resistance)
    assert fit.law == law and set(fit.laws) == set(LAWS)
    np.testing.assert_allclose(list(vars(fit.device).values()), list(vars(LAWS[law]).values()), rtol=1e-6)


def test_each_law_reports_the_errors_of_its_own_device():
    curves = family(DIODE, AMBIENTS, CURRENTS)
    for fit in fit_compact(curves).laws.values():
        misses = np.abs(family(fit.device, AMBIENTS, CURRENTS).voltage - curves.voltage).values
        assert fit.worst_error == pytest.approx(misses.max(), abs=1e-9)
        assert fit.residual == pytest.approx(np.sqrt(np.mean(misses**2)), abs=1e-9)


def test_the_standard_errors_cover_the_truth():
    trials = [
        fit_compact(family(DIODE, [250, *AMBIENTS], CURRENTS, noise=0.003, seed=seed)) for seed in range(60)
    ]
    shares = np.array(
        [
            coverage(
                *zip(*((getattr(fit.device, name), fit.errors[name]) for fit in trials), strict=True),
                getattr(DIODE, name),
            )
            for name in trials[0].errors
        ]
    )
    assert len(shares) == 7 and shares[:, 1].min() >= 0.85
    np.testing.assert_allclose(shares.mean(axis=0), [0.683, 0.954], atol=0.08)


def test_a_law_that_turns_negative_within_the_data_is_never_returned():
    steep, temperatures = replace(LAWS["power"], resistance_exponent=4.0), [150, 250, 350, 450, 550]
    curves = family(steep, temperatures, CURRENTS)
    fit = fit_compact(curves)
    assert fit.laws["linear"].device is None and "negative" in fit.laws["linear"].problem
    for own in fit.laws.values():
        if own.device is not None:
            found = operating_point(own.device, current=1, ambient=np.linspace(150, 550, 401))
            assert (found.status == Status.OK).all()
    with pytest.raises(InputError, match="negative within the data"):
        fit_compact(curves, law="linear")


def test_a_law_that_turns_negative_beyond_the_data_says_where():
    notes = fit_compact(family(LAWS["linear"], AMBIENTS, CURRENTS)).notes
    assert f"at {298 - 1 / 0.0165:.0f} K" in notes[0]


def test_two_temperatures_hold_the_exponent_and_take_the_law_that_stays_positive():
    fit = fit_compact(family(DIODE, [298, 398], CURRENTS))
    assert fit.law == "power" and fit.worst_error < 1e-8
    assert "saturation_exponent" not in fit.errors and "holds it at 2" in fit.notes[0]


def test_low_currents_fix_no_resistance():
    fit = fit_compact(family(DIODE, AMBIENTS, np.geomspace(1e-9, 1e-5, 20), noise=0.01))
    assert fit.device.series_resistance == 0 and any("series_resistance" in note for note in fit.notes)


def test_a_datasheets_few_rounded_points_give_a_model_of_their_own_range():
    curves = family(DIODE, AMBIENTS, [0.15, 0.3, 1.5, 4, 10])
    fit = fit_compact(curves.assign(voltage=curves.voltage.round(2)))
    assert fit.points.used.all() and fit.worst_error < 0.01
    assert fit.device.series_resistance == pytest.approx(0.085, rel=0.02)


def test_leakage_and_a_dead_curve_stay_out_of_the_fit():
    sweep = np.linspace(0.02, 2, 100)
    current = operating_point(DIODE, voltage=sweep, ambient=AMBIENTS).current.transpose("ambient", ...).values
    curves = curves_of(sweep, np.vstack([current + sweep / 1e7, sweep / 50]), [*AMBIENTS, 320], floor=1e-9)
    fit = fit_compact(curves)
    assert fit.device.ideality == pytest.approx(1.15, abs=0.002) and fit.worst_error < 1e-3
    assert "leaves out 1 of the curves" in fit.notes[0]


@pytest.mark.parametrize(
    ("ambients", "options", "message"),
    [
        ([298], {}, "2 known temperatures or more, and has 1"),
        ([298, 398], {"law": "quadratic"}, "three temperatures"),
        (AMBIENTS, {"law": "linaer"}, "Did you mean linear"),
        (AMBIENTS, {"thermal_resistance": -1}, "not a positive number"),
        (AMBIENTS, {"thermal_resistance": 2000}, "puts the junction at"),
    ],
)
def test_what_cannot_be_fitted_is_refused(ambients, options, message):
    with pytest.raises(InputError, match=message):
        fit_compact(family(DIODE, ambients, CURRENTS), **options)


def test_temperatures_in_the_wrong_order_are_refused():
    curves = family(DIODE, AMBIENTS, CURRENTS).assign_coords(temperature=("curve", AMBIENTS[::-1]))
    with pytest.raises(InputError, match="Check the"):
        fit_compact(curves)


def test_noise_is_not_taken_for_a_resistance_law():
    noisy = (family(LAWS["constant"], AMBIENTS, CURRENTS, noise=0.01, seed=seed) for seed in range(15))
    assert sum(fit_compact(curves).law == "constant" for curves in noisy) >= 14


@pytest.mark.parametrize("reverse", [np.linspace(600, 700, 40), 120 * np.log(np.linspace(2, 400, 40))])
def test_a_reverse_curve_among_the_forward_ones_stays_out_of_the_fit(reverse):
    diode = catalog["CSD04060"]
    curves = family(diode, [298, 348, 398, 448], np.geomspace(1e-6, 8, 40)).copy(deep=True)
    curves.voltage.values[1], curves.current.values[1] = reverse, np.linspace(2e-9, 4e-7, 40)
    fit = fit_compact(curves)
    assert fit.device.series_resistance == pytest.approx(diode.series_resistance, rel=1e-6)
    assert "leaves out 1 of the curves" in fit.notes[0]

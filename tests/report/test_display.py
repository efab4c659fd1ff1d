import numpy as np
import pint
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from sicdiode.report.display import axis_display, display_of, estimate, percent

UNITS = pint.UnitRegistry()


def array(values, units, name="value"):
    return xr.DataArray(values, name=name, attrs={"units": units})


@pytest.mark.parametrize(
    ("value", "units", "name", "text"),
    [
        (448.15, "K", "ambient", "175 °C"),
        (273.15, "K", "ambient", "0 °C"),
        (300.0, "K", "ambient", "300 K"),
        (77.35, "K", "ambient", "77.35 K"),
        (250.5, "K", "temperature_rise", "250.5 K"),
        (7e-5, "A", "leakage", "70 µA"),
        (-600.0, "V", "voltage", "−600 V"),
        (0.8, "V", "barrier", "0.8 V"),
        (7e-4, "cm", "drift_thickness", "7 µm"),
        (0.012, "cm^2", "area", "1.2 mm²"),
        (4.4e15, "cm^-3", "doping", "4.4×10¹⁵ cm⁻³"),
        (0.085, "ohm", "resistance", "85 mΩ"),
    ],
)
def test_values_show_in_the_units_that_people_expect(value, units, name, text):
    assert display_of(array(value, units, name)).text(value).replace("\N{NO-BREAK SPACE}", " ") == text


@given(st.floats(-30, 12), st.sampled_from(["A", "V", "F", "ohm", "V/cm", "V/K", "cm", "cm^2", "ohm*cm^2"]))
def test_a_shown_value_is_the_same_quantity_to_pint(power, units):
    value = 10.0**power
    shown = display_of(array(value, units))
    assert UNITS.Quantity(float(shown(value)), shown.symbol).m_as(units) == pytest.approx(
        value, rel=1e-12, abs=0
    )


def test_a_reverse_current_over_decades_shows_its_size_and_says_so():
    shown = display_of(array(-np.geomspace(1e-7, 1e-3, 9), "A", "current"), skew=40)
    assert (shown.log, shown.label, shown(-2e-5)) == (True, "−current (µA)", pytest.approx(20))


def test_an_axis_is_logarithmic_only_if_it_was_spaced_so():
    assert axis_display(array(np.geomspace(0.1, 10, 5), "A")).log
    assert not axis_display(array(np.linspace(0.001, 10, 50), "A")).log


@pytest.mark.parametrize("share", [3e-7, 0.004, 0.5, 1 - 3e-7])
def test_a_few_dies_in_a_million_are_neither_none_nor_all(share):
    shown = float(percent(share)[:-2]) / 100
    assert min(shown, 1 - shown) == pytest.approx(min(share, 1 - share), rel=0.05)


def test_an_estimate_ends_at_its_errors_second_digit():
    assert estimate(1.0862611, 0.0003) == "1.08626 ± 0.00030"
    assert estimate(-8.0531e-14, 5.2e-16) == "(−8.053 ± 0.052)×10⁻¹⁴"

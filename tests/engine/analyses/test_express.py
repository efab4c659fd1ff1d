from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mpf
from oracles import relative_error
from schottky_oracles import EPSILON, DatasheetOracle, Q, log_uniform, mobility, on_points

from sicdiode.engine import (
    Datasheet,
    InputError,
    Status,
    catalog,
    express_extraction,
    operating_point,
    overheating,
    pulsed_current,
    to_schottky,
)

SHEET = catalog["C3D04060A-datasheet"]
BARE = Datasheet(
    resistance=0.091, resistance_slope=8.3e-4, punch_through_voltage=200, punch_through_capacitance=15.15e-12
)
SIZE = 40


def time_constant(doping):
    return np.array([float(EPSILON / (Q * mpf(one) * mobility(mpf(one)))) for one in doping])


def random_sheets(rng):
    """Their dopings span the whole valid range."""
    resistance, voltage = log_uniform(rng, 1e-3, 100, SIZE), log_uniform(rng, 10, 1e4, SIZE)
    capacitance = time_constant(np.geomspace(1.001e12, 1.688e19, SIZE)) / resistance
    return Datasheet(
        **on_points(
            resistance=resistance,
            resistance_slope=resistance * rng.uniform(1e-3, 2e-2, SIZE),
            punch_through_voltage=voltage,
            punch_through_capacitance=capacitance,
            zero_bias_capacitance=capacitance * np.sqrt(voltage / rng.uniform(0.3, 2.0, SIZE)),
            ideality=rng.uniform(1.0, 1.5, SIZE),
            knee_voltage=rng.uniform(0.8, 1.6, SIZE),
            knee_voltage_slope=rng.uniform(5e-4, 2e-3, SIZE),
            rated_current=log_uniform(rng, 0.1, 100, SIZE),
            blocking_voltage=log_uniform(rng, 100, 1e4, SIZE),
            surge_current=log_uniform(rng, 1, 1e3, SIZE),
        )
    )


def test_every_step_matches_mpmath():
    sheets = random_sheets(np.random.default_rng(0))
    found = express_extraction(sheets)
    for point in range(SIZE):
        exact = DatasheetOracle(sheets, point).extraction()
        assert {*exact, "status"} == set(found.data_vars)
        for name, value in exact.items():
            assert relative_error(found[name][point], value) < 1e-12, (name, point)


def test_a_doping_outside_the_range_is_invalid_however_far_outside():
    doping = np.concatenate([np.geomspace(1e-20, 0.999e12, 100), np.geomspace(1.69e19, 1e40, 900)])
    sheets = replace(BARE, resistance=time_constant(doping) / 15.15e-12)
    assert (express_extraction(sheets).status == Status.INVALID).all()
    assert (pulsed_current(sheets, frequency=5e3).status == Status.INVALID).all()


@pytest.mark.parametrize(
    ("fields", "added"),
    [
        (["zero_bias_capacitance"], {"zero_bias_width", "built_in_voltage", "barrier_height"}),
        (["ideality"], {"knee_current"}),
        (["knee_voltage"], set()),
        (["ideality", "knee_voltage"], {"knee_current", "saturation_current"}),
        (["rated_current"], {"current_density"}),
        (["blocking_voltage"], {"max_field"}),
        (["surge_current"], {"drift_velocity"}),
    ],
)
def test_optional_inputs_switch_on_their_steps(fields, added):
    found = express_extraction(replace(BARE, **{name: getattr(SHEET, name) for name in fields}))
    assert set(found.data_vars) == set(express_extraction(BARE).data_vars) | added
    xr.testing.assert_identical(found, express_extraction(SHEET)[list(found.data_vars)])


def test_no_interface_layer_accounts_for_an_ideality_below_one():
    found = express_extraction(replace(SHEET, ideality=0.99))
    assert found.status == Status.OK
    assert np.isnan(found.max_interface_thickness)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("punch_through_capacitance", 15.15, r"no physical solution.*doping below.*15e-12"),
        ("resistance", 1e-6, r"no physical solution.*doping above"),
        ("zero_bias_capacitance", 10e-12, r"is not above punch_through_capacitance"),
        ("zero_bias_capacitance", 30e-12, r"no physical solution.*above the band gap"),
        ("knee_voltage", 0.01, r"would not rectify"),
        ("resistance", -0.158, r"resistance = -0.158 is out of range"),
        ("resistance_slope", -1e-3, r"resistance_slope = -0.001 is out of range"),
    ],
)
def test_an_unphysical_datasheet_is_an_error_when_typed_and_invalid_when_drawn(name, value, message):
    pair = [getattr(SHEET, name), value]
    for typed in (value, pair):
        with pytest.raises(InputError, match=message):
            replace(SHEET, **{name: typed})
    found = express_extraction(replace(SHEET, **{name: np.array(pair)}))
    assert list(found.status.values) == [Status.OK, Status.INVALID]


@pytest.mark.parametrize("part", ["C3D04060A", "C3D02060E"])
def test_a_catalog_diode_is_the_one_that_its_datasheet_gives(part):
    extracted = replace(
        to_schottky(catalog[f"{part}-datasheet"]), interface_thickness=1e-7, interface_states=1e13
    )
    assert vars(catalog[part]) == pytest.approx(vars(extracted), rel=1e-6, abs=0)


@given(st.floats(0.01, 1.0), st.floats(0.8, 1.3), st.floats(1.0, 1.2))
def test_the_diode_passes_through_the_knee_of_its_datasheet(resistance, knee_voltage, ideality):
    sheet = replace(SHEET, resistance=resistance, knee_voltage=knee_voltage, ideality=ideality)
    found = operating_point(to_schottky(sheet), current=express_extraction(sheet).knee_current, ambient=300)
    assert found.voltage.item() == pytest.approx(knee_voltage, rel=1e-9)


def test_a_varied_datasheet_gives_a_diode_on_the_same_axes():
    sheet = replace(SHEET, resistance=np.array([0.091, 1e-9]), ideality=[1.02, 1.03])
    found = operating_point(to_schottky(sheet), current=4)
    assert found.voltage.sizes == {"resistance": 2, "ideality": 2}
    assert (
        found.voltage.sel(resistance=0.091, ideality=1.02)
        == operating_point(to_schottky(SHEET), current=4).voltage
    )
    assert (found.status.sel(resistance=1e-9) == Status.INVALID).all()


def test_without_a_knee_the_diode_keeps_the_theoretical_richardson_constant():
    diode = to_schottky(replace(BARE, zero_bias_capacitance=210e-12))
    assert (diode.richardson, diode.ideality) == (146, 1)


def test_a_step_names_the_fields_that_it_lacks():
    with pytest.raises(InputError, match="to_schottky needs zero_bias_capacitance"):
        to_schottky(BARE)
    with pytest.raises(InputError, match="to_schottky needs ideality"):
        to_schottky(replace(SHEET, ideality=None))
    with pytest.raises(InputError, match="overheating needs knee_voltage_slope"):
        overheating(replace(SHEET, knee_voltage_slope=None), current=10, voltage=2.5)
    with pytest.raises(InputError, match="to_schottky takes a Datasheet"):
        to_schottky(catalog["CSD04060"])


def test_overheating_recovers_the_temperature_behind_a_voltage():
    rng = np.random.default_rng(1)
    sheets = random_sheets(rng)
    current = rng.uniform(3, 10, SIZE) / sheets.resistance.values
    ambient, rise = rng.uniform(300, 450, SIZE), rng.uniform(0, 300, SIZE) * (np.arange(SIZE) > 5)
    voltage = [
        float(DatasheetOracle(sheets, point).voltage(mpf(current[point]), mpf(ambient[point] + rise[point])))
        for point in range(SIZE)
    ]
    found = overheating(sheets, **on_points(current=current, voltage=voltage, ambient=ambient))
    np.testing.assert_allclose(found.temperature_rise, rise, atol=1e-10, rtol=0)


def test_the_knee_s_slope_may_have_either_sign():
    slopes = replace(SHEET, knee_voltage_slope=[8e-4, -8e-4])
    rise = overheating(slopes, current=10, voltage=2.5).temperature_rise
    assert rise[0] == rise[1]


@pytest.mark.parametrize(("current", "voltage"), [(10, 1.5), (10, 30), (0.1, 0.9)])
def test_a_reading_that_no_warm_junction_gives_is_invalid(current, voltage):
    assert overheating(SHEET, current=current, voltage=voltage).status == Status.INVALID


def test_pulsed_current_matches_mpmath():
    rng = np.random.default_rng(2)
    sheets = random_sheets(rng)
    conditions = {
        "ambient": rng.uniform(200, 400, SIZE),
        "duty_cycle": rng.uniform(0.01, 1, SIZE),
        "frequency": log_uniform(rng, 1e2, 1e5, SIZE),
        "max_junction_temperature": rng.uniform(400, 600, SIZE),
    }
    found = pulsed_current(sheets, **on_points(**conditions))
    for point in range(SIZE):
        exact = DatasheetOracle(sheets, point).pulsed_current(*(mpf(c[point]) for c in conditions.values()))
        assert relative_error(found.current[point], exact) < 1e-13


def test_pulsed_current_falls_to_zero_at_the_limit_and_is_invalid_past_it():
    found = pulsed_current(BARE, ambient=[448.15, 449], frequency=5e3)
    assert found.current[0] == 0
    assert list(found.status.values) == [Status.OK, Status.INVALID]

from dataclasses import replace

import mpmath
import numpy as np
import pytest
from mpmath import mpf
from oracles import BOLTZMANN, CompactOracle, relative_error
from schottky_oracles import SchottkyOracle, log_uniform, on_points, random_diodes

from sicdiode.engine import InputError, Status, catalog, operating_point, thermometry

DIODE = catalog["C3D04060A"]


def check(found, oracle, current, temperature):
    voltage = oracle.voltage(mpf(current), mpf(temperature))
    sensitivity = -mpmath.diff(lambda t: oracle.voltage(mpf(current), t), mpf(temperature))
    assert relative_error(found.voltage, voltage) < 1e-12
    assert relative_error(found.sensitivity, sensitivity) < 1e-11
    if sensitivity > 0 and voltage > oracle.ideality * BOLTZMANN * temperature:
        limit = (voltage + sensitivity * temperature) / (oracle.ideality * BOLTZMANN + sensitivity)
        assert relative_error(found.max_temperature, limit) < 1e-11
    else:
        assert np.isnan(found.max_temperature)


def test_schottky_diodes_match_mpmath():
    rng = np.random.default_rng(0)
    diodes, current, temperature = (
        random_diodes(rng, 60),
        log_uniform(rng, 1e-9, 0.1, 60),
        rng.uniform(200, 700, 60),
    )
    found = thermometry(diodes, **on_points(current=current, temperature=temperature))
    assert 20 < found.max_temperature.count() < 60
    for point in range(60):
        check(found.isel(point=point), SchottkyOracle(diodes, point), current[point], temperature[point])


def test_a_compact_diode_matches_mpmath():
    check(thermometry(catalog["CSD04060"]), CompactOracle(catalog["CSD04060"]), 1e-5, 298.15)


@pytest.mark.parametrize(("part", "current"), [("three-barrier", 1e-7), ("pin-10kV", 1.0)])
def test_sensitivity_is_the_slope_of_the_unheated_operating_point(part, current):
    voltage = operating_point(catalog[part], current=current, ambient=[399.99, 400, 400.01]).voltage.values
    found = thermometry(catalog[part], current=current, temperature=400)
    assert found.voltage.item() == pytest.approx(voltage[1], rel=1e-12)
    assert found.sensitivity.item() == pytest.approx((voltage[0] - voltage[2]) / 0.02, rel=1e-7)
    assert found.max_temperature > 400


def test_one_reading_predicts_the_rest_by_brezeanu_s_equation_17():
    temperature = np.array([300.0, 200.0, 350.0, 400.0])
    voltage = thermometry(replace(DIODE, drift_thickness=1e-12), temperature=temperature).voltage.values
    top, ratio = DIODE.ideality * DIODE.barrier_height, temperature / 300
    bend = 2 * DIODE.ideality * float(BOLTZMANN) * 300 * np.log(ratio)
    np.testing.assert_allclose(voltage, top - (top + bend - voltage[0]) * ratio, rtol=1e-6)


def test_a_temperature_outside_the_diode_s_model_is_invalid():
    found = thermometry(catalog["CSD04060-linear"], temperature=[200, 300])
    assert list(found.status.values) == [Status.INVALID, Status.OK]


def test_a_datasheet_is_told_which_devices_suit():
    with pytest.raises(InputError, match=r"does not suit a Datasheet.*SchottkyDiode"):
        thermometry(catalog["C3D04060A-datasheet"])

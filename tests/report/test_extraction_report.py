import numpy as np
import pytest
import xarray as xr
from report_pages import MARKUP, Page, new_axes
from simulated_curves import curves_of, diode_current

from sicdiode import report, scenarios
from sicdiode.engine import fit_forward, fit_gaussian_barrier, fit_richardson
from sicdiode.engine.fitting.extraction import extract_parameters
from sicdiode.formats import read_curves
from sicdiode.report.extraction_report import write_extraction_report

BOLTZMANN = 8.617333262e-5
TEMPERATURES = np.array([300.0, 350.0, 400.0, 450.0])


@pytest.fixture(scope="module")
def curves():
    """A barrier of 1.2 V on 0.01 cm²."""
    voltage, kelvin = np.linspace(0.1, 1.3, 61)[None], TEMPERATURES[:, None]
    saturation = 0.01 * 146 * kelvin**2 * np.exp(-1.2 / (BOLTZMANN * kelvin))
    current = diode_current(voltage, saturation=saturation, temperature=kelvin)
    return curves_of(voltage, current, TEMPERATURES, noise=0.003)


def page_of(folder, curves, name="curves.csv"):
    write_extraction_report(extract_parameters(curves), folder / "fit.html", files=[name])
    return Page(folder / "fit.html")


def test_the_fit_is_solid_over_its_window_and_only_those_points_are_filled(curves):
    one = curves.isel(curve=[0])
    fits = fit_forward(one, current_min=1e-9, current_max=1e-2)
    left_out, fitted, _, solid = report.plot_forward_fit(one, fits, ax=new_axes()).lines
    current = one.current.values[0]
    np.testing.assert_array_equal(fitted.get_ydata(), current[(current > 1e-9) & (current < 1e-2)])
    assert len(left_out.get_ydata()) + len(fitted.get_ydata()) == len(current)
    voltage, drawn = solid.get_data()
    assert 1e-9 < drawn.min() < drawn.max() < 1e-2
    np.testing.assert_allclose(np.log(drawn), np.interp(voltage, one.voltage[0], np.log(current)), atol=0.02)


def test_a_reading_one_per_cent_high_has_a_residual_of_one_per_cent():
    voltage = np.linspace(0.4, 1.1, 71)[None]
    clean = curves_of(voltage, diode_current(voltage))
    high = clean.assign(current=clean.current * 1.01)
    ax = report.plot_residuals(high, fit_forward(clean), ax=new_axes())
    np.testing.assert_allclose(np.concatenate([line.get_ydata() for line in ax.lines[:2]]), 1.0, rtol=0.02)


def test_the_richardson_and_barrier_plots_show_the_true_barrier(curves):
    x, y = report.plot_richardson(fit_richardson(curves), ax=new_axes()).lines[2].get_data()
    assert -1000 * BOLTZMANN * np.polyfit(x, y, 1)[0] == pytest.approx(1.2, abs=2e-3)
    x, y = report.plot_barrier(fit_gaussian_barrier(curves, area=0.01), ax=new_axes()).lines[1].get_data()
    np.testing.assert_allclose([1000 / x, y], [TEMPERATURES, [1.2] * 4], atol=2e-3)


def test_a_lots_page_shows_each_fit_and_a_files_name_stays_text(tmp_path):
    lot = read_curves([f"{scenarios.__path__[0]}/simulated_lot.csv"], area="1.2 mm^2")
    page = page_of(tmp_path, lot, MARKUP)
    assert page.texts[0] == f"Fits to {MARKUP}"
    assert float(page.after("Barrier height").removesuffix(" V")) == pytest.approx(1.2, abs=0.02)
    for words in (
        "Data and fits",
        "Residuals",
        "The Richardson",
        "The barrier",
        "Data and model",
        "Ideality",
    ):
        assert any(caption.startswith(words) for caption in page.pictures)
    assert "[vary.ideality]" in page.text


def test_a_capacitance_curve_gives_its_built_in_voltage(tmp_path):
    voltage = np.linspace(-50, 0, 51)[None]
    capacitance = 2e-10 / np.sqrt(1 - voltage / (1.1 - BOLTZMANN * 300))
    dims = "curve", "point"
    curves = xr.Dataset(
        {"voltage": (dims, voltage), "capacitance": (dims, capacitance)}, {"temperature": ("curve", [300.0])}
    )
    page = page_of(tmp_path, curves)
    assert (page.after("Built-in voltage"), len(page.pictures)) == ("1.1 V", 3)


def test_a_resistor_gets_no_confident_number(tmp_path):
    voltage = np.linspace(0.1, 1, 30)[None]
    page = page_of(tmp_path, curves_of(voltage, voltage / 50))
    assert page.after("Result") == "No fit"
    assert "no decade of exponential rise" in page.text

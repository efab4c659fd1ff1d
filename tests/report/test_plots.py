"""Each plot is read back from its axes, and compared with the data."""

import numpy as np
import pytest
import xarray as xr
from report_pages import new_axes
from scenario_files import LOT, run_text
from scipy import stats

from sicdiode import report
from sicdiode.engine import InputError, Status, catalog, max_current, operating_point
from sicdiode.report.drivers import regress


@pytest.fixture(scope="module")
def lot(tmp_path_factory):
    return run_text(tmp_path_factory.mktemp("lot"), LOT)


@pytest.fixture(scope="module")
def drop(lot):
    return lot["forward"].voltage.sel(current=4, ambient=298.15)


def samples(values, name="value", units="1"):
    return xr.DataArray(values, dims="sample", name=name, attrs={"units": units})


def test_a_wafer_map_puts_each_die_at_its_place_in_mm_and_dots_the_failed(lot):
    hot = lot["forward"].junction_temperature.sel(wafer=1, current=11, ambient=448.15)
    passed = lot["screening"].passed.sel(wafer=1)
    ax = report.plot_wafer(hot, passed=passed, diameter=15, ax=new_axes())
    image = ax.images[1]
    left, _, bottom, _ = image.get_extent()
    rows, columns = (
        ((10 * hot[name] - start) // 10).astype(int) for name, start in (("y", bottom), ("x", left))
    )
    assert 0 < hot.isnull().sum() < hot.size
    np.testing.assert_allclose(image.get_array().filled(np.nan)[rows, columns], hot - 273.15)
    np.testing.assert_allclose(ax.collections[0].get_offsets(), 10 * np.c_[hot.x, hot.y][~passed.values])
    assert (ax.patches[0].radius, image.colorbar.ax.get_ylabel()) == (75, "junction temperature (°C)")


def test_wafers_given_one_scale_share_their_colours(drop):
    def limits(wafer, **options):
        return report.plot_wafer(drop[wafer], ax=new_axes(), **options).images[1].get_clim()

    assert limits(0, scale=drop) == limits(2, scale=drop)
    assert limits(0) != limits(2)
    assert limits(0, scale=(1.2, 1.5)) == (1.2, 1.5)


def test_a_histogram_counts_every_die_and_draws_its_limit_in_the_same_unit():
    leakage = samples(np.append(np.random.default_rng(1).lognormal(-11, 1, 5000), np.nan), "leakage", "A")
    ax = report.plot_histogram(leakage, high=7e-5, ax=new_axes())
    counts, edges, _ = ax.patches[0].get_data()
    assert (counts.sum(), ax.get_xlabel(), ax.get_xscale()) == (5000, "leakage (µA)", "log")
    assert edges[[0, -1]] == pytest.approx(1e6 * np.nanpercentile(leakage, [0, 100]))
    assert ax.lines[0].get_xdata()[0] == pytest.approx(70)


def test_a_limit_far_from_every_die_does_not_squash_the_histogram(drop):
    ax = report.plot_histogram(drop, high=100, ax=new_axes())
    assert ax.get_xlim()[1] < 2
    assert "off scale" in ax.get_title("right")


def test_a_normal_distribution_is_straight_on_the_probability_plot():
    values = stats.norm(5, 0.1).ppf((np.arange(20_000) + 0.5) / 20_000)
    numbers, scores = report.plot_probability(samples(values[::-1]), ax=new_axes()).lines[0].get_data()
    np.testing.assert_allclose(numbers, 5 + 0.1 * scores)
    assert numbers[[0, -1]].tolist() == values[[0, -1]].tolist()


def test_a_summary_gives_the_probability_plot_of_its_dies(lot, drop):
    summary = lot["summary/forward"].voltage.sel(current=4, ambient=298.15)
    numbers, scores = report.plot_probability(summary, ax=new_axes()).lines[0].get_data()
    np.testing.assert_allclose(numbers[1:-1], np.quantile(drop, stats.norm.cdf(scores[1:-1])), rtol=1e-3)


def test_a_parameter_that_only_correlates_with_the_driver_drives_nothing():
    cause, noise, weak = np.random.default_rng(2).normal(size=(3, 20_000))
    population = xr.Dataset(
        {"cause": samples(cause), "bystander": samples(cause + noise), "weak": samples(weak)}
    )
    effects, explained = regress(samples(np.exp(-0.8 * cause + 0.6 * weak)), population)
    assert effects == pytest.approx({"cause": -0.8, "bystander": 0, "weak": 0.6}, abs=0.03)
    assert explained == pytest.approx(1)


def test_a_rare_defect_that_makes_the_whole_tail_is_the_main_driver():
    random = np.random.default_rng(3)
    barrier, defects = random.normal(1.2, 0.005, 20_000), random.poisson(0.05, 20_000) * 1e-8
    leakage = np.exp(-barrier / 0.026) + defects * 4e-11
    effects, _ = regress(
        samples(leakage), xr.Dataset({"barrier": samples(barrier), "defects": samples(defects)})
    )
    assert effects["defects"] > 3 * -effects["barrier"] > 0


def test_one_draw_that_two_analyses_share_counts_once():
    draw = np.random.default_rng(4).lognormal(0, 0.05, 1000)
    population = xr.Dataset({"cold_heat_sink": samples(2 * draw), "hot_heat_sink": samples(5 * draw)})
    assert regress(samples(draw), population)[0] == pytest.approx({"heat_sink": 1})


def test_dies_at_zero_are_not_lost_to_a_logarithmic_scale():
    ax = report.plot_histogram(samples([0, 0, 1e-9, 2e-9, 1e-6]), ax=new_axes())
    assert ax.patches[0].get_data()[0].sum() == 5


def test_the_drivers_of_one_wafer_are_found_among_the_whole_lots(lot, drop):
    ax = report.plot_drivers(drop.sel(wafer=2), lot["population"], ax=new_axes())
    assert ax.get_yticklabels()[-1].get_text() == "series resistance"
    assert ax.patches[-1].get_width() > 0.95


@pytest.mark.parametrize("group", ["forward", "summary/forward"])
def test_bands_stop_where_dies_run_away_and_the_survivors_are_dotted(lot, group):
    hot = lot["forward"].junction_temperature.sel(ambient=448.15) - 273.15
    ax = report.plot_curves(lot[group].junction_temperature.sel(ambient=448.15), ax=new_axes())
    dotted, solid = (line.get_ydata() for line in ax.lines)
    np.testing.assert_allclose(dotted, hot.median(["wafer", "die"]), rtol=1e-3)
    assert np.isnan(solid).tolist() == [False, False, True]
    band = ax.collections[0].get_paths()[0].vertices
    assert band[:, 0].max() == 4
    assert band[:, 1].max() == pytest.approx(float(hot.sel(current=4).quantile(0.99)), rel=1e-3)


def test_a_map_sorts_its_axes_and_keeps_each_value_at_its_own():
    grid = operating_point(catalog["CSD04060"], current=[4, 1, 2], ambient=[373.15, 298.15])
    mesh = report.plot_map(grid.voltage, ax=new_axes()).collections[0]
    np.testing.assert_array_equal(
        mesh.get_array(), grid.voltage.sel(current=[1, 2, 4], ambient=[298.15, 373.15]).T
    )
    np.testing.assert_allclose(mesh.get_coordinates()[:, 0, 1], [-12.5, 62.5, 137.5])


def test_the_boundary_of_runaway_lies_within_half_a_step_of_the_largest_current():
    mounting = {"ambient": [298.15, 398.15, 498.15], "thermal_resistance": 2.0}
    grid = operating_point(catalog["CSD04060"], current=np.linspace(0, 20, 201), **mounting)
    boundary = report.plot_runaway(grid.status, ax=new_axes()).collections[1].get_segments()
    largest = max_current(catalog["CSD04060"], **mounting).current
    np.testing.assert_allclose([segment[0, 0] for segment in boundary], largest, atol=0.05)


@pytest.mark.parametrize("path", ["forward/status", "summary/forward/status_count"])
def test_the_share_that_runs_away_is_counted_over_the_dies(lot, path):
    share = 100 * (lot["forward"].status == Status.RUNAWAY).mean(["wafer", "die"])
    mesh = report.plot_runaway(lot[path], ax=new_axes()).collections[0]
    np.testing.assert_allclose(mesh.get_array(), share.T)


def test_yield_plots_show_the_screening_in_per_cent(lot):
    screening = lot["screening"]
    wafers = report.plot_wafer_yield(screening, ax=new_axes()).lines[0].get_ydata()
    np.testing.assert_allclose(wafers, 100 * screening.passed.mean("die"))
    ax = report.plot_losses(screening, ax=new_axes())
    for label, bar in zip(ax.get_yticklabels(), ax.containers[0], strict=True):
        assert bar.get_width() == pytest.approx(
            100 * (~screening.passed_limit.sel(limit=label.get_text())).mean()
        )


@pytest.mark.parametrize("plot", [report.plot_wafer, report.plot_histogram, report.plot_probability])
@pytest.mark.parametrize("value", [np.nan, 0.0, 1.5])
def test_dies_that_are_all_alike_or_all_without_a_value_still_draw(drop, plot, value):
    ax = plot(xr.full_like(drop[0], value), ax=new_axes())
    ax.figure.draw_without_rendering()
    assert np.isfinite(ax.get_xlim()).all()


@pytest.mark.parametrize(
    ("plot", "at", "message"),
    [
        (report.plot_wafer, {"current": 0, "ambient": 0}, r"3 values of wafer. Choose one, with .sel\(wafer"),
        (report.plot_wafer, {"die": 0}, "needs values on die"),
        (report.plot_histogram, {"current": 0}, "2 values of ambient"),
        (report.plot_curves, {"current": 0, "ambient": 0}, "needs an axis"),
        (report.plot_map, {"wafer": 0, "die": 0, "ambient": 0}, "needs 2 axes"),
        (report.plot_runaway, {}, "Give it a status"),
    ],
)
def test_an_array_that_does_not_suit_a_plot_is_refused_with_the_fix(lot, plot, at, message):
    with pytest.raises(InputError, match=message):
        plot(lot["forward"].voltage.isel(at), ax=new_axes())

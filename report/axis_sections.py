"""The sections about an analysis's axes: curves, maps and the boundary of runaway."""

from collections.abc import Iterator
from itertools import islice

import numpy as np
import xarray as xr

from .curves import MOST_CURVES, curve_display, plot_curves, plot_map, plot_runaway, runaway_share, spaced
from .dimensions import axes_of
from .display import numbers_of, point_in_words
from .page import Part, Picture, Section, picture, sentence
from .reading import Results

_FINEST = 512  # Values of an axis: about the pixels across a plot.
_MAPPED = 12  # With this many values on a second axis, a map says more than a few curves.
_MOST_VIEWS, _MOST_PICTURES = 4, 12


def curve_section(results: Results) -> Section:
    banded, parts = bool(results.resolved["population"]), []
    for analysis, settings in results.resolved["analysis"].items():
        group = (results.summaries if banded else results.stored).get(analysis)
        if group is None:
            continue
        views = (view for name in results.variables(analysis) for view in _views(group[name]))
        pictures = list(islice((each for view in views for each in _pictures(*view)), _MOST_PICTURES))
        thinned = not banded and max(group.sizes.values(), default=0) > _FINEST
        note = f"A long axis is drawn at no more than {_FINEST} of its values." if thinned else ""
        if pictures:
            parts.append(Part(f"{analysis}: {settings['kind']}", note, pictures))
    if not banded:
        return Section(
            "Curves and maps", parts, "A point with no value is a gap in a curve, and grey in a map."
        )
    note = (
        "The line is the median die, and the bands run from p10 to p90 and from p1 to p99. Where over 1 % of "
        "the dies have no value, the bands stop and the median of the rest is dotted."
    )
    return Section("Curves", parts, note)


def runaway_section(results: Results) -> Section:
    populated, parts = bool(results.resolved["population"]), []
    for analysis in results.summaries if populated else results.stored:
        status = (
            results.summaries[analysis]["status_count"] if populated else results.stored[analysis]["status"]
        )
        if not results.outcomes(analysis)["RUNAWAY"] or not axes_of(status):
            continue
        views = [(view, where) for view, where in _views(status) if (runaway_share(view) > 0).any()]
        part = Part(analysis if len(results.summaries) > 1 else "")
        for view, where in views:
            mapped = len(axes_of(view)) > 1
            words = "The boundary of runaway" if mapped else "Runaway"
            line = " Beyond the line, most dies run away." if mapped and populated else ""
            part.pictures.append(picture(f"{words}{where}.{line}", plot_runaway, view))
            if mapped and populated:
                part.pictures.append(
                    picture(f"The share that runs away{where}.", plot_curves, runaway_share(view))
                )
        parts += [part] if part.pictures else []
    return Section("Runaway", parts, "A die runs away where it has no steady state: it heats without end.")


def _pictures(view: xr.DataArray, where: str) -> Iterator[Picture]:
    if _says_nothing(view):
        return
    axes, caption = axes_of(view), sentence(view.attrs["long_name"]) + where
    second = view.sizes[axes[1]] if axes[1:] and axes[1] != "patch" and "statistic" not in view.dims else 0
    if second >= _MAPPED or (second > MOST_CURVES and view.dtype.kind == "i"):
        yield picture(f"{caption}.", plot_map, view)
        return
    yield picture(f"{caption}.", plot_curves, view)
    sizes = np.abs(numbers_of(view))
    sizes = sizes[sizes > 0]
    if np.percentile(sizes, 5) < 1e-6 * sizes.max() and curve_display(view, True) != curve_display(view):
        yield picture(f"{caption}, on a logarithmic scale.", plot_curves, view, log=True)


def _says_nothing(view: xr.DataArray) -> bool:
    """Whether it has one value or none, or only repeats an axis, as an unheated junction does the ambient."""
    numbers = numbers_of(view)
    if not (finite := np.isfinite(numbers)).any():
        return True
    places = np.nonzero(finite)
    echoes = [view[dim].values[places[view.get_axis_num(dim)]] for dim in axes_of(view)]
    return any(
        np.allclose(numbers[finite], echo, rtol=1e-9, atol=0) for echo in (numbers[finite][0], *echoes)
    )


def _views(array: xr.DataArray) -> Iterator[tuple[xr.DataArray, str]]:
    """The array over its two longest axes, at a few values of a third and at the middle of any others."""
    axes = axes_of(array)
    if not axes or axes == ["patch"]:
        return
    if "patch" in axes:  # The patches are the curves to compare.
        axes.insert(1, axes.pop())
    middles = {dim: (array.sizes[dim] - 1) // 2 for dim in axes[3:]}
    thirds = [{axes[2]: int(at)} for at in spaced(array.sizes[axes[2]], _MOST_VIEWS)] if axes[2:] else [{}]
    drawn = {dim: spaced(array.sizes[dim], _FINEST) for dim in axes[:2]}
    for third in thirds:
        at = third | middles
        yield array.isel(at).isel(drawn).load(), f" at {point_in_words(array, at)}" if at else ""

"""The spread of one value over the dies: its histogram, its probability plot, and what drives it."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from ..engine.errors import InputError
from . import style
from .dimensions import die_dims, only
from .display import Display, display_of, numbers_of

_SKEW = 5
_MARKERS = 600  # For each half of a probability plot, thinning from the tail inwards.
_MOST_RANKED = 100_000
_score = np.vectorize(NormalDist().inv_cdf, otypes=[float])


def plot_histogram(
    values: xr.DataArray, *, low: float | None = None, high: float | None = None, ax: Axes | None = None
) -> Axes:
    """The histogram of one value a die. `low` and `high` are limits, in the store's units."""
    if "statistic" in values.dims:
        raise InputError("plot_histogram needs each die's value. Give a summary to plot_probability.")
    values = only(values, die_dims(values) or list(map(str, values.dims))[:1], "plot_histogram")
    shown, ax = display_of(values, skew=_SKEW), style.axes_or_new(ax)
    numbers = _sorted(shown(numbers_of(values)))
    if not numbers.size:
        return style.say_empty(ax)
    if values.dtype.kind in "ib":
        edges = np.arange(numbers[0] - 0.5, numbers[-1] + 1)
        ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    else:
        span = style.colour_norm(shown, numbers[0], numbers[-1])
        edges = np.asarray(span.inverse(np.linspace(0, 1, int(np.clip(numbers.size**0.5, 8, 70)) + 1)))
    counts, _ = np.histogram(np.clip(numbers, edges[0], edges[-1]), edges)
    ax.stairs(counts, edges, fill=True, color=style.BLUE, alpha=0.85)
    # Beside one tall spike, a tail of a few per cent would not show.
    spiked = values.dtype.kind == "f" and np.sort(counts)[-4:].sum() > 0.8 * numbers.size > 100
    style.label_axes(ax, shown, Display("dies", log=bool(spiked)))
    _draw_limits(ax, shown, low, high)
    return ax


def plot_probability(
    values: xr.DataArray, *, low: float | None = None, high: float | None = None, ax: Axes | None = None
) -> Axes:
    """The share of dies below each value, on a scale that makes a normal distribution a straight line.

    `values` holds one value a die, or is a summary on `statistic`. `low` and `high` are limits.
    """
    summarised = "statistic" in values.dims
    dims = ["statistic"] if summarised else die_dims(values) or list(map(str, values.dims))[:1]
    values = only(values, dims, "plot_probability")
    shown, ax = display_of(values, skew=_SKEW), style.axes_or_new(ax)
    numbers, shares = _from_summary(values, shown) if summarised else _from_dies(values, shown)
    if not np.isfinite(numbers).any():
        return style.say_empty(ax)
    scores = _score(shares)
    ax.plot(numbers, scores, "o-" if summarised else "o", color=style.BLUE, markersize=4 if summarised else 2)
    quartiles = np.interp(_score([0.25, 0.75]), scores, np.log(numbers) if shown.log else numbers)
    line = quartiles.mean() + np.diff(quartiles) / (2 * _score(0.75)) * scores[[0, -1]]
    name = "lognormal" if shown.log else "normal"
    ax.plot(
        np.exp(line) if shown.log else line, scores[[0, -1]], color=style.GREY, lw=1, label=name, zorder=1
    )
    tails = [0.0001, 0.01, 1, 10] if scores[-1] > 3.7 else [0.1, 1, 10]
    ticks = np.array([*tails, 50, *(100 - tail for tail in reversed(tails))])
    reach = max(scores[-1], 1.3) + 0.3
    ax.set_yticks(_score(ticks / 100), [f"{tick:g}" for tick in ticks])
    ax.set_ylim(-reach, reach)
    style.label_axes(ax, shown, Display("dies below", "%"))
    style.legend(ax, loc="lower right")
    _draw_limits(ax, shown, low, high)
    return ax


def plot_drivers(
    values: xr.DataArray, population: xr.Dataset | xr.DataTree, *, ax: Axes | None = None
) -> Axes:
    """How far each varied parameter of `population` moves `values`, with the others held fixed.

    A bar is a standardised rank regression coefficient: near ±1 if that parameter alone sets the order of the
    dies. A parameter that only correlates with a driver gets none. R² is the share that they all explain.
    """
    values = only(values, die_dims(values), "plot_drivers")
    ax = style.axes_or_new(ax)
    effects, explained = rank_effects(values, population)
    if not effects:
        return style.say_empty(ax)
    names = sorted(effects, key=lambda name: abs(effects[name]))[-10:]
    lengths = np.array([effects[name] for name in names])
    bars = ax.barh(
        range(len(names)), abs(lengths), 0.6, color=np.where(lengths < 0, style.PALE_BLUE, style.BLUE)
    )
    signed = [f"{length:+.2f}".replace("-", "−") if abs(length) >= 0.005 else "0" for length in lengths]
    ax.bar_label(bars, signed, padding=3, fontsize="small")
    ax.set_yticks(range(len(names)), [name.replace("_", " ") for name in names])
    ax.set_xlim(0, 1.25 * max(1, abs(lengths).max()))
    ax.set_ylim(min(-0.6, len(names) - 4.6), len(names) - 0.4)
    ax.set_xlabel(f"effect on rank (R² = {explained:.2f})")
    return ax


def rank_effects(
    values: xr.DataArray, population: xr.Dataset | xr.DataTree
) -> tuple[dict[str, float], float]:
    """The standardised rank regression coefficient of each parameter that varies, and R²."""
    from scipy.stats import rankdata

    result = numbers_of(values).ravel()
    dies = np.flatnonzero(np.isfinite(result))
    dies = dies[:: max(1, len(dies) // _MOST_RANKED)]
    columns = {name: column[dies] for name, column in _parameters(population, values)}
    columns = {name: column for name, column in columns.items() if len(dies) and np.ptp(column) > 0}
    if not columns or len(dies) <= len(columns) + 1 or np.ptp(result[dies]) == 0:
        return {}, 0.0
    ranks = rankdata(np.array([result[dies], *columns.values()]), axis=1)
    ranks = (ranks - ranks.mean(axis=1, keepdims=True)) / ranks.std(axis=1, keepdims=True)
    effects = np.linalg.lstsq(ranks[1:].T, ranks[0])[0]
    return dict(zip(columns, effects.tolist(), strict=True)), float(
        1 - np.var(ranks[0] - effects @ ranks[1:])
    )


def _parameters(
    population: xr.Dataset | xr.DataTree, values: xr.DataArray
) -> Iterator[tuple[str, np.ndarray]]:
    for name, array in population.data_vars.items():
        dims = die_dims(array)
        array = array.sel({dim: values[dim].values for dim in dims if dim in values.coords})
        # A die keeps one draw for every nominal value, so any one of them gives its rank.
        array = array.isel({dim: -1 for dim in array.dims if dim not in (*dims, "patch")})
        table = array.transpose(*values.dims, ...).values.reshape(values.size, -1)
        for patch, column in enumerate(table.T):
            yield f"{name} {patch}" if "patch" in array.dims else str(name), column


def _sorted(numbers: np.ndarray) -> np.ndarray:
    return np.sort(numbers[np.isfinite(numbers)])


def _from_dies(values: xr.DataArray, shown: Display) -> tuple[np.ndarray, np.ndarray]:
    numbers = _sorted(shown(numbers_of(values)))
    tail = np.geomspace(1, len(numbers) / 2 + 1, _MARKERS).astype(int) - 1
    ranks = np.unique(np.concatenate([tail, len(numbers) - 1 - tail])) if len(numbers) else tail[:0]
    return numbers[ranks], (ranks + 0.5) / max(len(numbers), 1)


def _from_summary(summary: xr.DataArray, shown: Display) -> tuple[np.ndarray, np.ndarray]:
    table = dict(zip(summary["statistic"].values, summary.values, strict=True))
    edge = 0.5 / max(table["count"], 1.5)
    shares = {name: float(name[1:]) / 100 for name in table if name.startswith("p")}
    shares = {
        "min": edge,
        **{name: at for name, at in shares.items() if edge < at < 1 - edge},
        "max": 1 - edge,
    }
    numbers = shown([table[name] for name in shares])
    return numbers[:: 1 if shown.factor > 0 else -1], np.array(list(shares.values()))


def _draw_limits(ax: Axes, shown: Display, low: float | None, high: float | None) -> None:
    """A line at each limit, with the failing side tinted. One far from every die is only named."""
    for row, (word, limit, side) in enumerate((("max", high, 1), ("min", low, -1))):
        if limit is None:
            continue
        text, place = f"{word} {shown.text(limit)}", float(shown(limit))
        reach = float(style.colour_norm(shown, *ax.get_xlim())(place)) if np.isfinite(place) else np.inf
        if not -2 < reach < 3:
            height = 0.96 - 0.08 * row
            ax.text(0.02, height, f"{text}, off scale", transform=ax.transAxes, color=style.FAILED, va="top")
            continue
        ax.axvline(place, color=style.FAILED, linewidth=1.3)
        ends = ax.get_xlim()
        ax.axvspan(place, ends[side * shown.factor > 0], color=style.FAILED, alpha=0.07, linewidth=0)
        ax.set_xlim(ends)
        align = "right" if reach > 0.75 else "left" if reach < 0.25 else "center"
        ax.text(
            place, 1.01, text, transform=ax.get_xaxis_transform(), color=style.FAILED, ha=align, va="bottom"
        )
    style.plain_log_ticks(ax.xaxis)

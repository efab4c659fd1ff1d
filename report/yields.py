"""The yield of each wafer, and the loss to each limit."""

import textwrap

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..engine.errors import InputError
from ..engine.text import without_controls
from . import style
from .display import Display, percent

_MOST_LIMITS = 10
_MOST_BARS = 100


def plot_losses(screening: xr.Dataset | xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """The share of the dies that fail each limit, largest first. The dark part fails no other limit."""
    loss, sole = (_finished(screening, name, "plot_losses") for name in ("loss", "sole_loss"))
    order = np.argsort(loss, kind="stable")[-_MOST_LIMITS:]
    rows, ax = np.arange(len(order)), style.axes_or_new(ax)
    bars = ax.barh(rows, 100 * loss[order], 0.6, color=style.FAILED, alpha=0.35, label="with another")
    ax.barh(rows, 100 * sole[order], 0.6, color=style.FAILED, label="alone")
    ax.bar_label(bars, [percent(share) for share in loss[order]], padding=3, fontsize="small")
    names = screening.coords["limit"].values[order]
    ax.set_yticks(rows, [_short(name, lines=3 if len(rows) < 6 else 1) for name in names], parse_math=False)
    ax.set(xlim=(0, 125 * loss.max() or 1), ylim=(-0.6 - 0.15 * len(rows), len(rows) - 0.4))
    ax.set_xlabel("dies that fail (%)")
    style.legend(ax, loc="lower right", ncols=2, columnspacing=1, borderaxespad=0.1)
    return ax


def plot_wafer_yield(screening: xr.Dataset | xr.DataTree, *, ax: Axes | None = None) -> Axes:
    """The yield of each wafer, about the line of the lot's, with that yield's 95 % interval."""
    wafers = 100 * _finished(screening, "wafer_yield", "plot_wafer_yield")
    lot, low, high = (100 * float(screening[f"lot_yield{end}"]) for end in ("", "_low", "_high"))
    numbers, ax = screening.coords["wafer"].values, style.axes_or_new(ax)
    if len(wafers) <= _MOST_BARS:
        ax.vlines(numbers, lot, wafers, color=style.PALE_BLUE, linewidth=1)
    ax.plot(numbers, wafers, "o", color=style.BLUE, markersize=5 if len(wafers) <= _MOST_BARS else 2)
    ax.axhline(lot, color=style.INK, linewidth=1, label="lot")
    if np.isfinite(low):
        ax.axhspan(low, high, color=style.GREY, alpha=0.15, linewidth=0, label="95 % interval")
    ax.set_ylim(top=min(ax.get_ylim()[1], 100.5))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    style.label_axes(ax, Display("wafer"), Display("yield", "%"))
    style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return ax


def _finished(screening: xr.Dataset | xr.DataTree, name: str, plot: str) -> np.ndarray:
    if name not in screening.data_vars:
        raise InputError(f"{plot} needs {name}. Give it the screening group of a store that has it.")
    if not np.isfinite(values := screening.data_vars[name].values).any():
        raise InputError(
            f"{plot} has no {name} to show, since the run is unfinished. Run it again to finish."
        )
    return values


def _short(name: str, *, lines: int) -> str:
    wrapped = textwrap.wrap(without_controls(name), 17)
    return "\n".join(wrapped[:lines]) + "…" * (len(wrapped) > lines)

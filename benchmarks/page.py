"""Writes the measured tables and the chart into the performance page."""

import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from .job import OURS
from .suite import machine
from .timing import Timing, speed_ups
from .waits import Wait


def write_page(page: Path, timings: Sequence[Timing], waits: Mapping[Wait, float]) -> None:
    versions = machine()
    lines = [
        f"Measured on {versions.pop('processor')}, with {', '.join(map(' '.join, versions.items()))}.",
        "",
    ]
    lines += [
        "| job | sicdiode, ns a point | peer | ns a point | sicdiode is faster by | target |",
        "|---|--:|---|--:|--:|---|",
    ]
    for ours, peer, ratio in speed_ups(timings):
        met = (
            ""
            if peer.target is None
            else f"{peer.target:g}" + (" **missed**" if ratio and ratio < peer.target else "")
        )
        theirs = f"{_figure(peer.nanoseconds)} | {_figure(ratio)}" if ratio else f"skipped: {peer.skipped} |"
        lines.append(f"| {ours.job} | {_figure(ours.nanoseconds)} | {peer.contender} | {theirs} | {met} |")
    lines += ["", "| wait | seconds | target |", "|---|--:|---|"]
    for wait, seconds in waits.items():
        lines.append(
            f"| {wait.name} | {seconds:.2g} | {wait.target:g}{' **missed**' * (seconds > wait.target)} |"
        )

    table = "\n".join(lines)
    marked = re.compile(r"(<!-- generated: benchmarks -->\n).*?(?=<!-- end -->)", re.DOTALL)
    page.write_text(
        marked.sub(lambda match: match[1] + table + "\n", page.read_text(encoding="utf-8")), encoding="utf-8"
    )
    _draw_chart(page.with_suffix(".svg"), timings)


def _figure(value: float | None) -> str:
    return "" if value is None else f"{float(f'{value:.3g}'):,g}"


def _draw_chart(path: Path, timings: Sequence[Timing]) -> None:
    import matplotlib
    from matplotlib.figure import Figure

    rows = [(peer, ratio) for _, peer, ratio in speed_ups(timings) if ratio]
    figure = Figure(figsize=(8.5, 0.9 + 0.27 * len(rows)), layout="constrained")
    ax = figure.subplots()
    labels = [f"{peer.job}: {peer.contender}" for peer, _ in rows]
    colours = ["#D55E00" if ratio < (peer.target or 1) else "#0072B2" for peer, ratio in rows]
    bars = ax.barh(labels, [ratio - 1 for _, ratio in rows], left=1, color=colours, height=0.65)
    ax.bar_label(bars, [_figure(ratio) for _, ratio in rows], padding=8, fontsize=8)
    targets = [peer.target or math.nan for peer, _ in rows]
    ax.scatter(targets, range(len(rows)), marker="|", s=110, color="black", label="target", zorder=3)
    ax.axvline(1, color="black", linewidth=0.6)
    ratios = [ratio for _, ratio in rows]
    ax.set(xscale="log", xlim=(min(ratios) / 4, max(ratios) * 6), ylim=(len(rows) - 0.4, -0.6))
    ax.set_xlabel(f"times that {OURS} is faster than the peer")
    ax.tick_params(labelsize=8)
    ax.legend(loc="lower right")
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": OURS}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})

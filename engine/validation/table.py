"""Gathers every paper's rows, and sets them as text that reads well in a terminal and as Markdown."""

import math
import pkgutil
import textwrap
from collections.abc import Iterator
from importlib import import_module

from .. import validation
from .row import Row

_HEADINGS = ("quantity", "ours", "paper", "difference", "note")


def papers() -> Iterator[tuple[str, list[Row]]]:
    """Each paper's title and rows, computed now."""
    for found in pkgutil.iter_modules(validation.__path__):
        module = import_module(f"{validation.__name__}.{found.name}")
        if hasattr(module, "TITLE"):
            yield module.TITLE, module.rows()


def section(title: str, rows: list[Row]) -> str:
    """A heading, the table, and its reasons as numbered notes."""
    reasons = list(dict.fromkeys(row.reason for row in rows if row.reason))
    cells = [_HEADINGS, *(_cells(row, reasons) for row in rows)]
    first, *rest = (max(map(len, column)) for column in zip(*cells, strict=True))
    lines = [[quantity.ljust(first), *map(str.rjust, numbers, rest)] for quantity, *numbers in cells]
    lines.insert(1, ["-" * first, *(":".rjust(width, "-") for width in rest)])
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    notes = "\n".join(
        textwrap.fill(reason, 110, initial_indent=f"{number}.".ljust(4), subsequent_indent=" " * 4)
        for number, reason in enumerate(reasons, 1)
    )
    return f"## {title}\n\n{table}\n\n{notes}".rstrip() + "\n"


def _cells(row: Row, reasons: list[str]) -> tuple[str, ...]:
    difference = row.difference
    comparable = difference is not None and math.isfinite(difference)
    return (
        row.quantity,
        _number(row.ours, row.digits),
        "" if row.paper is None else _number(row.paper, 6),
        f"{100 * round(difference or 0.0, 9):+z.1f} %" if comparable else "",
        str(reasons.index(row.reason) + 1) if row.reason else "",
    )


def _number(value: float, digits: int) -> str:
    if math.isnan(value):
        return "none"
    # Rounding twice settles a tie such as 937.5 the same way, whatever a processor makes of its last bits.
    rounded = float(f"{float(f'{value:.9g}'):.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e5:
        return f"{rounded:z.{max(digits, 5)}g}"
    mantissa, exponent = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):.{digits}g}e{int(exponent)}"

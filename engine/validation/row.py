"""One line of the validation table."""

from dataclasses import KW_ONLY, dataclass

LARGE = 0.02
"""A relative difference beyond this needs a reason."""


@dataclass(frozen=True)
class Row:
    """A quantity as this package computes it now, beside the value that a paper prints.

    `ours` is NaN where the model gives no such value, and `paper` is None where the paper prints none.
    """

    quantity: str
    """What it is, with the part, the conditions and the unit."""
    ours: float
    paper: float | None = None
    reason: str = ""
    """Why the two differ, or what the reader must know to judge the row. Rows may share one."""
    _: KW_ONLY
    digits: int = 4
    """The significant digits of `ours` to show: few enough to be the same on every processor."""

    @property
    def difference(self) -> float | None:
        """Ours over the paper's, less one. None if there is nothing to divide by."""
        return float(self.ours) / self.paper - 1.0 if self.paper else None

    @property
    def disagrees(self) -> bool:
        if self.paper is None:
            return False
        return not abs(self.ours - self.paper) <= LARGE * abs(self.paper)

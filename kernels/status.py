"""What became of each point."""

from enum import IntEnum


class Status(IntEnum):
    """The outcome of one point. Where it is not `OK`, values are NaN, and counts and flags are -1."""

    NOT_COMPUTED = 0
    """A store's fill value: this block has not run."""
    OK = 1
    """Solved to tolerance."""
    RUNAWAY = 2
    """No steady state up to 1500 K: a result, not an error."""
    INVALID = 3
    """Outside the model, or an answer that is infinite."""
    UNCONVERGED = 4
    """The solver gave up: a fault of ours."""


# Inside a kernel a status travels in lanes of floats, like every other value.
OK = float(Status.OK)
RUNAWAY = float(Status.RUNAWAY)
INVALID = float(Status.INVALID)
UNCONVERGED = float(Status.UNCONVERGED)

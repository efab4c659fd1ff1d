"""The one error that means "change your input"."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the fix."""


def suggestion(wrong: str, known: Iterable[str]) -> str:
    """The fix for an unknown name: the nearest right one, or else all of them."""
    by_spelling = {name.lower(): name for name in known}
    if nearest := get_close_matches(str(wrong).lower(), by_spelling, n=1):
        return f"Did you mean {by_spelling[nearest[0]]}?"
    return f"Choose from {', '.join(by_spelling.values())}."

"""What a diode supplies, so that self-heating is written once."""

from typing import NamedTuple


class Law(NamedTuple):
    name: str

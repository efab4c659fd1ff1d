"""Cited parameter sets, apart from the equations: one module a source, each with a list `PARTS`."""

from typing import NamedTuple

from ..declarations import Device


class Part(NamedTuple):
    name: str
    device: Device
    source: str

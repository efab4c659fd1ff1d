"""Readers of measured curves, and writers for circuit simulators."""

from .curves import read_curves
from .device_file import device_toml
from .plecs import plecs_xml
from .spice import spice_subcircuit

__all__ = ["device_toml", "plecs_xml", "read_curves", "spice_subcircuit"]

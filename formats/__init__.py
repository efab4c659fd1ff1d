"""Readers of measured curves, and writers for circuit simulators."""

from .curves import read_curves
from .device_file import device_toml

__all__ = ["device_toml", "read_curves"]

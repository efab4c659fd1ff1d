"""Devices, analyses and extraction, on labelled arrays."""

import pkgutil
from importlib import import_module

from ..kernels.status import Status
from . import analyses, devices
from .analyses.self_heating import closed_form_voltage, max_current, operating_point
from .devices.compact import CompactDiode
from .errors import InputError
from .parts_catalog import catalog

for _package in (devices, analyses):
    for _module in pkgutil.iter_modules(_package.__path__):
        import_module(f"{_package.__name__}.{_module.name}")

__all__ = [
    "CompactDiode",
    "InputError",
    "Status",
    "catalog",
    "closed_form_voltage",
    "max_current",
    "operating_point",
]

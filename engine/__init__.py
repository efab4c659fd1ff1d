"""Devices, analyses and extraction, on labelled arrays."""

import pkgutil
from importlib import import_module

from ..kernels.status import Status
from . import analyses
from .analyses.apparent_barrier import apparent_barrier
from .analyses.express import express_extraction, overheating, pulsed_current, to_schottky
from .analyses.inversion import inversion_points, voltage_terms
from .analyses.reverse_bias import reverse_bias
from .analyses.self_heating import closed_form_voltage, max_current, operating_point
from .analyses.thermometry import thermometry
from .devices.compact import CompactDiode
from .devices.datasheet import Datasheet
from .devices.patchy import PatchyDiode
from .devices.pin import PinDiode
from .devices.schottky import SchottkyDiode
from .errors import InputError
from .parts_catalog import catalog

for _module in pkgutil.iter_modules(analyses.__path__):
    import_module(f"{analyses.__name__}.{_module.name}")

__all__ = [
    "CompactDiode",
    "Datasheet",
    "InputError",
    "PatchyDiode",
    "PinDiode",
    "SchottkyDiode",
    "Status",
    "apparent_barrier",
    "catalog",
    "closed_form_voltage",
    "express_extraction",
    "inversion_points",
    "max_current",
    "operating_point",
    "overheating",
    "pulsed_current",
    "reverse_bias",
    "thermometry",
    "to_schottky",
    "voltage_terms",
]

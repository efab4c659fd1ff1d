"""Two 600 V Schottky diodes, fitted to pulsed measurements by Janke, Hapka and Oleksy."""

from dataclasses import replace

from ..devices.compact import CompactDiode
from . import Part

_SOURCE = "Janke, Hapka and Oleksy, Bull. Pol. Acad. Sci. Tech. Sci. 59(2), 2011, Table 1"

_ONE_AMPERE = CompactDiode(
    saturation_current=3e-15,
    ideality=1.15,
    activation_voltage=1.174,
    saturation_exponent=2.55,
    series_resistance=0.42,
    resistance_linear=0.0072,
    resistance_quadratic=4.65e-5,
)
_FOUR_AMPERES = CompactDiode(
    saturation_current=21.6e-15,
    ideality=1.15,
    activation_voltage=1.174,
    saturation_exponent=1.83,
    series_resistance=0.085,
    resistance_linear=0.0065,
    resistance_quadratic=4.7e-5,
)

PARTS = [
    Part("CSD01060", _ONE_AMPERE, f"{_SOURCE}: quadratic law; mounted at 6.4 K/W"),
    Part(
        "CSD01060-linear",
        replace(_ONE_AMPERE, resistance_linear=0.0172, resistance_quadratic=0.0),
        f"{_SOURCE}: linear law; mounted at 6.4 K/W",
    ),
    Part("CSD04060", _FOUR_AMPERES, f"{_SOURCE}: quadratic law; mounted at 2 K/W"),
    Part(
        "CSD04060-linear",
        replace(_FOUR_AMPERES, resistance_linear=0.0165, resistance_quadratic=0.0),
        f"{_SOURCE}: linear law; mounted at 2 K/W",
    ),
]

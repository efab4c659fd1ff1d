"""Two 600 V Schottky diodes, as Krasnov, Yerochin and Demenskyi read their datasheets."""

from ..devices.datasheet import Datasheet
from ..devices.schottky import SchottkyDiode
from . import Part

_PAPER = "Krasnov, Yerochin and Demenskyi, Express method of electro-physical parameters extraction, 2021"
_READ = (
    f"{_PAPER}, Table 1 and section 2.4. It does not print the zero-bias capacitance, the knee voltage and "
    "its slope, or most ratings: these are what its printed results imply"
)
_EXTRACTED = (
    "to_schottky of {}-datasheet, not the paper's printed results, which disagree with each other; with the "
    "interface layer that section 3.3 fits to the C3D04060A. " + _PAPER
)

# The diodes are written out so that the catalog needs no kernel. A test holds them to their datasheets.
PARTS = [
    Part(
        "C3D04060A-datasheet",
        Datasheet(
            resistance=0.091,
            resistance_slope=8.3e-4,
            punch_through_voltage=200.0,
            punch_through_capacitance=15.15e-12,
            zero_bias_capacitance=210e-12,
            ideality=1.02,
            knee_voltage=1.02,
            knee_voltage_slope=7.95e-4,
            rated_current=13.5,
            blocking_voltage=600.0,
            surge_current=220.0,
        ),
        _READ,
    ),
    Part(
        "C3D04060A",
        SchottkyDiode(
            barrier_height=1.3057893,
            area=0.01227066,
            doping=4.431171e15,
            drift_thickness=6.956260e-4,
            ideality=1.02,
            richardson=97.78472,
            mobility_exponent=1.648861,
            interface_thickness=1e-7,
            interface_states=1e13,
        ),
        _EXTRACTED.format("C3D04060A"),
    ),
    Part(
        "C3D02060E-datasheet",
        Datasheet(
            resistance=0.256,
            resistance_slope=1.71e-3,
            punch_through_voltage=130.0,
            punch_through_capacitance=11.35e-12,
            zero_bias_capacitance=130e-12,
            ideality=1.02,
            knee_voltage=0.98,
            knee_voltage_slope=1.967e-3,
            rated_current=8.0,
            blocking_voltage=600.0,
            surge_current=65.0,
        ),
        _READ,
    ),
    Part(
        "C3D02060E",
        SchottkyDiode(
            barrier_height=1.2763931,
            area=0.01103498,
            doping=1.998901e15,
            drift_thickness=8.350184e-4,
            ideality=1.02,
            richardson=56.51058,
            mobility_exponent=1.469336,
            interface_thickness=1e-7,
            interface_states=1e13,
        ),
        _EXTRACTED.format("C3D02060E"),
    ),
]

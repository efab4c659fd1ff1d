"""The 10 kV class p-i-n diode that Mnatsakanov et al. work through."""

from ..devices.pin import PinDiode
from . import Part

PARTS = [
    Part(
        "pin-10kV",
        PinDiode(
            base_width=0.01, lifetime=1.55e-6, specific_contact_resistance=2.1e-3, contact_exponent=2.25
        ),
        "Mnatsakanov, Levinshtein, Freidlin and Palmour, Semicond. Sci. Technol. 21, 1244, 2006, section 3: "
        "a simulated diode, here of 1 cm²",
    )
]

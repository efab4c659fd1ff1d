"""The simulated contact with which Brezeanu et al. illustrate their model."""

from ..devices.patchy import PatchyDiode
from . import Part

PARTS = [
    Part(
        "three-barrier",
        PatchyDiode(patch_barrier=(0.8, 1.15, 1.5), patch_area=(3e-12, 4e-7, 3e-4)),
        "Brezeanu, Pristavu, Draghici, Badila and Pascu, J. Appl. Phys., 2017, doi:10.1063/1.4999296, "
        "Table II: a simulated contact, with no resistance",
    )
]

"""Brezeanu et al.'s simulated three-barrier diode."""

import math

import numpy as np

from ...kernels.constants import BOLTZMANN, ZERO_CELSIUS
from ..analyses.apparent_barrier import apparent_barrier
from ..parts_catalog import catalog
from .row import Row

TITLE = "Brezeanu et al.: barriers that are not uniform"

# Its Table II: the range in °C, the effective barrier, p_eff and the effective area.
_TABLE = (
    (-100, 27, 0.8, 18.42, 3e-12),
    (150, 300, 1.17, 5.77, 9.3e-7),
    (400, 650, 1.43, 0.78, 1.3e-4),
)
_TEMPERATURES = 20

_UNLISTED = (
    "The Richardson plot is curved, so a line through it depends on the temperatures, which the paper does "
    f"not list. Ours is a least-squares line through {_TEMPERATURES}, evenly spaced over the range. The "
    "intercept moves most: 10 mV of barrier shifts p_eff by 0.15 to 0.5."
)
_TWO_PARAMETERS = "Equation 11's p counts from the lowest barrier; p_eff counts from the effective one."
_LOW_SHARE = (
    "Section III says over 99 % from -100 to 27 °C, which fails at the warm end. Section II's 80 % holds."
)


def rows() -> list[Row]:
    diode = catalog["three-barrier"]
    area, table = sum(diode.patch_area), []
    for coldest, hottest, barrier, non_uniformity, effective_area in _TABLE:
        temperature = ZERO_CELSIUS + np.linspace(coldest, hottest, _TEMPERATURES)
        current = apparent_barrier(diode, temperature=temperature).saturation_current.values
        plot = np.log(current / (diode.richardson * area * temperature**2))
        slope, intercept = np.polyfit(1.0 / (BOLTZMANN * temperature), plot, 1)
        span = f"{coldest} to {hottest} °C"
        table += [
            Row(f"Effective barrier, {span}, V", -slope, barrier, _UNLISTED),
            Row(f"p_eff, {span}", -intercept, non_uniformity, _UNLISTED, digits=3),
            Row(
                f"Effective area, {span}, cm²",
                area * math.exp(intercept),
                effective_area,
                _UNLISTED,
                digits=3,
            ),
        ]

    room, hot = (apparent_barrier(diode, temperature=ZERO_CELSIUS + celsius) for celsius in (27, 525))
    tangent = math.log(area / hot.effective_area.item())
    return [
        *table,
        Row(
            "Low patch's share of the current at 27 °C, %",
            100 * room.patch_share[0].item(),
            99,
            _LOW_SHARE,
            digits=3,
        ),
        Row("p at 525 °C", hot.non_uniformity.item(), reason=_TWO_PARAMETERS, digits=3),
        Row("p_eff of the tangent at 525 °C", tangent, reason=_TWO_PARAMETERS, digits=2),
    ]

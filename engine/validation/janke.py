"""Self-heating of two commercial diodes, and the error of the closed form."""

from ...kernels.constants import ZERO_CELSIUS
from ..analyses.self_heating import closed_form_voltage, max_current, operating_point
from ..parts_catalog import catalog
from .row import Row

TITLE = "Janke, Hapka and Oleksy: self-heating"

_MOUNTINGS = {"CSD01060": 6.4, "CSD04060": 2.0}
_CLOSED_FORM_CURRENTS = {"CSD01060": (1, 2, 3), "CSD04060": (4, 10, 12)}

_PLOTTED = "The paper plots these curves and prints no values. All use Table 1's quadratic resistance law."
_ABOUT = (
    "The paper says that its measured voltage reaches 4 V at this ambient: one digit, and no model result."
)
_LINEAR = (
    "Equation 7 against the full solve of the linear law, for which it is derived. It leaves out the "
    "saturation current's factor (T / T0)^D. The paper says only that the two differ little."
)
_QUADRATIC = (
    "Equation 7 follows the resistance's tangent at the ambient, so it falls short of the quadratic law "
    "as the junction warms."
)


def rows() -> list[Row]:
    return [*_largest_currents(), *_operating_points(), *_closed_form_errors()]


def _largest_currents() -> list[Row]:
    found = []
    for part, mounting in _MOUNTINGS.items():
        cool, hot = (max_current(catalog[part], ambient=t, thermal_resistance=mounting) for t in (298, 573))
        name = f"{part}, {mounting:g} K/W"
        found += [
            Row(f"{name}, 298 K: largest current, A", cool.current.item(), reason=_PLOTTED),
            Row(f"{name}, 298 K: junction there, K", cool.junction_temperature.item(), reason=_PLOTTED),
            Row(f"{name}, 573 K: largest current, A", hot.current.item(), reason=_PLOTTED),
        ]
    return found


def _operating_points() -> list[Row]:
    hot = operating_point(catalog["CSD01060"], current=1, ambient=573, thermal_resistance=6.4)
    found = [Row("CSD01060, 6.4 K/W, 573 K, 1 A: voltage, V", hot.voltage.item(), 4.0, _ABOUT)]
    ambient = ZERO_CELSIUS + 100
    for current in (4, 10, 12):
        point = operating_point(catalog["CSD04060"], current=current, ambient=ambient, thermal_resistance=2)
        name, rise = f"CSD04060, 2 K/W, 100 °C, {current} A", point.junction_temperature.item() - ambient
        found += [
            Row(f"{name}: voltage, V", point.voltage.item(), reason=_PLOTTED, digits=6),
            Row(f"{name}: rise, K", rise, reason=_PLOTTED, digits=5),
        ]
    return found


def _closed_form_errors() -> list[Row]:
    found = []
    for suffix, reason in (("-linear", _LINEAR), ("", _QUADRATIC)):
        for part, currents in _CLOSED_FORM_CURRENTS.items():
            for current in currents:
                closed, full = (
                    solve(
                        catalog[part + suffix],
                        current=current,
                        ambient=298,
                        thermal_resistance=_MOUNTINGS[part],
                    ).voltage.item()
                    for solve in (closed_form_voltage, operating_point)
                )
                name = f"{part}{suffix}, {_MOUNTINGS[part]:g} K/W, 298 K, {current} A: error of eq. 7, %"
                found.append(Row(name, 100 * (closed / full - 1), reason=reason, digits=2))
    return found

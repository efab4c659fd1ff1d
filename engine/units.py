"""Text with a unit, such as "25 degC", as a number in the engine's units."""

import math
import re
from functools import cache
from typing import Any

from .errors import InputError

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
# pint evaluates powers, and a tower of them would never return.
_UNIT = re.compile(
    r"(?:1\s*(?=/))?(?:[^\W\d]|[°%/*·⁻() ]|(?<![\d)])\)?(?:\^|\*\*)-?\d(?:\.\d+)?(?!\d)){1,40}"
)

# Starting pint takes longer than a small sweep, so the commonest conversions, as (scale, offset), skip it.
_COMMON = {
    ("degC", "K"): (1.0, 273.15),
    ("°C", "K"): (1.0, 273.15),
    ("mm", "cm"): (0.1, 0.0),
    ("um", "cm"): (1e-4, 0.0),
    ("mm^2", "cm^2"): (0.01, 0.0),
    ("mV", "V"): (1e-3, 0.0),
    ("%", "1"): (0.01, 0.0),
}

# A bare number would be read in these units, which is seldom what its author meant.
_MUST_BE_WRITTEN = {"K": "degC", "cm": "mm", "cm^2": "mm^2"}


def needs_unit(units: str) -> bool:
    """Whether a value in `units` is a temperature, a length or an area, which must carry its unit."""
    return _plain(units) in _MUST_BE_WRITTEN


def to_number(value: object, units: str, *, name: str, difference: bool = False) -> float:
    """A number, or text such as "1.2 mm^2", in `units`. `name` is the place that an error gives.

    As a `difference`, "5 degC" is 5 K. A conversion is rounded to 14 digits, so that -40 °C is 233.15 K.
    """
    place = f'{name} = "{value:.60}"' if isinstance(value, str) else f"{name} = {value!s:.60}"
    number, unit = _split(value, units, place)
    if not unit and needs_unit(units):
        usual = _MUST_BE_WRITTEN[_plain(units)]
        raise InputError(f'{place} has no unit. Write "{number:g} {usual}" or "{number:g} {units}".')
    if unit and _plain(unit) != _plain(units):
        scale, offset = _COMMON.get((_plain(unit), _plain(units))) or _conversion(unit, units, place)
        number = float(f"{number * scale + (0.0 if difference else offset):.14g}")
    if not math.isfinite(number):
        raise InputError(f"{place} is not a finite number. Give a finite one.")
    return number


def _split(value: object, units: str, place: str) -> tuple[float, str]:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(str(value)), ""  # By way of text, a huge integer is infinite and not an exception.
    if isinstance(value, str) and (parts := _QUANTITY.fullmatch(value.replace("−", "-").strip())):
        if re.match(r",\d", parts[2]):
            raise InputError(f"{place} has a comma. Write a decimal point, and no thousands separator.")
        return float(parts[1]), " ".join(parts[2].split()).replace("℃", "°C").replace("º", "°")
    example = "1.5" if units == "1" else f'"1.5 {units}"'
    raise InputError(f"{place} is not a number. Write it like {example}.")


def _plain(unit: str) -> str:
    return re.sub(r"(?<=[mK])(-?[23])\b", r"^\1", unit.replace("**", "^").replace("²", "^2"))


def _conversion(unit: str, units: str, place: str) -> tuple[float, float]:
    registry = _registry()
    fix = "Give a pure number." if units == "1" else f"Give it in {units}, or a unit of the same kind."
    if units == "K":
        fix = "Give it in degC, degF or K."
    if "eV" in unit and "V" in units:
        fix = "Energies are in volts here: keep the number, and write V for eV."
    unknown = InputError(f'{place} has the unknown unit "{unit:.40}". {fix}')
    spelt = re.sub(r"Ohms?\b", "ohm", _plain(unit))
    if not _UNIT.fullmatch(spelt):
        raise unknown
    try:
        given = registry.parse_units(f"1{spelt}" if spelt.startswith("/") else spelt)
    except Exception:  # pint's parser raises errors of many kinds.
        raise unknown from None
    wanted = registry.parse_units("" if units == "1" else units)
    if given.dimensionality != wanted.dimensionality:
        raise InputError(f"{place} is in {given}, which is the wrong kind of unit here. {fix}")
    zero, one = registry.Quantity(0.0, given), registry.Quantity(1.0, given)
    return float((one - zero).to(wanted).magnitude), float(zero.to(wanted).magnitude)


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()

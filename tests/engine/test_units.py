import pint
import pytest

from sicdiode.engine import InputError
from sicdiode.engine.units import _COMMON, to_number


@pytest.mark.parametrize(
    ("text", "units", "expected"),
    [
        ("-40 degC", "K", 233.15),
        ("−40°C", "K", 233.15),
        ("25\N{NO-BREAK SPACE}℃", "K", 298.15),
        ("77 degF", "K", 298.15),
        ("6 inch", "cm", 15.24),
        ("7 µm", "cm", 7e-4),
        ("1.2 mm²", "cm^2", 0.012),
        ("1.2 mm2", "cm^2", 0.012),
        ("1.2 mm**2", "cm^2", 0.012),
        ("85 mΩ", "ohm", 0.085),
        ("85 mOhm", "ohm", 0.085),
        ("2 mohm cm^2", "ohm cm^2", 0.002),
        ("2 degC/W", "K/W", 2.0),
        ("0.65 %/K", "1/K", 0.0065),
        ("0.0065 /K", "1/K", 0.0065),
        ("4e21 m^-3", "cm^-3", 4e15),
        ("4e15 cm⁻³", "cm^-3", 4e15),
        ("1e13 1/(V cm^2)", "1/(cm^2 V)", 1e13),
        ("146 A/cm2/K2", "A/(cm^2 K^2)", 146.0),
        ("50 %", "1", 0.5),
        ("4", "A", 4.0),
    ],
)
def test_text_converts_to_the_round_value(text, units, expected):
    assert to_number(text, units, name="x") == expected


@pytest.mark.parametrize(("text", "kelvin"), [("5 degC", 5.0), ("9 degF", 5.0), ("5 K", 5.0)])
def test_a_difference_of_temperatures_has_no_offset(text, kelvin):
    assert to_number(text, "K", name="x", difference=True) == kelvin


def test_the_shortcuts_agree_with_pint():
    registry = pint.UnitRegistry()
    for unit, units in _COMMON:
        expected = registry.Quantity(3.0, unit).to("" if units == "1" else units).magnitude
        assert to_number(f"3 {unit}", units, name="x") == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize(
    ("value", "units", "message"),
    [
        (25, "K", 'x = 25 has no unit. Write "25 degC" or "25 K"'),
        ("25", "K", "has no unit"),
        (0.01, "cm^2", "has no unit"),
        ("25 C", "K", "coulomb.*degC"),
        ("4 V", "A", "wrong kind"),
        ("1.2 eV", "V", "keep the number, and write V for eV"),
        ("4 amperz", "A", "unknown unit"),
        ("4 A**9**9**9", "A", "unknown unit"),
        ("1 000 mm", "cm", "unknown unit"),
        ("1,5 V", "V", "comma"),
        (True, "V", "not a number"),
        (float("nan"), "V", "not a finite number"),
        (10**400, "V", "not a finite number"),
    ],
)
def test_a_bad_value_names_its_cause(value, units, message):
    with pytest.raises(InputError, match=message):
        to_number(value, units, name="x")

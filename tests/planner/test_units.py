"""Converting the units that real sheets have."""

from itertools import combinations

import pytest

from planner import InputError, units


@pytest.mark.parametrize(
    ("source", "target", "factor"),
    [("Mcycles", "cycles", 1e6), ("revolutions", "cycles", 1), ("kNm", "N·m", 1e3),
     ("kgf/mm2", "MPa", 9.80665), ("TW/cm2", "GW/cm²", 1e3)],
)  # fmt: skip
def test_units_of_real_sheets(source, target, factor):
    assert units.convert(1.0, source, target) == pytest.approx(factor)


@pytest.mark.parametrize(("source", "target"), [("½", "m"), ("N·m", "J"), ("deg", "cycles")])
def test_what_is_no_such_unit_is_a_clear_error(source, target):
    with pytest.raises(InputError, match="Cannot convert"):
        units.convert(1.0, source, target)


@pytest.mark.parametrize(("typed", "unit"), [("kN/mm2", "GPa"), ("ºC", "°C"), ("˚F", "°F")])
def test_other_spellings(typed, unit):
    assert units.recognise(typed) == unit


def test_the_usual_units_are_told_apart_as_pint_would():
    for source, target in combinations(units._KIND_OF, 2):
        expected = units._pint_unit(source).is_compatible_with(units._pint_unit(target))
        assert units.convertible(source, target) == expected, (source, target)

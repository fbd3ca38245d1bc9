import pytest

from planner.procedures.damage_curve.read import holds_thresholds, read_thresholds
from planner.tables.options import Columns
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError


def table(*lines):
    return read_table(Upload("thresholds.csv", "\n".join(lines).encode()))


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("pulses,lower,threshold,upper", "100,8,10,12", {}),
        ("Pulse class,LIDT [J/cm²],LIDT min,LIDT max", "1e2,10,8,12", {}),
        ("Shots,LIDT [mJ/cm²],Error", "100,10000,2000", {"unit": "J/cm2"}),
        ("N,LIDT [J/cm²],Error [mJ/cm²]", "100,10,2000", {}),
        ("pulses,LIDT [J/cm²],uncertainty [%]", "100,10,20", {}),
        ("pulses,LIDT [J/cm²],±", "100,10,2", {}),
        ("Number of pulses,Pulse length,LIDT,error", "100,8,10,2", {}),
        ("Pulses [10^3],LIDT,error", "0.1,10,2", {}),
        ("pulses,threshold,sd", "100,10,1.0204", {}),
        ("pulses,threshold,error", "100,10,1.6785", {"confidence": 0.9}),
    ],
)
def test_every_way_to_state_the_bounds_gives_one_interval(header, row, options):
    interval = read_thresholds(table(header, row), Columns(), **options).modes[""][100]
    assert [*interval.to_dict().values()] == pytest.approx([10, 8, 12], abs=1e-3)


def test_missing_bounds_are_assumed_with_a_warning():
    read = read_thresholds(table("pulses,threshold", "1,10"), Columns())
    assert read.modes[""][1].lower == pytest.approx(8)
    assert "±20 % was assumed" in read.warnings[0]


def test_empty_and_excluded_rows_are_left_out_and_modes_ignore_case():
    rows = ["A,1,-,-,", "A,10,9,1,", "a,100,8,1,", "A,1000,3,1,dust"]
    read = read_thresholds(table("mode,pulses,threshold,error,excluded", *rows), Columns())
    assert {name: list(classes) for name, classes in read.modes.items()} == {"A": [10, 100]}


def test_sites_are_not_taken_for_thresholds():
    assert holds_thresholds(table("pulses,Damage threshold", "1,10"), Columns())
    assert not holds_thresholds(table("pulses,threshold,outcome", "1,10,damaged"), Columns())


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (("pulses,threshold,lower", "1,10,8"), "only one bound"),
        (("pulses,threshold,lower,upper", "1,10,12,8"), "row 2.*must lie below 10"),
        (("pulses,threshold,error", "1,10,0"), "must be positive"),
        (("pulses,threshold", "1,-10"), "must be positive"),
        (("pulses,threshold", "0.5,10"), "at least one pulse"),
        (("pulses,threshold", "1,10", "1,9"), "row 3.*a second threshold"),
        (("pulses,threshold", "1,-"), "having no threshold"),
        (("pulse [ns],threshold", "1,10"), "not a count of pulses"),
        (("pulse length,threshold", "1,10"), "number of pulses"),
        (("pulses,threshold,mode", "1,10,a", "10,9,"), "mode is empty"),
        (("pulses,threshold,error plus,error minus", "1,10,1,3"), "several columns of errors"),
    ],
)
def test_a_faulty_table_gets_a_message(lines, message):
    with pytest.raises(InputError, match=message):
        read_thresholds(table(*lines), Columns())


def test_cells_beside_the_thresholds_are_noted():
    read = read_thresholds(table("pulses,threshold,error", "1,10,1,,18", "10,8,1"), Columns())
    assert "Left out the cells beside the table: column 5." in read.notes

import pytest

from planner.procedures.ageing.read import read_groups
from planner.tables.finder import Finder
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError


def groups(*lines, **options):
    table = read_table(Upload("groups.csv", "\n".join(lines).encode()))
    return read_groups(Finder(table), **options)


def test_rows_are_grouped_by_intensity_with_the_drive_first_and_times_in_hours():
    header = "Serial No,gamma [rad/h],Pump current [mA],Temperature [°C],time [days],outcome"
    rows = ["1,50,300,25,2,failed", "2,0,150,25,3,survived", "3,0,150,25,3,survived"]
    read = groups(header, *rows)
    assert [(m.name, m.reference) for m in read.mechanisms] == [
        ("Pump current", 300),
        ("gamma", 50),
    ]
    assert read.intensities.tolist() == [[150, 0], [300, 50]]
    assert [(read.lives_of(g).tests, *read.lives_of(g).time) for g in (0, 1)] == [(2, 72), (1, 48)]
    assert not read.warnings


def test_operation_is_implied_where_no_column_gives_it():
    read = groups("protons,hours,outcome", "5,100,failed")
    assert [(m.name, m.is_implied) for m in read.mechanisms] == [
        ("operation", True),
        ("protons", False),
    ]


def test_labels_and_flags_are_no_intensities():
    read = groups("lot,hours,outcome,excluded", "7,100,failed,0", "8,5,failed,")
    assert [mechanism.name for mechanism in read.mechanisms] == ["operation"]


@pytest.mark.parametrize("header", ["dose", "gamma [krad]", "protons [1/cm²]", "protons [cm-2]"])
def test_a_total_dose_is_not_silently_taken_for_a_rate(header):
    assert "accumulated dose" in groups(f"{header},hours,outcome", "5,100,failed").warnings[0]


def test_times_without_a_unit_are_taken_as_hours_with_a_warning():
    assert "taken as hours" in groups("time,outcome", "100,failed").warnings[0]


def test_a_property_of_each_device_is_an_intensity_only_if_named():
    lines = ["wavelength,hours,outcome", *(f"{800 + n},{100 + n},failed" for n in range(12))]
    with pytest.raises(InputError, match="differs from row to row"):
        groups(*lines)
    assert len(groups(*lines, intensity=["none"]).intensities) == 1
    assert len(groups(*lines, intensity=["wavelength"]).intensities) == 12


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        (("protons,hours,outcome", "-5,9,failed"), {}, "row 2.*cannot be negative"),
        (("protons,hours,outcome", "5,9,failed", ",9,failed"), {}, "row 3.*empty"),
        (("protons,pulses,outcome", "5,9,failed"), {}, "these are pulses"),
        (("temp,hours,outcome", "25,9,failed", "85,9,failed"), {}, "temperature is no intensity"),
        (("current,power,hours,outcome", "1,2,9,failed"), {}, "`operation"),
        (("protons,hours,outcome", "0,9,failed"), {"intensity": ["protons"]}, "always zero"),
        (
            ("protons,hours,outcome", "5,9,failed"),
            {"intensity": ["hours"]},
            "which column holds the time",
        ),
        (("flux [1/s],flux [rad/h],hours,outcome", "5,1,9,failed"), {}, "share a name"),
    ],
)
def test_a_faulty_table_gets_a_message(lines, options, message):
    with pytest.raises(InputError, match=message):
        groups(*lines, **options)

import pytest

from planner.learning.result_sheet import Measurement, ResultSheet
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError


def result(name, sample, level=12.0, unit="J/cm²", implied=None):
    return Measurement(name, sample, implied or {}, level, unit, 0.05, "30 tests")


def sheet(*results, old=None, target=None):
    return ResultSheet(results, old and read_table(Upload("old.csv", old.encode())), target)


def columns(made):
    return dict(zip(made.header, map(list, zip(*made.rows, strict=True)), strict=True))


def test_keys_and_units_are_brought_together():
    made = sheet(
        result("a", {"pulse": "10", "steel": "42CrMo4"}, implied={"pulse": "ns"}),
        result("b", {"Pulse": "500 ps", "steel": "100Cr6"}, 9000, "mJ/cm²"),
        result("c", {"pulse [µs]": "0,5"}),
    )
    assert columns(made) == {
        "campaign": ["a", "b", "c"],
        "pulse [ns]": [10, 0.5, 500],
        "steel": ["42CrMo4", "100Cr6", None],
        "threshold [J/cm²]": [12, 9, 12],
        "uncertainty [%]": [5, 5, 5],
        "note": ["30 tests"] * 3,
    }
    assert not made.warnings


def test_keys_that_differ_only_in_case_stay_apart():
    made = sheet(result("a", {"THT": "850", "THt": "30"}), result("b", {"THt": "0", "THT": "20"}))
    assert (columns(made)["THT"], columns(made)["THt"]) == ([850, 20], [30, 0])


def test_a_key_cannot_take_the_place_of_the_result():
    made = columns(sheet(result("a", {"threshold": "99"}), result("b", {"threshold": "98"})))
    assert (made["sample threshold"], made["threshold [J/cm²]"]) == ([99, 98], [12, 12])


@pytest.mark.parametrize(
    ("typed", "cell", "warning"), [("7", 7, "was taken as ns"), ("7 mm", "7 mm", "does not suit")]
)
def test_a_doubtful_unit_is_never_passed_in_silence(typed, cell, warning):
    made = sheet(result("a", {"pulse": "10 ns"}), result("b", {"pulse": typed}))
    assert columns(made)["pulse [ns]"] == [10, cell]
    assert warning in made.warnings[0]


def test_new_rows_follow_the_labs_columns_and_units():
    old = "ID;pulse_ps;LIDT [mJ/cm²];SD;Remark\n007;0,5;8000,5;300;=ok\n"
    made = sheet(result("a", {"pulse": "2 ns", "method": "IBS"}), old=old)
    assert columns(made) == {
        "ID": ["007", None],
        "pulse_ps": [0.5, 2000],
        "LIDT [mJ/cm²]": [8000.5, 12000],
        "SD": [300, 600],
        "Remark": ["=ok", "30 tests"],
        "campaign": [None, "a"],
        "method": [None, "IBS"],
    }


@pytest.mark.parametrize(("others", "names"), [("", ["a"]), ("b,8\n", ["b", "a"])])
def test_a_campaign_exported_again_replaces_its_row(others, names):
    made = sheet(result("a", {}), old=f"campaign,threshold [J/cm²]\na,11\n{others}")
    assert columns(made)["campaign"] == names
    assert columns(made)["threshold [J/cm²]"][-1] == 12
    assert made.notes == ["Replaced the rows that old.csv had for a."]


def test_a_result_column_that_cannot_be_told_is_asked_for():
    with pytest.raises(InputError, match="`target"):
        sheet(result("a", {}), old="x,y\n1,2\n")
    made = sheet(result("a", {}), old="x,y\n1,2\n", target="y")
    assert columns(made)["y"] == [2, 12]
    assert "states no unit" in made.warnings[0]


def test_stresses_and_fluences_do_not_share_a_history():
    with pytest.raises(InputError, match="b is in MPa"):
        sheet(result("a", {}), result("b", {}, 300, "MPa"))


@pytest.mark.parametrize(("header", "cell"), [("error (k=2)", 1.2), ("95 % CI [%]", 9.8)])
def test_new_uncertainties_follow_the_labs_coverage_factor(header, cell):
    made = sheet(result("a", {}), old=f"LIDT [J/cm²],{header}\n8,1\n")
    assert columns(made)[header] == [1, cell]

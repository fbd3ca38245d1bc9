import pytest

from planner.learning.read_history import Choice, read_history
from planner.tables.reader import read_table
from planner.tables.source import Upload
from posteriors.errors import InputError
from priors.history import MAX_ROWS

LEVELS = [10, 12, 15, 11, 20, 18]
THICKNESS = [1.5, 2.5, 1.1, 3.2, 2.2, 1.9]


def read(columns, target="LIDT", **choice):
    columns = {"thickness [µm]": THICKNESS, "LIDT [J/cm²]": LEVELS} | columns
    rows = [columns, *zip(*columns.values(), strict=True)]
    text = "\n".join(",".join(map(str, row)) for row in rows)
    return read_history(read_table(Upload("lab.csv", text.encode())), Choice(target, **choice))


def values(found):
    return {feature.name: feature.values for feature in found.history.features}


@pytest.mark.parametrize(
    ("header", "cells", "reason"),
    [
        ("Sl. No.", [5, 9, 70, 71, 72, 300], "an identifier"),
        ("n", [3, 1, 2, 6, 5, 4], "a row number"),
        ("tag", list("uvwxyz"), "an identifier"),
        ("made", ["2024-01-05"] * 3 + ["2024-02-01"] * 3, "a date"),
        ("Comment", ["ok", "", "", "dusty", "", ""], "a note"),
        ("spare", [""] * 6, "empty"),
    ],
)
def test_columns_that_describe_no_sample_are_left_out_and_named(header, cells, reason):
    found = read({header: cells})
    assert list(values(found)) == ["thickness"]
    assert f"Left out {header} ({reason})" in " ".join(found.notes)


def test_a_column_named_in_features_is_kept():
    assert values(read({"n": [3, 1, 2, 6, 5, 4]}, features="n")) == {"n": (3, 1, 2, 6, 5, 4)}


def test_columns_that_differ_only_in_case_stay_apart():
    found = read({"THT": [800, 850] * 3, "THt": [30, 0, 0] * 2}, ignore="THT")
    assert values(found)["THt"] == (30, 0, 0) * 2
    assert "THT" not in values(found)


def test_categories_ignore_case_and_keep_their_gaps():
    found = read({"method": ["IBS", "ibs", "IBS", "e-beam", "n/a", ""]})
    assert values(found)["method"] == ("IBS", "IBS", "IBS", "e-beam", None, None)
    assert "Empty cells in method" in " ".join(found.notes)


def test_categories_that_look_alike_are_pointed_out():
    found = read({"method": ["e-beam", "ebeam", "IBS", "ＩＢＳ", "A", "A-"]}, features="method")
    assert [warning.split(",")[0] for warning in found.warnings] == [
        "method has 'e-beam' and 'ebeam'"
    ]
    assert len(found.history.features[0].categories) == 5


def test_summary_rows_are_no_samples():
    found = read({"thickness [µm]": [1, 2, 3, 4, "Mean:", "Total"]})
    assert found.history.levels == tuple(LEVELS[:4])
    assert "Left out as a summary of the others: row 6, 7." in found.notes
    assert len(read({"thickness [µm]": ["thin", "average"] * 3}).history) == 6


def test_units_may_have_a_row_of_their_own():
    text = "thickness,LIDT,SD\nµm,J/cm²,%\n1,10,5\n2,12,5\n3,15,5\n"
    history = read_history(read_table(Upload("lab.csv", text.encode())), Choice("LIDT")).history
    assert (history.unit, history.log_sds) == ("J/cm²", (0.05, 0.05, 0.05))


def test_numbers_may_be_names():
    found = read({"grade": [1045, 4140] * 3}, categories="grade")
    assert found.history.features[-1].categories == ("1045", "4140")


def test_logs_and_constants_are_told():
    notes = read({"pulse [ns]": [0.01, 0.1, 1, 10, 100, 1], "angle": [45] * 6}).notes
    assert "Took logarithms of pulse, for spanning more than a decade." in notes
    assert any(note.startswith("Constant") and "angle" in note for note in notes)


def test_duplicates_and_rows_without_a_result_are_left_out_but_repeats_stay():
    found = read({"thickness [µm]": [1, 1, 1, 2, 3, 4], "LIDT [J/cm²]": [10, 10, 11, 12, "", 14]})
    assert (found.history.levels, found.lines) == ((10, 11, 12, 14), (2, 4, 5, 7))
    assert {"Left out 1 duplicate row.", "Left out 1 row with no LIDT."} <= set(found.notes)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("uncertainty [%]", [10] * 5 + [""]),
        ("rel_sd", [0.1] * 6),
        ("uncertainty", ["10%"] * 3 + ["± 10 %"] * 3),
        ("uncertainty (95 %)", [level * 0.1959964 for level in LEVELS]),
        ("95% CI [mJ/cm²]", [level * 195.9964 for level in LEVELS]),
        ("expanded uncertainty [%]", [20] * 6),
        ("LIDT error (k=3) [%]", [30] * 6),
        ("± 2σ", [level / 5 for level in LEVELS]),
        ("LIDT_err", [level / 10 for level in LEVELS]),
        ("SD [mJ/cm²]", [level * 100 for level in LEVELS]),
    ],
)
def test_uncertainties_become_fractions_of_the_level(header, cells):
    found = read({header: cells})
    assert found.history.log_sds == pytest.approx([0.1] * 6)
    assert list(values(found)) == ["thickness"]


@pytest.mark.parametrize("header", ["Se", "CI", "thickness_err", "T (95 %)"])
def test_a_feature_is_not_taken_for_the_uncertainty(header):
    assert not any(read({header: [0.1, 0.2] * 3}).history.log_sds)


def test_groups_may_span_columns():
    found = read({"a": list("xxxyyy"), "b": list("ppqqrr")}, group="a,b")
    assert found.history.groups == (0, 0, 1, 2, 3, 3)


def test_families_are_pointed_out_until_they_are_grouped():
    material = {"material": list("aabbcc")}
    assert "`group='material'`" in read(material).warnings[0]
    assert not read(material, group="material").warnings
    assert not read({}).warnings


def test_the_nims_table(data):
    found = read_history(read_table(data / "nims_agrawal2014.csv"), Choice("Fatigue"))
    assert (len(found.history), len(found.history.features)) == (437, 25)
    assert found.unused == ("Sl. No.", "Fatigue")
    assert "`group" in found.warnings[0]


@pytest.mark.parametrize(
    ("columns", "choice", "message"),
    [
        ({}, {"target": "LIDY"}, "Unknown column 'LIDY'"),
        ({}, {"features": "thicknes"}, "Unknown column 'thicknes'"),
        ({}, {"features": "LIDT"}, "no new sample knows"),
        ({}, {"uncertainty": "LIDT"}, "cannot be its uncertainty"),
        ({"LIDT [J/cm²]": [1, 2, 0, 4, 5, 6]}, {}, "row 4.*must be positive"),
        ({"LIDT [J/cm²]": [1, 2, ">30", 4, 5, 6]}, {}, "row 4.*is a bound"),
        ({"LIDT [J/cm²]": [7] * 6}, {}, "Every LIDT"),
        ({"LIDT [J/cm²]": [7, 8, "", "", "", ""]}, {}, "at least 3"),
        ({"x": [1.5, 2, "2..5", 4, 5, 6]}, {}, "row 4.*`categories`"),
        ({"sd": [-1] * 6}, {}, "negative"),
        ({"sd": [1] * 6, "error": [1] * 6}, {}, "could be in sd, error"),
        ({"material": list("aaabbb")}, {"group": "material"}, "2 groups"),
    ],
)
def test_faults_are_named(columns, choice, message):
    with pytest.raises(InputError, match=message):
        read(columns, **choice)


def test_too_many_rows_are_refused():
    rows = range(1, MAX_ROWS + 2)
    with pytest.raises(InputError, match="at most 5,000"):
        read({"thickness [µm]": rows, "LIDT [J/cm²]": rows})

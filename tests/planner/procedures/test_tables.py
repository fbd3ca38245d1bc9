"""The lines of a curve as a table, for a design tool."""

import csv
import io
import shutil

import numpy as np
import openpyxl
import pytest

import planner
from planner.tables.source import Upload
from scenarios.examples import example

STEEL = example("steel_sn.csv")


def columns_of(text):
    header, *rows = csv.reader(io.StringIO(text))
    numbers = np.array([[float(cell or "nan") for cell in row] for row in rows])
    return dict(zip(header, numbers.T, strict=True))


def test_the_rows_of_an_s_n_curve_are_dense_enough_to_interpolate(cli, tmp_path):
    found = cli("sn-curve", STEEL, "--life", "3e7", "-o", "lines.csv", "--json").json
    table = columns_of((tmp_path / "lines.csv").read_text("utf-8-sig"))
    cycles, curve = table["cycles"], planner.fit_sn_curve(STEEL)
    [middle] = [values for name, values in table.items() if name.endswith("50 % fail [MPa]")]
    for life in np.geomspace(2.1e5, 9e6, 12):
        between = np.exp(np.interp(np.log(life), np.log(cycles), np.log(middle)))
        assert between == pytest.approx(curve.safe_level(life, 0.5).estimate, rel=0.002)
    for point in found["design_line"]:
        [written] = table["design line R90C95 [MPa]"][cycles == point["life"]]
        assert 0.9999 * point["level"] < written <= point["level"]
    assert len(table) == 12 and cycles[-1] == 3e7
    assert table["beyond the tests"][-2:].tolist() == [0, 1]


def test_a_damage_curve_has_each_mode_and_the_lowest_of_them(tmp_path):
    curve = planner.fit_damage_curve(example("two_mode_s_on_1.csv"), laws="jee", at=2e4)
    curve.export(tmp_path / "lines.xlsx")
    header, *rows = openpyxl.load_workbook(tmp_path / "lines.xlsx").active.values
    table = dict(zip(header, np.array(rows, float).T, strict=True))
    safe = table["safe level, 1 % damaged [J/cm²]"]
    alone = [table[f"safe level, 1 % damaged, by {m.name} alone [J/cm²]"] for m in curve.modes]
    assert safe == pytest.approx(np.min(alone, axis=0), rel=0.05)
    assert safe[-1] == pytest.approx(curve.safe_level(2e4).estimate, rel=1e-4)
    onset = table["onset threshold if defects are equal, 95 % interval from [J/cm²]"]
    assert onset[-1] == pytest.approx(curve.threshold(2e4).lower, rel=1e-4)
    assert (table["pulses"][-1], table["beyond the tests"][-1]) == (2e4, 1)


def test_thresholds_alone_give_no_safe_level():
    rows = "".join(f"{10**i},{10 * 10 ** (-0.1 * i)}\n" for i in range(5))
    file = Upload("t.csv", f"pulses,threshold [J/cm2]\n{rows}".encode())
    header, rows = planner.fit_damage_curve(file, laws="jee", at=1e6).as_table()
    assert header[1] == "threshold [J/cm²]" and len(header) == 5
    assert rows[-1][1] == pytest.approx(10**0.4, rel=0.05)


def test_the_tests_are_never_overwritten(cli, tmp_path):
    shutil.copy(STEEL, tmp_path / "tests.csv")
    assert "holds the tests" in cli("sn-curve", "tests.csv", "-o", tmp_path / "tests.csv").err
    with pytest.raises(planner.InputError, match="holds the tests"):
        planner.fit_sn_curve("tests.csv").export("./tests.csv")
    assert (tmp_path / "tests.csv").read_bytes() == STEEL.read_bytes()


@pytest.mark.parametrize(("path", "cause"), [("a.txt", "end its name"), ("no/a.csv", "no folder")])
def test_the_path_is_checked_before_the_file_is_read(cli, path, cause):
    assert cause in cli("damage-curve", "missing.csv", "-o", path).err


@pytest.mark.parametrize(
    ("end", "cause"), [("runout", "Nothing has failed"), ("failure", "one load")]
)
def test_lines_that_would_be_the_priors_are_not_written(end, cause):
    rows = "".join(f"300,{cycles},{end}\n" for cycles in (2e6, 2.1e6, 2.2e6))
    curve = planner.fit_sn_curve(Upload("t.csv", f"stress [MPa],cycles,result\n{rows}".encode()))
    with pytest.raises(planner.InputError, match=cause):
        curve.as_table()


def test_a_damage_curves_table_has_the_design_line_that_its_headline_quotes():
    file, beams = example("two_mode_s_on_1.csv"), {"beam_diameter": 100, "use_beam": 200}
    curve = planner.fit_damage_curve(file, laws="jee", mode="defect", at=1e6, **beams)
    header, rows = curve.as_table()
    assert header[-2] == "design line, R99C95, 200 µm beam [J/cm²]"
    assert rows[-1][-2] == pytest.approx(curve.allowances.needed_design_value.value, rel=1e-3)
    assert all(row[-2] < row[1] for row in rows)

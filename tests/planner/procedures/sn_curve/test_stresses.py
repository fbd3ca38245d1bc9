"""Several stress ratios, and run-outs that were loaded higher."""

import csv
from functools import cache

import pytest

import planner
from posteriors.errors import InputError
from scenarios.examples import example
from tests.planner.tables.files import lines

STEEL = example("steel_ratios.csv").read_text("utf-8").splitlines()[2:]
TESTS = [(float(r), float(a), f"{n},{result}") for r, a, n, result in csv.reader(STEEL)]


def steel(header, cells, tests=TESTS, **given):
    """Fit the example, with ``cells(ratio, amplitude, maximum)`` for its loads."""
    rows = (",".join([*map(str, cells(r, a, 2 * a / (1 - r))), end]) for r, a, end in tests)
    return planner.fit_sn_curve(lines(f"{header},Cycles,Result", *rows), **given)


def by_ratio(tests=TESTS, **given):
    return steel("R,Amplitude [MPa]", lambda r, a, _: (r, a), tests, **given)


@cache
def at_zero():
    return by_ratio(ratio=0)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize(
    ("file", "kept", "expected", "fits"),
    [
        ("smrd_hcf_three_ratios", "step_tested=0", (14.80, 0.356, 1.810, -117.17, -115.17), True),
        ("optidat_laminates", "series<=8", (6.80, 0.504, 1.982, -334.62, -316.55), False),
    ],
)
def test_the_references_on_real_data(cli, data, file, kept, expected, fits):
    found = cli("sn-curve", data / f"{file}.csv", "--where", kept, "--json").json
    lines = found["walker_check"]["straight_lines"]
    assert list(lines.values()) == pytest.approx(expected, abs=0.006)
    assert found["walker"]["lower"] < expected[1] < found["walker"]["upper"]
    assert ("walker-misfit" not in found["warning_codes"]) == fits
    assert (found["quantity"], found["ratio"]) == ("maximum", -1)


def test_a_flag_that_says_tested_is_no_count(data):
    assert planner.fit_sn_curve(data / "smrd_hcf_three_ratios.csv").tests == 83


def test_the_example_holds_its_truth_at_any_ratio():
    for curve, ratio in ((at_zero(), 0), (by_ratio(), -1)):
        assert curve.walker.covers(0.6) and curve.slope.covers(6) and not curve.warnings
        assert curve.strength.covers(300 * ((1 - ratio) / 2) ** 0.4)
        assert f"MPa amplitude at R = {ratio} " in curve.headline
    assert list(at_zero().figures()) == ["curve", "haigh"]


@pytest.mark.parametrize(
    ("header", "cells", "factor", "given"),
    [
        ("Smax [MPa],Smin [MPa]", lambda r, _, top: (top, r * top), 2, {}),
        ("Sm [GPa],Sa [MPa]", lambda _, a, top: ((top - a) / 1000, a), 1, {}),
        ("Stress range [MPa],Min stress [MPa]", lambda r, a, top: (2 * a, r * top), 2, {}),
        ("Mean stress,Max stress", lambda _, a, top: (top - a, top), 2, {}),
        ("Stress,x", lambda r, a, _: (2 * a, r), 2, {"quantity": "range", "ratio_column": "x"}),
        ("R,Smax [MPa],Smin [MPa],Sa [MPa]", lambda r, a, top: (r, top, r * top, a), 1, {}),
    ],
)
def test_every_way_to_state_the_cycles_gives_one_curve(header, cells, factor, given):
    curve, expected = steel(header, cells, ratio=0, **given), at_zero()
    assert curve.walker.estimate == pytest.approx(expected.walker.estimate, abs=0.003)
    assert curve.strength.estimate == pytest.approx(factor * expected.strength.estimate, rel=0.005)
    assert not curve.file_warnings


def test_what_the_load_is_is_asked_only_where_it_matters():
    with pytest.raises(InputError, match="`quantity='amplitude'`"):
        steel("R,Stress", lambda r, a, _: (r, a))
    one_ratio = [test for test in TESTS if test[0] == 0]
    assert steel("R,Stress", lambda r, a, _: (r, a), one_ratio).walker is None
    assert steel("Mean stress,Stress", lambda _, a, __: (100, a), one_ratio).walker is None
    assert by_ratio(one_ratio, ratio=0).walker is None
    assert "pooled" in codes(steel("R,Stress", lambda r, a, _: (r, a), ratio_column="none"))


def test_a_ratio_off_the_rule_or_beyond_the_tests_is_warned_of():
    off = [(r, a * (1.25 if r == 0 else 1), end) for r, a, end in TESTS]
    assert "walker-misfit" in codes(by_ratio(off))
    assert codes(by_ratio(ratio=0.8)) == ["extrapolation"]


def test_a_column_that_contradicts_the_others_is_warned_of():
    curve = steel("R,Sa [MPa],Smax [MPa]", lambda r, a, _: (r, a, a))
    assert [warning.code for warning in curve.file_warnings] == ["unused-column"]


def test_a_ratio_that_follows_the_load_gives_no_exponent():
    together = [(round(1 - 2 * a / 520, 3), a, end) for r, a, end in TESTS if r == -1]
    assert by_ratio(together).walker is None and "ratio-follows-load" in codes(by_ratio(together))
    with pytest.raises(InputError, match="move together"):
        by_ratio(together, ratio=0)


@pytest.mark.parametrize(
    ("header", "odd", "given", "said"),
    [
        ("R,Amplitude", "1,100", {}, "row 6, 'R': R = 1"),
        ("R,Amplitude", "10,100", {}, "row 6, 'R'.*no peak in tension"),
        ("R,Amplitude", ",100", {}, "row 6, 'R': the cell is empty"),
        ("Mean stress,Amplitude", "-150,100", {}, "row 6.*no peak in tension"),
        ("Min stress,Max stress", "-300,-30", {}, "row 6.*no peak in tension"),
        ("Min stress,Max stress", "300,300", {}, "row 6.*not below the maximum"),
        ("R,Amplitude", "0,100", {"ratio": 1}, "R = 1 is a steady load"),
        ("R,Amplitude", "0,100", {"ratio": 10}, "below 1"),
        ("R,Amplitude", "0,100", {"ratio": "nan"}, "ratio"),
        ("Rig,Amplitude", "0,100", {"ratio": 0}, "does not give the stress ratios"),
    ],
)
def test_a_cycle_that_walker_cannot_take_is_refused(header, odd, given, said):
    rows = ["-100,300" if "stress" in header else "-1,300", "0,300", "0,200", "0.5,200", odd]
    file = lines(f"{header},Cycles,Result", *(f"{row},{9000 + len(row)},failed" for row in rows))
    with pytest.raises(InputError, match=said):
        planner.fit_sn_curve(file, **given)


def test_one_ratio_says_nothing_of_another():
    with pytest.raises(InputError, match="All tests have R = 0,"):
        by_ratio([test for test in TESTS if test[0] == 0], ratio=-1)


def test_lifetime_points_to_the_curve_for_several_ratios():
    result = planner.fit_lifetime(example("steel_ratios.csv"), distribution="lognormal")
    assert any(w.code == "pooled" and "planner sn-curve" in w for w in result.warnings)


def test_a_run_out_that_was_broken_at_a_higher_load_is_one_specimen():
    rows = example("steel_sn.csv").read_text("utf-8").splitlines()[1:]
    again = [
        f"{row.split(',')[0]},420,{133_000 * factor:.0f},failure"
        for row, factor in zip(
            (row for row in rows if "run-out" in row),
            (0.6, 0.7, 0.9, 1, 1, 1.2, 1.4, 1.7),
            strict=True,
        )
    ]
    plain, curve = (planner.fit_sn_curve(lines(*each)) for each in (rows, rows + again))
    assert (curve.tests, curve.failures, curve.to_dict()["stepped_units"]) == (25, 25, 8)
    assert curve.has_knee and not curve.warnings and "cumulative exposure" in curve.headline
    assert curve.strength.estimate == pytest.approx(plain.strength.estimate, rel=0.01)
    assert curve.scatter_life.precision < plain.scatter_life.precision
    assert curve.classical.strength.values == plain.classical.strength.values
    assert "cycles before: 10000000 at" in str(curve.appendix()[0].rows)

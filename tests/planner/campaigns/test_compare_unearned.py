"""A comparison gives no verdict that its tests have not earned, and converts what converts."""

import csv
import json
import math

import numpy as np
import pytest
from scipy import stats

import planner
from planner.procedures.comparison.brackets import Bracket
from planner.procedures.shared.sought import Aim
from planner.report.document import report_html
from planner.results import jsonable
from planner.tables.source import Upload
from posteriors.life.lives import Lives
from priors.stated import LearnedPrior

OK, BAD = "survived", "failed"
AROUND_TEN = [(x, BAD if x + luck > 10 else OK) for x in range(7, 14) for luck in (-1, 0, 1)]
OF_SERIES = "lot,stress amplitude [MPa],cycles,result"


def table(header, rows):
    return Upload("t.csv", "\n".join([header, *(",".join(map(str, r)) for r in rows)]).encode())


def compared(groups, header="lot,fluence [J/cm2],result", **given):
    rows = [(name, *test) for name, tests in groups.items() for test in tests]
    return planner.compare_groups(table(header, rows), by="lot", **given)


def campaign(tests, limits=(2, 50), **settings):
    made = planner.Campaign(limits, **{"models": "lognormal"} | settings)
    for test in tests:
        made.record(*test)
    return made


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.fixture(scope="module")
def series(cases):
    with (cases / "two_sn_curves.csv").open() as file:
        rows = list(csv.reader(file))[1:]
    return {
        name: [(int(load), int(cycles), end) for of, load, cycles, end in rows if of == name]
        for name in ("as machined", "peened")
    }


def test_two_samples_in_which_nothing_failed_get_no_verdict(cli, cases):
    found = cli("compare", cases / "nothing_failed.csv", "--by", "coating", "--json").json
    assert (found["differs"], found["probability_higher"], found["more_sites"]) == (
        False,
        None,
        None,
    )
    assert found["ratio"] == {"estimate": None, "lower": 0, "upper": None} and found["is_bound"]
    assert [each["lower"] for each in found["samples"]] == pytest.approx([4, 20])
    assert sum("expected at" in note for note in found["notes"]) == 1


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([(4, BAD)] * 10, [(20, BAD)] * 10),
        (AROUND_TEN, [(5, OK)] * 30),
        (AROUND_TEN, [(30, BAD)] * 30),
        (AROUND_TEN, [(30, OK)] * 4),
        ([(4, OK), (5, BAD)], [(20, OK), (25, BAD)]),
        ([(4, OK)] * 15 + [(4, BAD)] * 5, [(40, OK)] * 15 + [(40, BAD)] * 5),
    ],
)
def test_where_a_sample_was_tested_gives_no_verdict(a, b):
    assert not compared({"A": a, "B": b}, models="lognormal").pairs[0].differs


def test_bounds_that_lie_clear_settle_it_with_the_binomial_chance():
    groups = {"A": [(10, BAD)] * 7, "B": [(10, OK)] * 7}
    found = compared(groups).pairs[0]
    assert found.differs and found.probability_higher == pytest.approx((1 - 0.5**7) ** 2, abs=0.002)
    assert not compared(groups, target=0.1).pairs[0].differs
    assert not compared({name: tests[:6] for name, tests in groups.items()}).pairs[0].differs


@pytest.mark.parametrize(("tests", "lower"), [(35, 0), (36, 5)])
def test_a_bound_takes_the_survivals_of_the_success_run_theorem(tests, lower):
    assert math.ceil(math.log(0.025) / math.log(0.9)) == 36
    lives = Lives.of([5, 9], 1, np.inf, [tests - 3, 3])
    assert Bracket.of_one_outcome(lives, Aim(0.1)).interval.lower == pytest.approx(lower)


def test_tests_at_one_level_give_the_binomial_test():
    lives = Lives.of(1, [0, 1], [1, np.inf], [6, 14])
    found = Bracket.of_one_level(lives, Aim(0.5))
    assert found.above_one == pytest.approx(stats.binom.sf(6, 20, 0.5), abs=0.001)
    assert found.below_one == pytest.approx(stats.binom.cdf(5, 20, 0.5), abs=0.001)


def test_several_groups_mix_estimates_and_bounds_in_every_output():
    groups = {"A": AROUND_TEN, "B": [(20, OK)] * 10, "C": [(5, BAD)] * 10, "D": [(3, OK)] * 10}
    found = compared(groups, models="lognormal")
    assert [pair.differs for pair in found.pairs] == [True, True, False]
    assert found.ratio.lower == pytest.approx(20 / found.sought["A"].interval.upper, rel=0.01)
    assert found.pairs[1].ratio.upper < 1 and found.pairs[1].probability_higher < 0.01
    json.dumps(jsonable(found.to_dict()), allow_nan=False)
    cells = [cell for section in found.sections() for row in section.rows for cell in row]
    assert "at least 20" in cells and "nan" not in found.headline
    assert found.headline[:20] in report_html(found)


@pytest.mark.parametrize(
    "priors",
    [
        [{"expect": (8, 9)}, {"expect": (11, 12)}],
        [{"prior": LearnedPrior(median=m, log_sd=0.02, unit="J/cm²")} for m in (8.5, 11.5)],
    ],
)
def test_the_same_tests_are_alike_whatever_was_expected(priors):
    tests = [(9, OK), (9.5, BAD), (10.5, OK), (11, BAD)]
    found = planner.compare(*(campaign(tests, **prior) for prior in priors))
    assert found.ratio.estimate == pytest.approx(1) and not found.pairs[0].differs
    assert found.has_wide_prior and "wide prior" in " ".join(found.notes)


def test_a_verdict_from_the_priors_is_named():
    tests = [(9, OK), (11, BAD)]
    found = planner.compare(campaign(tests, expect=(8, 9)), campaign(tests, expect=(11, 12)))
    assert "prior-verdict" in codes(found)


def test_a_shared_prior_neither_makes_a_difference_nor_hides_one():
    few = {"A": [(9, OK), (10, BAD)], "B": [(14, OK), (15, BAD)]}
    assert not compared(few, spread=(0.01, 0.02), models="lognormal").pairs[0].differs
    many = {"A": AROUND_TEN, "B": [(1.4 * level, end) for level, end in AROUND_TEN]}
    found = compared(many, expect=(11.8, 11.9), models="lognormal")
    assert found.pairs[0].differs and found.ratio.estimate == pytest.approx(1.4, rel=0.02)


def test_lives_with_no_failure_are_a_bound():
    lives = [(100 + 20 * i, BAD) for i in range(10)]
    for hours, differs in ((1000, True), (100, False)):
        found = compared({"A": [(hours, OK)] * 10, "B": lives}, "lot,hours,status", target=0.5)
        assert found.pairs[0].differs == differs and found.ratio.lower == 0


def test_s_on_1_at_one_level_has_no_slope_to_carry_it_to_another():
    def tested(level, pulses):
        made = planner.Campaign((2, 50), models="weibull", max_pulses=10_000, use_level=10)
        for i in range(12):
            made.record(level, BAD, pulses=pulses + 10 * i)
        return made

    assert not planner.compare(tested(10, 1000), tested(20, 500)).pairs[0].differs
    assert planner.compare(tested(10, 1000), tested(20, 5000)).ratio.lower > 4


def test_fatigue_series_are_compared_as_curves_with_their_knees(cli, cases, series):
    asked = "--by", "Surface", "--life", "1e7", "--target", 0.5, "--domain", "fatigue", "--json"
    found = cli("compare", cases / "two_sn_curves.csv", *asked).json
    assert found["differs"] and found["ratio"]["lower"] < 1.2 < found["ratio"]["upper"]
    # Half of the specimens ran out near 305 MPa, and of the peened ones near 355 MPa.
    assert [each["estimate"] for each in found["samples"]] == pytest.approx([305, 355], rel=0.02)
    above_the_knee = compared(series, OF_SERIES, life=1e5, target=0.5)
    assert above_the_knee.ratio.covers(1) and above_the_knee.ratio.precision < 0.06
    assert compared(series, OF_SERIES, runout=5e6).aim == Aim(0.5, life=5e6)


@pytest.mark.parametrize("asked", [{"life": 1e9}, {"life": 1e3}, {"at": 250}])
def test_curves_get_no_verdict_beyond_their_tests(series, asked):
    found = compared(series, OF_SERIES, target=0.5, **asked).pairs[0]
    assert found.is_bound and not found.differs


def test_a_curve_that_was_stopped_early_is_not_the_better_at_a_long_life(series):
    stopped = [
        (s, min(n, 300_000), end if n < 300_000 else "runout") for s, n, end in series["peened"]
    ]
    groups = series | {"peened": stopped}
    found = compared(groups, OF_SERIES, life=1e7, target=0.5)
    assert found.ratio.lower == 0 and not found.pairs[0].differs
    assert compared(groups, OF_SERIES).aim.life == 300_000


def test_a_series_that_ends_above_the_knee_is_not_taken_to_have_none():
    def on_the_line(loads):
        luck = np.exp(0.5 * stats.norm.ppf([0.1, 0.3, 0.5, 0.7, 0.9]))
        return [(s, round(1e6 * (s / 300) ** -6 * x), "failure") for s in loads for x in luck]

    upper = on_the_line([320, 360, 400, 440])
    whole = [*upper, *on_the_line([305]), *[(295, 10**7, "runout")] * 5]
    assert (
        not compared({"A": whole, "B": upper}, OF_SERIES, life=2.5e6, target=0.5).pairs[0].differs
    )


def test_a_life_is_asked_for_in_the_unit_of_the_file(series):
    groups = {name: [(s, n / 1000, end) for s, n, end in rows] for name, rows in series.items()}
    assert compared(groups, "lot,stress [MPa],kilocycles,result", life=100).aim.life == 1e5


@pytest.mark.parametrize(
    ("a", "b", "factor"), [("J/cm2", "mJ/cm2", 1000), ("MPa", "ksi", 0.145038)]
)
def test_levels_are_converted(a, b, factor):
    tests = [(1.2 * factor * level, end) for level, end in AROUND_TEN]
    found = planner.compare(
        campaign(AROUND_TEN, unit=a), campaign(tests, (2 * factor, 50 * factor), unit=b)
    )
    assert found.ratio.estimate == pytest.approx(1.2, rel=0.005)
    assert "Converted the levels of B" in " ".join(found.notes)


def test_a_range_is_twice_an_amplitude_and_a_maximum_is_neither():
    def fitted(kind, factor):
        rows = [(30 * factor * level, end) for level, end in AROUND_TEN]
        return planner.fit(table(f"{kind} [MPa],result", rows), models="lognormal")

    amplitude = fitted("stress amplitude", 1)
    assert planner.compare(amplitude, fitted("stress range", 2)).ratio.estimate == pytest.approx(1)
    assert "unlike-conditions" in codes(
        planner.compare(fitted("stress", 1), fitted("stress range", 2))
    )
    with pytest.raises(planner.InputError, match="kind of load"):
        planner.compare(amplitude, fitted("max stress", 2))


def test_times_and_the_level_of_a_life_are_converted():
    def fitted(header, per_mpa, per_hour):
        rows = [
            (s * per_mpa, per_hour * luck * (1000 / s) ** 4, BAD)
            for s in (200, 300, 400)
            for luck in (0.8, 1, 1.3)
        ]
        given = {"at": 250 * per_mpa, "distribution": "lognormal", "target": 0.5}
        return planner.fit_lifetime(table(header, rows), **given)

    hours = fitted("stress range [MPa],time [h],status", 1, 1)
    found = planner.compare(hours, fitted("stress amplitude [GPa],time [min],status", 5e-4, 120))
    assert found.ratio.estimate == pytest.approx(2, rel=0.01) and "unlike-aims" not in codes(found)

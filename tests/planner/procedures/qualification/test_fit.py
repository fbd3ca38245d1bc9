"""The verdict on a finished file."""

import pytest
from scipy import stats

import planner
from planner.tables.source import Upload


def judged(*rows, header="Fluence [J/cm2],Result", where=(), **terms):
    file = Upload("tests.csv", "\n".join([header, *rows]).encode())
    return planner.fit(file, planner.ReadOptions(where=where), **{"qualify": 10} | terms)


@pytest.mark.parametrize(
    ("tests", "failures", "verdict", "to_pass"),
    [
        (29, 0, "passed", 0),
        (20, 0, "open", 9),
        (45, 1, "failed", None),
        (46, 1, "passed", 0),
        (61, 2, "passed", 0),
        (60, 2, "failed", None),
    ],
)
def test_the_bound_is_the_exact_binomial_one(tests, failures, verdict, to_pass):
    result = judged(*["10,damaged"] * failures, *["10,ok"] * (tests - failures), "9,ok")
    found = result.to_dict()["qualification"]
    assert (found["verdict"], found["to_pass"]) == (verdict, to_pass)
    assert stats.binom.cdf(failures, tests, found["bound"]) == pytest.approx(0.05)
    assert bool(found["reservations"]) == (verdict == "passed" and failures > 0)


def test_a_file_of_a_staged_plan_is_judged_by_that_plan():
    found = judged("10,damaged", *["10,ok"] * 45, allow_failures=1).qualification
    assert (found.verdict, found.to_pass) == ("open", 2)
    assert judged("10,damaged", *["10,ok"] * 99, allow_failures=0).qualification.verdict == "failed"


def test_counts_and_loads():
    result = judged("300,0,22", header="Stress [MPa],Failures,Tested", qualify=300, confidence=0.9)
    assert result.headline.startswith("Passed: 0 of 22 specimens")


def test_a_failure_cannot_be_left_out_of_a_file_unseen():
    rows = ["10,damaged,dust", *["10,ok,"] * 29]
    assert judged(*rows, header="Fluence,Result,excluded").qualification.verdict == "failed"
    chosen = judged("10,damaged", *["10,ok"] * 29, where=["Result=ok"])
    assert chosen.headline.startswith("Passed, with a reservation")
    assert "part-of-file" in [warning.code for warning in chosen.warnings]


def test_failures_far_above_the_level_count_and_are_pointed_out():
    result = judged(*["10,ok"] * 30, *["20,damaged"] * 5)
    assert result.qualification.verdict == "failed"
    assert [warning.code for warning in result.warnings] == ["failed-above"]

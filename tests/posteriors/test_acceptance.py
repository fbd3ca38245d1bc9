"""Pass/fail plans, against the textbook's sizes and against counting every sequence."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from posteriors.acceptance import PassPlan
from posteriors.errors import InputError


@pytest.mark.parametrize(
    ("share", "confidence", "sites"),
    [(0.1, 0.9, 22), (0.1, 0.95, 29), (0.05, 0.95, 59), (0.01, 0.95, 299), (0.5, 0.75, 2)],
)
def test_a_success_run_has_its_known_size(share, confidence, sites):
    assert PassPlan.of(share, confidence).stages == (sites,)


def test_going_on_after_a_failure_raises_the_risk():
    assert PassPlan((29,)).chance(0.1) == pytest.approx(0.047, abs=5e-4)
    assert PassPlan((29, 46)).chance(0.1) == pytest.approx(0.072, abs=5e-4)


def passes(plan, outcomes):
    for tested in range(len(outcomes) + 1):
        failures = sum(outcomes[:tested])
        if not (more := plan.to_pass(tested - failures, failures)):
            return more == 0
    raise AssertionError("the plan must have ended")


@pytest.mark.parametrize(
    ("share", "confidence", "failures"), [(0.4, 0.9, 2), (0.5, 0.8, 3), (0.3, 0.9, 1)]
)
def test_the_risk_is_that_of_every_sequence_counted(share, confidence, failures):
    plan = PassPlan.of(share, confidence, failures)
    sites = plan.stages[-1]
    passing = [sum(each) for each in product((0, 1), repeat=sites) if passes(plan, each)]
    for true in (share / 4, share, 0.9):
        counted = sum(true**count * (1 - true) ** (sites - count) for count in passing)
        assert plan.chance(true) == pytest.approx(counted, rel=1e-9)


@settings(max_examples=60)
@given(st.floats(0.002, 0.6), st.floats(0.5, 0.9999), st.integers(0, 20))
def test_a_plan_keeps_within_its_risk_and_wastes_no_site(share, confidence, failures):
    plan = PassPlan.of(share, confidence, failures)
    assert list(plan.stages) == sorted(set(plan.stages)) and plan.failures == failures
    assert plan.chance(1.2 * share) < plan.chance(share) <= (1 - confidence) * (1 + 1e-8)
    *earlier, last = plan.stages
    if last - 1 > max(earlier, default=0):
        assert PassPlan((*earlier, last - 1)).chance(share) > 1 - confidence


def test_a_plan_that_nobody_could_test_is_refused():
    with pytest.raises(InputError, match="over 100,000 sites"):
        PassPlan.of(1e-6, 0.95)

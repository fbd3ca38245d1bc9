"""Tests with one outcome give a bound, in every kind of analysis."""

import math

import pytest
from scipy import stats

import planner
from planner.tables.source import Upload


def upper(tests):
    return stats.binomtest(0, tests, alternative="less").proportion_ci(0.95).high


def lives(*rows, header="volts,hours,outcome,count", **asked):
    return planner.fit_lifetime(Upload("lives.csv", "\n".join([header, *rows]).encode()), **asked)


def test_29_survivals_bound_the_10_percent_level():
    campaign = planner.Campaign((2, 50), target=0.1)
    for _ in range(29):
        campaign.record(10, "survived")
    status = campaign.status()
    assert "at most 9.81 % fail at 10 J/cm², so the 10 % level lies above that" in status.headline
    assert status.to_dict()["bound"]["probability"] == pytest.approx(upper(29))
    campaign.record(15, "failed")
    assert campaign.status().bound is None


def test_failures_alone_bound_the_share_from_below():
    campaign = planner.Campaign((2, 50))
    for level in (4, 4, 5, 5, 6, 20):
        campaign.record(level, "failed")
    status = campaign.status()
    assert (status.bound.level, status.bound.probability) == (6, pytest.approx(1 - upper(5)))
    assert "at least 54.9 % fail at 6 J/cm², so the 50 % level lies below" in status.headline


def test_an_s_on_1_campaign_counts_only_the_sites_that_bear_on_its_goal():
    campaign = planner.Campaign((1, 10), max_pulses=1000, required_life=1000)
    for level, pulses in [(3, 1000), (4, 1000), (9, 10)]:
        campaign.record(level, "survived", pulses=pulses)
    status = campaign.status()
    assert "at most 77.6 % fail within 1000 pulses at 3 J/cm²" in status.headline
    assert status.to_dict()["bound"]["probability"] == pytest.approx(upper(2))


def test_lifetime_bounds_the_risk_of_the_shared_case(cases, cli):
    ran = cli("lifetime", cases / "no_failures.csv", "--life", 1000, "--json")
    assert ran.json["risk"][0]["upper"] == pytest.approx(0.139, abs=5e-4)
    assert "at most 13.9 % fail within 1000 h" in ran.json["headline"]


def test_a_life_bound_uses_harsher_tests_and_never_milder_ones():
    rows = "5,2000,survived,10", "8,1000,survived,6", "9,100,survived,50"
    found = lives(*rows, level="volts", at=6, life=500)
    assert found.bounds[0].tests == 6 and "out-of-reach" not in found.to_dict()["warning_codes"]
    assert found.risk(5, 1000).upper == pytest.approx(upper(16))
    assert math.isnan(found.risk(5, 1000).estimate)
    for beyond in (lambda: found.risk(6, 2000), lambda: found.life(5)):
        with pytest.raises(planner.InputError):
            beyond()


def test_a_life_beyond_the_tests_gets_no_bound_of_its_own():
    found = lives("1000,survived,20", header="hours,outcome,count", life=5000)
    assert "within 1000 h" in found.headline and found.warnings[-1].code == "out-of-reach"


def test_lives_that_all_ended_before_the_first_check_bound_the_risk_from_below():
    found = lives("100,failed,12", header="hours,outcome,count", detection="offline", life=200)
    assert found.risk(None, 200).lower == pytest.approx(1 - upper(12))


@pytest.mark.parametrize("asked", [{"life": -1}, {"probability": 2}, {"at": -3}])
def test_a_bound_refuses_what_a_fit_would(asked):
    with pytest.raises(planner.InputError):
        lives("5,2000,survived,10", level="volts", **asked)

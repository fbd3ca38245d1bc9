"""What a campaign and a fit say of weak sites."""

import numpy as np
import pytest

import planner
from tests import oracle, seeds


def optic(share, **settings):
    campaign = planner.Campaign((2, 50), expect=(4, 25), target=0.1, **settings)
    levels = np.repeat([4, 5.5, 7, 8, 9, 10, 11, 12, 13, 14.5], 40)
    weak, strong = (oracle.probability("lognormal", levels, m, 0.1) for m in (6, 12))
    outcomes = seeds.even(levels) < share * weak + (1 - share) * strong
    for level, failed in zip(levels.tolist(), outcomes, strict=True):
        campaign.record(level, "failed" if failed else "survived")
    return campaign.status()


@pytest.mark.parametrize(
    ("settings", "chance"),
    [
        ({}, 0.5),
        ({"models": "lognormal"}, 0),
        ({"domain": "fatigue"}, 0),
        ({"max_pulses": 100, "use_level": 3}, 0),
        ({"domain": "fatigue", "weak_sites": "20%"}, 0.2),
    ],
)
def test_they_are_allowed_for_by_default_in_a_laser_threshold(settings, chance):
    assert planner.Campaign((2, 50), **settings).settings.weak_sites == chance


def test_tests_that_show_weak_sites_say_so_and_draw_them():
    status = optic(0.2)
    assert status.to_dict()["weak_sites"]["probability"] > 0.95
    assert "weak-sites" in [warning.code for warning in status.warnings]
    assert status.sought.covers(6) and not optic(0.2, weak_sites=0).sought.covers(6)
    assert status.weak_sites.share.covers(0.2) and status.weak_sites.median.covers(6)
    assert "weak sites alone" in status.figure("curve").axes[0].get_legend_handles_labels()[1]


def test_one_population_makes_them_less_likely():
    status = optic(0)
    assert status.to_dict()["weak_sites"]["probability"] < 0.35
    assert status.warnings == ()


@pytest.mark.parametrize(
    "wide", [{"expect": (1, 1000)}, {"limits": (1, 1000)}, {"expect": (1, 1e6)}]
)
def test_wide_limits_give_no_level_of_zero_and_no_conflict(cases, wide):
    status = planner.fit(cases / "staircase.csv", domain="fatigue", **wide)
    assert status.with_wider_prior.estimate == pytest.approx(396, abs=4)
    assert status.sought.estimate == pytest.approx(396, abs=4)
    assert "prior-conflict" not in [warning.code for warning in status.warnings]

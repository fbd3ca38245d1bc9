import json

import numpy as np
import pytest

import planner
from planner.report.document import report_html
from planner.results import jsonable
from tests import seeds


def campaign_with(tests, **settings):
    """``tests`` are levels with their lives; a site that outlasts 10,000 pulses has survived."""
    goal = {} if "required_life" in settings else {"use_level": 2}
    campaign = planner.Campaign((1, 10), max_pulses=10_000, **goal | settings)
    for level, life in tests:
        outcome = "failed" if life <= 10_000 else "survived"
        campaign.record(level, outcome, pulses=min(np.ceil(life), 10_000))
    return campaign


def sound(count=40, exponent=5, curvature=0):
    """The median life is 3000 pulses at 2."""
    x = np.log(np.resize([2, 2.5, 3.2, 4], count) / 2)
    luck = 0.4 * seeds.even_normal(x)
    return list(
        zip(2 * np.exp(x), 3000 * np.exp(luck - exponent * x + curvature * x**2), strict=True)
    )


def codes(campaign):
    return [warning.code for warning in campaign.status().warnings]


def test_sound_tests_give_the_truth_and_no_warning():
    status = campaign_with(sound(), target=0.1).status()
    assert status.sought == status.life(2, 0.1)
    assert status.sought.covers(3000 * np.exp(-1.2816 * 0.4))
    assert status.safe_level(3000, 0.5).covers(2)
    assert status.risk(2, 3000).covers(0.5)
    assert status.warnings == ()


def test_its_export_gives_planner_lifetime_the_same_result(tmp_path):
    campaign = campaign_with(sound(80), target=0.5)
    campaign.record(3, "failed", pulses=1000, intact_at=100)
    campaign.exclude(campaign.record(9, "survived", pulses=10_000).number, "shutter closed")
    campaign.export(tmp_path / "sites.csv")
    result = planner.fit_lifetime(tmp_path / "sites.csv")
    assert (result.tests, result.lives.between.sum()) == (81, 1)
    expected = campaign.status().sought.to_dict()
    assert result.life(2, 0.5).to_dict() == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("tests", "settings", "code"),
    [
        ([(3, 1e9), (5, 1e9)], {}, "no-failures"),
        ([(3, 100 + n) for n in range(0, 200, 20)] + [(3.01, 90)], {}, "one-level"),
        (sound(3), {}, "prior-carries"),
        (sound(), {"exponent": (20, 30)}, "prior-conflict"),
        (sound(), {"use_level": 1}, "extrapolation"),
        (sound(12), {"target": 1e-5}, "models-disagree"),
        (sound(exponent=-1), {}, "reversed"),
        (sound(curvature=-5, exponent=2), {}, "bend"),
        ([*sound(), (2, 2)], {"models": "lognormal"}, "surprise"),
        ([*sound(), (300, 1)], {}, "outside-limits"),
        ([*sound(), *((x, life / 100) for x, life in sound(20))], {}, "misfit"),
    ],
)
def test_doubts_are_voiced(tests, settings, code):
    assert code in codes(campaign_with(tests, **settings))


def test_a_pulse_count_far_beyond_the_longest_exposure_is_queried():
    campaign = campaign_with(sound(3))
    campaign.record(2, "survived", pulses=100_000)
    assert "outside-limits" in codes(campaign)


def test_precision_is_reached_without_survivals_but_not_without_failures():
    assert campaign_with(sound(), target=0.5, precision=0.3).status().finished
    narrow = {"expect": (5, 5.01), "spread": (0.1, 0.101), "exponent": (5, 5.01)}
    status = campaign_with([(2, 1e9)], required_life=1e4, precision=0.3, **narrow).status()
    assert status.sought.precision < 0.3
    assert not status.finished
    assert "needs more failures" in status.progress.sentence


def test_bench_time_counts_sites_and_pulses():
    status = campaign_with([(2, 1e9), (4, 500)], repetition_rate=50, site_cost=7).status()
    assert status.bench_seconds == 2 * 7 + 10_500 / 50


@pytest.mark.parametrize(("count", "goal"), [(0, {}), (1, {"required_life": 1e6}), (12, {})])
def test_it_can_be_reported_at_any_stage(count, goal):
    status = campaign_with(sound(count), **goal).status()
    found = json.loads(json.dumps(jsonable(status.to_dict()), allow_nan=False))
    assert (found["kind"], found["tests"]) == ("s-on-1", count)
    assert found["sought"]["estimate"] == (found["life"] or found["safe_level"])[0]["estimate"]
    assert "Bench time so far" in report_html(status)


@pytest.mark.parametrize("settings", [{}, {"required_life": 1e6, "strategy": "iso"}])
def test_the_why_figure_marks_the_next_test(settings):
    campaign = campaign_with(sound(5), **settings)
    offer, panels = campaign.next(), campaign.status().figure("why").axes
    assert [axes.lines[-1].get_xdata()[0] for axes in panels] == [offer.level, offer.pulses]
    with pytest.raises(planner.NotFoundError, match="curve"):
        campaign.status().figure("corner")

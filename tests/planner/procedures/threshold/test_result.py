import json

import numpy as np
import pytest

import planner
from planner.results import jsonable
from priors.stated import LearnedPrior
from tests import oracle

OPTIC = {"limits": (2, 50), "expect": (4, 25)}


def status_of(tests, **settings):
    campaign = planner.Campaign(**OPTIC | settings)
    for level, failed in tests:
        campaign.record(level, "failed" if failed else "survived")
    return campaign.status()


def codes(status):
    return {warning.code for warning in status.warnings}


def ladder(failures, levels=(9, 10, 11, 12, 13, 14), sites=10):
    return [(x, site < k) for x, k in zip(levels, failures, strict=True) for site in range(sites)]


SOUND = ladder([0, 1, 3, 6, 9, 10])


def test_sound_data_raise_no_warning():
    assert not status_of(SOUND).warnings


@pytest.mark.parametrize(
    ("tests", "settings", "code"),
    [
        ([(8, False), (12, True)], {}, "no-overlap"),
        ([(50, False)] * 8, {}, "beyond-limits"),
        ([(2, True)] * 8, {}, "beyond-limits"),
        (SOUND, {"expect": (3, 6)}, "prior-conflict"),
        (SOUND, {"spread": (0.5, 0.9)}, "prior-conflict"),
        (SOUND, {"prior": {"median": 20, "log_sd": 0.05}}, "prior-conflict"),
        ([(600 + 10 * i, i > 5) for i in range(12)], {"limits": (2, 900)}, "prior-conflict"),
        ([*SOUND, (120, True)], {}, "outside-limits"),
        (ladder([10, 9, 6, 3, 1, 0]), {}, "reversed"),
        (ladder([5, 4, 6, 5, 4, 5]), {}, "no-trend"),
        (ladder([5], [10]), {}, "no-trend"),
        (ladder([300, 700], [10, 12], 1000), {}, "families-disagree"),
        (ladder([3, 7], [3, 20]), {"models": "normal"}, "below-zero"),
    ],
)
def test_warnings(tests, settings, code):
    assert code in codes(status_of(tests, **settings))


def test_a_surprising_record_is_named():
    (warning,) = [w for w in status_of([*SOUND, (4, True)]).warnings if w.code == "surprise"]
    assert "Record 61 (4 J/cm², failed)" in warning


def test_a_level_below_zero_is_given_as_zero():
    assert status_of(ladder([3, 7], [3, 20]), models="normal").quantile(0.01).estimate == 0


@pytest.mark.slow
def test_false_alarms_are_rare():
    runs = [oracle.run(planner.Campaign(**OPTIC, target=0.1), 30, seed=seed) for seed in range(24)]
    alarms = {"surprise", "prior-conflict", "reversed", "unsettled", "beyond-limits"}
    assert sum(bool(codes(run.status()) & alarms) for run in runs) <= 6  # 1 in 20 has one


def test_the_onset_and_density_of_equal_defects_under_a_gaussian_beam():
    """P = 1 - (x/8)^-3 is 3 defects in the effective area."""
    levels = np.arange(7.5, 16)
    tests = ladder(np.round(400 * (1 - np.minimum(8 / levels, 1) ** 3)), levels, 400)
    status = status_of(tests, beam_diameter=400)
    assert status.onset.covers(8) and status.onset.precision < 0.03
    assert status.defect_density == pytest.approx(2 * 3 / (np.pi * 0.02**2), rel=0.03)


def test_the_budget_counts_excluded_sites_too():
    campaign = oracle.run(planner.Campaign(**OPTIC, budget=5), 4)
    campaign.exclude(1, "dust")
    assert not campaign.status().finished and not campaign.next().over_budget
    assert campaign.next(2).over_budget
    assert oracle.run(campaign, 1).status().finished


def test_a_narrow_prior_alone_does_not_reach_the_precision():
    status = status_of([(5, False)], expect=(9.9, 10.1), precision=0.1)
    assert status.progress.precision < 0.1 and not status.finished


def test_the_precision_waits_for_an_overlap_or_for_many_tests():
    steep = [(9.5, False), (10.5, True)]
    early = status_of(steep * 10, precision=0.1).progress
    assert early.precision < 0.1 and "needs a failure below a survival first" in early.sentence
    assert status_of([*steep * 10, (10.6, False)], precision=0.1).finished
    assert status_of(steep * 20, precision=0.1).finished


@pytest.mark.parametrize("asked_at", [8, 25])
@pytest.mark.slow
def test_the_forecast_of_sites_is_about_right(asked_at):
    ratios = []
    for seed in range(10):
        campaign = planner.Campaign(**OPTIC, target=0.5, precision=0.05, weak_sites=0)
        forecast = asked_at + oracle.run(campaign, asked_at, seed=seed).status().progress.more
        while not campaign.status().finished:
            oracle.run(campaign, 8, seed=seed + len(campaign.records) * 10)
        ratios.append(forecast / len(campaign.records))
    # It is 0.9 after 8 sites and 1.4 after 25, each give or take 12 %.
    assert 0.5 < np.exp(np.log(ratios).mean()) < 2.2


@pytest.mark.parametrize("tests", [[], [(10, True)], SOUND])
def test_json_tables_and_figures_exist_for_any_data(tests):
    status = status_of(tests, target=0.05)
    found = json.loads(json.dumps(jsonable(status.to_dict()), allow_nan=False))
    assert list(found["quantiles"]) == ["0.01", "0.05", "0.1", "0.5", "0.9"]
    assert sum(model["weight"] for model in found["models"].values()) == pytest.approx(1)
    assert (found["models"]["weibull"]["mle"] is None) == (tests is not SOUND)
    assert status.sections()[0].rows[1][0] == "5 %"
    for name in ("curve", "sequence", "why"):
        assert status.figure(name).axes[0].lines


def test_a_known_curve_is_forecast_to_take_what_fisher_information_says():
    known = {"spread": (0.1499, 0.1501), "models": "lognormal", "expect": (10, 14)}
    progress = planner.Campaign((2, 50), precision=0.02, **known).status().progress
    # One test at the median adds (2/pi) / spread² to 1 / var, and the plan loses a factor 1.6.
    needed = (1.96 / 0.02) ** 2 - (1.96 / np.log(1.4**0.5)) ** 2
    assert progress.more == pytest.approx(8 + 1.6 * needed * 0.15**2 * np.pi / 2, rel=0.1)
    assert progress.more_range[0] < progress.more < progress.more_range[1]


def test_weak_sites_that_are_possible_lengthen_the_forecast_and_its_bench_time():
    goal = {"target": 0.1, "precision": 0.1, "site_cost": 60}
    clean, unsure = (
        planner.Campaign(**OPTIC, **goal, weak_sites=chance).status().progress
        for chance in (0, 0.5)
    )
    assert unsure.more_range[1] > 2 * clean.more_range[1] and unsure.more > clean.more
    assert f"{clean.more} minutes at the bench" in clean.sentence
    steel = planner.Campaign((200, 600), domain="fatigue", precision=0.05).status().progress
    assert " to " in steel.sentence and "bench" not in steel.sentence


def test_a_learned_prior_that_does_not_fit_leads_the_headline():
    def started(median):
        prior = LearnedPrior(median=median, log_sd=0.1, unit="J/cm²")
        return planner.Campaign((2, 50), prior=prior, models="weibull")

    wrong, right = started(12_000), started(12)
    assert wrong.status().headline.startswith("No result yet. The learned prior is probably wrong")
    assert right.status().headline.startswith("Before any test")
    for campaign in (wrong, right):
        for level in (9, 10, 11, 13, 14, 15):
            campaign.record(level, "failed" if level > 12 else "survived")
    assert wrong.status().headline.startswith("The tests are at odds with the prior. Design value")
    assert right.status().headline.startswith("Design value")

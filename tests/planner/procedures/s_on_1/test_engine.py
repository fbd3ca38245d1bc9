from statistics import geometric_mean

import pytest

import planner
from scenarios.defects import DefectSample
from tests import seeds

SAMPLE = DefectSample(density=1e5)


def campaign(**settings):
    goal = {} if "use_level" in settings else {"required_life": 1e6}
    return planner.Campaign(**{"limits": (1, 10), "max_pulses": 10_000} | goal | settings)


def run(campaign, tests, seed=0):
    rng = seeds.rng(seed)
    for _ in range(tests // 4):
        for level, pulses in campaign.plan(4):
            life = SAMPLE.life(level, rng)
            life = min([n for n in campaign.settings.checks if n >= life] or [life])
            failed = life <= pulses
            campaign.record(level, "failed" if failed else "survived", pulses=min(life, pulses))
    return campaign


@pytest.fixture(scope="module")
def campaigns():
    return [run(campaign(), 40, seed) for seed in range(8)]


@pytest.fixture
def adaptive(campaigns):
    return campaigns[0]


def test_a_campaign_finds_the_safe_level(campaigns):
    found, truth = [each.status().sought for each in campaigns], SAMPLE.level(0.01, 1e6)
    assert sum(each.covers(truth) for each in found) >= 5
    assert geometric_mean(each.estimate for each in found) == pytest.approx(truth, rel=0.17)
    assert geometric_mean(each.precision for each in found) < 0.3


def test_it_learns_more_than_the_ladder_in_less_time(campaigns):
    """The ladder takes a fifth longer for 32 sites, and leaves a wider interval."""
    iso = {"strategy": "iso", "options": {"scale": "log"}}
    ladders = [run(campaign(**iso), 32, seed) for seed in range(20)]
    ours, theirs = ([each.status() for each in runs] for runs in (campaigns, ladders))
    for cost in (lambda status: status.sought.precision, lambda status: status.bench_seconds):
        assert geometric_mean(map(cost, ours)) < geometric_mean(map(cost, theirs))


def test_a_campaign_finds_the_life_at_the_use_level():
    goal = {"use_level": SAMPLE.level(0.1, 1e6), "target": 0.1}
    found = [run(campaign(**goal), 40, seed).status().sought for seed in range(3)]
    lower = geometric_mean(each.lower for each in found)
    upper = geometric_mean(each.upper for each in found)
    assert lower < 1e6 < upper < 10 * lower


def test_answers_depend_on_the_records_alone(adaptive):
    again = campaign()
    again.record(9, "survived", pulses=10_000)
    again.next()
    again.undo()
    for record in adaptive.records:
        again.record(record.level, record.outcome, pulses=record.pulses)
    assert again.next(3).tests == adaptive.next(3).tests == adaptive.next(3).tests
    assert again.plan(3) == [(test.level, test.pulses) for test in adaptive.next(3).tests]


@pytest.mark.parametrize("strategy", ["maxmin", "average", "iso", "random"])
def test_every_test_can_be_set_on_the_bench(strategy):
    batch = campaign(strategy=strategy, resolution=0.25, max_pulses=2500).next(6)
    assert len(set(batch.levels)) > 2
    for test in batch.tests:
        assert 1 <= test.level <= 10
        assert test.level % 0.25 == 0
        assert 1 <= test.pulses <= 2500
        assert 0 <= test.failure_probability <= 1
        assert 0 <= test.expected_gain < 1
        assert 10 <= test.seconds <= 35


def test_the_ladder_runs_to_the_longest_exposure():
    assert campaign(strategy="iso").plan(3) == [(1, 10_000), (2, 10_000), (3, 10_000)]


def test_dear_sites_are_exposed_for_longer():
    cheap, dear = (campaign(site_cost=cost).plan(2)[1] for cost in (0.1, 1000))
    assert dear.pulses > 10 * cheap.pulses


@pytest.mark.parametrize("strategy", ["maxmin", "average"])
@pytest.mark.parametrize(
    ("goal", "long"),
    [({"required_life": 1e6}, 10_000), ({"required_life": 700}, 700), ({"use_level": 1}, 10_000)],
)
def test_a_third_of_the_sites_are_planned_for_the_long_exposure(strategy, goal, long):
    hurried, planned = campaign(**goal, strategy=strategy, site_cost=0.01), []
    for luck in range(9):
        planned.append(test := hurried.next().tests[0])
        life = SAMPLE.life(test.level, seeds.rng(luck))
        outcome = "failed" if life <= test.pulses else "survived"
        hurried.record(test.level, outcome, pulses=min(life, test.pulses))
    for tests in (planned, hurried.next(9).tests):
        lasting = [test.pulses >= long and test.failure_probability < 0.6 for test in tests]
        assert sum(lasting) >= 3


def test_a_budget_makes_sites_scarce_unless_time_is_said_to_be():
    goal = {"max_pulses": 1000, "required_life": 1000, "repetition_rate": 1, "budget": 30}
    spared, hurried = campaign(**goal), campaign(**goal, scarce="time")
    assert (spared.settings.scarce, campaign().settings.scarce) == ("sites", "time")
    long = [sum(test.pulses == 1000 for test in each.plan(12)) for each in (spared, hurried)]
    assert long[0] >= 9 > long[1] >= 4


@pytest.mark.parametrize(
    ("outcome", "pulses", "limit"), [("survived", 10_000, 10), ("failed", 1, 1)]
)
def test_a_sample_beyond_the_bench_is_tested_at_its_limit(outcome, pulses, limit):
    lost = campaign()
    for level in (3, 3, limit, limit, limit, limit):
        lost.record(level, outcome, pulses=pulses)
    assert lost.next().level == pytest.approx(limit, rel=0.25)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"strategy": "staircase"}, "chooses no pulse count"),
        ({"strategy": "maxmin-published"}, "Choose from: maxmin, average, iso, random"),
        ({"weak_sites": 0.5}, "does not use `weak_sites`"),
        ({"strategy": "nope"}, "Unknown strategy"),
        ({"models": "gumbel"}, "Unknown life distribution 'gumbel'"),
    ],
)
def test_unsuitable_settings_are_refused(settings, cause):
    with pytest.raises(planner.InputError, match=cause):
        campaign(**settings)

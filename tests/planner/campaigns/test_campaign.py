import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner.state.bench import Beam
from posteriors.threshold.tracker import Tracker
from posteriors.work import StoppedError
from tests import oracle


@pytest.fixture
def campaign():
    return planner.Campaign(limits=(2, 50), expect=(4, 25), target=0.1)


def test_both_the_suggested_and_the_applied_level_are_kept(campaign):
    suggested = campaign.next().level
    record = campaign.record(suggested * 1.1, "failed", site="B7", note="near the edge")
    assert (record.suggested, record.level) == (suggested, suggested * 1.1)
    other = planner.Campaign(limits=(2, 50), expect=(4, 25), target=0.1)
    other.record(suggested * 1.1, "failed")
    assert other.status().sought == campaign.status().sought


def test_each_record_of_a_batch_keeps_its_own_suggestion(campaign):
    levels = campaign.next(3).levels
    assert [campaign.record(x * 1.001, "failed").suggested for x in levels[::-1]] == levels[::-1]


def test_a_recommendations_failure_probability_is_the_posteriors(campaign):
    recommendation, posterior = oracle.run(campaign, 20).next(), campaign.status().posterior
    chance = posterior.failure_probability(posterior.log_mass.new_tensor([recommendation.level]))
    assert recommendation.failure_probability == pytest.approx(float(chance), abs=0.01)
    assert 0 < recommendation.expected_gain < 1


def test_a_status_is_not_changed_by_later_records(campaign):
    status = campaign.status()
    campaign.record(3, "failed")
    assert status.tests == 0 and status.quantile(0.5).estimate == pytest.approx(10, rel=0.03)


@pytest.mark.parametrize(("profile", "fluence"), [("gaussian", 1.2732), ("flat-top", 0.6366)])
def test_half_a_joule_in_a_beam_of_five_millimetres_radius(profile, fluence):
    assert Beam(10_000, profile).fluence(0.5, "J/cm²") == pytest.approx(fluence, abs=1e-4)
    campaign = planner.Campaign((0.1, 5), beam_diameter=10_000, beam_profile=profile)
    assert campaign.record("500 mJ", "failed").level == pytest.approx(fluence, abs=1e-4)
    test = campaign.next().tests[0]
    assert test.pulse_energy == pytest.approx(0.5 * test.level / fluence, rel=1e-4)


@pytest.mark.parametrize("typed", ["12.3", "12,3", "12.3 J/cm2", "12300 mJ/cm²", "1.23e5 J/m2"])
def test_a_typed_level(campaign, typed):
    assert campaign.record(typed, "survived").level == 12.3


@pytest.mark.parametrize(
    "level", [0, -1, math.nan, math.inf, "", "abc", "1,234", "3 mJ", "3 MPa", True, None, 10**400]
)
def test_a_bad_level_changes_nothing(campaign, level):
    with pytest.raises(planner.InputError):
        campaign.record(level, "failed")
    assert not campaign.history


@pytest.mark.parametrize("outcome", ["maybe", "", "1", 1, True, None])
def test_an_outcome_is_a_word(campaign, outcome):
    with pytest.raises(planner.InputError, match="failed or survived"):
        campaign.record(10, outcome)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"limits": (50, 2)}, "`limits`: give the lower bound"),
        ({"limits": (0, 2)}, "positive"),
        ({"limits": None}, "`limits` is missing"),
        ({"expect": (math.nan, 3)}, "expect"),
        ({"spread": (3, 70)}, "`spread` is relative"),
        ({"models": ["weibul"]}, "Did you mean 'weibull'"),
        ({"models": "weibull,weibull"}, "twice"),
        ({"domain": "optics"}, "domain"),
        ({"target": 10}, "target"),
        ({"strategy": "best"}, "Unknown strategy"),
        ({"strategy": "staircase", "options": {"stepp": 1}}, "Did you mean 'step'"),
        ({"resolution": 40}, "fewer than two levels"),
        ({"levels": [1, 10]}, "within 2 to 50"),
        ({"targett": 0.1}, "Did you mean 'target'"),
        ({"use_level": 1}, "longest exposure"),
    ],
)
def test_bad_settings_are_named(settings, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.Campaign(**{"limits": (2, 50)} | settings)


def test_a_key_makes_a_retry_harmless(campaign):
    assert campaign.record(9, "failed", key="a") == campaign.record(9, "failed", key="a")
    with pytest.raises(planner.ConflictError, match="another request"):
        campaign.record(9, "survived", key="a")
    assert len(campaign.records) == 1


def test_changes_need_something_to_change(campaign):
    with pytest.raises(planner.ConflictError, match="nothing to undo"):
        campaign.undo()
    with pytest.raises(planner.NotFoundError, match="no record 1"):
        campaign.correct(1, level=3)
    campaign.record(9, "failed")
    with pytest.raises(planner.InputError, match="reason"):
        campaign.exclude(1, " ")
    with pytest.raises(planner.InputError, match="changes nothing"):
        campaign.correct(1, level=9)


STEPS = st.tuples(
    st.sampled_from(["record", "record", "undo", "correct", "exclude", "include", "reopen"]),
    st.integers(4, 20),
    st.booleans(),
)


@given(st.lists(STEPS, max_size=25))
@settings(max_examples=40)
def test_any_sequence_of_changes_adds_up_as_a_plain_list_would(tmp_path_factory, steps):
    path = tmp_path_factory.mktemp("journal") / "planner.db"
    campaign, states = planner.Workspace(path).create("a", limits=(2, 50), models="weibull"), [[]]
    for verb, level, failed in steps:
        tests, outcome = list(states[-1]), "failed" if failed else "survived"
        index = level % len(tests) if tests else None
        if verb == "reopen":
            campaign = planner.Workspace(path).open("a")
        elif verb == "undo" and len(states) > 1:
            campaign.undo()
            states.pop()
            continue
        elif verb == "record":
            campaign.record(level, outcome)
            tests.append((level, failed, False))
        elif verb == "correct" and tests and tests[index][:2] != (level, failed):
            campaign.correct(index + 1, level=level, outcome=outcome)
            tests[index] = (level, failed, tests[index][2])
        elif verb == "exclude" and tests and not tests[index][2]:
            campaign.exclude(index + 1, "dust")
            tests[index] = (*tests[index][:2], True)
        elif verb == "include" and tests and tests[index][2]:
            campaign.include(index + 1)
            tests[index] = (*tests[index][:2], False)
        if tests != states[-1]:
            states.append(tests)
            campaign.plan()
    fresh = planner.Campaign(limits=(2, 50), models="weibull")
    for level, failed, _ in (test for test in states[-1] if not test[2]):
        fresh.record(level, "failed" if failed else "survived")
    for view in (campaign, planner.Workspace(path).open("a")):
        assert [(r.level, r.failed, bool(r.excluded)) for r in view.records] == states[-1]
        assert view.next().tests == fresh.next().tests


def test_an_engine_that_was_stopped_halfway_is_not_used_again(monkeypatch):
    campaign, untouched = (planner.Campaign((2, 50), models="weibull") for _ in range(2))
    campaign.next()
    campaign.record(9, "failed"), untouched.record(9, "failed")
    add = Tracker._add

    def halfway(tracker, test):
        add(tracker, test)
        tracker._tests.pop()
        raise StoppedError

    with monkeypatch.context() as patch, pytest.raises(StoppedError):
        patch.setattr(Tracker, "_add", halfway)
        campaign.next()
    assert campaign.next() == untouched.next()

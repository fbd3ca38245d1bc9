"""Campaigns of ramps: what they record, what they plan, and that they are never pooled."""

import numpy as np
import pytest
from scipy.stats import norm

import planner
from planner.procedures.ramp.engine import _Prospect
from scenarios.examples import example
from tests.planner.tables.files import lines


def ramps(**given):
    return planner.Campaign((2, 50), ramp=True, weak_sites=0, **given)


def play(campaign, thresholds):
    """Ramp each site as the campaign says, and return the shots that each took."""
    shots = []
    for threshold in thresholds:
        ramp = campaign.next()
        levels = ramp.tests[0].ramp_levels or [
            *np.arange(ramp.level, ramp.top, ramp.step),
            ramp.top,
        ]
        outlasted = [level for level in levels if level < threshold]
        if len(outlasted) == len(levels):
            campaign.record(ramp.top, "survived")
        else:
            campaign.record(
                levels[len(outlasted)], "failed", intact_level=max(outlasted, default=0)
            )
        shots.append(min(len(outlasted) + 1, len(levels)))
    return shots


@pytest.mark.parametrize(("median", "spread"), [(5, 0.25), (30, 0.05)])
def test_few_shots_give_nearly_what_the_exact_thresholds_would(median, spread):
    thresholds = np.random.default_rng(0).lognormal(np.log(median), spread, 25)
    campaign, exact = ramps(), ramps()
    shots = play(campaign, thresholds)
    for threshold in thresholds:
        exact.record(threshold, "failed")
    found, best = campaign.status().sought, exact.status().sought
    assert np.mean(shots[8:]) < 5.5 and found.precision < 1.35 * best.precision
    assert abs(np.log(found.estimate / best.estimate)) < 0.35 * spread


def test_the_gain_of_a_ramp_is_that_of_a_rounded_normal():
    scores = np.linspace(-6, 6, 241)  # The threshold is q itself, and standard normal.
    prospect = _Prospect(scores, norm.cdf(scores), -norm.pdf(scores)[None])
    assert prospect.of(np.array([1.0]))[1] == pytest.approx(2 / np.pi)
    assert prospect.of(np.exp(np.arange(-5, 5, 0.5)))[1] == pytest.approx(1 - 0.5**2 / 12, abs=2e-3)


@pytest.mark.parametrize("median", [1, 12, 200])
@pytest.mark.parametrize("bench", [{}, {"resolution": 2.5}, {"levels": (2, 5, 9, 12, 20, 40)}])
def test_every_ramp_rises_through_levels_that_the_bench_can_set(bench, median):
    campaign = ramps(**bench)
    play(campaign, np.random.default_rng(0).lognormal(np.log(median), 0.1, 4))
    ramp, settable = campaign.next(), campaign.settings.bench
    levels = ramp.tests[0].ramp_levels or (ramp.level, min(ramp.level + ramp.step, ramp.top))
    assert levels[0] < levels[1] and settable.nearest(levels) == pytest.approx(levels)
    assert ramp.top == settable.reach[1] and campaign.plan()[0].level == ramp.level


def test_a_prescribed_ramp_is_kept_and_tells_the_level_before():
    campaign = ramps(ramp_start=4, ramp_step=2)
    assert (campaign.next().level, campaign.next().step) == (4, 2)
    assert [campaign.record(x, "failed").value("intact_level") for x in (10, 4)] == [8, 0]
    with pytest.raises(planner.InputError, match="multiple"):
        ramps(resolution=2, ramp_step=3)


def test_a_failure_at_the_suggested_level_is_no_exact_threshold():
    campaign = ramps()
    first = campaign.next().level
    assert "first level" in campaign.possible_slip(first) and not campaign.possible_slip(45)
    campaign.record(first, "failed")
    assert campaign.status().bound.all_failed


def test_steps_that_are_recorded_as_sites_are_warned_of():
    campaign = ramps()
    for level, outcome in ((6, "survived"), (9, "survived"), (12, "failed")):
        campaign.record(level, outcome)
    status = campaign.status()
    assert "ended-early" in [warning.code for warning in status.warnings] and not status.notes


def test_ramps_neither_learn_from_a_line_nor_teach_it(tmp_path):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        ramped = workspace.create("a", limits=(2, 50), line="L", ramp=True, ramp_step=1)
        ramped.import_file(example("mirror_ramps.csv"))
        assert workspace.create("b", line="L").settings.ramp_step == 1
        single = workspace.create("c", line="L", ramp=False)
        assert (single.kind, single.settings.prior) == ("threshold", None)
        single.import_file(example("mirror_ladder.csv"))
        assert workspace.create("d", line="L", ramp=True).settings.prior is None


def test_a_record_ends_the_ramp_that_was_started_lower():
    campaign = ramps()
    campaign.start(campaign.next().level)
    campaign.record(20, "failed", intact_level=18)
    assert not campaign.running


@pytest.mark.parametrize(
    ("outcome", "intact", "said"),
    [
        ("failed", 12, "must rise"),
        ("failed", "130 mJ/mm2", "must rise"),
        ("failed", -1, "`intact_level`.*positive"),
        ("failed", float("nan"), "`intact_level`.*positive"),
        ("failed", "ten", "`intact_level`.*positive"),
        ("survived", 10, "goes with a failure"),
    ],
)
def test_a_wrong_step_is_not_stored(outcome, intact, said):
    campaign = ramps()
    with pytest.raises(planner.InputError, match=said):
        campaign.record(12, outcome, intact_level=intact)
    assert not campaign.records


def test_a_correction_keeps_the_ramp_rising():
    campaign = ramps()
    campaign.record(12, "failed", intact_level=10)
    with pytest.raises(planner.InputError, match="must rise"):
        campaign.correct(1, level=9)
    assert campaign.correct(1, level=11).fate == "failed after outlasting 10"
    assert campaign.correct(1, outcome="survived").observed == ()


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_an_export_comes_back_whole(tmp_path, name):
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        campaign = workspace.create("a", limits=(2, 50), ramp=True)
        for site, (level, intact) in enumerate([(12, 10.25), (6, 0), (13.37, None)]):
            campaign.record(level, "failed", intact_level=intact, site=f"A{site}")
        campaign.record(50, "survived", note="top")
        campaign.exclude(2, "dust")
    with planner.Workspace(tmp_path / "planner.db") as workspace:
        reopened, other = workspace.open("a"), ramps()
        reopened.export(tmp_path / name)
        other.import_file(tmp_path / name)
        assert reopened.kind == "ramp" and other.records == reopened.records
    with pytest.raises(planner.InputError, match="never pooled"):
        planner.Campaign((2, 50)).import_file(tmp_path / name, loading="single")


def test_a_range_is_halved_at_both_ends_of_its_step():
    campaign = planner.Campaign((100, 900), ramp=True, domain="fatigue")
    campaign.import_file(lines("survived amplitude [MPa],failure amplitude [MPa]", "300,320"))
    campaign.import_file(lines("survived range [MPa],failure range [MPa]", "680,720"))
    assert [(r.value("intact_level"), r.level) for r in campaign.records] == [
        (300, 320),
        (340, 360),
    ]


def test_ramps_are_never_pooled_with_single_tests(tmp_path):
    campaign, single = ramps(), planner.Campaign((2, 50), ramp=False)
    campaign.import_file(example("mirror_ramps.csv"))
    single.record(9, "failed")
    single.export(tmp_path / "single.csv")
    for pooling in (
        lambda: single.import_file(example("mirror_ramps.csv")),
        lambda: single.record(12, "failed", intact_level=10),
        lambda: campaign.import_file(example("mirror_ladder.csv")),
        lambda: campaign.import_file(tmp_path / "single.csv"),
    ):
        with pytest.raises(planner.InputError, match="never pooled"):
            pooling()
    with pytest.raises(planner.InputError, match="R-on-1"):
        planner.campaign_history([campaign])
    with pytest.raises(planner.InputError, match="cannot be amended"):
        single.amend("it was a ramp", ramp=True)


@pytest.mark.parametrize("other", [{"qualify": 10}, {"max_pulses": 100}, {"strategy": "iso"}])
def test_a_ramp_is_no_other_test(other):
    with pytest.raises(planner.InputError, match=r"does not go with|ramp campaign"):
        planner.Campaign((2, 50), ramp=True, **other)


def test_a_planned_ramp_that_is_recorded_without_its_step_warns():
    campaign = planner.Campaign((2, 50), ramp=True)
    ramp = campaign.next()
    campaign.record(ramp.level + 2 * ramp.step, "failed")
    assert "no-step" in [warning.code for warning in campaign.status().warnings]
    campaign.correct(1, intact_level=ramp.level + ramp.step)
    assert "no-step" not in [warning.code for warning in campaign.status().warnings]

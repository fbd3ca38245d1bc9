"""Fatigue campaigns that take the cycles of each specimen."""

import numpy as np
import pytest

import planner
from scenarios.curves import KneeCurve
from scenarios.examples import example
from tests import seeds

RIG = {"limits": (150, 800), "expect": (200, 600), "runout": 10**7, "resolution": 1}
STEEL = example("steel_sn.csv")


def started(**settings):
    campaign = planner.Campaign(**RIG | settings)
    campaign.import_file(STEEL)
    return campaign


def test_it_reports_the_curve_that_its_export_gives(tmp_path):
    campaign = started()
    campaign.record(500, "failed", cycles=60_000, intact_at=50_000, site="=A")
    campaign.record(280, "runout")
    campaign.record(290, "survived", cycles=3e6)
    campaign.export(tmp_path / "out.csv")
    again = planner.Campaign(**RIG)
    again.import_file(tmp_path / "out.csv")
    assert again.records == campaign.records and campaign.records[-2].cycles == 10**7
    curve = planner.fit_sn_curve(tmp_path / "out.csv", expect=RIG["expect"]).to_dict()
    for name, interval in campaign.status().to_dict()["sn_curve"].items():
        assert curve[name] == interval


def test_every_specimen_runs_to_failure_or_run_out():
    test = planner.Campaign(**RIG).next()
    assert test.instruction(test.tests[0]).endswith("MPa, to failure or 10,000,000 cycles")
    assert (test.pulses, test.to_dict()["cycles"]) == (None, 10**7)
    as_s_on_1 = planner.Campaign((200, 600), domain="fatigue", max_pulses=10**7, required_life=1e7)
    assert {test.pulses for test in as_s_on_1.next(4).tests} == {10**7}
    assert as_s_on_1.record(400, "failed", cycles=2e5).pulses == 200_000


def test_the_whole_curve_takes_high_loads_and_the_strength_does_not():
    def next_loads(**settings):
        campaign = planner.Campaign(**RIG, **settings)
        campaign.import_file(STEEL, planner.ReadOptions(where=["Stress amplitude<330"]))
        return campaign.next(3).levels

    assert max(next_loads(whole_curve=True)) > 380
    assert all(280 < load < 330 for load in next_loads())
    assert np.mean(next_loads(target=0.05)) < np.mean(next_loads()) - 10


@pytest.mark.slow
def test_campaigns_find_the_line_and_spare_the_specimens_a_short_life():
    steel, errors, lives = KneeCurve(300, 0.05, 1e6, 6, 0.45), [], []
    for run in range(3):
        campaign, rng = planner.Campaign(**RIG, whole_curve=True), seeds.rng(run)
        for _ in range(15):
            load = campaign.next().level
            lives.append(min(steel.life(load, rng), 10**7))
            campaign.record(load, "failed" if lives[-1] < 10**7 else "runout", cycles=lives[-1])
        status = campaign.status()
        errors += [status.safe_level(n).estimate / steel.level(0.1, n) - 1 for n in (1e5, 1e6, 1e7)]
    assert np.sqrt(np.mean(np.square(errors))) < 0.08  # it is about 0.035
    assert np.mean(np.less(lives, 1e4)) < 0.15


def test_a_late_break_is_a_run_out_for_the_curve_and_for_the_staircase():
    late, stopped = (started(strategy="staircase", options={"factor": 1.05}) for _ in range(2))
    late.record(300, "failed", cycles=1.2e7)
    stopped.record(300, "survived")
    assert late.next().level == stopped.next().level > 300
    assert late.status().strength == stopped.status().strength
    assert [warning.code for warning in late.status().warnings] == ["late-break"]


def test_a_staircase_with_pearls_keeps_to_its_own_specimens():
    options = {"start": 300, "factor": 1.1, "pearls": 1 / 3, "low": 400, "high": 500}
    campaign = planner.Campaign(**RIG, strategy="staircase", options=options)
    for _ in range(7):
        load = campaign.plan()[0].level
        campaign.record(load, "failed" if load > 310 else "survived", cycles=1e6)
    assert [r.level for r in campaign.records] == [300, 330, 500, 300, 330, 400, 300]


def test_corrections_keep_the_cycles_true():
    campaign = planner.Campaign(**RIG)
    campaign.record(300, "survived")
    with pytest.raises(planner.InputError, match="cycles at which"):
        campaign.correct(1, outcome="failed")
    assert campaign.correct(1, outcome="failed", cycles=2e6).fate == "failed at 2,000,000 cycles"
    assert campaign.correct(1, level=310).cycles == 2_000_000


def test_a_retry_with_other_cycles_is_no_retry():
    campaign = planner.Campaign(**RIG)
    first = campaign.record(400, "failed", cycles=1e5, key="k")
    assert campaign.record(400, "failed", cycles=1e5, key="k") == first
    with pytest.raises(planner.ConflictError):
        campaign.record(400, "failed", cycles=2e5, key="k")


@pytest.mark.parametrize(
    ("settings", "record", "cause"),
    [
        ({}, {}, "needs the cycles"),
        ({}, {"pulses": 100}, "has `cycles` .* Leave out `pulses`"),
        ({}, {"cycles": 0}, "whole number"),
        ({"runout": None, "domain": "fatigue"}, {"cycles": 100}, "`runout"),
        ({"domain": "laser"}, {}, "fatigue domain"),
        ({"max_pulses": 100}, {}, "does not use `max_pulses`"),
        ({"runout": 50_000, "whole_curve": True}, {}, "above 100000"),
        ({"runout": None, "whole_curve": True}, {}, "goes with `runout`"),
        ({"strategy": "scale-free"}, {}, "cannot plan"),
        ({"models": "weibull"}, {}, "does not use `models`"),
    ],
)
def test_what_does_not_fit_is_refused(settings, record, cause):
    with pytest.raises(planner.InputError, match=cause):
        planner.Campaign(**RIG | settings).record(400, "failed", **record)


def test_a_qualification_counts_cycles_too():
    campaign = planner.Campaign(qualify=250, runout=2 * 10**6)
    campaign.record(250, "runout")
    campaign.record(250, "failed", cycles=3e6)
    campaign.record(250, "survived", cycles=1e6)
    assert campaign.status().qualification.to_pass == 27
    campaign.record(250, "failed", cycles=1.9e6)
    assert campaign.status().qualification.verdict == "failed"


def test_two_curves_are_compared_at_the_run_out_limit():
    stronger = planner.Campaign(**RIG | {"expect": (240, 720)})
    for r in started().records:
        stronger.record(1.2 * r.level, r.outcome, cycles=r.cycles)
    assert planner.compare(started(), stronger).ratio.estimate == pytest.approx(1.2, rel=0.005)


def test_at_the_terminal(cli, monkeypatch):
    cli("new", "a", "--domain", "fatigue", "--limits", 200, 600, "--runout", "1e7", "--whole-curve")
    assert cli("record", "a", 400, "failure", "--cycles", "2e5", "--json").json["cycles"] == 200_000
    assert "thousands" in cli("record", "a", 400, "failure", "--cycles", "200.000").err
    typed = iter(["310 r @B", "290 s", "", "f @B", "1500000", "q"])
    monkeypatch.setattr("builtins.input", lambda _: next(typed))
    assert cli("run", "a").code == 0
    found = cli("history", "a", "--json").json
    tests = [(r["level"], r["cycles"], r["site"]) for r in found["records"][1:]]
    assert (tests, found["running"]) == ([(290, 10**7, ""), (310, 1_500_000, "B")], [])


def test_a_study_scores_the_line_at_each_of_its_points():
    campaign = planner.Campaign(**RIG, whole_curve=True)
    study = planner.simulate(campaign, runs=2, sites=[8], workers=1)
    seen = study.runs("drawn from the prior", "staircase", 8, 0.1)
    (score,) = study.select(design="staircase", estimator="posterior")
    assert seen.truth.shape == (2, 5) and (np.diff(seen.truth) <= 1e-6).all()
    assert score.error == pytest.approx(np.sqrt(np.mean(np.log(seen.estimate / seen.truth) ** 2)))
    assert score.least_coverage <= score.coverage and study.select(estimator="pearl_string")
    assert "line from 100,000 to 10,000,000 cycles" in study.headline and study.figures()


@pytest.mark.parametrize("goal", [{}, {"target": 0.1}])
def test_the_headline_has_the_slope_and_the_knee_once_the_tests_show_them(goal):
    campaign = planner.Campaign((150, 600), runout=10**7, **goal)
    campaign.record(400, "failed", cycles=2e5)
    campaign.record(280, "survived")
    assert "slope" not in campaign.status().headline
    campaign.import_file(example("steel_sn.csv"), again=True)
    said = campaign.status().headline
    assert "the slope k" in said and "the knee at" in said
    assert said.startswith("Design value" if goal else "The fatigue strength")

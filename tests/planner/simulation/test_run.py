"""One run, against a live campaign and against figures worked out apart from it."""

import math

import numpy as np
import pytest
from scipy import stats

import planner
from planner.simulation.run import Checkpoint, Pairing, Run
from planner.simulation.runner import scenario_of
from tests import oracle


def run_of(stated, design, number=0):
    return Run(Pairing.of(scenario_of(stated), "optic", design, "cpu"), number)


def records_of(run):
    *_, campaign = run.steps()
    return campaign.records


def observed(run, estimator=0, quantile=0):
    """At the last site count."""
    return Checkpoint(*run.observations()[-1, estimator, quantile])


def test_a_live_campaign_recommends_the_same_levels_and_gives_the_same_result(stated):
    run, live = run_of(stated, "maxmin"), planner.Campaign(**stated["campaign"])
    for record in records_of(run):
        assert live.next().level == record.level
        live.record(record.level, record.outcome)
    seen, interval = observed(run), live.status().quantile(0.1)
    assert seen[:3] == pytest.approx((interval.estimate, interval.lower, interval.upper))
    assert seen.truth == pytest.approx(oracle.level("lognormal", 0.1, run.truth.curve.median, 0.15))


def test_every_design_meets_the_same_sample_and_the_same_sites(stated):
    stated["sites"], stated["designs"]["random"] = 40, {"strategy": "random"}
    runs = [run_of(stated, design) for design in stated["designs"]]
    assert len({run.truth.curve for run in runs}) == 1
    assert run_of(stated, "maxmin", 1).truth != runs[0].truth
    for site in zip(*map(records_of, runs), strict=True):
        outcomes = [record.failed for record in sorted(site, key=lambda record: record.level)]
        assert outcomes == sorted(outcomes)


def test_random_levels_differ_from_run_to_run(stated):
    stated["designs"] = {"random": {"strategy": "random"}}
    first, second = (records_of(run_of(stated, "random", number))[0] for number in range(2))
    assert first.level != second.level


def test_noise_widens_the_curve_that_the_records_show(stated):
    stated["sites"] = 2000
    stated["samples"]["optic"] = {"median": 10, "spread": 0.03, "noise": 0.2}
    stated["designs"] = {"held": {"strategy": "iso", "options": {"low": 12, "high": 12}}}
    failures = sum(record.failed for record in records_of(run_of(stated, "held")))
    expected = stats.norm.cdf(math.log(1.2) / math.hypot(0.03, 0.2))
    assert stats.binomtest(failures, 2000, expected).pvalue > 1e-5


def test_the_common_posterior_ignores_a_designs_own_beliefs(stated):
    stairs = {"strategy": "staircase", "options": {"start": 10, "factor": 1.2}}
    stated["designs"] = {"plain": stairs}
    stated["designs"]["sure"] = stairs | {"expect": [30, 31], "estimators": "own_posterior"}
    plain, sure = run_of(stated, "plain"), run_of(stated, "sure")
    assert observed(sure)[:3] == observed(plain)[:3]
    assert observed(sure, estimator=1, quantile=1).estimate == pytest.approx(30.5, rel=0.02)


def test_regret_is_the_largest_gap_to_the_estimators_own_curve(stated):
    stated |= {"sites": 40, "best_regret": True}
    run = run_of(stated, "staircase")
    *_, campaign = run.steps()
    hueck, levels = campaign.status().classical["hueck"].values, np.geomspace(2, 50, 5000)
    fitted = stats.lognorm(hueck["sd_log10"] * math.log(10), scale=hueck["mean"]).cdf(levels)
    gaps = fitted - stats.lognorm(0.15, scale=run.truth.curve.median).cdf(levels)
    seen = observed(run, estimator=1, quantile=1)
    assert seen.estimate == pytest.approx(hueck["mean"])
    assert seen.regret == pytest.approx(np.abs(gaps).max(), abs=0.002)
    assert 0 < seen.best_regret <= seen.regret


def test_the_posteriors_regret_is_that_of_the_leading_familys_map_curve(stated):
    stated["sites"] = 30
    run, levels = run_of(stated, "maxmin"), np.geomspace(2, 50, 5000)
    *_, campaign = run.steps()
    name, fit = max(campaign.status().models.items(), key=lambda item: item[1].weight)
    fitted = oracle.probability(name, levels, fit.map.median, fit.map.spread)
    gaps = fitted - oracle.probability("lognormal", levels, run.truth.curve.median, 0.15)
    assert observed(run).regret == pytest.approx(np.abs(gaps).max(), abs=0.025)


def test_the_three_detection_protocols_see_the_same_lives(s_on_1):
    checks = [1, 10, 100, 1000, 10_000]
    s_on_1["designs"] = {"online": {}, "interval": {"checks": checks}, "offline": {"exposures": 5}}
    sites = list(zip(*(records_of(run_of(s_on_1, d)) for d in s_on_1["designs"]), strict=True))
    assert 10 < sum(online.failed for online, _, _ in sites) < 50
    for index, (online, interval, offline) in enumerate(sites):
        life = online.pulses if online.failed else math.inf
        assert interval.failed == online.failed
        assert interval.pulses == min(n for n in checks if n >= online.pulses)
        assert offline.pulses == checks[index // 10]
        assert offline.failed == (life <= offline.pulses)
        assert not offline.failed or not offline.intact_at


def test_bench_time_is_counted_on_the_common_bench(s_on_1):
    s_on_1["designs"]["ladder"] = {"site_cost": 500}
    run = run_of(s_on_1, "ladder")
    seen = observed(run)
    assert seen.seconds == pytest.approx(sum(10 + r.pulses / 100 for r in records_of(run)))
    assert seen.onset == pytest.approx(8 * 10 ** (-6 / 5))


def test_the_lifetime_estimator_is_that_of_the_command(s_on_1, tmp_path):
    s_on_1["designs"]["ladder"] = {"estimators": "lifetime"}
    run, file = run_of(s_on_1, "ladder"), tmp_path / "sites.csv"
    rows = [f"{r.level},{r.pulses},{r.outcome}" for r in records_of(run)]
    file.write_text("\n".join(["fluence,pulses,outcome", *rows]))
    fitted = planner.fit_lifetime(file, distribution=["lognormal", "weibull"], device="cpu")
    level = fitted.predictor.safe_level(1e6, 0.01)
    assert observed(run, 1)[:3] == pytest.approx((level.estimate, level.lower, level.upper), 0.01)


def test_a_use_level_is_scored_by_its_life(s_on_1):
    s_on_1["campaign"] |= {"required_life": None, "use_level": 1.5, "target": 0.5}
    s_on_1["samples"]["optic"] = {"median": 3, "spread": 0.1, "exponent": 6}
    runs = [observed(run_of(s_on_1, "ladder", number)) for number in range(12)]
    estimate, lower, upper, truth = stats.gmean([seen[:4] for seen in runs])
    assert truth == pytest.approx(10_000 * 2**6)
    assert truth / 4 < lower < estimate < upper < truth * 4
    assert lower < truth < upper

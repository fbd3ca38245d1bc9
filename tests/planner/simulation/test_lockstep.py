"""Runs that advance together, against the same runs through ``Campaign``."""

import numpy as np
import pytest
import torch

import planner
from planner.procedures.threshold.engine import BY_GAINS
from planner.procedures.threshold.lockstep import BY_RECORDS, shared_tables
from planner.simulation.run import Checkpoint, Pairing, Run
from planner.simulation.runner import scenario_of
from planner.strategies import STRATEGIES
from planner.strategies.maxmin import MaxMin
from posteriors.device import CPU
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.lockstep import Runs
from posteriors.threshold.summaries import level_interval
from posteriors.threshold.whole import WholePosterior
from tests import seeds

BENCH = {"limits": [2, 50], "expect": [4, 25]}
OPTIC = {"family": ["lognormal", "weibull"], "median": [5, 20], "spread": [0.07, 0.33]}


def pairing_of(sample=OPTIC, sites=20, **campaign):
    stated = {"sites": sites, "seed": seeds.seed(0), "campaign": BENCH | campaign}
    scenario = scenario_of(stated | {"samples": {"optic": sample}})
    return Pairing.of(scenario, "optic", scenario.campaign.strategy, "cpu")


def advanced(pairing, count=4):
    runs = [Run(pairing, number) for number in range(count)]
    pairing.advance_together(runs)
    return runs


@pytest.mark.parametrize("campaign", [{"target": 0.1}, {"weak_sites": 0}], ids=str)
@pytest.mark.slow
def test_both_paths_have_the_same_errors_widths_and_coverage(campaign):
    pairing = pairing_of(sites=16, **campaign)
    together = np.array([run for at in (0, 16) for run in pairing.play(range(at, at + 16))])
    with torch.inference_mode():
        apart = np.array([Run(pairing, number).observations() for number in range(32)])
    scores = []
    for values in (together, apart):
        seen = Checkpoint(*values[:, 0, 0, 0].T)
        is_covered = (seen.lower <= seen.truth) & (seen.truth <= seen.upper)
        error, width = np.log(seen.estimate / seen.truth), np.log(seen.upper / seen.lower)
        scores.append(np.array([np.abs(error), width, is_covered]))
    gaps = scores[0] - scores[1]  # the paths meet the same samples and sites
    assert np.all(np.abs(gaps.mean(1)) <= 3.5 * gaps.std(1, ddof=1) / 32**0.5 + 0.005)


@pytest.mark.parametrize("sites", [5, 40])
@pytest.mark.parametrize("campaign", [{"weak_sites": 0}, {}, {"strategy": "iso"}], ids=str)
def test_a_quick_score_is_that_of_a_status_on_the_same_tests(sites, campaign):
    gaps = []
    for run in advanced(pairing_of(sites=sites, target=0.1, **campaign)):
        quick, exact = (run.observations(is_quick)[0, 0, 0, :3] for is_quick in (True, False))
        gaps.append(np.abs(np.log(quick / exact)) / np.log(exact[2] / exact[1]))
    assert np.mean(gaps) < 0.04


@pytest.mark.parametrize("target", [None, 0.1])
@pytest.mark.parametrize("strategy", BY_GAINS)
def test_each_run_is_scored_as_an_outlook_of_its_own_would_score_it(strategy, target):
    levels, tables = shared_tables(planner.Campaign(**BENCH).settings, CPU, target)
    rng = np.random.default_rng(seeds.seed(0))
    places = np.searchsorted(levels, rng.uniform(7, 14, (6, 3)))
    failed, runs = rng.random(places.shape) < 0.5, Runs.before_tests(tables, 3)
    for at, outcomes in zip(places.tolist(), failed.tolist(), strict=True):
        runs = runs.after(at, outcomes)
    for run, scores in enumerate(strategy().scores(runs.outlook)):
        own = tables.rough(Outcomes.of(np.take(levels, places[:, run]), failed[:, run]))
        expected = strategy().scores(Outlook.of(own, GainTables(own, tables.levels, target)))
        assert scores.tolist() == pytest.approx(expected.tolist(), abs=0.01 * float(expected.max()))


def test_the_shared_curves_score_tests_at_any_levels_unless_too_few_of_them_count():
    settings = planner.Campaign(**BENCH).settings
    tables = shared_tables(settings, CPU)[1]
    for scale, is_shared in ((1, True), (300, False)):
        outcomes = Outcomes.of(scale * np.array([7.31, 9.07, 11.9, 14.3]), [0, 1, 0, 1])
        exact = WholePosterior.fit(tables.laid_on.families, tables.laid_on.prior, outcomes)
        found, expected = tables.posterior(outcomes), level_interval(exact, 0.5)
        assert (found is not None and found.points is tables.laid_on.points) is is_shared
        if found:
            within = 0.1 * (expected.upper - expected.lower)
            assert found.level(0.5).to_dict() == pytest.approx(expected.to_dict(), abs=within)


@pytest.mark.parametrize("bench", [{}, {"resolution": 8}], ids=str)
@pytest.mark.parametrize("rule", BY_RECORDS)
def test_a_rule_makes_the_same_tests_in_step_as_through_a_campaign(rule, bench):
    (name,) = (name for name, strategy in STRATEGIES.items() if strategy is rule)
    pairing = pairing_of(sites=25, strategy=name, **bench)
    for run in advanced(pairing, 2):
        alone = Run(pairing, run.number).snapshot()
        assert [(r.level, r.failed) for r in run.made] == [
            (r.level, r.failed) for r in alone.records
        ]


def test_a_run_does_not_depend_on_its_company():
    pairing = pairing_of(target=0.1)
    assert np.array_equal(pairing.play(range(16))[5], pairing.play([5])[0], equal_nan=True)


def test_a_curve_too_steep_for_the_shared_ones_goes_through_a_campaign():
    pairing = pairing_of({"median": 10, "spread": 0.002}, 40, spread=[0.001, 0.5], weak_sites=0)
    for run in advanced(pairing, 3):
        assert 0 < len(run.made) < 40
        seen = Checkpoint(*run.observations(is_quick=True)[0, 0, 0])
        assert seen.upper / seen.lower < 1.012 and seen.estimate == pytest.approx(10, rel=0.005)


def test_only_levels_of_the_bench_are_tested():
    runs = advanced(pairing_of(resolution=2.5))
    assert {len(run.made) for run in runs} == {20}
    assert all(record.level % 2.5 == 0 for run in runs for record in run.made)


def test_a_strategy_of_the_users_own_goes_through_a_campaign(monkeypatch):
    class Lowest(MaxMin):
        def scores(self, outlook):
            return -outlook.tables.levels

    monkeypatch.setitem(STRATEGIES, "lowest", Lowest)
    (run,) = advanced(pairing_of(sites=3, strategy="lowest"), 1)
    *_, campaign = run.steps()
    assert not run.made and [record.level for record in campaign.records] == [2, 2, 2]

"""One contract that every strategy meets, and then what sets each apart."""

import csv
import math
from itertools import groupby

import numpy as np
import pytest
import torch

import planner
from planner.procedures.threshold.engine import ThresholdEngine
from planner.strategies import STRATEGIES
from planner.strategies.maxmin import least_ratio
from posteriors.device import CPU
from tests import oracle, seeds

OPTIC = {"limits": (2, 50), "expect": (4, 25)}
every_strategy = pytest.mark.parametrize("strategy", STRATEGIES)
either_side_of_the_prior = pytest.mark.parametrize("median", [5, 20])  # its centre is 10


def assert_finds_the_threshold(median, **design):
    found = []
    for seed in range(4):
        campaign = planner.Campaign(**OPTIC, **design, resolution=0.25)
        oracle.run(campaign, 60, median=median, seed=seed)
        assert all(2 <= r.level <= 50 and r.level % 0.25 == 0 for r in campaign.records)
        found.append(campaign.status().quantile(0.5))
    # Random levels do worst: their mean error has an sd of 0.04, and their precision is 0.3.
    error = np.mean([math.log(each.estimate / median) for each in found])
    precision = np.mean([each.precision for each in found])
    assert abs(error) < 0.2 and precision < 0.4, "the threshold was not found"


@every_strategy
@either_side_of_the_prior
@pytest.mark.slow
def test_it_finds_the_threshold_at_levels_the_bench_can_set(strategy, median):
    assert_finds_the_threshold(median, strategy=strategy)


@pytest.mark.parametrize("level", [2, 10, 26, 50], ids=["lowest", "centre", "middle", "highest"])
@either_side_of_the_prior
def test_a_strategy_that_stays_at_one_level_breaks_the_contract(level, median):
    with pytest.raises(AssertionError, match="the threshold was not found"):
        assert_finds_the_threshold(median, strategy="iso", options={"low": level, "high": level})


@every_strategy
def test_its_level_depends_on_the_records_alone(strategy):
    ran = oracle.run(planner.Campaign(**OPTIC, strategy=strategy, target=0.1), 90)
    reopened = planner.Campaign(**OPTIC, strategy=strategy, target=0.1)
    for record in ran.records:
        reopened.record(record.level, record.outcome)
    assert reopened.next() == ran.next() == ran.next()
    assert ran.plan()[0].level == ran.next().level
    for _ in range(10):
        last = ran.undo().record
        assert ran.next().level == last.level


@every_strategy
@pytest.mark.parametrize("median", [0.1, 900])
def test_a_sample_beyond_the_bench_keeps_it_within_its_limits(strategy, median):
    campaign = oracle.run(planner.Campaign(**OPTIC, strategy=strategy), 25, median=median)
    assert all(2 <= record.level <= 50 for record in campaign.records)
    assert 0 <= campaign.next().failure_probability <= 1
    assert "no-overlap" in {warning.code for warning in campaign.status().warnings}


@every_strategy
def test_it_keeps_to_a_list_of_levels(strategy):
    campaign = planner.Campaign(**OPTIC, strategy=strategy, levels=[3, 8, 11, 13, 40])
    assert {record.level for record in oracle.run(campaign, 15).records} <= {3, 8, 11, 13, 40}


@pytest.mark.parametrize(
    "strategy", ["maxmin", "maxmin-published", "average", "scale-free", "iso", "random"]
)
def test_a_batch_is_not_one_level_many_times(strategy):
    campaign = planner.Campaign(**OPTIC, strategy=strategy)
    batch = campaign.next(8)
    assert batch.level == campaign.next().level
    assert len(batch.levels) == 8 and len(set(batch.levels)) >= 6


@pytest.mark.parametrize("strategy", ["staircase", "neyer", "3pod"])
def test_a_design_that_needs_each_outcome_has_no_batches(strategy):
    with pytest.raises(planner.InputError, match="no batches"):
        planner.Campaign(**OPTIC, strategy=strategy).next(2)


def test_a_target_draws_the_tests_to_it():
    low, high = (oracle.run(planner.Campaign(**OPTIC, target=p), 60) for p in (0.1, 0.9))
    assert low.status().failures < 15 and high.status().failures > 45


def test_maxmin_serves_the_worst_served_family_that_has_a_say():
    gains = torch.tensor([[10.0, 7, 1], [0.1, 0.8, 1], [1, 0, 0]])
    assert least_ratio(gains, torch.tensor([0.5, 0.49, 0.01])).tolist() == pytest.approx(
        [0.1, 0.7, 0.1]
    )
    assert least_ratio(gains, torch.tensor([0.4, 0.4, 0.2])).argmax() == 0


def test_the_twenty_levels_of_neyers_table(data):
    options = {"low": 0.6, "high": 1.4, "guess": 0.1, "scale": "linear"}
    campaign = planner.Campaign((0.1, 20), strategy="neyer", options=options)
    for row in csv.DictReader((data / "neyer1994_table1.csv").read_text().splitlines()):
        assert campaign.next().level == pytest.approx(float(row["height_m"]), abs=0.006)
        campaign.record(float(row["height_m"]), ["survived", "failed"][int(row["response"])])
    assert len(campaign.records) == 20


def test_3pod_reproduces_table_1_of_wu_and_tian():
    options = {"low": 0.001, "high": 22, "guess": 3, "phase_two": 6, "scale": "linear"}
    campaign = planner.Campaign((0.001, 40), strategy="3pod", options=options, target=0.9)
    applied = [5.5, 16.5, 11, 13.8, 10.1, 14.7, 10.4, 11.7, 9.7, 7.3, 7.8, 8.1, 12.2, 8.5, 11.8]
    for level, failed in zip(applied, "010101111000101", strict=True):
        assert campaign.next().level == pytest.approx(level, abs=0.1)
        campaign.record(level, "failed" if failed == "1" else "survived")
    assert campaign.next().level == pytest.approx(11.7121, abs=0.006)
    for test in range(15):
        campaign.record(campaign.next().level, "survived" if test == 2 else "failed")
    assert campaign.status().classical["3pod"].level(0.9) == pytest.approx(11.06718, abs=0.006)


@every_strategy
@pytest.mark.parametrize("target", [None, 0.1])
@pytest.mark.parametrize("threshold", [12.5, 2.5, 49.5])
def test_no_rule_repeats_one_level_for_ever_on_a_coarse_bench(strategy, target, threshold):
    campaign = planner.Campaign((2, 50), resolution=1, strategy=strategy, target=target)
    for _ in range(45):
        level = campaign.plan()[0].level
        campaign.record(level, "failed" if level > threshold else "survived")
    runs = groupby(record.level for record in campaign.records)
    assert max(len(list(run)) for _, run in runs) <= 10


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"step": 2}, [10, 12, 14, 12, 10]), ({"factor": 1.5}, [10, 15, 22.5, 15, 10])],
)
def test_the_staircase_keeps_its_rungs_when_the_applied_level_strays(options, expected):
    campaign = planner.Campaign(**OPTIC, strategy="staircase", options={"start": 10} | options)
    for outcome in ("survived", "survived", "failed", "failed", "failed"):
        campaign.record(campaign.next().level * 1.02, outcome)
    assert [record.suggested for record in campaign.records] == expected


def test_the_ladder_is_climbed_again_and_again():
    options = {"low": 5, "high": 20, "rungs": 4}
    assert planner.Campaign(**OPTIC, strategy="iso", options=options).next(6).levels == [
        5,
        10,
        15,
        20,
        5,
        10,
    ]


def test_random_levels_are_uniform():
    levels = [
        t.level
        for s in range(24)
        for t in planner.Campaign(**OPTIC, strategy="random", options={"seed": seeds.seed(s)}).plan(
            50
        )
    ]
    assert (np.mean(levels), np.std(levels)) == pytest.approx((26, 48 / math.sqrt(12)), rel=0.08)


def test_scale_free_takes_the_level_that_leaves_the_least_error_in_spreads():
    campaign = oracle.run(planner.Campaign(**OPTIC, strategy="scale-free", target=0.1), 12)
    among = ThresholdEngine(campaign.settings, CPU).candidates(campaign.snapshot())
    levels, outlook = among.levels, among.outlook
    posterior, q = outlook.posterior, outlook.tables.sought.flatten()
    spread, mass = posterior.parameters[1].flatten(), posterior.log_mass.flatten().softmax(0)
    cost = 1 / (spread**2 + (0.5 * (mass @ spread.log()).exp()) ** 2)

    def left(level, failed):
        weights = cost * posterior.after(level, failed).log_mass.flatten().exp()
        return weights @ (q - weights @ q / weights.sum()) ** 2

    assert campaign.next().level == min(levels, key=lambda x: left(x, True) + left(x, False))

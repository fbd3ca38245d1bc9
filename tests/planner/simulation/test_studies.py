"""Small seeded versions of the shipped studies. The bounds allow for their few runs."""

import math

import pytest

import planner
from planner.report.style import render
from planner.simulation.runner import scenario_of
from planner.simulation.scenario import read_toml
from scenarios.studies import shipped
from tests import seeds


def small(name, runs, designs, samples=None):
    """Some of a study's designs, each scored at the given counts, on some of its samples."""
    stated = read_toml(shipped()[name])
    stated["designs"] = {key: stated["designs"][key] | {"sites": n} for key, n in designs.items()}
    stated["samples"] = {key: stated["samples"][key] for key in samples or stated["samples"]}
    return planner.simulate(stated, runs=runs, seed=seeds.seed(), workers=1)


def last(study, design, estimator="posterior", **wanted):
    return study.select(design=design, estimator=estimator, **wanted)[-1]


@pytest.mark.parametrize("name", shipped())
def test_every_shipped_study_is_a_valid_scenario(name):
    scenario = scenario_of(name)
    assert scenario.title != name and min(scenario.runs.values()) >= 100


@pytest.mark.parametrize("name", shipped())
def test_every_shipped_study_plays_and_is_scored(name):
    stated = read_toml(shipped()[name])
    design, sample = (next(iter(stated[part])) for part in ("designs", "samples"))
    study = small(name, 2, {design: 12}, [sample])
    assert {(score.design, score.sites) for score in study.scores} == {(design, 12)}


@pytest.mark.slow
def test_on_a_typical_optic_maxmin_beats_the_ladder():
    study = small("typical-optic", 70, {"maxmin 10 %": [3, 30], "iso": 30})
    adaptive, ladder = (last(study, design, probability=0.1) for design in study.scenario.designs)
    assert 0.65 * adaptive.bound < adaptive.error_in_spreads < 0.58  # 0.38 ± 0.04
    assert adaptive.error_in_spreads < 0.85 * ladder.error_in_spreads  # 0.49 ± 0.07 of it
    assert 3 < ladder.equal_error_sites < 20
    assert study.needs[0].median.sites < study.needs[1].median.sites


@pytest.mark.slow
def test_intervals_hold_for_samples_from_the_prior():
    study = small("calibration", 80, {"maxmin": 15}, ["from the prior"])
    assert min(each.coverage for each in study.scores) > 0.82  # each 0.96 ± 0.02
    assert not study.warnings


@pytest.mark.slow
def test_allowing_for_weak_sites_keeps_the_truth_from_lying_below_the_interval():
    study = small("weak-sites", 50, {"no weak sites": 30}, ["mixture"])
    allowed, ignored = (
        last(study, "no weak sites", each, probability=0.1)
        for each in ("posterior", "own_posterior")
    )
    assert allowed.truth_below < 0.27 and allowed.truth_below < ignored.truth_below - 0.05


@pytest.mark.slow
def test_a_mode_that_sets_in_late_is_found():
    study = small("late-mode", 3, {"maxmin": 20}, ["late mode"])
    assert study.scores[0].error < 0.25  # the first mode alone would put it 0.42 too high


def test_intervals_that_do_not_hold_are_warned_of(stated):
    stated["campaign"]["expect"], stated["runs"] = [40, 41], 8
    study = planner.simulate(stated, workers=1)
    assert last(study, "maxmin").coverage == 0
    assert [warning.code for warning in study.warnings] == ["few-runs", "low-coverage"]


@pytest.mark.parametrize("name", ["weichert-narrow", "weichert-wide"])
@pytest.mark.slow
def test_in_weicherts_study_regret_falls_and_the_best_so_far_flatters(name):
    study = small(name, 16, {"maxmin-published": [6, 50]}, ["weibull"])
    # By means, as the regret after six sites takes few values, between which a median jumps.
    early, late = (study.runs(s.sample, s.design, s.sites, s.probability) for s in study.scores)
    assert late.best_regret.mean() < late.regret.mean() < early.regret.mean()
    assert study.scores[-1].best_regret <= study.scores[-1].regret < 0.25
    assert list(study.figures()) == ["error", "coverage", "regret", "best_regret"]


@pytest.mark.slow
def test_arenbergs_fit_converges_on_its_known_weibull_curve():
    study = small("arenberg", 13, {"random": 600})
    tenth, half = (last(study, "random", "weibull_mle", probability=p).estimate for p in (0.1, 0.5))
    beta = math.log(math.log(0.5) / math.log(0.9)) / math.log(half / tenth)
    assert beta == pytest.approx(13.4, rel=0.3)
    assert half / math.log(2) ** (1 / beta) == pytest.approx(25.8, rel=0.03)


@pytest.mark.slow
def test_on_smalakyss_sparse_defects_the_bayesian_threshold_beats_isos():
    study = small("smalakys", 8, {"interval": 500}, ["low density"])
    iso, paper, ours = (last(study, "interval", e) for e in ("iso", "lognormal_map", "lifetime"))
    assert paper.onset_error < 0.3 < iso.onset_error
    assert ours.error < 0.15
    assert all(render(figure, "png").startswith(b"\x89PNG") for figure in study.figures().values())


@pytest.mark.slow
def test_adaptive_s_on_1_takes_less_bench_time_than_the_ladder():
    study = small("adaptive-lifetime", 2, {"maxmin, sparing time": 15, "iso": 15}, ["high density"])
    adaptive, ladder = study.scores
    assert adaptive.seconds < ladder.seconds
    assert adaptive.error < 0.4


@pytest.mark.slow
def test_with_a_line_few_sites_do_better_than_without():
    study = small("product-line", 48, {"with the line": 10}, ["two classes of defects"])
    alone, learned = (last(study, "with the line", each) for each in ("posterior", "own_posterior"))
    assert learned.error < 0.9 * alone.error and learned.coverage > 0.88  # 0.67 of it, and 1.0

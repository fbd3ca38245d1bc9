"""A campaign's study stops once it knows how many sites are needed, and says so."""

import numpy as np
import pytest
from scipy.special import ndtri

import planner
from planner.simulation.run import Checkpoint, Pairing
from planner.simulation.runner import scenario_of
from planner.simulation.scores import StudyEstimates
from planner.simulation.stopping import PRECISE, is_precise
from planner.simulation.store import digest
from posteriors.samplers.draws import midpoints
from tests import seeds

SITES = np.array([10, 20, 40, 80, 160])


def run_that_needs(sites, shape):
    """Return the observations of a run whose interval narrows to ±10 % at so many sites."""
    half = 0.1 * np.sqrt(sites / SITES)
    seen = np.ones((*shape[:-1], len(Checkpoint._fields)))
    seen[..., 1], seen[..., 2] = 1 - half[:, None, None], 1 + half[:, None, None]
    return seen


@pytest.fixture
def campaign():
    return planner.Campaign((2, 50), target=0.1)


@pytest.fixture
def scatter(monkeypatch):
    """Sets how much the sites needed differ between runs, which are then made up and not played."""

    def install(sd):
        def play(pairing, numbers):
            draws = (np.random.default_rng([seeds.seed(0), n]).lognormal(3.7, sd) for n in numbers)
            return [run_that_needs(sites, pairing.shape) for sites in draws]

        monkeypatch.setattr(Pairing, "play", play)

    return install


def test_it_stops_when_the_runs_agree_and_says_so(campaign, scatter):
    scatter(0.05)
    study = planner.simulate(campaign, workers=1)
    assert study.to_dict()["stopped_early"] and {each.runs for each in study.scores} == {48}
    assert "48 runs a design" in study.notes[0] and "Stopped there" in study.notes[1]
    assert study.needs[0].median.sites == pytest.approx(40.4, rel=0.05)


@pytest.mark.parametrize(("sd", "runs"), [(2, None), (0.05, 100)])
def test_it_makes_all_runs_if_they_scatter_or_were_asked_for(campaign, scatter, sd, runs):
    scatter(sd)
    study = planner.simulate(campaign, runs=runs, workers=1)
    assert not study.stopped_early and {each.runs for each in study.scores} == {100}
    assert len(study.notes) == 1


def test_runs_in_a_store_do_not_move_the_stop(campaign, scatter, tmp_path):
    scatter(0.05)
    how = {"workers": 1, "store": tmp_path / "runs"}
    planner.simulate(campaign, runs=100, **how)
    study = planner.simulate(campaign, **how)
    assert (study.resumed, study.scores[0].runs) == (96, 48)
    assert digest(scenario_of(campaign)) == digest(scenario_of(campaign, runs=100))


@pytest.mark.parametrize(("times", "verdict"), [(0.6, True), (1.6, False)])
def test_the_rule_follows_the_standard_error_of_nine_in_ten(campaign, times, verdict):
    scenario, runs = scenario_of(campaign, runs=400), 400
    # The standard error of a normal sample's 90 % quantile is 1.71 sd / √n.
    sd = times * PRECISE * runs**0.5 / 1.71
    needs = np.exp(3 + sd * ndtri(midpoints(runs)))
    values = np.array([run_that_needs(sites, (5, 1, 1, 10)) for sites in needs])
    study = StudyEstimates(scenario, {("drawn from the prior", "maxmin"): values})
    assert is_precise(study) is verdict

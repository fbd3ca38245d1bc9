"""The posterior with weak sites, against brute force."""

import numpy as np
import pytest

from posteriors.device import CPU
from posteriors.families import families_named
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.summaries import level_interval
from posteriors.threshold.tracker import Tracker
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief
from tests import oracle, seeds

NAMES, BELIEF = ("lognormal", "weibull", "gumbel", "degenerate"), ((4, 25), (0.03, 0.7))
FAMILIES, PRIOR = families_named(NAMES), Belief(*BELIEF, weak_sites=0.5).of_thresholds


def typical(share, levels, each):
    """Outcomes of an optic on which this share of the sites has half the threshold."""
    levels = np.repeat(levels, each).astype(float)
    weak, strong = (oracle.probability("lognormal", levels, m, 0.12) for m in (6, 12))
    return levels, seeds.even(levels) < share * weak + (1 - share) * strong


TESTS = {
    "few": typical(0.15, [6, 9, 11, 14], 2),
    "one population": typical(0, [7, 9, 10, 11, 13], 6),
    "two populations": typical(0.2, [5, 7, 8.5, 10, 12, 14], 10),
    "no failure": (np.full(29, 10.0), np.zeros(29, dtype=bool)),
}


@pytest.mark.parametrize("case", TESTS)
@pytest.mark.slow
def test_levels_and_the_chance_of_weak_sites_match_brute_force(case):
    chance, interval = oracle.weak_posterior(NAMES, *TESTS[case], *BELIEF, 0.5)
    posterior = WholePosterior.fit(FAMILIES, PRIOR, Outcomes.of(*TESTS[case]))
    assert posterior.weak_probability == pytest.approx(chance, abs=0.02)
    for target in (0.01, 0.1, 0.5):
        expected, found = interval(target), level_interval(posterior, target)
        width = expected[2] - expected[1]
        assert list(found.to_dict().values()) == pytest.approx(expected, abs=0.05 * width)


def test_the_working_posterior_stays_near_the_fine_one():
    order = np.argsort(seeds.even(TESTS["two populations"][0], 1))
    levels, failed = (each[order].tolist() for each in TESTS["two populations"])
    working = Tracker(FAMILIES, PRIOR, CPU).follow(levels, failed)
    fine = WholePosterior.fit(FAMILIES, PRIOR, Outcomes.of(levels, failed))
    found, expected = level_interval(working, 0.1), level_interval(fine, 0.1)
    width = expected.upper - expected.lower
    assert found.to_dict() == pytest.approx(expected.to_dict(), abs=0.15 * width)
    assert working.weak_probability == pytest.approx(fine.weak_probability, abs=0.08)

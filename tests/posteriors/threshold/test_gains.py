"""The gains, against building a posterior for every outcome at every level."""

from itertools import product

import pytest
import torch

from posteriors.device import CPU
from posteriors.families import families_named
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import WORKING, Posterior
from priors.stated import stated_prior

LEVELS = [7.0, 9.5, 11.0, 14.0]


@pytest.fixture(scope="module")
def posterior():
    families = families_named(["lognormal", "weibull", "gumbel"])
    tests = Outcomes.of([8, 10, 11, 12, 14], [0, 1, 0, 1, 1])
    return Posterior.fit(families, stated_prior((4, 25), (0.03, 0.7)), tests, CPU, WORKING)


def doubt(posterior, target, pooled):
    """Entropy over the cells, or with a target the variance of its log level."""
    weights = posterior.cell_weights
    log_median, spread = posterior.parameters
    q = log_median + spread * CPU.tensor([[f.z(target or 0.5)] for f in posterior.families])
    if pooled:
        weights, q = (weights * posterior.family_weights[:, None]).flatten(), q.flatten()
    if target is None:
        return torch.special.entr(weights).sum(-1)
    return (weights * q**2).sum(-1) - (weights * q).sum(-1) ** 2


def expected_doubt(posterior, levels, target, pooled):
    total = 0
    for outcomes in product([True, False], repeat=len(levels)):
        after = posterior
        for level, failed in zip(levels, outcomes, strict=True):
            after = after.after(level, failed)
        chance = (after.log_evidence - posterior.log_evidence).exp()
        total += (posterior.family_weights @ chance if pooled else chance) * doubt(
            after, target, pooled
        )
    return total


@pytest.mark.parametrize("planned", [[], [1], [1, 3]])
@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("target", [None, 0.1])
def test_a_gain_is_the_expected_drop_in_doubt(posterior, target, pooled, planned):
    outlook = Outlook.of(posterior, GainTables(posterior, CPU.tensor(LEVELS), target))
    for index in planned:
        outlook = outlook.planning(index)
    batch = [LEVELS[index] for index in planned]
    before = expected_doubt(posterior, batch, target, pooled)
    drops = [before - expected_doubt(posterior, [*batch, x], target, pooled) for x in LEVELS]
    found = outlook.pooled_gain if pooled else outlook.family_gains
    torch.testing.assert_close(found, torch.stack(drops, -1), rtol=1e-5, atol=1e-9)


def test_the_published_score_is_minus_the_entropy_expected_under_the_map_curve(posterior):
    tables = GainTables(posterior, CPU.tensor(LEVELS), None)
    peaks = posterior.log_family_density.argmax(1)
    for index, level in enumerate(LEVELS):
        p = tables.failure[range(3), index, peaks]
        failing, surviving = (
            -(after.cell_weights * after.log_family_density).sum(1)
            for after in (posterior.after(level, True), posterior.after(level, False))
        )
        found = Outlook.of(posterior, tables).published_scores()[:, index]
        torch.testing.assert_close(
            found, -(p * failing + (1 - p) * surviving), rtol=1e-5, atol=1e-6
        )

"""The gains, against building a posterior for every outcome at every level."""

from itertools import product

import pytest
import torch
from scipy import stats

from posteriors.device import CPU
from posteriors.families import families_named
from posteriors.threshold.gains import GainTables, Outlook
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.whole import WholePosterior
from priors.stated import Belief

LEVELS = [7.0, 9.5, 11.0, 14.0]


@pytest.fixture(scope="module", params=[0, 0.5], ids=["one population", "weak sites"])
def posterior(request):
    families = families_named(["lognormal", "weibull", "gumbel"])
    tests = Outcomes.of([8, 10, 11, 12, 14], [0, 1, 0, 1, 1])
    prior = Belief((4, 25), (0.03, 0.7), weak_sites=request.param).of_thresholds
    return WholePosterior.fit(families, prior, tests, CPU, is_fine=False)


def doubt(posterior, q, target, pooled):
    """Entropy over the cells, or with a target the variance of its log level."""
    weights = posterior.cell_weights
    if pooled:
        weights, q = (weights * posterior.family_weights[:, None]).flatten(), q.flatten()
    if target is None:
        return torch.special.entr(weights).sum(-1)
    return (weights * q**2).sum(-1) - (weights * q).sum(-1) ** 2


def expected_doubt(posterior, q, levels, target, pooled):
    total = 0
    for outcomes in product([True, False], repeat=len(levels)):
        after = posterior
        for level, failed in zip(levels, outcomes, strict=True):
            after = after.after(level, failed)
        chance = (after.log_mass.logsumexp(1) - posterior.log_mass.logsumexp(1)).exp()
        total += (posterior.family_weights @ chance if pooled else chance) * doubt(
            after, q, target, pooled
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
    q = outlook.tables.sought
    before = expected_doubt(posterior, q, batch, target, pooled)
    drops = [before - expected_doubt(posterior, q, [*batch, x], target, pooled) for x in LEVELS]
    found = outlook.pooled_gain if pooled else outlook.family_gains
    torch.testing.assert_close(found, torch.stack(drops, -1), rtol=1e-5, atol=1e-9)


def test_what_is_sought_is_the_level_at_which_each_curve_meets_the_target(posterior):
    q = GainTables(posterior, CPU.tensor(LEVELS), 0.1).sought[0]  # the lognormal, less a constant
    log_median, spread = (values[0, 0] for values in posterior.parameters)
    levels = (q - q[0] + log_median + spread * stats.norm.ppf(0.1)).exp()
    likely = posterior.cell_weights[0].topk(400).indices
    chances = posterior.failure_table(levels[likely])[0][:, likely].diagonal()
    assert chances.numpy() == pytest.approx(0.1, abs=0.02)


def test_the_published_score_is_minus_the_entropy_expected_under_the_map_curve(posterior):
    tables = GainTables(posterior, CPU.tensor(LEVELS), None)
    single = posterior.single
    peaks = single.log_family_density.argmax(1)
    for index, level in enumerate(LEVELS):
        p = tables.failure[range(3), index, peaks]
        failing, surviving = (
            -(after.cell_weights * after.log_family_density).sum(1)
            for after in (single.after(level, True), single.after(level, False))
        )
        found = Outlook.of(posterior, tables).published_scores()[:, index]
        torch.testing.assert_close(
            found, -(p * failing + (1 - p) * surviving), rtol=1e-5, atol=1e-6
        )

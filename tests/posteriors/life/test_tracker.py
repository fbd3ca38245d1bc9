import numpy as np
import pytest

from posteriors.life.lives import Lives
from posteriors.life.posterior import Goal, LifePosterior, LifePrior, LifeTracker
from tests import seeds

PRIOR = LifePrior((4, 25), (0.03, 0.7), (3, 60), 1e4)


def fit(lives, is_fine=False):
    return LifePosterior.fit(["lognormal", "weibull", "degenerate"], PRIOR, lives, is_fine=is_fine)


def test_it_agrees_with_a_fresh_fit_and_does_not_depend_on_when_it_was_asked():
    rng = np.random.default_rng(seeds.seed(0))
    level = rng.uniform(9, 16, 24)
    life = np.ceil(1e4 * (rng.lognormal(np.log(10), 0.15, 24) / level) ** 12) + 1
    lives = Lives.of(level, np.minimum(life, 1e4), np.where(life > 1e4, np.inf, life))
    tracker, goal = LifeTracker(fit), Goal(0.1, required_life=1e4)
    for count in range(18, 25):
        now = lives.take(np.arange(count))
        found, exact = tracker.follow(now).answer(goal), fit(now, is_fine=True).answer(goal)
        assert found == LifeTracker(fit).follow(now).answer(goal)
        assert found.to_dict() == pytest.approx(
            exact.to_dict(), abs=0.1 * (exact.upper - exact.lower)
        )

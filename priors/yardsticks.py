"""Two simpler models, so that a user sees what the Gaussian process adds."""

from collections.abc import Callable, Sequence

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import BayesianRidge

from priors.history import History, Sample
from priors.process import Belief


def linear_regression(history: History, samples: Sequence[Sample]) -> Belief:
    model = BayesianRidge().fit(history.inputs, history.log_levels)
    return Belief(*model.predict(history.encode(samples), return_std=True))


def random_forest(history: History, samples: Sequence[Sample]) -> Belief:
    """Its width is the error on the rows that each tree did not draw."""
    model = RandomForestRegressor(60, max_features=0.5, oob_score=True, random_state=0)
    model.fit(history.inputs, history.log_levels)
    log_sd = np.sqrt(np.mean((model.oob_prediction_ - history.log_levels) ** 2))
    return Belief(model.predict(history.encode(samples)), np.full(len(samples), log_sd))


YARDSTICKS: dict[str, Callable[[History, Sequence[Sample]], Belief]] = {
    "Bayesian linear regression": linear_regression,
    "random forest": random_forest,
}

"""Two simpler models, so that a user sees what the Gaussian process adds."""

from collections.abc import Callable, Sequence

import numpy as np
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import BayesianRidge

from priors.history import History, SampleValues
from priors.process import LogLevels


def linear_regression(history: History, samples: Sequence[SampleValues]) -> LogLevels:
    model = BayesianRidge().fit(history.inputs, history.log_levels)
    return LogLevels(*model.predict(history.encode(samples), return_std=True))


def random_forest(history: History, samples: Sequence[SampleValues]) -> LogLevels:
    """Return a random forest's prediction for each sample.

    Its width is the error on the rows that each tree did not draw.
    """
    model = RandomForestRegressor(60, max_features=0.5, oob_score=True, random_state=0)
    model.fit(history.inputs, history.log_levels)
    log_sd = np.sqrt(np.mean((model.oob_prediction_ - history.log_levels) ** 2))
    return LogLevels(model.predict(history.encode(samples)), np.full(len(samples), log_sd))


YARDSTICKS: dict[str, Callable[[History, Sequence[SampleValues]], LogLevels]] = {
    "Bayesian linear regression": linear_regression,
    "random forest": random_forest,
}

import numpy as np
import pytest

from priors.features import Feature
from priors.history import History
from tests import seeds


@pytest.fixture(scope="session")
def make_history():
    """A history from log levels and columns of values."""

    def make(log_levels, groups=None, log_sds=None, **columns):
        rows = len(log_levels)
        return History(
            "made.csv",
            "level",
            None,
            tuple(Feature(n, None, tuple(np.asarray(v).tolist())) for n, v in columns.items()),
            tuple(np.exp(log_levels).tolist()),
            tuple(np.zeros(rows) if log_sds is None else log_sds),
            tuple(range(rows) if groups is None else groups),
        )

    return make


@pytest.fixture(scope="session")
def curved(make_history):
    """A trend in x, a bend in y, a step between categories, and 5 % of scatter."""
    x, y = (2 * seeds.even(range(50), column) - 1 for column in (1, 2))
    kind = np.resize(["a", "b"], 50)
    log_levels = 2 + 0.6 * x + 0.3 * np.sin(3 * y) + 0.2 * (kind == "b")
    return make_history(log_levels + 0.05 * seeds.even_normal(range(50)), x=x, y=y, kind=kind)

"""How well predictions for held-out rows met the measurements."""

from dataclasses import dataclass

import numpy as np

from posteriors.arrays import Floats
from posteriors.interval import Z95
from priors.calibration import measured_sd
from priors.history import History
from priors.process import LogLevels


@dataclass(frozen=True)
class ValidationScore:
    """One model's scores in cross-validation.

    Attributes:
        r2: the share of the variance of the log level that it explains.
        r2_level: the same for the level itself.
        mean_error: the mean of |predicted / measured − 1|.
        coverage: the share of rows inside their 95 % intervals.
        width: the median ratio of an interval's upper bound to its estimate.
    """

    model: str
    r2: float
    r2_level: float
    mean_error: float
    coverage: float
    width: float


def score(model: str, history: History, held_out: LogLevels) -> ValidationScore:
    log_errors = (held_out.log_mean - history.log_levels).clip(-50, 50)
    levels = np.array(history.levels)
    return ValidationScore(
        model,
        r2=_explained(history.log_levels, log_errors),
        r2_level=_explained(levels, levels * np.expm1(log_errors)),
        mean_error=float(np.abs(np.expm1(log_errors)).mean()),
        coverage=float(np.mean(np.abs(log_errors) <= Z95 * measured_sd(history, held_out.log_sd))),
        width=float(np.exp(min(Z95 * np.median(held_out.log_sd), 50))),
    )


def _explained(values: Floats, errors: Floats) -> float:
    return float(1 - np.mean(errors**2) / values.var())

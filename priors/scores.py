"""How well the predictions for held-out rows met the measurements, and the width that they need."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtrit

from posteriors.arrays import Floats
from posteriors.interval import Z95
from priors.history import History
from priors.process import LogLevels


@dataclass(frozen=True)
class ValidationScore:
    """One model's scores in cross-validation.

    Attributes:
        model: its name, for a table.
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
    """Return the scores of a model, given its held-out prediction for each row of the history."""
    log_errors = (held_out.log_mean - history.log_levels).clip(-50, 50)
    levels = np.array(history.levels)
    return ValidationScore(
        model,
        r2=_explained(history.log_levels, log_errors),
        r2_level=_explained(levels, levels * np.expm1(log_errors)),
        mean_error=float(np.abs(np.expm1(log_errors)).mean()),
        coverage=float(np.mean(np.abs(log_errors) <= Z95 * measured_sd(history, held_out.log_sd))),
        width=held_out.typical_width,
    )


def _explained(values: Floats, errors: Floats) -> float:
    """Return the coefficient of determination, R²."""
    return float(1 - np.mean(errors**2) / values.var())


def widening(history: History, held_out: LogLevels) -> float:
    """Return the factor on the predicted standard deviations that calibrates them.

    The factor brings the mean squared standardised error down to 1, with each group counting once,
    and it never narrows. A width that is estimated from G groups is itself uncertain, so it is then
    stretched from the normal's 95 % bound to that of Student's t with G degrees of freedom.

    Args:
        history: the measurements.
        held_out: each row's prediction by a model that had not seen it. Rows with NaN do not count.
    """
    rows = np.isfinite(held_out.log_mean)
    _, group, sizes = np.unique(
        np.array(history.groups)[rows], return_inverse=True, return_counts=True
    )
    squared_errors = (history.log_levels - held_out.log_mean) ** 2

    def excess(factor: float) -> float:
        ratios = squared_errors / measured_sd(history, factor * held_out.log_sd) ** 2
        return float(np.average(ratios[rows], weights=1 / sizes[group])) - 1

    factor = brentq(excess, 1.0, 1e9) if excess(1.0) > 0 else 1.0
    return float(factor * stdtrit(len(sizes), 0.975) / Z95)


def measured_sd(history: History, log_sd: Floats) -> Floats:
    """Return the sd of each row's measurement about its prediction, on the log scale.

    The measurement's own uncertainty adds to the prediction's ``log_sd``.
    """
    return np.hypot(log_sd, history.log_sds)

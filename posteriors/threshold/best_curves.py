"""Single best curves of one family: the MAP (Weichert et al., eq. 4) and the MLE."""

import math
from collections.abc import Callable

import numpy as np
import torch
from scipy.optimize import minimize
from torch import Tensor

from posteriors.device import CPU
from posteriors.families import Curve, Family
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior, log_prior_density


def maximum_a_posteriori(posterior: Posterior, index: int, outcomes: Outcomes) -> Curve:
    """Return the curve at the peak of a family's density over ln median and ln spread.

    The search starts from the family's best cell.
    """
    family, best = posterior.families[index], posterior.log_family_density[index].argmax()
    log_median, spread = (float(values[index, best]) for values in posterior.parameters)

    def log_density(log_median: Tensor, log_spread: Tensor) -> Tensor:
        log_likelihood = outcomes.log_likelihood(family, log_median, log_spread.exp())
        return log_likelihood + log_prior_density(posterior.prior, log_median, log_spread)

    return _climb(log_density, Curve(math.exp(log_median), spread), tolerance=1e-4)


def maximum_likelihood(family: Family, outcomes: Outcomes) -> Curve | None:
    """Return the family's likeliest curve, or None if there is no maximum.

    There is none if the outcomes do not overlap, or failures do not rise with the level.
    """
    if not outcomes.overlap:
        return None
    axis = np.log if family.log_axis else np.asarray
    failing, surviving = (
        np.average(axis(tally.levels), weights=tally.counts)
        for tally in (outcomes.failures, outcomes.survivals)
    )
    if failing <= surviving or math.isclose(failing, surviving, rel_tol=1e-12):
        return None

    def log_likelihood(log_median: Tensor, log_spread: Tensor) -> Tensor:
        return outcomes.log_likelihood(family, log_median, log_spread.exp())

    low, high = outcomes.failures.levels[0], outcomes.survivals.levels[-1]
    curve = Curve(math.sqrt(low * high), min(max(math.log(high / low), 1e-3), 1))
    for _ in range(2):  # a fresh simplex gets past the kinks of the degenerate family
        curve = _climb(log_likelihood, curve, tolerance=1e-6)
    is_finite = curve.spread < 100 and low / 1e4 < curve.median < high * 1e4
    return curve if is_finite else None


@torch.inference_mode()
def _climb(height: Callable[[Tensor, Tensor], Tensor], start: Curve, tolerance: float) -> Curve:
    """Return the curve at which ``height`` is greatest, searching from ``start``.

    The method is Nelder-Mead, as the degenerate family has no gradient at its onset.
    """
    origin, scale = np.log([start.median, start.spread]), np.array([min(start.spread, 1), 1])

    def point(step: np.ndarray) -> np.ndarray:
        return np.clip(origin + scale * step, -60, 60)

    options = {"initial_simplex": [[0, 0], [0.2, 0], [0, 0.2]], "xatol": tolerance, "fatol": 1e-3}
    best = minimize(
        lambda step: -float(height(*CPU.tensor(point(step)))),
        np.zeros(2),
        method="Nelder-Mead",
        options=options,
    )
    return Curve(*np.exp(point(best.x)).tolist())

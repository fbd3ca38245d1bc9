"""The likelihood of censored lives (Smalakys and Melninkaitis 2021, eq. 20-26)."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from posteriors.arrays import Floats, Mask
from posteriors.device import Backend
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.lives import Lives
from posteriors.life.relations import Line

_CELLS = 100_000  # parameter sets times rows in one pass, so that the work stays in the cache


def in_chunks(function: Callable[[Tensor], Tensor], theta: Tensor, width: int) -> Tensor:
    """Return ``function(theta)``, a few rows at a time. Each row costs ``width`` numbers."""
    rows = max(1, _CELLS // max(width, 1))
    if len(theta) <= rows:
        return function(theta)
    # Filled in place: small results kept between large scratch blocks would fragment the heap.
    values = theta.new_empty(len(theta))
    for part, place in zip(theta.split(rows), values.split(rows), strict=True):
        place.copy_(function(part))
    return values


class LineLikelihood:
    """The function from a line's theta [S, 3] to its log-likelihood [S].

    It uses the density of time itself, and not that of ln time.

    The levels of ``lives`` are stresses. Each row's z is linear in (1, -mu, slope) / sigma, so one
    matrix product gives them all.
    """

    def __init__(self, model: Line, lives: Lives, backend: Backend) -> None:
        def design(rows: Mask, time: Floats) -> Floats:
            stress = lives.level[rows] - model.centre
            return np.array([np.log(time[rows]), -np.ones_like(stress), stress])

        distribution, shape = model.distribution, model.distribution.shape
        kinds: list[tuple[Mask, Callable[..., Tensor], list[Floats]]] = [
            (lives.exact, distribution.log_pdf, [lives.upper]),
            (lives.left, shape.log_cdf, [lives.upper]),
            (lives.between, distribution.log_between, [lives.lower, lives.upper]),
            (~lives.failed, shape.log_sf, [lives.lower]),
        ]
        terms = [
            (term, [design(rows, time) for time in times], lives.count[rows].astype(float))
            for rows, term, times in kinds
            if rows.any()
        ]
        exact = lives.take(lives.exact)
        self._exact, self._log_times = exact.tests, float(exact.count @ np.log(exact.upper))
        if distribution is LOGNORMAL and exact.tests:
            # A sum of squares: three rows with the same moments stand for any number of them.
            term, (rows,), count = terms[0]
            root = np.linalg.qr((rows * np.sqrt(count / exact.tests)).T).R.T
            size = root.shape[1]
            terms[0] = term, [root * np.sqrt(size)], np.full(size, exact.tests / size)
        self._terms = [
            (term, [*map(backend.tensor, designs)], backend.tensor(count))
            for term, designs, count in terms
        ]
        self._rows = sum(len(count) for *_, count in terms)

    def __call__(self, theta: Tensor) -> Tensor:
        sigma = theta[:, 2:]
        weights = torch.cat([torch.ones_like(sigma), theta[:, :2]], dim=1) / sigma
        total = in_chunks(self._standardised, weights, self._rows)
        return total - self._exact * sigma[:, 0].log() - self._log_times

    def _standardised(self, weights: Tensor) -> Tensor:
        total = weights.new_zeros(len(weights))
        for term, designs, count in self._terms:
            total.addmv_(term(*(weights @ design for design in designs)), count)
        return total

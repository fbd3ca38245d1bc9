"""The peak of a small posterior, and draws from it, where a grid cannot serve.

A log density takes P points at once, [P, D], and gives [P]; minus infinity rules a point out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import torch
from scipy import optimize, special
from torch import Tensor

from posteriors.arrays import Floats
from posteriors.device import CPU
from posteriors.errors import InputError
from posteriors.samplers.importance import Ellipsoid, WeightedPoints
from posteriors.samplers.population import Cloud, Proposal, find

LogDensity = Callable[[Floats], Floats]

DRAWS = 8000
_FEW, _MANY, _ADAPTATIONS = 2048, 32768, 4
_LEAST_EFFECTIVE = 2500
_WALKERS = 64
_STEPS = (600, 600, 1200, 2400, 4800)  # each round doubles the chain, until it is long enough
_LEAST_SPANS = 20  # autocorrelation times in the kept half: 1280 independent draws in all
_RULED_OUT = 1e30


@dataclass(frozen=True, eq=False)
class Chain:
    """``DRAWS`` points [DRAWS, D] in random order, and whether they can be trusted."""

    points: Floats
    converged: bool


def check_seed(seed: int) -> None:
    if not 0 <= seed < 2**32:
        raise InputError(f"--seed takes a whole number from 0 to {2**32 - 1}.")


def find_peak(log_density: LogDensity, low: Floats, high: Floats, seed: int = 0) -> Floats:
    """Return the highest point in a box, [D], by differential evolution and a simplex polish."""

    def cost(points: Floats) -> Floats:
        return np.fmin(-log_density(np.atleast_2d(points.T)), _RULED_OUT)

    rng, bounds = np.random.default_rng(seed), optimize.Bounds(low, high)
    scouts = rng.uniform(low, high, (4000, len(low)))
    found = optimize.differential_evolution(
        cost, bounds, init=scouts[np.argsort(cost(scouts.T))[: 20 * len(low)]], seed=rng,
        maxiter=400, tol=0, atol=1e-3, recombination=0.9, polish=False, vectorized=True,
        updating="deferred",
    )  # fmt: skip
    return optimize.minimize(lambda x: cost(x)[0], found.x, method="Nelder-Mead", bounds=bounds).x


def sample(log_density: LogDensity, low: Floats, high: Floats, peak: Floats, seed: int) -> Chain:
    """Draw from the density within a box: by importance sampling, or if that fails by emcee."""

    def boxed(points: Floats) -> Floats:
        inside = np.all((points >= low) & (points <= high), axis=1, keepdims=True)
        values = log_density(np.where(inside, points, peak))
        return np.where(inside.ravel() & np.isfinite(values), values, -np.inf)

    rng = np.random.default_rng(seed)
    start = _spread_around(peak, high - low, boxed, rng)
    return _resampled(boxed, low, high, start, rng) or _walked(boxed, start, rng, seed)


def _resampled(
    log_density: LogDensity, low: Floats, high: Floats, near: Floats, rng: np.random.Generator
) -> Chain | None:
    """Return draws from weighted points, unless too few of those count.

    The points are the normal scores of places in the box. They start both at ``near`` [P, D] and
    over all of it.
    """

    def placed(scores: Floats) -> Floats:
        return low + (high - low) * special.ndtr(scores)

    def log_densities(scores: Tensor) -> Tensor:
        own = scores[0].numpy()
        return torch.from_numpy(log_density(placed(own)) - 0.5 * np.square(own).sum(1))[None]

    scores = CPU.tensor(special.ndtri((near - low) / (high - low)).clip(-6, 6))
    bulk = Ellipsoid.around(scores, scores.new_full((len(near),), 1 / len(near)))
    wide = Ellipsoid(bulk.centre, torch.eye(len(low)).to(scores))
    found = find(log_densities, Proposal.covering([bulk, bulk, wide]), 1, _FEW)
    for batch in range(_ADAPTATIONS):
        found = Cloud.of(log_densities, found.adapted_apart(), 2 * _FEW, batch)
    cloud = Cloud.of(log_densities, found.adapted_apart(), _MANY)
    if cloud.effective_size < _LEAST_EFFECTIVE:
        return None
    points = WeightedPoints(cloud.points[0], cloud.log_mass[0].softmax(0)).thinned(DRAWS)
    return Chain(rng.permutation(placed(points.numpy())), True)


def _walked(log_density: LogDensity, start: Floats, rng: np.random.Generator, seed: int) -> Chain:
    """Return draws from emcee's walkers, with differential evolution moves."""
    import emcee

    size = start.shape[1]
    step = 2.38 / np.sqrt(2 * size)
    # Short steps follow curved ridges; whole ones hop between separate peaks.
    sizes = {0.25 * step: 0.35, step: 0.55, 1.0: 0.1}
    moves = [(emcee.moves.DEMove(sigma=0.2, gamma0=size), share) for size, share in sizes.items()]
    sampler = emcee.EnsembleSampler(_WALKERS, size, log_density, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
    for steps in _STEPS:
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        kept = sampler.get_chain(discard=sampler.iteration // 2)  # [steps, walkers, D]
        with np.errstate(invalid="ignore"):  # a walker that never moved gives NaN, and so fails
            spans = len(kept) / emcee.autocorr.integrated_time(kept, tol=0)
        if converged := bool(np.all(spans >= _LEAST_SPANS)):
            break
    return Chain(rng.choice(kept.reshape(-1, size), DRAWS, replace=False), converged)


def _spread_around(
    peak: Floats, width: Floats, log_density: LogDensity, rng: np.random.Generator
) -> Floats:
    """Return starting points of high density, as far from the peak as each direction allows."""
    shape = (4000, len(peak))
    points = peak + width * rng.standard_normal(shape) * 10 ** rng.uniform(-4, 0, shape)
    plausible = np.minimum(log_density(points), log_density(peak[None])[0] - len(peak))
    return points[np.argsort(-plausible, kind="stable")[:_WALKERS]]


def akaike_weights(aics: Sequence[float]) -> Floats:
    """Return each model's weight exp(-ΔAIC/2), scaled to a sum of one."""
    return special.softmax(np.array(aics) / -2)


def mixed(draws: Sequence[Floats], weights: Sequence[float]) -> Floats:
    """Return ``DRAWS`` draws of a mixture of models.

    Each model's draws [DRAWS, ...] give a part as large as its weight.
    """
    ends = np.rint(DRAWS * np.cumsum([0, *weights]) / sum(weights)).astype(int)
    parts = zip(draws, ends[:-1], ends[1:], strict=True)
    return np.concatenate([values[start:end] for values, start, end in parts])

"""The peak of a NumPy density on a box, and draws from it, for models that have no good start.

The peak is found by differential evolution (Storn and Price 1997). Draws come from population Monte
Carlo, or, if its effective sample size is too small, from emcee's ensemble sampler (Foreman-Mackey
et al. 2013) with differential evolution moves (ter Braak 2006).

Shapes: P points, D dimensions.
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
from posteriors.samplers.population import Cloud, StudentMixture, locate_mass
from posteriors.work import checkpoint

LogDensity = Callable[[Floats], Floats]
"""A function from points [P, D] to their log density [P]. Minus infinity rules a point out."""

DRAWS = 8000
# The points in a round of adaptation and in the final sample, and the number of rounds.
_FEW, _MANY, _ADAPTATIONS = 2048, 32768, 4
_LEAST_EFFECTIVE = 2500
_WALKERS = 64
# Each round of MCMC steps doubles the chain, until it is long enough.
_STEPS = (600, 600, 1200, 2400, 4800)
# The length that the kept half of a chain must have. Over all walkers it gives 1280 independent
# draws.
_LEAST_AUTOCORRELATION_TIMES = 20
_RULED_OUT = 1e30


@dataclass(frozen=True, eq=False)
class Chain:
    """Equally weighted draws of a posterior.

    Attributes:
        points: [DRAWS, D], in random order.
        converged: False if the MCMC chain stayed too short for its autocorrelation time.
    """

    points: Floats
    converged: bool


def check_seed(seed: int) -> None:
    """Raise an ``InputError`` unless the random generators accept this seed."""
    if not 0 <= seed < 2**32:
        raise InputError(f"`seed` takes a whole number from 0 to {2**32 - 1}.")


def find_peak(log_density: LogDensity, low: Floats, high: Floats, seed: int = 0) -> Floats:
    """Return the highest point [D] in a box, by differential evolution and then Nelder-Mead.

    Args:
        log_density: the function to maximise.
        low: the lower corner of the box, [D].
        high: the upper corner, [D].
        seed: of the random search.
    """

    def cost(points: Floats) -> Floats:
        return np.fmin(-log_density(np.atleast_2d(points.T)), _RULED_OUT)

    rng, bounds = np.random.default_rng(seed), optimize.Bounds(low, high)
    trials = rng.uniform(low, high, (4000, len(low)))
    found = optimize.differential_evolution(
        cost, bounds, init=trials[np.argsort(cost(trials.T))[: 20 * len(low)]], seed=rng,
        maxiter=400, tol=0, atol=1e-3, recombination=0.9, polish=False, vectorized=True,
        updating="deferred",
    )  # fmt: skip
    return optimize.minimize(lambda x: cost(x)[0], found.x, method="Nelder-Mead", bounds=bounds).x


def sample(log_density: LogDensity, low: Floats, high: Floats, peak: Floats, seed: int) -> Chain:
    """Return draws from a density on a box: by importance sampling, or if that fails by MCMC.

    Args:
        log_density: the target, which need not be normalised.
        low: the lower corner of the box, [D].
        high: the upper corner, [D].
        peak: the highest point, [D], as ``find_peak`` gives it.
        seed: of the random numbers.
    """

    def boxed(points: Floats) -> Floats:
        checkpoint()
        inside = np.all((points >= low) & (points <= high), axis=1, keepdims=True)
        values = log_density(np.where(inside, points, peak))
        return np.where(inside.ravel() & np.isfinite(values), values, -np.inf)

    rng = np.random.default_rng(seed)
    start = _spread_around(peak, high - low, boxed, rng)
    chain = _by_importance_sampling(boxed, low, high, start, rng)
    return chain or _by_mcmc(boxed, start, rng, seed)


def _by_importance_sampling(
    log_density: LogDensity, low: Floats, high: Floats, near: Floats, rng: np.random.Generator
) -> Chain | None:
    """Return draws by population Monte Carlo and resampling, or None if too few points count.

    The box is mapped onto all of space by the probit transform, which turns its flat prior into a
    standard normal. The first proposal covers both the points ``near`` [P, D] and the whole box.
    """

    def placed(scores: Floats) -> Floats:
        return low + (high - low) * special.ndtr(scores)

    def log_densities(scores: Tensor) -> Tensor:
        own = scores[0].numpy()
        return torch.from_numpy(log_density(placed(own)) - 0.5 * np.square(own).sum(1))[None]

    scores = CPU.tensor(special.ndtri((near - low) / (high - low)).clip(-6, 6))
    close = Ellipsoid.around(scores, scores.new_full((len(near),), 1 / len(near)))
    wide = Ellipsoid(close.centre, torch.eye(len(low)).to(scores))
    found = locate_mass(log_densities, StudentMixture.covering([close, close, wide]), 1, _FEW)
    for batch in range(_ADAPTATIONS):
        found = Cloud.of(log_densities, found.adapted_apart(), 2 * _FEW, batch)
    cloud = Cloud.of(log_densities, found.adapted_apart(), _MANY)
    if cloud.effective_size < _LEAST_EFFECTIVE:
        return None
    points = WeightedPoints(cloud.points[0], cloud.log_mass[0].softmax(0)).thinned(DRAWS)
    return Chain(rng.permutation(placed(points.numpy())), True)


def _by_mcmc(log_density: LogDensity, start: Floats, rng: np.random.Generator, seed: int) -> Chain:
    """Return draws from emcee, whose walkers begin at ``start``. The first half is burn-in."""
    import emcee

    size = start.shape[1]
    step = 2.38 / np.sqrt(2 * size)  # This is ter Braak's optimal scale for a normal target.
    # Short steps follow curved ridges, and steps of size 1 hop between separate peaks.
    sizes = {0.25 * step: 0.35, step: 0.55, 1.0: 0.1}
    moves = [(emcee.moves.DEMove(sigma=0.2, gamma0=size), share) for size, share in sizes.items()]
    sampler = emcee.EnsembleSampler(_WALKERS, size, log_density, moves=moves, vectorize=True)
    state = emcee.State(start, random_state=np.random.RandomState(seed).get_state())
    for steps in _STEPS:
        state = sampler.run_mcmc(state, steps, skip_initial_state_check=True)
        kept = sampler.get_chain(discard=sampler.iteration // 2)  # [steps, walkers, D]
        with np.errstate(invalid="ignore"):  # A walker that never moved gives NaN, and so fails.
            spans = len(kept) / emcee.autocorr.integrated_time(kept, tol=0)
        if converged := bool(np.all(spans >= _LEAST_AUTOCORRELATION_TIMES)):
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
    """Return each model's Akaike weight, exp(-ΔAIC/2), scaled to a sum of 1."""
    return special.softmax(np.array(aics) / -2)


def mixed(draws: Sequence[Floats], weights: Sequence[float]) -> Floats:
    """Return ``DRAWS`` draws of a model average.

    Args:
        draws: each model's draws of the same quantity, [DRAWS, ...], in random order.
        weights: each model's weight, which sets how many of its draws are taken.
    """
    ends = np.rint(DRAWS * np.cumsum([0, *weights]) / sum(weights)).astype(int)
    parts = zip(draws, ends[:-1], ends[1:], strict=True)
    return np.concatenate([values[start:end] for values, start, end in parts])

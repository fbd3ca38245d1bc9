"""A lifetime fit beside emcee on the laminate data: its speed, and its intervals.

python benchmarks/lifetime_emcee.py [speed | agreement]

emcee gets a likelihood written for these data alone, and starts in the bulk of the posterior.
Times are CPU time on one thread. The contenders take turns, and the median round counts.
"""

import statistics
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import emcee
import numpy as np
import torch
from scipy import special
from threadpoolctl import threadpool_limits

from planner.tables.lives import read_lives
from planner.tables.options import Columns
from planner.tables.reader import read_table
from posteriors.arrays import Floats
from posteriors.life.average import ModelAverage
from posteriors.life.distributions import DISTRIBUTIONS
from posteriors.life.fit import fit
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws

FILE = Path(__file__).resolve().parents[2] / "shared" / "data" / "smrd_laminatepanel.csv"
WALKERS, STEPS, LONG_STEPS, ROUNDS = 200, 100, 10_000, 15
USE_STRESS, SHARE = np.log(250), 0.01
NAMES = ("g0", "g1", "sigma", "ln 1 % life")

Formula = Callable[[Floats], Floats]
SHAPES: dict[str, tuple[Formula, Formula, float]] = {  # log density, log survival, 1 % point
    "lognormal": (lambda z: -z * z / 2, lambda z: special.log_ndtr(-z), special.ndtri(SHARE)),
    "weibull": (lambda z: z - np.exp(z), lambda z: -np.exp(z), np.log(-np.log1p(-SHARE))),
    "degenerate": (
        lambda z: np.where(z >= 0, -z, -np.inf),
        lambda z: -z.clip(min=0),
        -np.log1p(-SHARE),
    ),
}


def ours(lives: Lives, name: str) -> Floats:
    """From the records to the median and the bounds of each of ``NAMES``, [4, 3]."""
    found = fit(lives, "power", DISTRIBUTIONS[name])
    weights, parameters = found.sample.weights.numpy(), found.model.parameters(found.sample.points)
    draws = [Draws(values.numpy(), weights) for values in parameters.values()]
    draws.append(ModelAverage.of([found], [1]).log_life(USE_STRESS, SHARE))
    return np.array([(i.estimate, i.lower, i.upper) for i in map(Draws.hpd, draws)])


def by_emcee(lives: Lives, name: str, start: Floats, steps: int, at_once: bool = True) -> Floats:
    """The same from ``start`` [walkers, 3], with the walkers judged all at once or one by one."""
    log_pdf, log_sf, low_point = SHAPES[name]
    rows = np.array([np.log(lives.time), -np.ones(len(lives)), lives.level])
    failed, survived = rows[:, lives.failed], rows[:, ~lives.failed]
    prior_power = 1 + survived.shape[1] / len(lives)

    def log_posterior(theta: Floats) -> Floats:
        sigma = np.abs(theta[..., 2:])
        weights = np.concatenate([np.ones_like(sigma), theta[..., :2]], axis=-1) / sigma
        total = log_pdf(weights @ failed).sum(-1) + log_sf(weights @ survived).sum(-1)
        total -= (failed.shape[1] + prior_power) * np.log(sigma[..., 0])
        return np.where(theta[..., 2] > 0, total, -np.inf)

    sampler = emcee.EnsembleSampler(WALKERS, 3, log_posterior, vectorize=at_once)
    state = emcee.State(start, random_state=np.random.RandomState(0).get_state())
    with np.errstate(over="ignore"):
        sampler.run_mcmc(state, steps)
    g0, g1, sigma = sampler.get_chain(discard=steps // 5, flat=True).T
    life = g0 - g1 * USE_STRESS + sigma * low_point
    return np.array([shortest(values) for values in (g0, g1, sigma, life)])


def shortest(values: Floats) -> tuple[float, float, float]:
    ordered, inside = np.sort(values), int(0.95 * len(values))
    first = np.argmin(ordered[inside:] - ordered[:-inside])
    return ordered[len(values) // 2], ordered[first], ordered[first + inside]


def walkers(lives: Lives, name: str) -> Floats:
    found = fit(lives, "power", DISTRIBUTIONS[name])
    return np.column_stack([*found.model.parameters(found.sample.thinned(WALKERS)).values()])


def speed(lives: Lives) -> None:
    def seconds(work: Callable[[], Floats]) -> float:
        start, runs = time.process_time(), 0
        while (spent := time.process_time() - start) < 0.1:
            work()
            runs += 1
        return spent / runs

    start = walkers(lives, "lognormal")
    contenders = {
        "planner": lambda: ours(lives, "lognormal"),
        "emcee, walker by walker": lambda: by_emcee(lives, "lognormal", start, STEPS, False),
        "emcee, vectorised": lambda: by_emcee(lives, "lognormal", start, STEPS),
    }
    rounds = [[seconds(work) for work in contenders.values()] for _ in range(ROUNDS)]
    times = [statistics.median(column) for column in zip(*rounds, strict=True)]
    for name, spent in zip(contenders, times, strict=True):
        print(f"{name:24} {spent * 1e3:7.1f} ms  {spent / times[0]:5.1f} x")


def agreement(lives: Lives) -> None:
    print(f"The worst of median and bounds against {LONG_STEPS} steps, in % of the width:")
    for name in SHAPES:
        start = walkers(lives, name)
        truth = by_emcee(lives, name, start, LONG_STEPS)
        for who, found in (
            ("planner", ours(lives, name)),
            (f"{STEPS} steps", by_emcee(lives, name, start, STEPS)),
        ):
            errors = 100 * np.abs(found - truth).max(1) / (truth[:, 2] - truth[:, 1])
            listed = ", ".join(f"{key} {e:.1f}" for key, e in zip(NAMES, errors, strict=True))
            print(f"  {name:11} {who:10} {listed}", flush=True)


if __name__ == "__main__":
    tests = read_lives(read_table(FILE), Columns()).lives
    torch.set_num_threads(1)
    with threadpool_limits(1):
        for part in (speed, agreement):
            if part.__name__ in sys.argv or len(sys.argv) == 1:
                part(replace(tests, level=np.log(tests.level)))

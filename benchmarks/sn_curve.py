"""The S-N curve: its speed, its intervals against emcee's, and how often they hold.

python benchmarks/sn_curve.py [RUNS]. All of it is simulated but the check against emcee, which
takes the series G of ../shared/data where that is at hand.
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import emcee
import numpy as np
from scipy.special import log_ndtr, ndtr

import planner
from posteriors.arrays import Floats
from posteriors.device import one_thread
from posteriors.interval import BAND, Z95
from scenarios.curves import KneeCurve
from scenarios.examples import example

SERIES = Path(__file__).parents[2] / "shared" / "data" / "industrial_sn_series.csv"
RIG = {"limits": (150, 800), "expect": (200, 600), "runout": 10**7}
PEARLS = {"start": 300, "factor": 1.07, "pearls": 0.4, "low": 345, "high": 520}
TRUTHS = {
    "as modelled": KneeCurve(300, 0.06, 1e6, 6, 0.45),
    "correlated": KneeCurve(300, 0.06, 1e6, 6, 0.45, correlation=0.8),
    "falling on": KneeCurve(300, 0.06, 1e6, 6, 0.45, slope_after=22),
    "no knee": KneeCurve(300, 0.06, 1e7, 6, 0.45, slope_after=6),
}


def tested(truth: KneeCurve, run: int) -> planner.Campaign:
    """Return a pearl string and a staircase of 30 specimens in all."""
    campaign = planner.Campaign(**RIG, strategy="staircase", options=PEARLS)
    rng = np.random.default_rng(run)
    for _ in range(30):
        load = campaign.plan()[0].level
        life = min(truth.life(load, rng), 10**7)
        campaign.record(load, "failed" if life < 10**7 else "survived", cycles=life)
    return campaign


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(7):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times))


def speed() -> None:
    campaign = planner.Campaign(**RIG, whole_curve=True)
    for record in tested(TRUTHS["as modelled"], 0).records:
        campaign.record(record.level, record.outcome, cycles=record.cycles)
    file = example("steel_sn.csv")
    print(f"file of 25, with JSON: {seconds(lambda: planner.fit_sn_curve(file).to_dict()):.2f} s")
    print(f"status of 30, with JSON: {seconds(lambda: campaign.status().to_dict()):.2f} s")
    print(f"planning step after 30: {seconds(campaign.next):.2f} s")


def against_emcee() -> None:
    rows = [line.split(",") for line in SERIES.read_text().split() if line.startswith("G,")]
    x, y = np.log(np.array([row[1:3] for row in rows], float)).T
    failed = np.array([row[3] == "failure" for row in rows])
    expect = np.exp([x.min(), x.max()]) * [1 / 3, 3]
    low, high = np.log([(2, 25), (2e5, 2e7), expect, (0.015, 0.3), (0.15, 1.2)]).T

    def log_posterior(points: Floats) -> Floats:
        k, _, _, s, sigma = np.exp(points.T[..., None])
        above = x - points[:, 2:3]
        z = (y - points[:, 1:2] + k * above) / sigma
        broke = log_ndtr(above / s) - z**2 / 2 - np.log(sigma)
        lasted = np.log1p(-ndtr(above / s) * ndtr(z) * (1 - 1e-15))
        prior = np.square((2 * points - low - high) / (high - low) * Z95).sum(1) / 2
        return np.where(failed, broke, lasted).sum(1) - prior

    start = np.log([5, 3.7e6, 103, 0.05, 0.3]) + np.random.default_rng(0).normal(0, 0.01, (400, 5))
    sampler = emcee.EnsembleSampler(400, 5, log_posterior, vectorize=True)
    sampler.random_state = np.random.RandomState(0).get_state()
    sampler.run_mcmc(start, 3000, thin_by=10)
    chain = np.exp(sampler.get_chain(discard=300, flat=True))
    curve = planner.fit_sn_curve(SERIES, planner.ReadOptions(where=["series=G"]))
    for index, name in enumerate(("slope", "knee_cycles", "strength")):
        ends, found = np.quantile(chain[:, index], [0.025, 0.5, 0.975]), getattr(curve, name)
        print(f"G, {name}: emcee {ends.round(2)}; {found}")


def coverage(runs: int) -> None:
    for name, truth in TRUTHS.items():
        bands = np.exp(BAND * np.array([truth.sigma, truth.spread]))
        names = "slope", "knee_cycles", "strength", "scatter_life", "scatter_strength"
        values = dict(zip(names, (truth.slope, truth.knee, truth.strength, *bands), strict=True))
        line = {life: truth.level(0.1, life) for life in (1e5, 1e6, 1e7)}
        knees, held, safe = [], [], []
        for run in range(runs):
            status = tested(truth, run).status()
            codes = {warning.code for warning in status.warnings}
            knees.append([code in codes for code in ("no-knee", "knee-unsure", "falls-on")])
            safe.append([status.design_load(life).value <= load for life, load in line.items()])
            if status.has_knee:
                held.append([getattr(status, key).covers(value) for key, value in values.items()])
        print(f"{name}: warnings no-knee, knee-unsure and falls-on {np.mean(knees, 0).round(2)}")
        print(f"  R90C95 is safe at 1e5, 1e6 and 1e7 cycles {np.mean(safe, 0).round(2)}")
        if truth.slope_after > truth.slope:
            print(f"  the intervals hold k, N_k, S_k, T_N and T_S {np.mean(held, 0).round(2)}")


if __name__ == "__main__":
    with one_thread():
        speed()
        if SERIES.exists():
            against_emcee()
        coverage(int(sys.argv[1]) if sys.argv[1:] else 150)

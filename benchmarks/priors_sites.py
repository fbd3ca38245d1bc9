"""How many tests a learned prior saves, and what a wrong one does.

python benchmarks/priors_sites.py

Each virtual sample is a NIMS steel, with its measured strength as the true median and a lognormal
scatter drawn from the default prior for fatigue. Its learned prior comes from the cross-validation
by composition, so neither the estimate nor the width has seen that steel or its relatives.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from scipy.special import ndtr

import planner
from posteriors.components import log_normal
from priors.stated import LearnedPrior

STEELS = Path(__file__).resolve().parents[2] / "shared" / "data" / "nims_agrawal2014.csv"
COMPOSITION = "C,Si,Mn,P,S,Ni,Cr,Cu,Mo"
RUNS = 200
CHECKS = (0, 1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30)
ERRORS = (0.05, 0.04, 0.03, 0.025, 0.02)
LIMITS = (50, 3000)
SPREAD = log_normal(0.01, 0.2)


@dataclass(frozen=True)
class Steel:
    """``luck`` decides each specimen's outcome, alike under every prior."""

    median: float
    spread: float
    luck: Sequence[float]
    prior: LearnedPrior
    known_range: tuple[float, float]

    def statuses(self, prior: LearnedPrior | None, checks: Sequence[int]) -> Iterator[Any]:
        campaign = planner.Campaign(
            LIMITS, domain="fatigue", expect=self.known_range, target=0.5, prior=prior, device="cpu"
        )
        for tests in range(max(checks) + 1):
            if tests:
                level = campaign.next().level
                fails = self.luck[tests - 1] < ndtr(math.log(level / self.median) / self.spread)
                campaign.record(level, "failed" if fails else "survived")
            if tests in checks:
                yield campaign.status()


def held_out_steels() -> list[Steel]:
    """The wide prior is the best that the history gives without features: its central 95 %."""
    model = planner.train_prior(STEELS, "Fatigue", group=COMPOSITION).data
    levels, held_out, random = model.history.levels, model.validation, np.random.default_rng(0)
    low, high = np.quantile(levels, [0.025, 0.975])
    return [
        Steel(
            levels[row],
            random.lognormal(*SPREAD),
            random.random(max(CHECKS)).tolist(),
            LearnedPrior(
                median=math.exp(held_out.log_means[row]), log_sd=held_out.log_sds[row], unit="MPa"
            ),
            (low, high),
        )
        for row in random.permutation(len(levels))[:RUNS]
    ]


def tests_to_reach(error: float, curve: Sequence[float]) -> float:
    """Where the error first falls to ``error``, by interpolation; NaN if it never does."""
    falling = np.minimum.accumulate(curve)
    return float(np.interp(-error, -falling, CHECKS, right=math.nan))


def sites_saved(steels: Sequence[Steel]) -> None:
    errors = {}
    print(f"{'tests':17}" + "".join(f"{tests:7}" for tests in CHECKS))
    for name in ("learned", "wide"):
        found = np.array(
            [
                [
                    (math.log(level.estimate / steel.median), level.covers(steel.median))
                    for status in steel.statuses(steel.prior if name == "learned" else None, CHECKS)
                    for level in [status.quantile(0.5)]
                ]
                for steel in steels
            ]
        )
        errors[name] = found[..., 0]
        print(f"{name + ', RMSE':17}" + "".join(f"{e:7.1%}" for e in rms(errors[name])))
        print(f"{name + ', coverage':17}" + "".join(f"{c:7.2f}" for c in found[..., 1].mean(0)))
    resamples = np.random.default_rng(0).integers(len(steels), size=(500, len(steels)))
    for error in ERRORS:
        learned, wide = (tests_to_reach(error, rms(errors[name])) for name in errors)
        if math.isnan(learned + wide):
            print(f"RMSE {error:.1%}: not reached under both priors in {max(CHECKS)} tests")
            continue
        ratios = [
            np.divide(*(tests_to_reach(error, rms(errors[name][rows])) for name in errors))
            for rows in resamples
        ]
        print(
            f"RMSE {error:.1%}: {learned:.1f} tests with the learned prior, {wide:.1f} with the "
            f"wide one; ratio {learned / wide:.2f} ± {np.nanstd(ratios):.2f}"
        )


def rms(errors: np.ndarray) -> np.ndarray:
    return np.sqrt((errors**2).mean(0))


def wrong_priors(steels: Sequence[Steel]) -> None:
    """Each prior keeps its width, and is moved to a multiple of the true median."""
    checks = (10, 30)
    for factor in (2, 0.5, 1.2, 1.1, None):
        found = []
        for steel in steels:
            moved = {"median": factor * steel.median} if factor else {}
            found.append(
                [
                    (
                        any(warning.code == "prior-conflict" for warning in status.warnings),
                        status.quantile(0.5).covers(steel.median),
                    )
                    for status in steel.statuses(steel.prior.model_copy(update=moved), checks)
                ]
            )
        shares = zip(checks, np.mean(found, axis=0), strict=True)
        print(
            (f"Prior at {factor} times the truth: " if factor else "Prior as learned: ")
            + "; ".join(f"{n} tests: warns {w:.1%}, covers {c:.1%}" for n, (w, c) in shares)
        )


def main() -> None:
    if not STEELS.exists():
        print(f"Skipped: {STEELS} is absent.")
        return
    torch.set_num_threads(1)
    steels = held_out_steels()
    print(f"{len(steels)} held-out steels")
    sites_saved(steels)
    wrong_priors(steels)


if __name__ == "__main__":
    main()

"""Go/no-go campaigns in a simulated study."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np
from torch import Tensor

from planner.classical.estimators import ESTIMATORS, classical_estimate
from planner.procedures.shared.simulator import SHARES, Finding, Lockstep, Simulator, point
from planner.procedures.threshold.engine import BY_GAINS
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.procedures.threshold.lockstep import (
    BY_RECORDS,
    RuleLockstep,
    ThresholdLockstep,
    shared_tables,
)
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.base import ByGain, ByRule
from planner.strategies.three_pod import ThreePod
from posteriors.arrays import Floats
from posteriors.device import CPU, Backend
from posteriors.families import Family, families_named
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import Posterior
from posteriors.threshold.tracker import Tracker


class ThresholdSimulator(Simulator):
    """Scores the posterior and the classical estimators, on the whole curve too."""

    estimators = (*ESTIMATORS, "3pod")
    scores_curve = advances_together = True

    def posterior_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        estimates = ThresholdEstimates(snapshot, backend)
        return Finding(estimates.quantile, peak_curve(estimates.posterior.single))

    def quick_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        outcomes = Outcomes.of(snapshot.levels, snapshot.failed)
        found = shared_tables(snapshot.settings, CPU)[1].posterior(outcomes)
        if found is None:
            return self.posterior_answer(snapshot, backend)
        return Finding(found.level, _levels_of(*found.peak(outcomes)))

    def lockstep(self, settings: Settings, backend: Backend, runs: int) -> Lockstep | None:
        strategy = strategy_named(settings.strategy, settings.options)
        if isinstance(strategy, ByGain) and type(strategy) in BY_GAINS:
            return ThresholdLockstep(settings, strategy, backend, runs)
        if isinstance(strategy, ByRule) and type(strategy) in BY_RECORDS:
            return RuleLockstep(settings, strategy, backend)
        return None

    def answer(self, estimator: str, snapshot: Snapshot, backend: Backend) -> Finding:
        if estimator == "3pod":
            own = ThreePod.model_validate(snapshot.settings.options).estimate(snapshot)
            return Finding(lambda probability: point(own.level(probability)))
        found = classical_estimate(estimator, snapshot.levels, snapshot.failed)
        if found.level(0.5) is None:
            return Finding()
        curve = np.array([found.level(share) or 0 for share in SHARES.tolist()])
        return Finding(lambda probability: point(found.level(probability)), curve)

    def why_not_estimator(self, estimator: str, settings: Settings) -> str | None:
        if estimator == "3pod" and settings.strategy != "3pod":
            return "3pod's estimate needs its own sequence of tests. Set the strategy, or drop it."
        return None

    def follower(self, settings: Settings, backend: Backend) -> Callable[[Snapshot], Floats]:
        # A tracker adds each test at a small part of the cost of a fit.
        prior = replace(settings.belief.of_thresholds, weak_sites=0)
        tracker = Tracker(families_named(settings.models), prior, backend)
        return lambda now: peak_curve(tracker.follow(now.levels, now.failed).single)


def peak_curve(posterior: Posterior) -> Floats:
    """Return the leading family's MAP curve, to the nearest cell, as its levels at ``SHARES``."""
    index = int(posterior.log_evidence.argmax())
    family, best = posterior.families[index], posterior.log_family_density[index].argmax()
    return _levels_of(family, *(values[index, best] for values in posterior.parameters))


def _levels_of(family: Family, log_median: Tensor, spread: Tensor) -> Floats:
    ratios = family.log_ratio(spread.new_tensor(_distances(family)), spread)
    return (log_median + ratios).exp().cpu().double().numpy()


@cache
def _distances(family: Family) -> Floats:
    return np.array([family.z(share) for share in SHARES.tolist()])

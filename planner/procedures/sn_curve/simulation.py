"""S-N campaigns in a simulated study."""

from typing import Any

import numpy as np

from planner.classical.pearl_string import ClassicalCurve, pearl_string
from planner.classical.staircase import hueck
from planner.formatting import grouped, percent
from planner.procedures.shared.simulator import (
    Finding,
    Simulator,
    TrialStudy,
    point,
    sample_from_prior,
    true_level,
)
from planner.procedures.sn_curve.estimates import SNEstimates, sn_prior
from planner.procedures.sn_curve.procedure import SNSettings
from planner.state.recommendation import Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from planner.strategies.staircase import Staircase
from posteriors.arrays import Floats
from posteriors.device import Backend
from posteriors.life.sn_curve import QUICK, SNPrior
from scenarios.curves import Truth
from scenarios.samples import Sample


def _own(settings: Settings) -> SNSettings:
    assert isinstance(settings, SNSettings)
    return settings


class SNSimulator(Simulator):
    """Scores the load at the run-out limit, or the loads along the whole design line."""

    estimators = ("pearl_string", "hueck")

    def points(self, settings: Settings) -> int:
        return len(_own(settings).sought_lives)

    def posterior_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        estimates = SNEstimates(snapshot, backend, effort=QUICK)
        lives = estimates.settings.sought_lives
        return Finding(line=lambda share: [estimates.load(life, share) for life in lives])

    def answer(self, estimator: str, snapshot: Snapshot, backend: Backend) -> Finding:
        estimates = SNEstimates(snapshot, backend)
        curve, lives = _classical(estimates), estimates.settings.sought_lives
        if estimator == "hueck":
            return Finding(lambda share: point(curve.strength.level(share)))
        return Finding(line=lambda share: [point(curve.load(life, share)) for life in lives])

    def why_not_estimator(self, estimator: str, settings: Settings) -> str | None:
        if estimator == "hueck" and _own(settings).whole_curve:
            return "hueck gives a strength, and no line. Take pearl_string."
        return None

    def why_not_sample(self, sample: Sample) -> str | None:
        return (
            None if sample.tires else "an S-N study needs a sample that tires: the kind sn-curve."
        )

    def outcome(
        self, settings: Settings, trial: Trial, life: float, is_offline: bool
    ) -> dict[str, Any]:
        if life > _own(settings).runout:
            return {"outcome": "survived"}
        return {"outcome": "failed", "cycles": life}

    def true_values(self, truth: Truth, probability: float, settings: Settings) -> list[float]:
        return [true_level(truth, probability, life) for life in _own(settings).sought_lives]

    def sought(self, settings: Settings, probability: float) -> str:
        lives = [grouped(life) for life in _own(settings).sought_lives]
        if len(lives) == 1:
            return f"the {percent(probability)} load for {lives[0]} cycles"
        return f"the {percent(probability)} line from {lives[0]} to {lives[-1]} cycles"

    def sample_at(self, model: str, point: Floats) -> dict[str, Any]:
        found = dict(zip(SNPrior((1, 2)).ranges, np.exp(point).tolist(), strict=True))
        straight = {"slope_after": max(found["slope"], 1)} if model == "line" else {}
        return {"kind": "sn-curve"} | found | straight

    def trial_study(self, settings: Settings) -> TrialStudy:
        options = {"pearls": 0.3} if _own(settings).whole_curve else {}
        sample: dict[str, Any] = {"kind": "sn-curve"} | sn_prior(settings.belief).ranges
        sample["strength"] = sample_from_prior(settings)["median"]
        return TrialStudy("staircase", sample, 30, (10, 20, 30, 45), options)


def _classical(estimates: SNEstimates) -> ClassicalCurve:
    """Return the classical curve, with the split of the specimens that their plan had."""
    settings, lives = estimates.settings, estimates.lives
    plan = strategy_named(settings.strategy, settings.options)
    if not (isinstance(plan, Staircase) and plan.pearls):
        return estimates.classical
    is_pearl = np.array([plan.is_pearl(index) for index in range(len(lives))])
    pearls, stairs = lives.take(is_pearl & lives.failed), lives.take(~is_pearl)
    return ClassicalCurve(
        pearl_string(pearls.level, pearls.upper), hueck(stairs.level, stairs.failed)
    )

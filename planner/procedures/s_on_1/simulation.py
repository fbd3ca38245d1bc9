"""S-on-1 campaigns in a simulated study."""

import math
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import numpy as np

from planner.classical.iso_s_on_1 import iso_extrapolation
from planner.formatting import number, percent, with_unit
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.shared.simulator import (
    Finding,
    Simulator,
    TrialStudy,
    point,
    sample_from_prior,
    true_level,
)
from planner.state.recommendation import Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from posteriors.arrays import Floats
from posteriors.device import Backend
from posteriors.errors import InputError
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage, model_weights
from posteriors.life.distributions import LOGNORMAL, distributions_named
from posteriors.life.fit import fit
from posteriors.life.lives import Lives
from posteriors.life.posterior import Goal
from scenarios.curves import Truth, true_life
from scenarios.samples import Sample

_true_life = lru_cache(maxsize=256)(true_life)


def _goal(settings: Settings, probability: float) -> Goal:
    return Goal(probability, settings.use_level, settings.required_life)


def _iso(lives: Lives, settings: Settings, law: str) -> Finding:
    """Return the ISO threshold: where damage sets in, whatever the probability asked for."""
    assert settings.required_life
    threshold = point(iso_extrapolation(lives, settings.required_life, law))
    return Finding(lambda probability: threshold)


def _lifetime(lives: Lives, settings: Settings) -> Finding:
    """Return what ``planner lifetime`` would: the models' average, with no stated prior."""
    stressed, fits = lives.for_power_law().merged(), []
    pooled = stressed.with_first_pooled(settings.first_pulses).merged()
    for distribution in distributions_named(settings.models):
        try:
            fits.append(fit(stressed, "power", distribution, pooled=pooled))
        except InputError:
            continue
    if not fits:
        return Finding()
    belief = ModelAverage.of(fits, model_weights(fits).tolist())
    return Finding(lambda p: belief.draws(_goal(settings, p).sought).hpd(np.exp))


def _lognormal_map(lives: Lives, settings: Settings) -> Finding:
    """Return Smalakys and Melninkaitis's estimate: the peak of one model under flat priors."""
    found = fit(lives.for_power_law().merged(), "power", LOGNORMAL)

    def sought(probability: float) -> Interval:
        goal = _goal(settings, probability)
        return point(float(goal.sought(found.model, found.peak[None]).exp()))

    return Finding(sought)


_ESTIMATORS: dict[str, Callable[[Lives, Settings], Finding]] = {
    "iso": partial(_iso, law="power"),
    "iso_log_log": partial(_iso, law="log-log"),
    "lifetime": _lifetime,
    "lognormal_map": _lognormal_map,
}


class SOn1Simulator(Simulator):
    """Scores lives or safe levels, by the sites and by the bench time that they took."""

    estimators = tuple(_ESTIMATORS)
    scores_time = True

    def posterior_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        posterior = LifeEstimates(snapshot, backend).posterior
        return Finding(lambda probability: posterior.answer(_goal(snapshot.settings, probability)))

    def answer(self, estimator: str, snapshot: Snapshot, backend: Backend) -> Finding:
        try:
            return _ESTIMATORS[estimator](LifeEstimates(snapshot, backend).lives, snapshot.settings)
        except InputError:  # these tests cannot settle the model
            return Finding()

    def why_not_estimator(self, estimator: str, settings: Settings) -> str | None:
        if estimator.startswith("iso") and settings.use_level:
            return f"{estimator} gives a level, not a life. Seek a required_life, or drop it."
        return None

    def why_not_sample(self, sample: Sample) -> str | None:
        if sample.tires:
            return None
        return (
            "an S-on-1 study needs a sample that tires: the kind defects, or a family with an "
            "exponent."
        )

    def outcome(
        self, settings: Settings, trial: Trial, life: float, is_offline: bool
    ) -> dict[str, Any]:
        # Damage shows at its pulse, at the next check, or only at the end.
        longest = trial.pulses
        assert longest is not None
        if life > longest:
            return {"outcome": "survived", "pulses": longest}
        if is_offline:
            return {"outcome": "failed", "pulses": longest, "intact_at": 0}
        checks = settings.checks
        seen = min(n for n in (*checks, longest) if n >= life) if checks else life
        return {"outcome": "failed", "pulses": seen}

    def true_values(self, truth: Truth, probability: float, settings: Settings) -> list[float]:
        if settings.use_level:
            return [_true_life(truth, probability, settings.use_level)]
        return [true_level(truth, probability, settings.required_life or 1)]

    def true_onset(self, truth: Truth, settings: Settings) -> float:
        return truth.onset(settings.required_life) if settings.required_life else math.nan

    def sought(self, settings: Settings, probability: float) -> str:
        if settings.use_level:
            level = with_unit(settings.use_level, settings.unit or settings.terms.unit)
            return f"the {percent(probability)} life at {level}"
        return f"the {percent(probability)} level for {number(settings.required_life)} pulses"

    def sample_at(self, model: str, point: Floats) -> dict[str, Any]:
        return super().sample_at(model, point) | {"exponent": math.exp(point[2])}

    def trial_study(self, settings: Settings) -> TrialStudy:
        sample = sample_from_prior(settings) | {"exponent": settings.exponent}
        return TrialStudy("iso", sample, 30, (10, 20, 40, 80))

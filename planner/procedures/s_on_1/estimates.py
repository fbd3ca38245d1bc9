"""The numbers of an S-on-1 campaign."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from planner.procedures.lifetime.predictions import PROBABILITIES, Predictions, Predictor
from planner.procedures.shared.bounds import Bound
from planner.procedures.shared.design_value import DesignRule
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.lives import lives_of
from planner.procedures.shared.sought import Aim, Sought
from planner.state.progress import Progress
from planner.state.settings import Settings
from posteriors.components import Component
from posteriors.device import Backend
from posteriors.interval import Interval
from posteriors.life.lives import Lives
from posteriors.life.posterior import Goal, LifePosterior, LifePrior
from posteriors.life.relations import LogAxis
from posteriors.lines.mixture import ByModel

_FEWEST_FAILURES = 4
_DISTINCT = 0.02  # ln level; closer levels are one, applied with the bench's usual error


def life_prior(settings: Settings) -> LifePrior:
    """Return a campaign's prior, with what it has learned."""
    assert settings.max_pulses
    belief = settings.belief
    prior = LifePrior(belief.expect, belief.spread, belief.exponent, settings.max_pulses)
    return replace(prior, learned=belief.learned(prior.stated(settings.models)))


def fit_lives(
    settings: Settings, backend: Backend, lives: Lives, is_fine: bool = True
) -> LifePosterior:
    """Return the posterior of lives under a campaign's prior and models."""
    return LifePosterior.fit(settings.models, life_prior(settings), lives, backend, is_fine)


@dataclass(frozen=True, eq=False)
class LifeEstimates(Learning):
    """The life at a level, and the safe level for a life."""

    design_rule = DesignRule(3, margin=0.04)

    @cached_property
    def lives(self) -> Lives:
        return lives_of(self.snapshot.included)

    @cached_property
    def pooled(self) -> Lives:
        """The lives as they are fitted, with the first pulses as one."""
        return self.lives.in_whole_pulses().with_first_pooled(self.snapshot.settings.first_pulses)

    @property
    def goal(self) -> Goal:
        settings = self.snapshot.settings
        return Goal(settings.sought, settings.use_level, settings.required_life)

    @property
    def planned_goal(self) -> Goal:
        """The goal that tests are chosen for: that of the use beam, where there is one."""
        return replace(self.goal, probability=self.snapshot.settings.aimed)

    @property
    def aim(self) -> Aim:
        goal = self.goal
        return Aim(goal.probability, bool(goal.use_level), goal.use_level, goal.required_life)

    @cached_property
    def posterior(self) -> LifePosterior:
        return fit_lives(self.snapshot.settings, self.backend, self.pooled)

    @property
    def stated_prior(self) -> Sequence[Component]:
        return life_prior(self.stated).stated(self.stated.models)

    def by_model(self) -> ByModel:
        return self.posterior.by_model()

    @cached_property
    def unprejudiced(self) -> LifePosterior:
        """The posterior under a far wider prior."""
        prior = self.posterior.prior.widened()
        return LifePosterior.fit(self.snapshot.settings.models, prior, self.pooled, self.backend)

    @cached_property
    def sought(self) -> Interval:
        """The life at the use level in pulses, or the safe level for the required life."""
        return self.posterior.answer(self.goal)

    @cached_property
    def bound(self) -> Bound | None:
        """All that the tests show if nothing failed, or everything did unseen. Else None."""
        goal = self.goal
        asked = goal.probability, goal.use_level, goal.required_life
        return Bound.of_lives(self.lives, *asked, self.snapshot.settings.confidence)

    def life(self, level: float, probability: float = 0.01) -> Interval:
        """Return the pulses by which this share of sites is damaged at this level."""
        return self._predictor.life(level, probability)

    def safe_level(self, life: float, probability: float = 0.01) -> Interval:
        """Return the level that damages only this share of sites within this many pulses."""
        return self._predictor.safe_level(life, probability)

    def risk(self, level: float, life: float) -> Interval:
        """Return the probability of damage within this many pulses at this level."""
        return self._predictor.risk(level, life)

    @property
    def weights(self) -> dict[str, float]:
        """Each distribution's share of the evidence."""
        names = (f"power/{name}" for name in self.snapshot.settings.models)
        return dict(zip(names, self.posterior.weights.tolist(), strict=True))

    @property
    def bench_seconds(self) -> float:
        return self.snapshot.bench_seconds

    @cached_property
    def predictions(self) -> Predictions:
        """The answers to the goal, at the campaign's probability and then at the usual ones."""
        goal, name = self.goal, self.snapshot.level_name
        return Predictions(self.lives, self._predictor, True, name, self.unit, "pulses").asked(
            [goal.use_level] if goal.use_level else [],
            [goal.required_life] if goal.required_life else [],
            list(dict.fromkeys([goal.probability, *PROBABILITIES])),
        )

    @property
    def failures_span_levels(self) -> bool:
        """Whether sites have failed at more than one level."""
        levels = self.lives.level[self.lives.failed]
        return bool(len(levels) and np.ptp(np.log(levels)) > _DISTINCT)

    @property
    def is_grounded(self) -> bool:
        """Whether the failures are enough to give a line and a scatter without the prior."""
        return self.failures >= _FEWEST_FAILURES and self.failures_span_levels

    @property
    def extrapolates(self) -> bool:
        return self.is_grounded

    @cached_property
    def progress(self) -> Progress:
        return self._progress("" if self.is_grounded else "more failures, at two levels")

    def _posterior_of(self, aim: Aim) -> Sought:
        return self._predictor.sought(aim)

    @property
    def _predictor(self) -> Predictor:
        return Predictor(self.posterior.belief, LogAxis())

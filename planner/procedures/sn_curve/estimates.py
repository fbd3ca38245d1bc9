"""The numbers of an S-N curve."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import median
from typing import Self

import numpy as np

from planner.classical.pearl_string import SAME_LOAD, ClassicalCurve
from planner.formatting import grouped
from planner.procedures.lifetime.predictions import Predictions, Predictor
from planner.procedures.shared.bounds import Bound
from planner.procedures.shared.design_value import PLAIN, DesignRule, DesignValue
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.lives import lives_of
from planner.procedures.shared.sought import Aim, Sought
from planner.procedures.sn_curve.procedure import LINE_FROM, SNSettings
from planner.state.progress import Progress
from posteriors.components import Component
from posteriors.interval import BAND, Interval
from posteriors.life.average import ModelAverage
from posteriors.life.lives import Lives
from posteriors.life.relations import LogAxis
from posteriors.life.sn_curve import FINE, QUICK, SNPosterior, SNPrior, StraightBeyond
from posteriors.life.stated import wider
from posteriors.lines.mixture import ByModel
from posteriors.samplers.draws import Draws
from posteriors.samplers.importance import Effort
from priors.stated import Belief

SHARES = (0.1, 0.5, 0.9)
"""The shares failed of the three lines."""

QUANTITIES = ("slope", "knee_cycles", "strength", "scatter_life", "scatter_strength")

_DRAWS = 4000
_FEWEST_FAILURES = 4
_CARRIED = 0.6  # of the prior's width: an interval that is still so wide is mostly the prior's
_REJECTED = 0.05  # Below this posterior probability, the tests speak against a straight line.


def sn_prior(belief: Belief) -> SNPrior:
    """Return the curve's prior: the level is its strength, and the exponent its slope."""
    prior = SNPrior(belief.expect, belief.spread, belief.exponent)
    return replace(prior, learned=belief.learned(prior.stated))


@dataclass(frozen=True, eq=False)
class SNEstimates(Learning):
    """The five quantities of the curve, its lines, and the loads and lives that were asked for.

    Attributes:
        at: the loads at which lives are asked for.
        required: the lives for which loads are.
        stops_at_limit: whatever came after the run-out limit is left out.
        is_widened: the priors of the knee and of the scatter of life are far wider than usual,
            and the lines allow for a knee even if the tests do not show one.
    """

    design_rule = DesignRule(3, margin=0.015)

    at: tuple[float, ...] = field(default=(), kw_only=True)
    required: tuple[float, ...] = field(default=(), kw_only=True)
    stops_at_limit: bool = field(default=True, kw_only=True)
    effort: Effort = field(default=FINE, kw_only=True)
    is_widened: bool = field(default=False, kw_only=True)

    extrapolates = False

    @property
    def settings(self) -> SNSettings:
        assert isinstance(self.snapshot.settings, SNSettings)
        return self.snapshot.settings

    @property
    def runout(self) -> int:
        return self.settings.runout

    @cached_property
    def lives(self) -> Lives:
        lives = lives_of(self.snapshot.included)
        return lives.stopped_at(self.runout) if self.stops_at_limit else lives

    @cached_property
    def posterior(self) -> SNPosterior:
        return SNPosterior.fit(self.prior, self.lives, self.backend, self.effort)

    @cached_property
    def unprejudiced(self) -> SNPosterior:
        """The posterior under a far wider prior, which ignores what the settings expect."""
        return self.rough(SNPrior.around(self.lives).widened())

    @property
    def prior(self) -> SNPrior:
        prior = sn_prior(self.settings.belief)
        if self.is_widened:
            return replace(prior, sigma=wider(prior.sigma), knee=wider(prior.knee))
        return prior

    @property
    def stated_prior(self) -> Sequence[Component]:
        return self.prior.stated

    def by_model(self) -> ByModel:
        return self.posterior.by_model()

    @property
    def has_line(self) -> bool:
        """Whether a product line says if the curve has a knee, before the tests can."""
        return bool(self.stated.belief.line and self.learned_prior)

    def widened(self) -> Self:
        return replace(self, is_widened=True)

    def rough(self, prior: SNPrior) -> SNPosterior:
        """Return a posterior that is good enough to plan or to check by."""
        return SNPosterior.fit(prior, self.lives, self.backend, QUICK, with_soft_knee=False)

    @cached_property
    def has_knee(self) -> bool:
        """Whether the tests speak for a knee. If not, the curve has no N_k and no S_k."""
        return self.posterior.has_knee(self.lives)

    @cached_property
    def only_load(self) -> float | None:
        """The load of all tests, if they have just one and so show no slope."""
        loads = self.snapshot.levels
        return median(loads) if loads and max(loads) < SAME_LOAD * min(loads) else None

    @property
    def shows_only_a_life(self) -> bool:
        """Whether every specimen broke at one load. Any other load would be the prior's guess."""
        return bool(self.only_load) and self.failures == self.tests

    @property
    def shows_slope(self) -> bool:
        """Whether the tests have narrowed the slope, so that it is not mostly the prior's."""
        slope, (low, high) = self.slope, self.settings.exponent
        width = math.log(slope.upper / slope.lower) if slope else math.inf
        return self.failures >= _FEWEST_FAILURES and width <= _CARRIED * math.log(high / low)

    @property
    def is_straight(self) -> bool:
        """Whether the lines run on without a knee. A campaign waits for both outcomes."""
        if self.has_line and not 0 < self.failures < self.tests:
            return self.posterior.knee_probability < _REJECTED
        is_early = self.is_planned and not 0 < self.failures < self.tests
        return bool(self.failures) and not (self.has_knee or is_early)

    @property
    def flattens(self) -> bool:
        """Whether the tests show no knee, but the run-outs last too long for one straight line."""
        has_runouts = self.failures < self.tests
        return self.is_straight and has_runouts and float(self.posterior.weights[1]) < _REJECTED

    @cached_property
    def belief(self) -> ModelAverage:
        """All models by their evidence; but the line if it ``is_straight``.

        A curve that ``flattens`` follows all models up to the run-out limit, and then the line.
        Before any failure it is the knee, which is what the prior's ``expect`` speaks of.
        """
        if not (self.failures or self.has_line):
            return self.posterior.beliefs[0].thinned(_DRAWS)
        if self.is_widened:
            return self.posterior.belief.thinned(_DRAWS)
        if self.flattens:
            bent, line = self.posterior.belief, self.posterior.beliefs[1].thinned(_DRAWS)
            return StraightBeyond(bent.thinned(_DRAWS).parts, line, math.log(self.runout))
        whole = self.posterior.beliefs[1] if self.is_straight else self.posterior.belief
        return whole.thinned(_DRAWS)

    # The five quantities

    @property
    def slope(self) -> Interval | None:
        """k, where life falls as load^-k. None, like all five, until a specimen has failed.

        It is also None while all tests have one load.
        """
        return None if self.only_load else self._quantity("slope")

    @property
    def knee_cycles(self) -> Interval | None:
        """N_k, where the line reaches the strength. None if the tests show no knee."""
        return self._quantity("knee")

    @property
    def strength(self) -> Interval | None:
        """S_k, the median of the specimens' strengths. None if the tests show no knee."""
        return self._quantity("strength")

    @property
    def scatter_life(self) -> Interval | None:
        """T_N, the 90 % life over the 10 % life."""
        return self._band("sigma")

    @property
    def scatter_strength(self) -> Interval | None:
        """T_S, the 90 % strength over the 10 % strength."""
        return None if self.shows_only_a_life else self._band("spread")

    @cached_property
    def log_parameters(self) -> dict[str, Draws]:
        return self.posterior.parameters(self.has_knee) if self.failures else {}

    def _quantity(self, name: str) -> Interval | None:
        draws = self.log_parameters.get(name)
        return draws.central(np.exp) if draws else None

    def _band(self, name: str) -> Interval | None:
        draws = self.log_parameters.get(name)
        return draws.central(lambda log_sd: np.exp(BAND * np.exp(log_sd))) if draws else None

    # Loads and lives

    def safe_level(self, life: float, probability: float = 0.1) -> Interval:
        """Return the load at which this share of specimens fails within so many cycles."""
        found = self.load(life, probability)
        self._warn_beyond(life)
        return found

    def life(self, level: float, probability: float = 0.1) -> Interval:
        """Return the cycles by which this share fails at this load; infinite if it never does."""
        found = self._predictor.life(level, probability)
        self._warn_beyond(found.estimate)
        return found

    def risk(self, level: float, life: float) -> Interval:
        """Return the probability of failing within so many cycles at this load."""
        found = self._predictor.risk(level, life)
        self._warn_beyond(life)
        return found

    def load(self, life: float, probability: float) -> Interval:
        """Return the ``safe_level``, with no warning."""
        return self.sought_for(Aim(probability, life=life)).interval

    def median_life(self, level: float) -> Interval:
        """Return the ``life`` of half the specimens, with no warning."""
        return self._predictor.life(level, 0.5)

    def design_load(self, life: float) -> DesignValue:
        """Return the point of the design line at this life."""
        aim, confidence = Aim(self.design_share, life=life), self.settings.confidence
        return self._bound_on(aim, confidence)

    @property
    def line_lives(self) -> list[float]:
        """Round lives up to the run-out limit, at which the lines are tabulated."""
        first = min(LINE_FROM, self.runout / 20)
        steps = [step * 10**power for power in range(16) for step in (1, 2, 5)]
        lives: list[float] = [life for life in steps if first <= life < 0.95 * self.runout]
        is_reached = self.tests and self.lives.time.min() < 2e4 < first
        return [*([10_000] if is_reached else []), *lives, self.runout]

    @cached_property
    def design_line(self) -> list[DesignValue]:
        """The one-sided bound on the load at each of the ``line_lives``."""
        return [self.design_load(life) for life in self.line_lives]

    @property
    def correction_notes(self) -> list[str]:
        """What the earlier rule gave at the run-out limit, or else at the line's other end."""
        first = self.design_load(self.line_lives[0])
        unit = f"{self.unit} for {grouped(first.life or 0)} cycles"
        return super().correction_notes or first.correction_notes(unit, "cycles")

    @cached_property
    def predictions(self) -> Predictions:
        """The lives, loads and risks that were asked for."""
        name, shares = self.snapshot.level_name, sorted({self.design_share, *SHARES})
        found = Predictions(self.lives, self._predictor, True, name, self.unit, "cycles")
        loads = self.at or ([self.only_load] if self.shows_only_a_life else [])
        return found.asked(loads, self.required, shares)

    @property
    def aim(self) -> Aim:
        return Aim(self.settings.sought, life=self.runout)

    @cached_property
    def sought(self) -> Interval:
        """The load at which the target share fails within the run-out limit."""
        return self.sought_for(self.aim).interval

    @property
    def aimed(self) -> Interval:
        """The least precise of the loads that are planned for."""
        loads = [self.load(life, self.settings.sought) for life in self.settings.sought_lives]
        return max(loads, key=lambda load: load.precision)

    @cached_property
    def bound(self) -> Bound | None:
        """All that the tests show if nothing failed. Else None."""
        if self.failures:
            return None
        share, confidence = self.settings.sought, self.settings.confidence
        return Bound.of_lives(self.lives, share, life=self.runout, confidence=confidence)

    @cached_property
    def classical(self) -> ClassicalCurve:
        return ClassicalCurve.of(self.lives, [r.number for r in self.snapshot.included])

    @cached_property
    def progress(self) -> Progress:
        is_grounded = _FEWEST_FAILURES <= self.failures < self.tests
        return self._progress("" if is_grounded else "four failures and a run-out")

    @property
    def _has_both_outcomes(self) -> bool:
        # A specimen that broke was seen intact until then.
        return bool(self.failures) and not self.shows_only_a_life

    def from_posterior(self, aim: Aim, confidence: float, for_use_beam: bool) -> DesignValue:
        """Return the corrected bound, but none below that of the fatigue strength.

        The strength's plain quantile holds as it is, and the load for any shorter life is higher.
        """
        found = super().from_posterior(aim, confidence, for_use_beam)
        if self.is_straight or aim.seeks_life or found.value is None:
            return found
        at_limit = aim._replace(life=max(aim.life or 0, self.runout))
        strength = self._by_rule(PLAIN, at_limit, confidence, for_use_beam)
        if (strength.value or 0) < found.value:
            return found
        return replace(strength, aim=aim, uncorrected=found.uncorrected)

    def _posterior_of(self, aim: Aim) -> Sought:
        is_open = not (aim.seeks_life or aim.life)  # as a threshold's, which has no length
        return self._predictor.sought(aim._replace(life=self.runout) if is_open else aim)

    @property
    def _predictor(self) -> Predictor:
        return Predictor(self.belief, LogAxis(), is_shortest=False)

    def _warn_beyond(self, life: float) -> None:
        if life > self.runout:
            limit = grouped(self.runout)
            warnings.warn(
                f"No test reaches beyond the run-out limit, {limit} cycles.", stacklevel=3
            )

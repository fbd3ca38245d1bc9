"""The numbers of a go/no-go campaign. Each comes from a fresh fit on the fine grid."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from planner.classical.estimate import Estimate
from planner.classical.estimators import ESTIMATORS, classical_estimate, with_defect_density
from planner.procedures.shared.allowances import DESIGN_SHARE
from planner.procedures.shared.bounds import Bound
from planner.procedures.shared.design_value import PLAIN, DesignRule
from planner.procedures.shared.learning import Learning
from planner.procedures.shared.sought import Aim, Sought
from planner.procedures.threshold.guarantee import Guarantee
from planner.procedures.threshold.weak_sites import WeakSites
from planner.state.progress import FORECAST, Progress
from planner.state.records import Record
from planner.strategies import strategy_named
from planner.strategies.base import ByGain
from planner.strategies.three_pod import ThreePod
from posteriors.components import Component, Normal
from posteriors.errors import InputError
from posteriors.families import Curve, families_named
from posteriors.interval import Interval
from posteriors.lines.mixture import ByModel
from posteriors.samplers.draws import Draws
from posteriors.threshold.best_curves import maximum_a_posteriori, maximum_likelihood
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import FINE, WORKING, Posterior
from posteriors.threshold.prior import Prior
from posteriors.threshold.summaries import (
    Marginal,
    level_interval,
    level_marginal,
    marginal_sds,
    spread_interval,
)
from posteriors.threshold.whole import WholePosterior

AIMED_RULE = DesignRule(3)
"""Where sites may be weak, and the planner aimed the tests at a low level."""

UNAIMED_RULE = DesignRule(5)
"""For any other tests of such sites. Few of them lie at the levels where only weak sites fail."""

ONE_POPULATION_RULE = DesignRule(2)
"""For an optic without weak sites, whose tail may still be longer than that of any family."""

_AIMING = {"target", "use_beam", "strategy"}  # the settings that say where the tests are aimed
_FOLLOWED = 0.1  # a level this near to the suggested one differs only by the bench's error
_REPORTED = (0.01, 0.1, 0.5, 0.9)
_STEEP = 40  # no overlap in this many tests: the curve is steeper than the bench can resolve
_SECANT = 0.4  # a slope is taken across this part of the target, to either side
_LOSS = 1.6  # tests that it takes to learn what one would teach if the curve were known


@dataclass(frozen=True)
class FamilyFit:
    """One family's share of the evidence, and its best curves and their sds as one population."""

    weight: float
    map: Curve
    mle: Curve | None
    sd: Curve


@dataclass(frozen=True, eq=False)
class ThresholdEstimates(Learning):
    """The levels at which a share of sites fail, by family and averaged."""

    has_classical_results: ClassVar[bool] = True  # those methods take only go/no-go tests

    @property
    def aim(self) -> Aim:
        return Aim(self.snapshot.settings.sought)

    @property
    def design_rule(self) -> DesignRule:
        settings = self.snapshot.settings
        if settings.weak_sites:
            return AIMED_RULE if self._were_aimed_low else UNAIMED_RULE
        return ONE_POPULATION_RULE if settings.domain == "laser" else PLAIN

    @property
    def _were_aimed_low(self) -> bool:
        """Whether the planner chose most of the levels, and for the 10 % level or a lower one."""
        settings, records = self.snapshot.settings, self.snapshot.included
        strategy = strategy_named(settings.strategy, settings.options)
        if not (self.is_planned and isinstance(strategy, ByGain)) or settings.aimed > DESIGN_SHARE:
            return False
        changes = (each for each in self.snapshot.amendments if each.changes.keys() & _AIMING)
        since = max((each.tests for each in changes), default=0)
        followed = sum(
            r.number > since and math.isclose(r.level, r.suggested or 0, rel_tol=_FOLLOWED)
            for r in records
        )
        return 2 * followed >= len(records)

    @cached_property
    def outcomes(self) -> Outcomes:
        return self.outcomes_of(self.snapshot.included)

    def outcomes_of(self, records: Sequence[Record]) -> Outcomes:
        """Return some of the records as the likelihood takes them."""
        return Outcomes.of([r.level for r in records], [r.failed for r in records])

    @cached_property
    def one_population(self) -> Posterior:
        """The part of the ``posterior`` in which no site is weak."""
        return self._on_grid(self.outcomes, FINE)

    @cached_property
    def rough_posterior(self) -> Posterior:
        """The same, or for many tests a cheap stand-in, which is enough to pick out the oddest."""
        binned = self.outcomes.binned()
        is_cheaper = len(binned.levels) < len(self.outcomes.levels)
        return self._on_grid(binned, WORKING) if is_cheaper else self.one_population

    def _on_grid(self, outcomes: Outcomes, size: tuple[int, int]) -> Posterior:
        families, prior = families_named(self.stated.models), self.stated.belief.of_thresholds
        return Posterior.fit(families, prior, outcomes, self.backend, size)

    @cached_property
    def posterior(self) -> WholePosterior:
        return WholePosterior.around(self.one_population, self.outcomes, self.backend)

    @property
    def stated_prior(self) -> Sequence[Component]:
        return self.stated.belief.stated_thresholds

    def by_model(self) -> ByModel:
        return self.posterior.by_model()

    def quantile(self, probability: float) -> Interval:
        """Return the level at which this share of sites fail, with its 95 % interval."""
        if not 0 < probability < 1:
            raise InputError(f"A probability must lie between 0 and 1, not {probability}.")
        return self._marginal(probability).interval()

    @cached_property
    def marginals(self) -> dict[float, Marginal]:
        """The posterior of each level that is reported, by its probability."""
        return {p: self._marginal(p) for p in sorted({*_REPORTED, self.snapshot.settings.sought})}

    @cached_property
    def quantiles(self) -> dict[float, Interval]:
        return {p: marginal.interval() for p, marginal in self.marginals.items()}

    @cached_property
    def sought(self) -> Interval:
        """The level at the campaign's target; without one, the median."""
        return self.quantile(self.snapshot.settings.sought)

    @cached_property
    def bound(self) -> Bound | None:
        """All that the tests show by themselves, if none failed or all did."""
        levels, failed = np.array(self.snapshot.levels), np.array(self.snapshot.failed, dtype=bool)
        settings = self.snapshot.settings
        return Bound.of_levels(levels, failed, settings.sought, settings.confidence)

    @cached_property
    def weak_sites(self) -> WeakSites:
        return WeakSites.of(self.posterior)

    @cached_property
    def spread(self) -> Interval:
        return spread_interval(self.posterior)

    @cached_property
    def models(self) -> dict[str, FamilyFit]:
        posterior, sds = self.posterior, marginal_sds(self.posterior.single)
        return {
            family.name: FamilyFit(
                float(posterior.family_weights[index]),
                maximum_a_posteriori(posterior.single, index, self.outcomes),
                maximum_likelihood(family, self.outcomes),
                Curve(*(float(sd[index]) for sd in sds)),
            )
            for index, family in enumerate(posterior.families)
        }

    @cached_property
    def onset(self) -> Interval | None:
        """The level below which nothing fails, if all sites are of the degenerate family."""
        names = self.snapshot.settings.models
        if "degenerate" not in names:
            return None
        return level_interval(self.posterior.single, 0, names.index("degenerate"))

    @property
    def defect_density(self) -> float | None:
        """The defects per cm², under the degenerate family's MAP and a Gaussian beam."""
        beam, families = self.snapshot.settings.beam, families_named(["degenerate"])
        if not (self.onset and beam and beam.profile == "gaussian"):
            return None
        return families[0].half_width / self.models["degenerate"].map.spread / beam.effective_area

    def classical_estimate(self, name: str) -> Estimate:
        if not self.has_classical_results:
            raise InputError("The classical estimates are for go/no-go tests.")
        return classical_estimate(name, self.snapshot.levels, self.snapshot.failed)

    @cached_property
    def classical(self) -> dict[str, Estimate]:
        if not self.has_classical_results:
            return {}
        found = {name: self.classical_estimate(name) for name in ESTIMATORS}
        weibull = with_defect_density(found["weibull_mle"], self.snapshot.settings.beam)
        strategy = strategy_named(self.snapshot.settings.strategy, self.snapshot.settings.options)
        own = {"3pod": strategy.estimate(self.snapshot)} if isinstance(strategy, ThreePod) else {}
        return found | {"weibull_mle": weibull} | own

    @cached_property
    def unprejudiced(self) -> WholePosterior:
        """The posterior under a far wider prior, and with no history."""
        belief = self.snapshot.settings.belief
        median, spread = belief.log_medians[-1], belief.log_spread
        wide = Normal(median.mean, max(3 * median.sd, 2.0))
        wide_spread = Normal(spread.mean, max(1.5 * spread.sd, 1.2))
        prior = Prior((wide,), (1.0,), wide_spread, belief.weak_sites)
        return self.alone.posterior.under(prior, self.outcomes, self.backend)

    @cached_property
    def with_wider_prior(self) -> Interval:
        """The sought level under the ``unprejudiced`` posterior."""
        return level_interval(self.unprejudiced, self.snapshot.settings.sought)

    @cached_property
    def progress(self) -> Progress:
        return self._progress(self._lacking(), self._information)

    @property
    def may_guarantee(self) -> bool:
        """Whether the tests are at an end, or are well grounded and have no end set."""
        settings = self.snapshot.settings
        if self.bound or not self.tests:
            return False
        if not self.is_planned or self.finished:
            return True
        return not (settings.budget or settings.precision or self._lacking())

    @cached_property
    def guarantee(self) -> Guarantee | None:
        """The highest level that would likely pass a qualification, by the tests alone."""
        if not self.may_guarantee:
            return None
        share = min(self.design_share, DESIGN_SHARE)
        return Guarantee.of(self.alone.posterior, self.snapshot, share, self.is_planned)

    def _posterior_of(self, aim: Aim) -> Sought:
        if aim.seeks_life:
            raise InputError("A threshold test gives no life.")
        return Sought(self._marginal(aim.probability).draws())

    def _marginal(self, probability: float) -> Marginal:
        if probability not in self._marginals:
            self._marginals[probability] = level_marginal(self.posterior, probability)
        return self._marginals[probability]

    @cached_property
    def _marginals(self) -> dict[float, Marginal]:
        return {}

    def _lacking(self) -> str:
        """Return the tests without which a narrow interval rests on the prior's spread."""
        if not self._has_both_outcomes:
            return "both failures and survivals"
        is_grounded = self.outcomes.overlap or self.tests >= _STEEP
        return "" if is_grounded else "a failure below a survival"

    def _information(self) -> list[float]:
        """Return what one test at the sought level would add to 1 / var(ln level).

        On a curve with the slope dP/d(ln x) there, that is the Fisher information slope² / p(1-p).
        Weak sites flatten the curve at low levels, and so can make it a hundred times less. The
        result has its ``FORECAST`` quantiles over all the curves that the posterior allows.
        """
        p, posterior = self.snapshot.settings.aimed, self.posterior
        step = _SECANT * min(p, 1 - p)
        run = posterior.log_levels(p + step) - posterior.log_levels(p - step)
        information = (2 * step / run.clamp(min=1e-9)) ** 2 / (_LOSS * p * (1 - p))
        draws = Draws(information.log().flatten().cpu().numpy(), posterior.weights.cpu().numpy())
        return np.exp(draws.quantiles(FORECAST)).tolist()

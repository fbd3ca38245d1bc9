"""The numbers of a study: errors, coverage and regret, each with its Monte Carlo error."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR
from planner.simulation.run import Checkpoint
from planner.simulation.scenario import WITHOUT_THE_LINE, Scenario
from planner.state.bench import LEAST_LEVEL
from posteriors.arrays import Floats
from posteriors.errors import InputError


@dataclass(frozen=True)
class Score:
    """The errors of one estimator with one design after so many sites; NaN where none apply.

    A field that ends in ``_se`` is the Monte Carlo standard error of the one before it.

    Attributes:
        unanswered: runs with no positive, finite estimate (or truth). Errors leave them out.
        truth, estimate: medians over the runs.
        error: the root mean square of ln(estimate / truth); ``bias`` is its mean.
        median_error: the median of |ln(estimate / truth)|, which a few wild runs do not sway.
        error_in_spreads: as ``error``, with each run's divided by its own true spread.
        bound: the information bound on ``error_in_spreads``.
        onset_error, onset_bias: S-on-1: against the true onset, in place of the true quantile.
        coverage: the share of the 95 % intervals that hold the truth.
        truth_below: the share that lie wholly above it, which is the unsafe side.
        least_coverage: for a line, the coverage at its worst point. The others pool its points.
        precision: half an interval's width over its estimate: the median, and what 90 % reach.
        regret: the median of the largest gap between the true and the estimated curve.
        best_regret: the median of the least regret at any step so far.
        seconds: S-on-1: the mean bench time.
        equal_error_sites, equal_regret_sites: where the study's first design, by the common
            posterior, does as well. NaN if that is outside its site counts.
    """

    sample: str
    design: str
    estimator: str
    sites: int
    probability: float
    runs: int
    unanswered: int
    truth: float
    estimate: float
    error: float
    error_se: float
    bias: float
    median_error: float
    error_in_spreads: float
    error_in_spreads_se: float
    bound: float
    onset_error: float
    onset_bias: float
    coverage: float
    coverage_se: float
    precision: float
    precision_90: float
    regret: float
    regret_se: float
    best_regret: float
    best_regret_se: float
    seconds: float
    equal_error_sites: float = math.nan
    equal_regret_sites: float = math.nan
    truth_below: float = math.nan
    least_coverage: float = math.nan

    @property
    def main_error(self) -> tuple[float, float]:
        """The error and its standard error: in spreads if the truth has them, else of the log."""
        if math.isnan(self.error_in_spreads):
            return self.error, self.error_se
        return self.error_in_spreads, self.error_in_spreads_se


def score(
    sample: str, design: str, estimator: str, sites: int, p: float, seen: Checkpoint[Floats]
) -> Score:
    """Return the score of one estimator over all runs of a design on a sample.

    Args:
        sample, design, estimator, sites, p: what is scored. They only label the result.
        seen: the observations, each [runs]; or [runs, points] if a line is sought.
    """
    # A line that runs through the origin can miss it by a rounding error. That is no answer.
    estimate = np.where(seen.estimate > LEAST_LEVEL, seen.estimate, 0)
    with np.errstate(all="ignore"):
        errors, from_onset = np.log(estimate / seen.truth), np.log(estimate / seen.onset)
        in_spreads = errors / seen.spread
    has_interval = ~np.isnan(seen.lower)
    holds = (seen.lower <= seen.truth) & (seen.truth <= seen.upper)
    widths, covers = half_widths(seen), _by_run(holds)[_by_run(has_interval).all(1)]
    # Two misses and two hits are added (Agresti-Coull), so that a few lucky runs do not look sure.
    shrunk = (covers.mean(1).sum() + 2) / (len(covers) + 4)
    coverage_se = math.sqrt(shrunk * (1 - shrunk) / (len(covers) + 4)) if len(covers) else math.nan
    unanswered = int((~np.isfinite(_by_run(errors))).any(1).sum())
    # The arguments are in the order of the fields. A starred one is a figure and its ``_se``.
    return Score(
        sample, design, estimator, sites, p, len(errors), unanswered,
        _quantile(seen.truth), _quantile(seen.estimate), *_rms(errors), _mean(errors),
        _quantile(np.abs(errors)), *_rms(in_spreads), _rms(seen.bound)[0], _rms(from_onset)[0],
        _mean(from_onset), _mean(covers), coverage_se, _quantile(widths), _quantile(widths, 0.9),
        *_median(seen.regret), *_median(seen.best_regret), _mean(seen.seconds),
        truth_below=_mean((seen.truth < seen.lower)[has_interval]),
        least_coverage=min(map(_mean, covers.T)) if errors.ndim > 1 else math.nan,
    )  # fmt: skip


def half_widths(seen: Checkpoint[Floats]) -> Floats:
    """Return half an interval's width over its estimate, for each run that has an interval.

    A line counts at its widest point.
    """
    with np.errstate(all="ignore"):
        widths = (seen.upper - seen.lower) / (2 * seen.estimate)
    has_interval = _by_run(~np.isnan(seen.lower)).all(1)
    return _by_run(np.nan_to_num(widths, nan=1e300, posinf=1e300))[has_interval].max(1)


@dataclass(frozen=True)
class Crossing:
    """The site count at which a falling error or width reaches its goal.

    Attributes:
        how: ``interpolated``; ``at most``, if the first site count reaches it already; or
            ``extrapolated`` from the last, as 1/√sites.
    """

    sites: float
    how: str


@dataclass(frozen=True)
class Need:
    """The sites after which half of the runs, and 90 % of them, have the wanted precision."""

    sample: str
    design: str
    probability: float
    median: Crossing
    nine_in_ten: Crossing


def crossing(sites: Sequence[int], values: Sequence[float], goal: float) -> Crossing:
    """Return the site count from which on the values stay at or below the goal.

    Args:
        sites: the counts that were simulated, in ascending order.
        values: an error or a width at each. Between them, both are interpolated on log scales.
        goal: the value to reach.
    """
    above = [index for index, value in enumerate(values) if not value <= goal]
    if not above:
        return Crossing(sites[0], "at most")
    last = above[-1]
    if last == len(values) - 1:
        ratio = min(values[-1] / goal, 1e100) if goal > 0 else math.nan
        return Crossing(sites[-1] * ratio**2, "extrapolated")
    share = math.log(values[last] / goal) / math.log(values[last] / max(values[last + 1], 1e-300))
    return Crossing(sites[last] * (sites[last + 1] / sites[last]) ** share, "interpolated")


def _by_run(values: np.ndarray) -> np.ndarray:
    """Return values as [runs, points], where a level or a life is one point."""
    return values.reshape(len(values), -1)


def _mean(values: np.ndarray) -> float:
    finite = values[np.isfinite(values)]
    return float(finite.mean()) if len(finite) else math.nan


def _rms(values: Floats) -> tuple[float, float]:
    """Return the root mean square over the runs, and its standard error by the delta method."""
    squares = np.square(_by_run(values)).mean(1)
    squares = squares[np.isfinite(squares)]
    rms = math.sqrt(_mean(squares))
    if len(squares) < 2 or not rms:
        return rms, math.nan
    return rms, float(squares.std(ddof=1)) / math.sqrt(len(squares)) / (2 * rms)


def _quantile(values: Floats, share: float = 0.5) -> float:
    finite = values[np.isfinite(values)]
    return float(np.quantile(finite, share)) if len(finite) else math.nan


def _median(values: Floats) -> tuple[float, float]:
    """Return the median, and its standard error from the ranks one binomial sd to either side."""
    count = int(np.isfinite(values).sum())
    if count < 2:
        return _quantile(values), math.nan
    low, high = (_quantile(values, 0.5 + side / math.sqrt(count)) for side in (-0.5, 0.5))
    return _quantile(values), (high - low) / 2


@dataclass(frozen=True, eq=False)
class StudyEstimates:
    """The scores of every design on every sample. All of it is simulated.

    Attributes:
        values: by sample and design, [runs, site counts, estimators, quantiles, fields].
        resumed: how many runs came from the store.
        stopped_early: whether it made fewer runs than planned, as its answer was precise enough.
    """

    scenario: Scenario
    values: Mapping[tuple[str, str], Floats]
    resumed: int = 0
    stopped_early: bool = False

    @cached_property
    def scores(self) -> tuple[Score, ...]:
        """A score for each sample, quantile, design, estimator and site count, in that order."""
        scenario, found = self.scenario, []
        for sample, p in itertools.product(scenario.samples, scenario.quantiles):
            scores = [
                score(sample, name, estimator, n, p, self.runs(sample, name, n, p, estimator))
                for name, design in scenario.designs.items()
                for estimator, n in itertools.product(design.estimators, design.sites)
            ]
            # The first design by the common posterior is what all others are compared with.
            first = scores[: len(next(iter(scenario.designs.values())).sites)]
            found += first + [_matched(rival, first) for rival in scores[len(first) :]]
        return tuple(found)

    def select(self, **wanted: Any) -> list[Score]:
        """Return the scores with these values of ``sample``, ``design``, ``estimator`` etc."""
        return [s for s in self.scores if all(getattr(s, k) == v for k, v in wanted.items())]

    def runs(
        self, sample: str, design: str, sites: int, probability: float, estimator: str = POSTERIOR
    ) -> Checkpoint[Floats]:
        """Return the observations behind one score, each [runs]; for a line, [runs, points].

        Args:
            sample, design: their names in the scenario.
            sites: one of the design's site counts.
            probability: one of the scenario's quantiles.
            estimator: one of the design's. By default the common posterior.
        """
        try:
            stated = self.scenario.designs[design]
            at = stated.sites.index(sites), stated.estimators.index(estimator)
            found = self.values[sample, design][:, *at, self.scenario.quantiles.index(probability)]
        except (KeyError, ValueError):
            asked = sample, design, sites, probability, estimator
            raise InputError(f"The study has no score for {asked}. See its scores.") from None
        return Checkpoint(*np.moveaxis(found, -1, 0))

    @cached_property
    def needs(self) -> tuple[Need, ...]:
        """The sites that each design takes to reach the scenario's precision, if it has one."""
        scenario, found = self.scenario, []
        if scenario.precision is None:
            return ()
        cases = itertools.product(scenario.samples, scenario.quantiles, scenario.designs)
        for sample, p, design in cases:
            # The common posterior has the line's prior, which that one design is to do without.
            by = OWN_POSTERIOR if design == WITHOUT_THE_LINE else POSTERIOR
            by = by if by in scenario.designs[design].estimators else POSTERIOR
            series = self.select(sample=sample, probability=p, design=design, estimator=by)
            sites = [each.sites for each in series]
            typical = crossing(sites, [each.precision for each in series], scenario.precision)
            safe = crossing(sites, [each.precision_90 for each in series], scenario.precision)
            found.append(Need(sample, design, p, typical, safe))
        return tuple(found)


def _matched(rival: Score, first: list[Score]) -> Score:
    """Return the score with the site counts at which the study's first design does as well."""

    def sites(values: list[float], goal: float) -> float:
        found = crossing([each.sites for each in first], values, goal)
        return found.sites if found.how == "interpolated" else math.nan

    return replace(
        rival,
        equal_error_sites=sites([each.main_error[0] for each in first], rival.main_error[0]),
        equal_regret_sites=sites([each.regret for each in first], rival.regret),
    )

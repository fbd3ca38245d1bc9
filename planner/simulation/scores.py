"""From the runs' observations to errors, coverage and regret, with their Monte Carlo errors."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.simulation.run import Observation
from planner.state.bench import LEAST_LEVEL
from posteriors.arrays import Floats


@dataclass(frozen=True)
class Score:
    """The errors of one estimator with one design after so many sites; NaN where none apply.

    A field that ends in ``_se`` is the Monte Carlo standard error of the one before it.

    Attributes:
        unanswered: runs with no positive, finite estimate (or truth). Errors leave them out.
        truth, estimate: medians over the runs.
        error: the root mean square of ln(estimate / truth); ``bias`` is its mean.
        median_error: the median of its size, which a few wild runs do not sway.
        error_in_spreads: the same, with each run measured in its own true spread.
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
    sample: str, design: str, estimator: str, sites: int, p: float, seen: Observation[Floats]
) -> Score:
    # A line that runs through the origin can miss it by a rounding error. That is no answer.
    estimate = np.where(seen.estimate > LEAST_LEVEL, seen.estimate, 0)
    with np.errstate(all="ignore"):
        errors, from_onset = np.log(estimate / seen.truth), np.log(estimate / seen.onset)
        widths = (seen.upper - seen.lower) / (2 * seen.estimate)
        in_spreads = errors / seen.spread
    has_interval = ~np.isnan(seen.lower)
    holds = (seen.lower <= seen.truth) & (seen.truth <= seen.upper)
    widths, answered = np.nan_to_num(widths, nan=1e300, posinf=1e300), _by_run(has_interval).all(1)
    widths, covers = _by_run(widths)[answered].max(1), _by_run(holds)[answered]
    coverage = _mean(covers)
    # Two misses and two hits are added, so that a few lucky runs do not look certain.
    shrunk = (covers.mean(1).sum() + 2) / (len(covers) + 4)
    coverage_se = math.sqrt(shrunk * (1 - shrunk) / (len(covers) + 4)) if len(covers) else math.nan
    unanswered = int((~np.isfinite(_by_run(errors))).any(1).sum())
    return Score(
        sample, design, estimator, sites, p, len(errors), unanswered,
        _quantile(seen.truth), _quantile(seen.estimate), *_rms(errors), _mean(errors),
        _quantile(np.abs(errors)), *_rms(in_spreads), _rms(seen.bound)[0], _rms(from_onset)[0],
        _mean(from_onset), coverage, coverage_se, _quantile(widths), _quantile(widths, 0.9),
        *_median(seen.regret), *_median(seen.best_regret), _mean(seen.seconds),
        truth_below=_mean((seen.truth < seen.lower)[has_interval]),
        least_coverage=min(map(_mean, covers.T)) if errors.ndim > 1 else math.nan,
    )  # fmt: skip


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
    """Return the count from which on the values stay at or below the goal, on log scales."""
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

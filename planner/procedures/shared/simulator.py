"""What a simulated study needs to know about a kind of campaign."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from planner.formatting import percent
from planner.state.recommendation import Trial
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from posteriors.arrays import Floats
from posteriors.components import WITH_WEAK_SITES
from posteriors.device import CPU, Backend
from posteriors.errors import InputError, unknown
from posteriors.families import FAMILIES
from posteriors.interval import Z95, Interval
from posteriors.threshold.weak_sites import WeakCurves
from scenarios.curves import Truth
from scenarios.samples import Sample

SHARES = np.r_[0.001, np.linspace(0.005, 0.995, 100), 0.999]
"""The failure probabilities at which an estimated curve is held against the true one."""


def point(estimate: float | None) -> Interval:
    """Return an estimate that has no interval. NaN stands for what is missing."""
    return Interval(math.nan if estimate is None else estimate, math.nan, math.nan)


class Finding(NamedTuple):
    """The estimates that one estimator gives from a simulated campaign's tests.

    Attributes:
        sought: the level, or the life, for a failure probability. NaN for what it cannot give.
        curve: the levels at which its best curve reaches ``SHARES``, if it has a curve.
        line: in place of ``sought``, where the study scores several points of a line.
    """

    sought: Callable[[float], Interval] = lambda probability: point(None)
    curve: Floats | None = None
    line: Callable[[float], list[Interval]] | None = None

    def at_each_point(self, probability: float) -> list[Interval]:
        return self.line(probability) if self.line else [self.sought(probability)]


class Lockstep(Protocol):
    """Chooses the tests of several runs at once, which is far quicker than a campaign for each."""

    def plan(self, records: Sequence[Sequence[Record]]) -> list[float | None]:
        """Return each run's next level; None for a run that a campaign must take over."""

    def record(self, failed: list[bool]) -> None:
        """Add each run's outcome."""


class Simulator(ABC):
    """Plays and scores one kind of campaign. What is not abstract suits plain go/no-go tests.

    Attributes:
        estimators: the names of its estimators besides the posterior.
        scores_curve: a study scores the whole failure curve, and errors in true spreads.
        scores_time: a study scores the bench time.
        advances_together: it has a ``lockstep``, so runs are best handed out in chunks.
    """

    estimators: ClassVar[tuple[str, ...]] = ()
    scores_curve: ClassVar[bool] = False
    scores_time: ClassVar[bool] = False
    advances_together: ClassVar[bool] = False

    @abstractmethod
    def posterior_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        """Return the answer of the posterior that the snapshot's settings give."""

    def quick_answer(self, snapshot: Snapshot, backend: Backend) -> Finding:
        """Return the ``posterior_answer``, with no more digits than a study can use."""
        return self.posterior_answer(snapshot, backend)

    def lockstep(self, settings: Settings, backend: Backend, runs: int) -> Lockstep | None:
        """Return what advances so many runs together; None if each needs its own campaign."""
        return None

    def answer(self, estimator: str, snapshot: Snapshot, backend: Backend) -> Finding:
        """Return the answer of one of its ``estimators``."""
        raise InputError(unknown("estimator", estimator, self.estimators))

    def follower(self, settings: Settings, backend: Backend) -> Callable[[Snapshot], Floats | None]:
        """Return a function that gives the posterior's best curve after each test of one run."""
        return lambda now: self.posterior_answer(replace(now, settings=settings), backend).curve

    def why_not_estimator(self, estimator: str, settings: Settings) -> str | None:
        """Return why an estimator cannot give what these settings seek; None if it can."""
        return None

    def why_not_sample(self, sample: Sample) -> str | None:
        """Return why it cannot test a virtual sample; None if it can."""
        return None

    def outcome(
        self, settings: Settings, trial: Trial, life: float, is_offline: bool
    ) -> dict[str, Any]:
        """Return the arguments of ``record`` for a site that lasts ``life`` pulses."""
        return {"outcome": "failed" if life == 1 else "survived"}

    def points(self, settings: Settings) -> int:
        """Return at how many points of a line a run is scored. 1 for a level or a life."""
        return 1

    def true_values(self, truth: Truth, probability: float, settings: Settings) -> list[float]:
        """Return the true value of what is sought, at each point."""
        return [true_level(truth, probability)]

    def true_onset(self, truth: Truth, settings: Settings) -> float:
        """Return the level below which nothing fails, if a study scores against that; else NaN."""
        return math.nan

    def sought(self, settings: Settings, probability: float) -> str:
        """Return what is sought in words, such as ``the 10 % level``."""
        return f"the {percent(probability)} level"

    def sample_at(self, model: str, point: Floats) -> dict[str, Any]:
        """Return the virtual sample whose curve has these coordinates in a line's prior."""
        family, (median, spread) = model.removesuffix(WITH_WEAK_SITES), np.exp(point[:2]).tolist()
        bulk = {"family": _families([family]), "median": median, "spread": min(spread, 5)}
        if family == model:
            return bulk
        curve = WeakCurves.at([], CPU.tensor(point[None, None]))
        weak = {"median": float(curve.log_weak_median.exp()), "spread": float(curve.weak_spread)}
        return {"kind": "mixture", "share": float(curve.share), "weak": weak, "strong": bulk}

    def trial_study(self, settings: Settings) -> "TrialStudy":
        """Return how ``simulate --like`` is to try out a campaign with these settings."""
        rival = "staircase" if settings.domain == "fatigue" else "iso"
        weak = {"kind": "maybe-weak", "weak_sites": settings.weak_sites}
        return TrialStudy(
            rival, sample_from_prior(settings) | (weak if settings.weak_sites else {})
        )


@dataclass(frozen=True)
class TrialStudy:
    """The plan of a study that tries out one campaign's settings.

    Attributes:
        rival: the strategy that is usual in the field, which takes the ``options``.
        sample: the virtual samples, as a scenario states them.
    """

    rival: str
    sample: Mapping[str, Any]
    runs: int = 100
    sites: tuple[int, ...] = (10, 20, 40, 80, 160)
    options: Mapping[str, Any] = field(default_factory=dict)


def sample_from_prior(settings: Settings) -> dict[str, Any]:
    """Return the virtual samples whose family, median and spread are drawn from the prior."""
    likeliest = settings.belief.log_medians[0]
    return {
        "family": _families(settings.models),
        "median": [math.exp(likeliest.mean + z * likeliest.sd) for z in (-Z95, Z95)],
        "spread": settings.spread,
    }


def _families(models: Sequence[str]) -> list[str]:
    # Some life distributions have no family of curves; they lie between those that have.
    return [name for name in models if name in FAMILIES] or ["lognormal"]


@lru_cache(maxsize=256)
def true_level(truth: Truth, probability: float, pulses: float = 1) -> float:
    """Return the level at which that share fails; infinity if too few sites hold a defect."""
    try:
        return truth.level(probability, pulses)
    except InputError:
        return math.inf

"""One run: a design meets one draw of a sample, on the engine that live campaigns use."""

import math
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from statistics import NormalDist
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch

from planner.campaigns.campaign import Campaign
from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR, SHARES, answer, peak_curve
from planner.simulation.scenario import Design, Scenario
from planner.state.recommendation import Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import STRATEGIES
from posteriors.arrays import Floats
from posteriors.device import backend, one_thread
from posteriors.errors import InputError
from posteriors.families import families_named
from posteriors.threshold.tracker import Tracker
from scenarios.bound import information_bound
from scenarios.curves import FamilyCurve, Truth, true_life
from scenarios.samples import Sample

T = TypeVar("T", float, Floats)

_TRUTH, _STRATEGY, _SITES = range(3)  # streams of random numbers


class Observation(NamedTuple, Generic[T]):
    """One estimate beside the truth, or arrays of them by run. NaN for what does not apply.

    Attributes:
        truth: the level, or the life, that is sought.
        onset: S-on-1: the level below which nothing fails within the required life.
        spread: go/no-go: the true one.
        bound: go/no-go: the information bound, in spreads.
        regret: go/no-go: the largest gap between the true curve and the estimated one.
        best_regret: the least regret at any step so far.
        seconds: S-on-1: the bench time so far.
    """

    estimate: T
    lower: T
    upper: T
    truth: T
    onset: T
    spread: T
    bound: T
    regret: T
    best_regret: T
    seconds: T


@dataclass(frozen=True)
class Pairing:
    """A design and a sample, with all else on which their runs depend."""

    sample_name: str
    sample: Sample
    design: Design
    common: Settings
    quantiles: tuple[float, ...]
    best_regret: bool
    seed: int
    device: str

    @classmethod
    def of(cls, scenario: Scenario, sample: str, design: str, device: str) -> "Pairing":
        return cls(
            sample, scenario.samples[sample].model_copy(update={"runs": None}),
            scenario.designs[design], scenario.campaign, scenario.quantiles, scenario.best_regret,
            scenario.seed, device,
        )  # fmt: skip

    @property
    def shape(self) -> tuple[int, ...]:
        """Of one run's observations: site counts, estimators, quantiles and fields."""
        axes = self.design.sites, self.design.estimators, self.quantiles, Observation._fields
        return tuple(map(len, axes))

    def play(self, run: int) -> Floats:
        """On one thread, as sums in another order could tip a choice of level."""
        with one_thread(), torch.inference_mode():
            return Run(self, run).observations()


@dataclass(frozen=True)
class Run:
    """Its random numbers depend on the seed, the sample's name and its number; not the design."""

    pairing: Pairing
    number: int

    @cached_property
    def truth(self) -> Truth:
        longest = self.pairing.common.max_pulses or 1
        return self.pairing.sample.draw(self.number, longest, self._generator(_TRUTH))

    def steps(self) -> Iterator[Campaign]:
        """The campaign after each of its tests."""
        design, sample = self.pairing.design, self.pairing.sample
        settings = design.settings.model_dump()
        if "seed" in STRATEGIES[design.settings.strategy].model_fields:
            settings["options"].setdefault("seed", int(self._generator(_STRATEGY).integers(2**31)))
        campaign = Campaign(device=self.pairing.device, **settings)
        rng, visits = self._generator(_SITES), Counter[float]()
        for _ in range(design.sites[-1]):
            (trial,) = campaign.plan()
            # A site takes as many numbers whatever its level, so every design meets the same sites.
            life = self.truth.life(
                trial.level * math.exp(sample.noise * rng.standard_normal()), rng
            )
            if design.exposures:
                share = visits[trial.level] % design.exposures / (design.exposures - 1)
                trial = Trial(trial.level, round((trial.pulses or 1) ** share))
                visits[trial.level] += 1
            _record(campaign, trial, life, is_offline=bool(design.exposures))
            yield campaign

    def observations(self) -> Floats:
        pairing, found = self.pairing, []
        design = pairing.design
        followed = design.estimators[:2][-1]  # its own estimator, if it has one
        best = math.nan
        for sites, campaign in enumerate(self.steps(), 1):
            if pairing.best_regret:
                best = np.fmin(
                    best, self._regret(self._running_curve(followed, campaign.snapshot()))
                )
            if sites in design.sites:
                snapshot = campaign.snapshot()
                for name in design.estimators:
                    found += self._observe(name, snapshot, best if name == followed else math.nan)
        return np.array(found, dtype=float).reshape(pairing.shape)

    def _observe(self, estimator: str, snapshot: Snapshot, best: float) -> list[Observation[float]]:
        pairing, truth, common = self.pairing, self.truth, self.pairing.common
        given, found = answer(estimator, snapshot, common, pairing.device), []
        regret, root_n = self._regret(given.curve), math.sqrt(len(snapshot.records))
        is_s_on_1 = bool(common.max_pulses)
        # On the common bench, so that a design may overstate its site_cost to spare sites.
        seconds = replace(snapshot, settings=common).bench_seconds if is_s_on_1 else math.nan
        for p in pairing.quantiles:
            interval = given.sought(p)
            found.append(
                Observation(
                    interval.estimate,
                    interval.lower,
                    interval.upper,
                    truth=_sought(truth, p, common.use_level, common.required_life),
                    onset=truth.onset(common.required_life) if common.required_life else math.nan,
                    spread=math.nan if is_s_on_1 else _spread(truth),
                    bound=math.nan if is_s_on_1 else information_bound(truth, p) / root_n,
                    regret=regret,
                    best_regret=float(np.minimum(best, np.fmin(regret, 1))),
                    seconds=seconds,
                )
            )
        return found

    def _regret(self, curve: Floats | None) -> float:
        if curve is None:
            return math.nan
        gaps = np.abs(self.truth.probability(curve.clip(1e-30, 1e30), 1) - SHARES)
        # A curve on a linear axis may reach its lowest shares only below zero, at no real level.
        is_real = curve > 1e-12 * np.median(curve)
        return float(gaps[is_real].max()) if is_real.any() else math.nan

    def _running_curve(self, estimator: str, snapshot: Snapshot) -> Floats | None:
        """A posterior is followed from step to step, at a small part of the cost of a fit."""
        if estimator in (POSTERIOR, OWN_POSTERIOR):
            return peak_curve(self._tracker.follow(snapshot.levels, snapshot.failed))
        return answer(estimator, snapshot, self.pairing.common, self.pairing.device).curve

    @cached_property
    def _tracker(self) -> Tracker:
        pairing = self.pairing
        is_own = OWN_POSTERIOR in pairing.design.estimators[:2]
        settings = pairing.design.settings if is_own else pairing.common
        return Tracker(families_named(settings.models), settings.belief, backend(pairing.device))

    def _generator(self, stream: int) -> np.random.Generator:
        sample = zlib.crc32(self.pairing.sample_name.encode())
        return np.random.default_rng([sample, self.number, stream, self.pairing.seed])


def _record(campaign: Campaign, trial: Trial, life: float, is_offline: bool) -> None:
    """As the bench would see it: damage shows at its pulse, at the next check, or at the end."""
    level, longest = trial
    if longest is None:
        campaign.record(level, "failed" if life == 1 else "survived")
    elif life > longest:
        campaign.record(level, "survived", pulses=longest)
    elif is_offline:
        campaign.record(level, "failed", pulses=longest, intact_at=0)
    else:
        checks = campaign.settings.checks
        seen = min(n for n in (*checks, longest) if n >= life) if checks else life
        campaign.record(level, "failed", pulses=seen)


@lru_cache(maxsize=256)
def _sought(truth: Truth, p: float, use_level: float | None, life: float | None) -> float:
    if use_level:
        return true_life(truth, p, use_level)
    try:
        return truth.level(p, life or 1)
    except InputError:  # too few sites hold a defect
        return math.inf


def _spread(truth: Truth) -> float:
    """For a curve of no family, half the distance in ln level from 16 % to 84 %."""
    if isinstance(truth, FamilyCurve):
        return truth.curve.spread
    low, high = (_sought(truth, NormalDist().cdf(z), None, None) for z in (-1, 1))
    return math.log(high / low) / 2 if 0 < low < high < math.inf else math.nan

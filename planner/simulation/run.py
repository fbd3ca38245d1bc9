"""One run: a design meets one draw of a sample, on the engine that live campaigns use."""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch

from planner.campaigns.campaign import Campaign
from planner.procedures.shared.simulator import SHARES, Simulator, true_level
from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR, answer, simulator_of
from planner.simulation.scenario import Design, Scenario
from planner.state.recommendation import Trial
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import STRATEGIES
from posteriors.arrays import Floats
from posteriors.device import Backend, backend, one_thread
from scenarios.bound import information_bound
from scenarios.curves import FamilyCurve, Truth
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
        """The shape of one run's observations: site counts, estimators, quantiles and fields.

        A line has its points before the fields.
        """
        axes = map(len, (self.design.sites, self.design.estimators, self.quantiles))
        points = simulator_of(self.common).points(self.common)
        return *axes, *([points] if points > 1 else []), len(Observation._fields)

    def play(self, run: int) -> Floats:
        """Return one run's observations. It takes one thread: the order of sums can tip a level."""
        with one_thread(), torch.inference_mode():
            return Run(self, run).observations()


@dataclass(frozen=True)
class Run:
    """One simulated campaign.

    Its random numbers depend on the seed, the sample's name and its number, and not on the design.
    """

    pairing: Pairing
    number: int

    @cached_property
    def truth(self) -> Truth:
        longest = self.pairing.common.longest or 1
        return self.pairing.sample.draw(self.number, longest, self._generator(_TRUTH))

    def steps(self) -> Iterator[Campaign]:
        """Yield the campaign after each of its tests."""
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
            seen = self._simulator.outcome(campaign.settings, trial, life, bool(design.exposures))
            campaign.record(trial.level, **seen)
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
        truth, common, simulator = self.truth, self.pairing.common, self._simulator
        given, found = answer(estimator, snapshot, common, self._backend), []
        regret, root_n = self._regret(given.curve), math.sqrt(len(snapshot.records))
        # On the common bench, so that a design may overstate its site_cost to spare sites.
        seconds = replace(snapshot, settings=common).bench_seconds
        has_curve = simulator.scores_curve
        for p in self.pairing.quantiles:
            true_values = simulator.true_values(truth, p, common)
            found += [
                Observation(
                    interval.estimate,
                    interval.lower,
                    interval.upper,
                    truth=true_value,
                    onset=simulator.true_onset(truth, common),
                    spread=_spread(truth) if has_curve else math.nan,
                    bound=information_bound(truth, p) / root_n if has_curve else math.nan,
                    regret=regret,
                    best_regret=float(np.minimum(best, np.fmin(regret, 1))),
                    seconds=seconds if simulator.scores_time else math.nan,
                )
                for interval, true_value in zip(given.at_each_point(p), true_values, strict=True)
            ]
        return found

    def _regret(self, curve: Floats | None) -> float:
        if curve is None:
            return math.nan
        gaps = np.abs(self.truth.probability(curve.clip(1e-30, 1e30), 1) - SHARES)
        # A curve on a linear axis may reach its lowest shares only below zero, at no real level.
        is_real = curve > 1e-12 * np.median(curve)
        return float(gaps[is_real].max()) if is_real.any() else math.nan

    def _running_curve(self, estimator: str, snapshot: Snapshot) -> Floats | None:
        if estimator in (POSTERIOR, OWN_POSTERIOR):
            return self._follower(snapshot)
        return answer(estimator, snapshot, self.pairing.common, self._backend).curve

    @cached_property
    def _follower(self) -> Callable[[Snapshot], Floats | None]:
        design = self.pairing.design
        settings = (
            design.settings if OWN_POSTERIOR in design.estimators[:2] else self.pairing.common
        )
        return self._simulator.follower(settings, self._backend)

    @cached_property
    def _simulator(self) -> Simulator:
        return simulator_of(self.pairing.common)

    @cached_property
    def _backend(self) -> Backend:
        return backend(self.pairing.device)

    def _generator(self, stream: int) -> np.random.Generator:
        sample = zlib.crc32(self.pairing.sample_name.encode())
        return np.random.default_rng([sample, self.number, stream, self.pairing.seed])


def _spread(truth: Truth) -> float:
    """Return the true spread; with no family, half the distance in ln level from 16 % to 84 %."""
    if isinstance(truth, FamilyCurve):
        return truth.curve.spread
    low, high = (true_level(truth, NormalDist().cdf(z)) for z in (-1, 1))
    return math.log(high / low) / 2 if 0 < low < high < math.inf else math.nan

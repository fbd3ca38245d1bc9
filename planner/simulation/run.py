"""The runs of a study. In each, one design tests one random draw of a virtual sample.

Where the procedure allows it, a *chunk* of runs advances in lockstep, so that one tensor operation
chooses the next level for all of them. A run that drops out of step goes on as a ``Campaign``.
"""

import math
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from statistics import NormalDist
from typing import Generic, NamedTuple, TypeVar

import numpy as np
import torch

from planner.campaigns.campaign import Campaign
from planner.procedures.line.batches import Roster
from planner.procedures.line.estimates import LineEstimates
from planner.procedures.line.fits import BatchFitter
from planner.procedures.shared.simulator import SHARES, Finding, Simulator, true_level
from planner.simulation.estimators import OWN_POSTERIOR, POSTERIOR, answer, simulator_of
from planner.simulation.scenario import Design, Scenario
from planner.state.recommendation import Trial
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import STRATEGIES
from posteriors.arrays import Floats
from posteriors.device import Backend, backend, gpu_memory, one_thread, study_backend
from priors.stated import LearnedPrior
from scenarios.bound import information_bound
from scenarios.curves import FamilyCurve, Truth
from scenarios.samples import EarlierBatches, LineSample, Sample

T = TypeVar("T", float, Floats)

_TRUTH, _STRATEGY, _SITES = range(3)  # Each has its own stream of random numbers.
_CHUNK, _LARGEST_CHUNK = 16, 1024
_GPU_BYTES_A_RUN = 2**23  # A run in step takes up to 1 MB, and the GPU may have other work.
_PRIORS: dict[str, LearnedPrior | None] = {}  # of the simulated lines that this process has met


class Checkpoint(NamedTuple, Generic[T]):
    """One estimate beside the truth, or arrays of them by run. NaN for what does not apply.

    Attributes:
        truth: the level, or the life, that is sought.
        onset: for S-on-1 tests, the level below which nothing fails within the required life.
        spread: for go/no-go tests, the true spread.
        bound: for go/no-go tests, the information (Cramér-Rao) bound on the error, in spreads.
        regret: for go/no-go tests, the largest gap between the true curve and the estimated one.
        best_regret: the least regret at any step so far.
        seconds: for S-on-1 tests, the bench time so far.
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
    """A design and a sample, with everything else on which their runs depend.

    Its ``repr`` is hashed into the key under which runs are stored, so renaming the class or a
    field, here or in ``Design``, orphans every stored run.

    Attributes:
        common: the settings of the posterior that scores all designs alike.
        quantiles: the failure probabilities whose levels are sought.
        best_regret: whether to track the least regret over all steps, which costs a fit at each.
    """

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
        return *axes, *([points] if points > 1 else []), len(Checkpoint._fields)

    @property
    def chunk(self) -> int:
        """How many runs are played together: run n is always in place n % chunk of its chunk."""
        if not simulator_of(self.common).advances_together:
            return 1
        fitting = (gpu_memory(self.device) or 0) // _GPU_BYTES_A_RUN
        if not fitting and self.device not in ("auto", "cpu"):
            return _LARGEST_CHUNK  # It is on a cluster's workers, which split a job as they need.
        return min(max(2 ** fitting.bit_length() // 2, _CHUNK), _LARGEST_CHUNK)

    def play(self, numbers: Sequence[int]) -> list[Floats]:
        """Return the observations of the runs with these numbers, which must be in ascending order.

        It uses one thread, since the order of floating-point sums can change which level is chosen.
        """
        with one_thread(), torch.inference_mode():
            return [run.observations(is_quick=True) for run in self.runs(numbers)]

    def runs(self, numbers: Iterable[int]) -> list["Run"]:
        """Return the runs with these numbers, each as far on as it can go in lockstep."""
        runs: list[Run] = []
        for (_, history), together in groupby(
            numbers, lambda n: (n // self.chunk, self._history(n))
        ):
            pairing = self._after(history) if history else self
            chunk = [Run(pairing, number) for number in together]
            pairing.advance_together(chunk)
            runs += chunk
        return runs

    def _history(self, run: int) -> EarlierBatches | None:
        """Return the batches that a run learns from, if its sample and its design have a line."""
        sample, settings = self.sample, self.design.settings
        return sample.history(run) if isinstance(sample, LineSample) and settings.line else None

    def _after(self, history: EarlierBatches) -> "Pairing":
        """Return it with the prior of a line, whose batches the same design tested one by one."""
        settings = self.design.settings
        design = replace(self.design, sites=(history.of.sites,), estimators=())
        earlier = replace(self, sample_name=f"line {history.line}", sample=history, design=design)
        if (key := repr(earlier)) not in _PRIORS:
            batches = [run.snapshot() for run in earlier.runs(range(history.of.batches))]
            fitter = BatchFitter(settings, backend(self.device))
            _PRIORS[key] = LineEstimates(settings.line or "", Roster(batches), fitter).prior
        learned = settings.model_copy(update={"prior": _PRIORS[key]})
        return replace(self, design=replace(self.design, settings=learned))

    def advance_together(self, runs: Sequence["Run"]) -> None:
        """Make the tests of one chunk in lockstep, each run for as long as it is given a level.

        A run drops out once the curves that the chunk shares no longer resolve its posterior. Empty
        places of the chunk are computed too, so that no run depends on which others are played with
        it.
        """
        design, size = self.design, self.chunk
        simulator = simulator_of(self.common)
        lockstep = simulator.lockstep(design.settings, study_backend(self.device), size)
        going = {run.number % size: run for run in runs}
        while lockstep and going:
            levels = lockstep.plan([going[at].made if at in going else () for at in range(size)])
            failed = [False] * size
            for at, run in list(going.items()):
                if level := levels[at]:
                    failed[at] = run.test_at(level)
                if not level or len(run.made) == design.sites[-1]:
                    del going[at]
            lockstep.record(failed)


@dataclass(frozen=True)
class Run:
    """One simulated campaign.

    Its random numbers depend on the seed, the sample's name and its number, and not on the design.

    Attributes:
        made: the tests that were made in step with other runs. A ``Campaign`` makes the rest.
    """

    pairing: Pairing
    number: int
    made: list[Record] = field(default_factory=list)

    @cached_property
    def truth(self) -> Truth:
        longest = self.pairing.common.longest or 1
        return self.pairing.sample.draw(self.number, longest, self._generator(_TRUTH))

    def test_at(self, level: float) -> bool:
        """Make a go/no-go test on the next site, and return whether it failed."""
        self.made.append(Record(len(self.made) + 1, level, self._life_at(level, self._sites) == 1))
        return self.made[-1].failed

    def steps(self) -> Iterator[Campaign]:
        """Yield the campaign after each test that is still to be made."""
        design, visits = self.pairing.design, Counter[float]()
        if len(self.made) == design.sites[-1]:
            return
        settings = design.settings.model_dump()
        if "seed" in STRATEGIES[design.settings.strategy].model_fields:
            settings["options"].setdefault("seed", int(self._generator(_STRATEGY).integers(2**31)))
        campaign = Campaign(device=self.pairing.device, **settings)
        sites = self._generator(_SITES)
        for record in self.made:
            self._life_at(record.level, sites)
            campaign.record(record.level, record.outcome)
        for _ in range(len(self.made), design.sites[-1]):
            (trial,) = campaign.plan()
            life = self._life_at(trial.level, sites)
            if design.exposures:
                share = visits[trial.level] % design.exposures / (design.exposures - 1)
                trial = Trial(trial.level, round((trial.pulses or 1) ** share))
                visits[trial.level] += 1
            seen = self._simulator.outcome(campaign.settings, trial, life, bool(design.exposures))
            campaign.record(trial.level, **seen)
            yield campaign

    def observations(self, is_quick: bool = False) -> Floats:
        """Play the run to its end, and return its observations in the pairing's ``shape``.

        Args:
            is_quick: use the simulator's quick posterior, and not the one that a status reports.
        """
        pairing, found = self.pairing, []
        design = pairing.design
        followed = design.main_estimator
        best = math.nan
        wanted = range(1, design.sites[-1] + 1) if pairing.best_regret else design.sites
        for snapshot in self.snapshots(wanted):
            if pairing.best_regret:
                best = np.fmin(best, self._regret(self._running_curve(followed, snapshot)))
            for name in design.estimators if len(snapshot.records) in design.sites else ():
                given = answer(name, snapshot, pairing.common, self._backend, is_quick)
                found += self._observe(given, snapshot, best if name == followed else math.nan)
        return np.array(found, dtype=float).reshape(pairing.shape)

    def snapshot(self) -> Snapshot:
        """Play the run to its end, and return it under its number as a name."""
        (last,) = self.snapshots(self.pairing.design.sites[-1:])
        return replace(last, name=str(self.number + 1))

    def snapshots(self, wanted: Sequence[int]) -> Iterator[Snapshot]:
        """Yield the run as it stands after each of these numbers of sites."""
        settings, made = self.pairing.design.settings, self.made
        unit = settings.unit or settings.terms.unit
        yield from (Snapshot("", settings, unit, tuple(made[:n])) for n in wanted if n <= len(made))
        for sites, campaign in enumerate(self.steps(), len(made) + 1):
            if sites in wanted:
                yield campaign.snapshot()

    def _life_at(self, level: float, sites: np.random.Generator) -> float:
        # A site takes as many numbers whatever its level, so every design meets the same sites.
        applied = level * math.exp(self.pairing.sample.noise * sites.standard_normal())
        return self.truth.life(applied, sites)

    def _observe(self, given: Finding, snapshot: Snapshot, best: float) -> list[Checkpoint[float]]:
        """Return an estimator's answer beside the truth, for each quantile and each point."""
        truth, common, simulator, found = self.truth, self.pairing.common, self._simulator, []
        regret, root_n = self._regret(given.curve), math.sqrt(len(snapshot.records))
        # The time is taken with the common settings, since a design may overstate its site_cost
        # in order to spare sites.
        seconds = replace(snapshot, settings=common).bench_seconds
        has_curve = simulator.scores_curve
        for p in self.pairing.quantiles:
            true_values = simulator.true_values(truth, p, common)
            found += [
                Checkpoint(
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
        """Return the largest gap in failure probability between the true and an estimated curve.

        Args:
            curve: the estimated level at each of the ``SHARES``, or None if there is no estimate.
        """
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
        """The function that updates the posterior's curve from one step to the next."""
        design = self.pairing.design
        is_own = design.main_estimator == OWN_POSTERIOR
        settings = design.settings if is_own else self.pairing.common
        return self._simulator.follower(settings, self._backend)

    @cached_property
    def _simulator(self) -> Simulator:
        return simulator_of(self.pairing.common)

    @cached_property
    def _backend(self) -> Backend:
        return backend(self.pairing.device)

    @cached_property
    def _sites(self) -> np.random.Generator:
        """The sites for the tests that are made in step."""
        return self._generator(_SITES)

    def _generator(self, stream: int) -> np.random.Generator:
        sample = zlib.crc32(self.pairing.sample_name.encode())
        return np.random.default_rng([sample, self.number, stream, self.pairing.seed])


def _spread(truth: Truth) -> float:
    """Return the true spread; with no family, half the distance in ln level from 16 % to 84 %."""
    if isinstance(truth, FamilyCurve):
        return truth.curve.spread
    low, high = (true_level(truth, NormalDist().cdf(z)) for z in (-1, 1))
    return math.log(high / low) / 2 if 0 < low < high < math.inf else math.nan

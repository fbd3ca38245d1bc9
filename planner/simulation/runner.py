"""``simulate``: play every design against every sample, many times over."""

import contextlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from planner.campaigns.campaign import Campaign
from planner.simulation.result import Study
from planner.simulation.run import Pairing
from planner.simulation.scenario import WITHOUT_THE_LINE, Scenario, locate, read_toml, scenario_like
from planner.simulation.stopping import is_precise, looks
from planner.simulation.store import RunStore, digest
from planner.simulation.workers import Job, on_cluster, on_cores
from posteriors.arrays import Floats
from posteriors.device import CPU, study_backend
from posteriors.errors import InputError
from posteriors.work import tracked

ScenarioSource = str | Path | Mapping[str, Any] | Campaign
OnProgress = Callable[[int, int], object]


def simulate(
    scenario: ScenarioSource | Scenario,
    *,
    runs: int | None = None,
    seed: int | None = None,
    sites: Sequence[int] | None = None,
    precision: float | str | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    store: str | Path | None = None,
    device: str = "cpu",
    progress: OnProgress | None = None,
) -> Study:
    """Run a simulated study, and return its scores. They depend on the scenario and seed alone.

    Args:
        scenario: a shipped study's name, a TOML file, or its contents as a dict. Or a campaign,
            to learn how many sites one with its settings will need.
        runs: how many runs each design makes on each sample, in place of the scenario's own.
            Without it, a campaign's study stops once its answer is precise enough.
        seed: the seed of the random numbers, in place of the scenario's own.
        sites: the site counts to score, in place of the scenario's own.
        precision: the half-width that is wanted, in place of the scenario's own.
        workers: how many processes; by default one for each core, or one in all on a GPU.
        scheduler: the address of a Dask scheduler, to run on its cluster instead.
        store: a file that keeps each run as it ends. A study takes from it the runs it has.
        device: ``cpu``, ``cuda``, ``mps``, or ``auto`` for a GPU that passes its self-test.
        progress: called with the number of runs done, and of all.

    Example:
        >>> import planner
        >>> campaign = planner.Campaign(limits=(2, 50), target=0.1)
        >>> study = planner.simulate(campaign, runs=2, sites=[10], workers=1)
        >>> [score.design for score in study.select(estimator="posterior")]
        ['maxmin', 'iso']
    """
    if not isinstance(scenario, Scenario):
        scenario = scenario_of(scenario, runs=runs, seed=seed, sites=sites, precision=precision)
    if workers is not None and (scheduler or not 1 <= workers <= 1024):
        raise InputError("workers is a number from 1 to 1024, and does not go with a scheduler.")
    if not scheduler and study_backend(device) != CPU:
        workers = workers or 1  # Each process would take its own share of the GPU's memory.
    results = _Results(scenario, device)
    kept = RunStore(store) if store else None
    for played in kept.runs(results.pairings) if kept else ():
        results.add(*played)
    resumed, report = results.done, progress or (lambda done, total: None)
    report(resumed, results.total)
    if not results.are_enough():
        jobs = results.missing()
        playing = on_cluster(jobs, scheduler) if scheduler else on_cores(jobs, workers)
        with contextlib.closing(playing):
            for played in tracked(playing, "Simulating", results.total - resumed):
                if kept:
                    kept.add(*played)
                results.add(*played)
                report(results.done, results.total)
                if results.are_enough():
                    break
    return results.study(resumed)


def scenario_of(source: ScenarioSource, **overrides: Any) -> Scenario:
    """Read and check a scenario, before any work starts.

    Args:
        source: as the ``scenario`` of ``simulate``.
        overrides: values that replace the scenario's own, such as ``runs``. None leaves one as it
            is.
    """
    if isinstance(source, Campaign):
        scenario = Scenario.of(source.name or "campaign", scenario_like(source), **overrides)
        # What a product line saves is a difference of errors, which takes all the runs.
        may_stop = overrides.get("runs") is None and WITHOUT_THE_LINE not in scenario.designs
        return replace(scenario, may_stop=may_stop)
    if isinstance(source, Mapping):
        return Scenario.of("scenario", source, **overrides)
    path = locate(source)
    return Scenario.of(path.stem, read_toml(path), **overrides)


class _Results:
    """Each pairing's observations by run, whatever the order in which they come in."""

    def __init__(self, scenario: Scenario, device: str) -> None:
        self.keys: dict[tuple[str, str], str] = {}
        self.pairings: dict[str, Pairing] = {}
        self.values: dict[str, Floats] = {}
        for sample, runs in scenario.runs.items():
            for design in scenario.designs:
                pairing = Pairing.of(scenario, sample, design, device)
                key = self.keys[sample, design] = digest(pairing)
                self.pairings[key], self.values[key] = pairing, np.empty((runs, *pairing.shape))
        self._has = {key: np.zeros(len(values), bool) for key, values in self.values.items()}
        self.done, self.total = 0, sum(map(len, self.values.values()))
        self._scenario, self._looks = scenario, list(looks(scenario))
        self._stopped_at: int | None = None

    def add(self, key: str, run: int, values: Floats) -> None:
        if 0 <= run < len(self._has[key]) and not self._has[key][run]:
            self.values[key][run], self._has[key][run] = values, True
            self.done += 1

    def are_enough(self) -> bool:
        """Return whether all runs are in, or the first ones already give a precise answer.

        Only the first runs count, so that the order in which they end does not decide.
        """
        while self._looks and all(has[: self._looks[0]].all() for has in self._has.values()):
            count = self._looks.pop(0)
            if is_precise(self._first(count)):
                self._stopped_at, self._looks = count, []
        return self._stopped_at is not None or self.done == self.total

    def study(self, resumed: int) -> Study:
        """Return the result, once the runs ``are_enough``."""
        study = self._first(self._stopped_at)
        used = sum(len(values[: self._stopped_at]) for values in self.values.values())
        return replace(study, resumed=min(resumed, used), stopped_early=bool(self._stopped_at))

    def _first(self, count: int | None) -> Study:
        """Return the study of the first runs of each pairing, or with None, of all."""
        runs = {sample: count or all_runs for sample, all_runs in self._scenario.runs.items()}
        values = {pair: self.values[key][:count] for pair, key in self.keys.items()}
        return Study(replace(self._scenario, runs=runs), values)

    def missing(self) -> Iterator[Job]:
        """Yield the jobs that are left, chunk by chunk rather than by design, for an even pace."""
        size = next(iter(self.pairings.values())).chunk
        for start in range(0, max(map(len, self._has.values())), size):
            for key, has in self._has.items():
                if runs := (start + np.flatnonzero(~has[start : start + size])).tolist():
                    yield Job(key, runs, self.pairings[key])

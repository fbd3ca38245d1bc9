"""Simulated runs for the design values of ``verdicts.py``: the samples, and how each is tested.

A run is played once, to 60 tests, and its posterior is kept at 15, 30 and 60. Since a design value
is a quantile of that posterior, any rule can then be scored with no new runs.
"""

import math
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

import planner
from planner.procedures.damage_curve.fit import DESIGN_RULE as DAMAGE_CURVE_RULE
from planner.procedures.damage_curve.safe_levels import SafeLevels
from planner.procedures.lifetime.result import DESIGN_RULE as LIFETIME_RULE
from planner.procedures.lifetime.result import Lifetime
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.shared.design_value import PLAIN, DesignRule
from planner.procedures.shared.simulator import true_level
from planner.procedures.shared.sought import Aim
from planner.procedures.sn_curve.estimates import SNEstimates
from planner.procedures.threshold.estimates import (
    AIMED_RULE,
    ONE_POPULATION_RULE,
    UNAIMED_RULE,
    ThresholdEstimates,
)
from planner.procedures.threshold.lockstep import shared_tables
from planner.simulation.run import Pairing, Run
from planner.simulation.scenario import Scenario, locate, read_toml
from planner.state.snapshot import Snapshot
from planner.tables.source import Upload
from posteriors.damage_curve.laws import LAWS
from posteriors.device import CPU
from posteriors.errors import InputError
from posteriors.life.lives import Lives
from posteriors.samplers.draws import Draws
from posteriors.threshold.likelihood import Outcomes
from scenarios.curves import Truth, true_life

SIZES = (15, 30, 60)
SHARES = (0.1, 0.01)
SCORES = np.linspace(-3.5, 0, 71)
"""The normal scores of the posterior's quantiles that are kept."""

SAMPLES = Path(__file__).with_name("design_samples.toml")


class Seen(NamedTuple):
    """One posterior of one run, against the truth.

    Attributes:
        errors: ln(quantile / truth) at each of the ``SCORES``.
        floor: for an S-N line with a knee, the same for the quantiles of the fatigue strength.
    """

    tests: int
    share: float
    question: str
    errors: list[float]
    floor: list[float] | None = None

    @classmethod
    def of(cls, tests: int, share: float, question: str, logs: Draws, true: float) -> "Seen":
        return cls(tests, share, question, _errors(logs, true))

    def ratio(self, rule: DesignRule, confidence: float) -> float:
        """Return the design value over the truth. It holds if that is at most 1."""
        found = (1 - rule.margin) * _quantile(self.errors, rule.risk(confidence))
        return max(found, _quantile(self.floor, 1 - confidence)) if self.floor else found


def _errors(logs: Draws, true: float) -> list[float]:
    return (logs.quantiles(ndtr(SCORES)) - math.log(true)).clip(-50, 50).round(4).tolist()


def _quantile(errors: list[float], probability: float) -> float:
    return math.exp(np.interp(ndtri(probability), SCORES, errors))


Play = Callable[[Sequence[int]], list[list[Seen]]]
"""Plays the runs with these numbers. A test that gives no design value leaves nothing seen."""


def _pairing(name: str, sample: Mapping[str, Any], campaign: Mapping[str, Any]) -> Pairing:
    study = {"campaign": campaign, "samples": {name: sample}, "designs": {"own": {}}}
    return Pairing.of(Scenario.of(name, study | {"sites": SIZES}), name, "own", "cpu")


def _snapshots(run: Run) -> Iterator[Snapshot]:
    settings, made = run.pairing.design.settings, tuple(run.made)
    yield from (Snapshot("", settings, "", made[:n]) for n in SIZES if n <= len(made))
    for tests, campaign in enumerate(run.steps(), len(made) + 1):
        if tests in SIZES:
            yield campaign.snapshot()


def thresholds(pairing: Pairing, numbers: Sequence[int]) -> list[list[Seen]]:
    """Go/no-go campaigns, in lockstep and with the quick posterior of ``planner simulate``."""

    def seen(run: Run) -> Iterator[Seen]:
        for now in _snapshots(run):
            if len(set(now.failed)) < 2:
                continue
            outcomes, whole = Outcomes.of(now.levels, now.failed), ThresholdEstimates(now, CPU)
            quick = shared_tables(now.settings, CPU)[1].rough(outcomes).refined(outcomes)
            for share in SHARES:
                logs = quick.level_draws(share) if quick else whole.sought_for(Aim(share)).draws
                if true := true_level(run.truth, share):
                    yield Seen.of(len(now.levels), share, "level", logs, true)

    runs = [Run(pairing, number) for number in numbers]
    pairing.advance_together(runs)
    return [list(seen(run)) for run in runs]


def s_on_1(run: Run) -> Iterator[Seen]:
    """A campaign that seeks the level for its required life."""
    for now in _snapshots(run):
        found, life = LifeEstimates(now, CPU), now.settings.required_life or 1
        for share in SHARES if found.design_value.value is not None else ():
            logs, true = found.sought_for(Aim(share, life=life)), true_level(run.truth, share, life)
            yield Seen.of(found.tests, share, "level", logs.draws, true)


def sn_campaign(run: Run) -> Iterator[Seen]:
    """A campaign for the whole S-N curve."""
    for now in _snapshots(run):
        yield from _design_line(SNEstimates(now, CPU), run.truth)


def _design_line(found: SNEstimates, truth: Truth) -> Iterator[Seen]:
    for life in (1e5, 1e6, 1e7) if found.design_value.value is not None else ():
        for share in SHARES:
            logs, true = found.sought_for(Aim(share, life=life)), true_level(truth, share, life)
            strength = found.sought_for(Aim(share, life=found.runout)).draws
            floor = None if found.is_straight else _errors(strength, true)
            yield Seen(found.tests, share, f"{life:.0e} cycles", _errors(logs.draws, true), floor)


def _generator(run: Run) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(run.pairing.sample_name.encode()), run.number])


def _files(run: Run, header: str, levels: Sequence[float]) -> Iterator[Upload]:
    """Yield the files of tests that go round these levels, each up to the longest exposure."""
    rng, longest, rows = _generator(run), run.pairing.common.longest, [header]
    for level in np.resize(levels, SIZES[-1]):
        life = run.truth.life(level, rng)
        lasted = f"{min(life, longest):.0f}," if longest else ""
        rows.append(f"{level},{lasted}{'failed' if life <= (longest or 1) else 'survived'}")
    return (Upload("tests.csv", "\n".join(rows[: 1 + n]).encode()) for n in SIZES)


def _rungs(run: Run) -> list[float]:
    """Return 15 levels in equal ratios: over the expected range, or for lives over the bench's."""
    settings = run.pairing.common
    return np.geomspace(*(settings.limits if settings.longest else settings.expect), 15).tolist()


def ladder(run: Run) -> Iterator[Seen]:
    """``planner fit`` on a ladder."""
    for file in _files(run, "fluence [J/cm2],outcome", _rungs(run)):
        found: Any = planner.fit(file, target=0.1, loading="single")
        for share in SHARES if found.design_value.value is not None else ():
            if true := true_level(run.truth, share):
                yield Seen.of(found.tests, share, "level", found.sought_for(Aim(share)).draws, true)


def sn_file(run: Run) -> Iterator[Seen]:
    """``planner sn-curve`` on five specimens along the line to each ten around the strength."""
    loads = [*np.geomspace(380, 520, 5), *np.geomspace(260, 345, 10)]
    for file in _files(run, "stress [MPa],cycles,outcome", loads):
        yield from _design_line(planner.fit_sn_curve(file, runout=1e7), run.truth)


def lives(run: Run) -> Iterator[Seen]:
    """``planner lifetime`` on three loads, for the life 17 % below the lowest."""
    files = _files(run, "stress [MPa],cycles,outcome", [300, 360, 430])
    return _lifetimes(files, run.truth, level=250, life=1e7)


def pulse_lives(run: Run) -> Iterator[Seen]:
    """``planner lifetime`` on an S-on-1 ladder, for the level that lasts the required life."""
    files = _files(run, "fluence [J/cm2],pulses,outcome", _rungs(run))
    return _lifetimes(files, run.truth, level=None, life=run.pairing.common.required_life or 1)


def _lifetimes(
    files: Iterator[Upload], truth: Truth, level: float | None, life: float
) -> Iterator[Seen]:
    for file in files:
        try:
            found = planner.fit_lifetime(file, probability=0.1)
        except InputError:  # These tests settle no model.
            continue
        if not isinstance(found, Lifetime):
            continue
        for share in SHARES:
            logs = found.sought_for(Aim(share, life=life)).draws
            yield Seen.of(found.tests, share, "level", logs, true_level(truth, share, life))
            if level:
                logs = found.sought_for(Aim(share, seeks_life=True, level=level)).draws
                yield Seen.of(found.tests, share, "life", logs, true_life(truth, share, level))


def damage_curve(run: Run) -> Iterator[Seen]:
    """The safe level of ``planner damage-curve`` on an S-on-1 ladder, without the onset's fit."""
    rng, longest = _generator(run), run.pairing.common.longest or 1
    levels = np.resize(_rungs(run), SIZES[-1])
    ends = np.array([run.truth.life(level, rng) for level in levels], dtype=float)
    sites = Lives.of(levels, ends.clip(max=longest), np.where(ends <= longest, ends, np.inf))
    for tests in SIZES:
        first = sites.take(np.arange(len(sites)) < tests)
        safe = SafeLevels.fit({"damage": first}, list(LAWS.values()), 0.01, CPU)
        for times in (1, 100):
            for share in SHARES:
                logs = safe.log_levels(times * longest, share)
                true = true_level(run.truth, share, times * longest)
                yield Seen.of(tests, share, f"{times} × the test", logs, true)


def _in_turn(
    play: Callable[[Run], Iterator[Seen]], pairing: Pairing, numbers: Sequence[int]
) -> list[list[Seen]]:
    return [list(play(Run(pairing, number))) for number in numbers]


class Part(NamedTuple):
    """One way to test and analyse one group of samples.

    Attributes:
        group: the table of ``design_samples.toml``.
        rule: the product's, for these tests.
        play: for one run; None for go/no-go campaigns, which advance together.
        given: settings besides those of the sample's study.
    """

    group: str
    rule: DesignRule
    play: Callable[[Run], Iterator[Seen]] | None = None
    given: Mapping[str, Any] = {}


PARTS = {
    "thresholds": Part("optics", AIMED_RULE, given={"target": 0.1}),
    "no-target": Part("optics", UNAIMED_RULE),
    "ladders": Part("optics", UNAIMED_RULE, ladder),
    "one-population": Part("clean", ONE_POPULATION_RULE, given={"target": 0.1, "weak_sites": 0}),
    "strengths": Part("strengths", PLAIN, given={"target": 0.1}),
    "s-on-1": Part("pulsed", LifeEstimates.design_rule, s_on_1, {"target": 0.1}),
    "pulse-lives": Part("pulsed", LIFETIME_RULE, pulse_lives),
    "damage-curves": Part("pulsed", DAMAGE_CURVE_RULE, damage_curve),
    "lives": Part("lives", LIFETIME_RULE, lives),
    "sn-files": Part("steels", SNEstimates.design_rule, sn_file),
    "sn-campaigns": Part("steels", SNEstimates.design_rule, sn_campaign),
}


def kinds(part: str, role: str) -> dict[str, Play]:
    """Return how to play each kind of sample of a part. The role is calibration or held-out."""
    group, _, play, given = PARTS[part]
    table, found = read_toml(SAMPLES)[group], {}
    for name, sample in table.get(role, {}).items():
        campaign = table["campaign"]
        if "study" in sample:
            study = read_toml(locate(sample["study"]))
            sample, campaign = study["samples"][name], study["campaign"]
        pairing = _pairing(name, sample, campaign | given)
        found[name] = partial(_in_turn, play, pairing) if play else partial(thresholds, pairing)
    return found

"""What each way of analysing makes of a simulated campaign's tests."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.classical import estimators as classical
from planner.classical.iso_s_on_1 import iso_extrapolation
from planner.state.recommendation import engine_for
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.strategies import strategy_named
from posteriors.errors import InputError, unknown
from posteriors.families import Family
from posteriors.interval import Interval
from posteriors.life.average import ModelAverage, model_weights
from posteriors.life.distributions import LOGNORMAL, distributions_named
from posteriors.life.fit import fit
from posteriors.life.lives import Lives
from posteriors.life.posterior import Goal
from posteriors.threshold.posterior import Posterior

POSTERIOR, OWN_POSTERIOR = "posterior", "own_posterior"

SHARES = np.r_[0.001, np.linspace(0.005, 0.995, 100), 0.999]
"""The failure probabilities at which an estimated curve is held against the true one."""

_BELIEFS = {"expect", "spread", "exponent", "models", "prior"}


class Answer(NamedTuple):
    """
    Attributes:
        sought: the level, or the life, for a failure probability. NaN for what it cannot give.
        curve: go/no-go: the levels at which its best curve reaches ``SHARES``.
    """

    sought: Callable[[float], Interval] = lambda probability: _point(None)
    curve: NDArray[np.float64] | None = None


def estimators_of(design: Settings, common: Settings, named: Sequence[str] | None) -> list[str]:
    """A design's own estimators: those named, or else the one that goes with its strategy."""
    known = [OWN_POSTERIOR, *(_OF_LIVES if design.max_pulses else classical.ESTIMATORS)]
    if named is None:
        usual = strategy_named(design.strategy, design.options).estimator
        if usual in known and not (usual == "iso" and design.use_level):
            return [str(usual)]
        differs = design.model_dump(include=_BELIEFS) != common.model_dump(include=_BELIEFS)
        return [OWN_POSTERIOR] if differs else []
    for name in named:
        if name not in (POSTERIOR, *known):
            raise InputError(unknown("estimator", name, known))
        if name.startswith("iso") and design.use_level:
            raise InputError(f"{name} gives a level, not a life. Seek a required_life, or drop it.")
    return [name for name in dict.fromkeys(named) if name != POSTERIOR]


def answer(estimator: str, snapshot: Snapshot, common: Settings, device: str) -> Answer:
    if estimator == POSTERIOR:
        snapshot = replace(snapshot, settings=common)
    settings = snapshot.settings
    status = engine_for(settings, device).status(snapshot)
    if estimator in (POSTERIOR, OWN_POSTERIOR):
        if settings.max_pulses:
            return Answer(lambda p: status.posterior.answer(_goal(settings, p)))
        return Answer(status.quantile, peak_curve(status.posterior))
    if settings.max_pulses:
        try:
            return _OF_LIVES[estimator](status.lives, settings)
        except InputError:  # these tests cannot settle the model
            return Answer()
    found = classical.classical_estimate(estimator, snapshot.levels, snapshot.failed)
    if found.level(0.5) is None:
        return Answer()
    curve = np.array([found.level(share) or 0 for share in SHARES.tolist()])
    return Answer(lambda probability: _point(found.level(probability)), curve)


def peak_curve(posterior: Posterior) -> NDArray[np.float64]:
    """The leading family's MAP curve, to the nearest cell, as its levels at ``SHARES``."""
    index = int(posterior.log_evidence.argmax())
    family, best = posterior.families[index], posterior.log_family_density[index].argmax()
    log_median, spread = (values[index, best] for values in posterior.parameters)
    ratios = family.log_ratio(spread.new_tensor(_distances(family)), spread)
    return (log_median + ratios).exp().cpu().double().numpy()


@cache
def _distances(family: Family) -> NDArray[np.float64]:
    return np.array([family.z(share) for share in SHARES.tolist()])


def _point(estimate: float | None) -> Interval:
    return Interval(math.nan if estimate is None else estimate, math.nan, math.nan)


def _goal(settings: Settings, probability: float) -> Goal:
    return Goal(probability, settings.use_level, settings.required_life)


def _iso(lives: Lives, settings: Settings, law: str) -> Answer:
    """Its threshold is where damage sets in, whatever the probability asked for."""
    assert settings.required_life
    threshold = _point(iso_extrapolation(lives, settings.required_life, law))
    return Answer(lambda probability: threshold)


def _lifetime(lives: Lives, settings: Settings) -> Answer:
    """As ``planner lifetime``: flat priors, and the average of the models that can be fitted."""
    stressed, fits = lives.for_power_law().merged(), []
    for distribution in distributions_named(settings.models):
        try:
            fits.append(fit(stressed, "power", distribution))
        except InputError:
            continue
    if not fits:
        return Answer()
    belief = ModelAverage.of(fits, model_weights(fits).tolist())
    return Answer(lambda p: belief.draws(_goal(settings, p).sought).hpd(np.exp))


def _lognormal_map(lives: Lives, settings: Settings) -> Answer:
    """Smalakys and Melninkaitis's point estimate: the peak of one model under flat priors."""
    found = fit(lives.for_power_law().merged(), "power", LOGNORMAL)

    def sought(probability: float) -> Interval:
        goal = _goal(settings, probability)
        return _point(float(goal.sought(found.model, found.peak[None]).exp()))  # type: ignore[arg-type]

    return Answer(sought)


_OF_LIVES: dict[str, Callable[[Lives, Settings], Answer]] = {
    "iso": partial(_iso, law="power"),
    "iso_log_log": partial(_iso, law="log-log"),
    "lifetime": _lifetime,
    "lognormal_map": _lognormal_map,
}

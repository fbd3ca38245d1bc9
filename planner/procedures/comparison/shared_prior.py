"""One prior for all samples of a comparison, so that only their tests can tell them apart."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from planner.procedures.comparison.samples import Compared
from planner.procedures.shared.allowances import Allowances
from planner.state.settings import Settings
from posteriors.life.stated import Range, wider

A = TypeVar("A", bound=Allowances)

_REACH = 3  # the median may lie this factor beyond the tested levels, before the range is widened
_FEWEST = 3


def with_settings(result: A, **changes: Any) -> A:
    """Return the result of the same tests under other settings."""
    settings = result.snapshot.settings.model_copy(update=changes)
    return replace(result, snapshot=replace(result.snapshot, settings=settings))


def have_one_prior(samples: Mapping[str, Compared]) -> bool:
    """Return whether all samples were fitted under the same prior, with nothing from a history."""
    priors: set[object] = set()
    for sample in samples.values():
        if not isinstance(sample.result, Allowances):
            priors.add(None)  # a fit of lives has flat priors
            continue
        settings = sample.result.snapshot.settings
        if settings.prior:
            return False
        expect = tuple(f"{end * sample.level_factor:.6g}" for end in settings.expect)
        shape = settings.spread, settings.exponent, settings.weak_sites, frozenset(settings.models)
        priors.add((settings.kind, settings.max_pulses, expect, shape))
    return len(priors) == 1


def under_a_wide_prior(samples: Mapping[str, Compared]) -> dict[str, Compared]:
    """Return the samples under one prior that ignores what any of them expected or had learned.

    It lies wide around the levels of all tests. It allows every scatter, slope and family of
    curves that is usual, or that one of the samples allows. The usual scatter stands for experience
    with staircases, whose few levels cannot limit it. But it must not stand in for tests, so where
    a sample has under three of either outcome, it is widened too.
    """
    fitted = {name: s.result for name, s in samples.items() if isinstance(s.result, Allowances)}
    if not fitted:
        return dict(samples)
    levels = np.concatenate(
        [np.multiply(each.snapshot.levels, samples[n].level_factor) for n, each in fitted.items()]
    )
    low, high = wider((float(levels.min()) / _REACH, float(levels.max()) * _REACH))
    every = [each.snapshot.settings for each in fitted.values()]
    rarer = [min(each.failures, each.seen_intact) for each in fitted.values()]
    found, is_thin = dict(samples), any(0 < count < _FEWEST for count in rarer)
    for name, result in fitted.items():
        alike = [settings for settings in every if settings.kind == result.kind]
        factor, spread = samples[name].level_factor, _hull("spread", alike)
        wide = with_settings(
            result,
            prior=None,
            expect=(low / factor, high / factor),
            spread=wider(spread) if is_thin else spread,
            exponent=wider(_hull("exponent", alike)),
            weak_sites=max(settings.weak_sites for settings in alike),
            models=tuple(dict.fromkeys(model for settings in alike for model in settings.models)),
        )
        found[name] = replace(samples[name], result=wide.widened())
    return found


def _hull(name: str, every: list[Settings]) -> Range:
    """Return the range that holds this setting of every sample, and its default."""
    ends = [end for each in every for end in (*each.defaults()[name], *getattr(each, name))]
    return min(ends), max(ends)

"""The warnings of a go/no-go campaign, each in an operator's words and with its remedy."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from planner.formatting import number, percent, span, with_unit, writer_for
from planner.procedures.shared.warnings import (
    is_outside,
    not_computed,
    prior_conflict,
    surprising_record,
)
from planner.procedures.threshold.estimates import ThresholdEstimates
from planner.procedures.threshold.weak_sites import WeakSites
from planner.state.records import Record
from posteriors.threshold.prior import Prior
from posteriors.threshold.summaries import held_out_probability, level_interval, spread_interval
from posteriors.threshold.whole import WholePosterior
from posteriors.warning import ResultWarning

_EXTREMES = 10  # only the lowest failures and the highest survivals can surprise
_SPARSE = 0.005  # of the points with weak sites: some 300 of them still count
_SAY = 0.05  # a family with less weight is not asked whether it agrees


Check = Callable[[ThresholdEstimates], Iterator[ResultWarning]]


def result_warnings(
    estimates: ThresholdEstimates, of_tests: Sequence[Check] = ()
) -> Iterator[ResultWarning]:
    """Yield the warnings about the prior, the tests and the bench's limits.

    Args:
        of_tests: the checks that take the place of those for go/no-go tests.
    """
    yield from record_checks(estimates, of_tests)
    checks = _overlap, _weak_sites, _conflict, _below_zero, _disagreement, _unsettled
    for check in checks if estimates.tests else ():
        yield from check(estimates)
    if estimates.is_planned:
        yield from _beyond_limits(estimates)


def record_checks(
    estimates: ThresholdEstimates, of_tests: Sequence[Check] = ()
) -> Iterator[ResultWarning]:
    """Yield the warnings about the tests themselves, which need no fine fit with weak sites."""
    for check in (of_tests or (_trend, _surprises)) if estimates.tests else ():
        yield from check(estimates)


def _beyond_limits(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    settings, unit, sought = estimates.snapshot.settings, estimates.unit, estimates.sought
    low, high = settings.bench.reach
    if not low <= sought.estimate <= high:
        side, limit = ("above", high) if sought.estimate > high else ("below", low)
        yield ResultWarning(
            "beyond-limits",
            f"The {percent(settings.sought)} level seems to lie {side} the bench's limit of "
            f"{with_unit(limit, unit)}, where it cannot be measured. Widen the limits with "
            "planner amend if the bench allows, or report only the bound that the tests support.",
        )


def _trend(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    levels, failed = (
        np.log(estimates.snapshot.levels),
        np.array(estimates.snapshot.failed, dtype=float),
    )
    if not np.ptp(failed):
        return
    if not np.ptp(levels):
        yield ResultWarning(
            "no-trend",
            "Every test was at one level, so the slope of the curve comes from the prior alone. "
            "Test at other levels too.",
        )
        return
    score = np.corrcoef(levels, failed)[0, 1] * math.sqrt(len(levels))
    if score < -1.5:
        yield ResultWarning(
            "reversed",
            "Failures become rarer as the level rises, so the outcomes are probably reversed and "
            "this result is wrong. Check them; for a file, say which value marks a failure with "
            "`failed_value`.",
        )
    elif score < (1 if len(levels) >= 12 else 0):
        yield ResultWarning(
            "no-trend",
            "Failures do not clearly rise with the level, so the slope of the curve comes mostly "
            "from the prior. Check that the outcomes are not reversed, and test a wider range.",
        )


def _overlap(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    if estimates.outcomes.overlap:
        return
    if not estimates.failures:
        said = "Nothing has failed yet, so the tests give a lower bound and the prior carries"
    elif not estimates.outcomes.highest_survival:
        said = "Nothing has survived yet, so the tests give an upper bound and the prior carries"
    else:
        said = (
            "There is no overlap yet: no failure lies below a survival. The tests say little about "
            "the scatter, and the prior carries"
        )
    yield ResultWarning("no-overlap", f"{said} the result. Test on before you rely on it.")


def _weak_sites(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    weak, unit, site = estimates.weak_sites, estimates.unit, estimates.snapshot.settings.site
    if weak.are_shown and weak.share and weak.median and weak.others:
        unlike = ", and the classical results do not" if estimates.has_classical_results else ""
        yield ResultWarning(
            "weak-sites",
            f"There are probably weak {site}s (a chance of {weak.chance}): if so, about "
            f"{percent(weak.share.estimate, 2)} of the {site}s fail near "
            f"{with_unit(weak.median.estimate, unit, 2)}, and the others near "
            f"{with_unit(weak.others.estimate, unit, 2)}. The levels allow for them{unlike}. "
            "Check the lowest failures for a typing error, and then "
            "for defects or dirt. Use the design value, and not an estimate.",
        )


def _conflict(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    settings, unit = estimates.snapshot.settings, estimates.unit
    median, (low, high) = level_interval(estimates.unprejudiced, 0.5), settings.expect
    how = "use planner amend to give" if estimates.is_planned else "fit the records with"
    is_unexpected = is_outside(median, low, high)
    if is_unexpected and settings.expect == settings.limits:
        # Limits state no belief, so they conflict with the tests only if they pull the result.
        sought = estimates.alone.sought
        shift = abs(estimates.with_wider_prior.estimate - sought.estimate)
        is_unexpected = shift > 0.1 * (sought.upper - sought.lower)
    if is_unexpected:
        yield prior_conflict(
            "50 % level",
            f"{span(median)} {unit}",
            f"it expected {number(low)} to {number(high)}, and may still pull the result that way",
            f"Check the sample and the unit. If they are right, {how} a wider `expect`.",
        )
    spread = spread_interval(estimates.unprejudiced)
    if is_outside(spread, *settings.spread):
        yield prior_conflict(
            "spread",
            span(spread),
            f"it expected {' to '.join(map(number, settings.spread))}",
            f"Look for wrong records. If there are none, {how} a wider `spread`.",
        )


def _surprises(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for each record that all the others make too improbable."""
    rare = min(0.01, 0.3 / estimates.tests)
    for suspect in _suspects(estimates):
        yield from surprise(estimates, suspect, suspect.level, suspect.failed, rare)


def surprise(
    estimates: ThresholdEstimates, suspect: Record, level: float, failed: bool, rare: float
) -> Iterator[ResultWarning]:
    """Yield a warning if the other records give this outcome at this level a chance under ``rare``.

    Weak sites excuse it only if the others or its line show them: one slip of the pen looks like
    one too.
    """
    posterior, records = estimates.rough_posterior, estimates.snapshot.included
    tests = estimates.outcomes_of([record for record in records if record is not suspect]).binned()
    without = WholePosterior.fit(
        posterior.families, posterior.prior, tests, estimates.backend, is_fine=False
    )
    if not (WeakSites.of(without).are_shown or _line_has_weak_sites(posterior.prior)):
        without = WholePosterior(without.single)
    failing = float(without.failure_probability(estimates.backend.tensor([level])))
    chance = failing if failed else 1 - failing
    if chance < rare:
        given = "under 0.01 %" if chance < 1e-4 else percent(chance, 1)
        how = f"surprising: the other tests give it {given}"
        yield surprising_record(suspect, estimates.unit, how)


def _line_has_weak_sites(prior: Prior) -> bool:
    return sum(c.weight for c in prior.learned if c.part == "usual" and c.has_weak_sites) > 0.6


def _suspects(estimates: ThresholdEstimates) -> list[Record]:
    """Return the three records that are most worth a fit without them."""
    outcomes, chances = estimates.outcomes, {}
    ends = ((outcomes.failures, slice(_EXTREMES)), (outcomes.survivals, slice(-_EXTREMES, None)))
    for tally, end in ends:
        if len(tally.levels):
            extreme = replace(tally, levels=tally.levels[end])
            held_out = held_out_probability(
                WholePosterior(estimates.rough_posterior), extreme
            ).tolist()
            for level, chance in zip(extreme.levels.tolist(), held_out, strict=True):
                chances[level, tally.failed] = chance
    odd = [r for r in estimates.snapshot.included if chances.get((r.level, r.failed), 1) < 0.05]
    return sorted(odd, key=lambda r: chances[r.level, r.failed])[:3]


def _below_zero(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    lost = [p for p, level in estimates.quantiles.items() if not level.lower]
    for shares, is_aside in _by_bearing(estimates, lost):
        yield ResultWarning(
            "below-zero",
            f"The tests do not bound the {' or the '.join(map(percent, shares))} level from below: "
            f"its interval reaches 0. {_remedy(estimates, shares)}",
            is_aside,
        )


def _disagreement(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if the families' estimates of a level span half its interval."""
    posterior, disputes = estimates.posterior, {}
    voices = [i for i, weight in enumerate(posterior.family_weights.tolist()) if weight >= _SAY]
    for probability, level in estimates.quantiles.items():
        each = [estimates.marginals[probability].interval(i).estimate for i in voices]
        if max(each) - min(each) > 0.5 * (level.upper - level.lower):
            write = writer_for(level)
            views = f"{write(min(each))} to {write(max(each))} {estimates.unit}".rstrip()
            disputes[probability] = f"the {percent(probability)} level ({views})"
    for shares, is_aside in _by_bearing(estimates, list(disputes)):
        yield ResultWarning(
            "families-disagree",
            f"Curves of different shapes fit the tests, and disagree on "
            f"{' and '.join(disputes[p] for p in shares)}. Quote the interval, and not the "
            f"estimate alone. {_remedy(estimates, shares)}",
            is_aside,
        )


def _by_bearing(
    estimates: ThresholdEstimates, shares: list[float]
) -> Iterator[tuple[list[float], bool]]:
    """Yield those of the levels that are quoted, and then the others as an aside."""
    quoted = {estimates.snapshot.settings.sought, estimates.design_share}
    for is_aside in (False, True):
        if chosen := [share for share in shares if (share not in quoted) == is_aside]:
            yield chosen, is_aside


def _remedy(estimates: ThresholdEstimates, shares: list[float]) -> str:
    if estimates.snapshot.settings.target in shares or not estimates.is_planned:
        return "More tests near that level would settle it."
    return "To test nearer to that level, make it the target with planner amend."


def _unsettled(estimates: ThresholdEstimates) -> Iterator[ResultWarning]:
    posterior, of_weak = estimates.posterior, estimates.posterior.weak_probability
    mass = posterior.single.log_mass
    at_edges = 1 - float(mass.flatten().softmax(0).view_as(mass)[..., 1:-1, 1:-1].sum())
    is_sparse = posterior.weak and of_weak > 0.01 and posterior.weak.drawn.efficiency < _SPARSE
    if is_sparse or not at_edges * (1 - of_weak) < 0.005:
        yield not_computed(estimates.tests, "curve")

"""Reasons to doubt a threshold, each in an operator's words and with what to do about it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.procedures.shared.warnings import stray_records
from planner.results import counted, number, percent, span, with_unit
from planner.state.records import Record
from posteriors.interval import Z95, Interval
from posteriors.threshold.likelihood import Outcomes
from posteriors.threshold.posterior import WORKING, Posterior
from posteriors.threshold.summaries import held_out_probability, level_interval, spread_interval
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from planner.procedures.threshold.result import Status

_EXTREMES = 10  # only the lowest failures and the highest survivals can surprise
_SAY = 0.05  # a family with less weight is not asked whether it agrees


def about_the_result(status: "Status") -> Iterator[ResultWarning]:
    settings = status.snapshot.settings
    yield from (
        ResultWarning("history", text)
        for text in (settings.prior.warnings if settings.prior else ())
    )
    if status.tests:
        for check in (
            _trend,
            _overlap,
            _conflict,
            _surprises,
            _below_zero,
            _disagreement,
            _unsettled,
        ):
            yield from check(status)


def about_the_bench(status: "Status") -> Iterator[ResultWarning]:
    settings, unit, sought = status.snapshot.settings, status.unit, status.sought
    low, high = settings.bench.reach
    if not low <= sought.estimate <= high:
        side, limit = ("above", high) if sought.estimate > high else ("below", low)
        yield ResultWarning(
            "beyond-limits",
            f"The {percent(settings.sought)} level seems to lie {side} the bench's limit of "
            f"{with_unit(limit, unit)}, where it cannot be measured. Widen the bench's range, or "
            "report only the bound that the tests support.",
        )
    yield from stray_records(status.snapshot)


def _trend(status: "Status") -> Iterator[ResultWarning]:
    levels, failed = np.log(status.snapshot.levels), np.array(status.snapshot.failed, dtype=float)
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
            "--failed-value.",
        )
    elif score < (1 if len(levels) >= 12 else 0):
        yield ResultWarning(
            "no-trend",
            "Failures do not clearly rise with the level, so the slope of the curve comes mostly "
            "from the prior. Check that the outcomes are not reversed, and test a wider range.",
        )


def _overlap(status: "Status") -> Iterator[ResultWarning]:
    if status.outcomes.overlap:
        return
    failures, survivals = status.outcomes.failures.levels, status.outcomes.survivals.levels
    if not len(failures):
        said = "Nothing has failed yet, so the tests give a lower bound and the prior carries"
    elif not len(survivals):
        said = "Nothing has survived yet, so the tests give an upper bound and the prior carries"
    else:
        said = (
            "There is no overlap yet: no failure lies below a survival. The tests say little about "
            "the scatter, and the prior carries"
        )
    yield ResultWarning("no-overlap", f"{said} the result. Test on before you rely on it.")


def _conflict(status: "Status") -> Iterator[ResultWarning]:
    settings, unit = status.snapshot.settings, status.unit
    median, believed = level_interval(status.unprejudiced, 0.5), settings.belief.log_medians[0]
    low, high = (math.exp(believed.mean + side * Z95 * believed.sd) for side in (-1, 1))
    is_overruled = bool(settings.prior) and float(status.posterior.component_weights[0]) < 0.5
    if is_overruled or _apart(median, low, high):
        yield ResultWarning(
            "prior-conflict",
            f"The tests are at odds with the prior. On their own they put the 50 % level at "
            f"{span(median)} {unit}, but {'the history gave' if settings.prior else 'it expected'} "
            f"{number(low)} to {number(high)}, and may still pull the result that way. Check the "
            "sample and the unit. If they are right, fit the records with a wider --expect.",
        )
    spread = spread_interval(status.unprejudiced)
    if _apart(spread, *settings.spread):
        yield ResultWarning(
            "prior-conflict",
            f"The tests are at odds with the prior. On their own they put the spread at "
            f"{span(spread)}, but it expected {' to '.join(map(number, settings.spread))}. Look "
            "for wrong records. If there are none, fit the records with a wider --spread.",
        )


def _apart(interval: Interval, low: float, high: float) -> bool:
    return interval.upper < low or interval.lower > high


def _surprises(status: "Status") -> Iterator[ResultWarning]:
    """Records that all the others make too improbable for a campaign of this length."""
    posterior, records = status.posterior, status.snapshot.included
    for suspect in _suspects(status):
        others = [record for record in records if record is not suspect]
        tests = Outcomes.of([r.level for r in others], [r.failed for r in others]).binned()
        without = Posterior.fit(posterior.families, posterior.prior, tests, status.backend, WORKING)
        failing = float(without.failure_probability(status.backend.tensor([suspect.level])))
        chance = failing if suspect.failed else 1 - failing
        if chance < min(0.01, 0.3 / len(records)):
            yield ResultWarning(
                "surprise",
                f"Record {suspect.number} ({suspect.describe(status.unit)}) is surprising: the "
                f"other tests give it {'under 0.01 %' if chance < 1e-4 else percent(chance, 1)}. "
                "Correct it if it is mistyped. Exclude it only for a known fault: it may be a "
                "real weak or strong site.",
            )


def _suspects(status: "Status") -> list[Record]:
    """The three records that are most worth a fit without them."""
    outcomes, chances = status.outcomes, {}
    ends = ((outcomes.failures, slice(_EXTREMES)), (outcomes.survivals, slice(-_EXTREMES, None)))
    for tally, end in ends:
        if len(tally.levels):
            extreme = replace(tally, levels=tally.levels[end])
            held_out = held_out_probability(status.posterior, extreme).tolist()
            for level, chance in zip(extreme.levels.tolist(), held_out, strict=True):
                chances[level, tally.failed] = chance
    odd = [r for r in status.snapshot.included if chances.get((r.level, r.failed), 1) < 0.05]
    return sorted(odd, key=lambda r: chances[r.level, r.failed])[:3]


def _below_zero(status: "Status") -> Iterator[ResultWarning]:
    if lost := [percent(p) for p, level in status.quantiles.items() if not level.lower]:
        yield ResultWarning(
            "below-zero",
            f"A family on the linear axis reaches below zero at {' and '.join(lost)}, where 0 is "
            "given instead. The tests do not bound that level: test lower, with it as the target.",
        )


def _disagreement(status: "Status") -> Iterator[ResultWarning]:
    """Levels on which the families' estimates span half the averaged interval."""
    posterior, disputes = status.posterior, []
    voices = [i for i, weight in enumerate(posterior.family_weights.tolist()) if weight >= _SAY]
    for probability, level in status.quantiles.items():
        each = sorted(
            (level_interval(posterior, probability, i).estimate, posterior.families[i].name)
            for i in voices
        )
        (least, low), (most, high) = each[0], each[-1]
        if most - least > 0.5 * (level.upper - level.lower):
            views = f"{low} {number(least)}, {high} {with_unit(most, status.unit)}"
            disputes.append(f"the {percent(probability)} level ({views})")
    if disputes:
        yield ResultWarning(
            "families-disagree",
            f"The families disagree on {' and '.join(disputes)}. Such a level rests on the shape "
            "of the curve, not on tests near it. Quote its interval, or make it the target.",
        )


def _unsettled(status: "Status") -> Iterator[ResultWarning]:
    mass = status.posterior.log_mass
    weights = mass.flatten().softmax(0).view_as(mass)
    if not float(weights[..., 1:-1, 1:-1].sum()) > 0.995:
        yield ResultWarning(
            "unsettled",
            f"These {counted(status.tests, 'test')} and the prior fit no curve that could be "
            "computed accurately. Do not use this result. Check the records and the prior.",
        )

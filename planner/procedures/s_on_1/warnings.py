"""Reasons to doubt an S-on-1 campaign, in an operator's words and with what to do about it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from planner.procedures.lifetime import warnings as doubts
from planner.procedures.shared.warnings import stray_records
from planner.results import number, span, stated
from posteriors.life import checks
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from planner.procedures.s_on_1.result import LifeStatus

_FEWEST_FAILURES = 4
_DISTINCT = 0.02  # ln level; closer levels are one, applied with the bench's usual error


def is_grounded(lives: Lives) -> bool:
    """Whether the failures are enough to give a line and a scatter without the prior."""
    return lives.failures >= _FEWEST_FAILURES and _spans_levels(lives.take(lives.failed))


def about(status: "LifeStatus") -> Iterator[ResultWarning]:
    if not status.tests:
        return
    predictions, posterior = status.predictions, status.posterior
    stressed = status.lives.for_power_law()
    yield from _support(status)
    yield from _conflict(status)
    if is_grounded(status.lives):
        yield from _shape(stressed)
        yield from _against_the_fit(status, stressed)
        shares = zip(status.weights.items(), posterior.beliefs, strict=True)
        goal_only = replace(
            predictions,
            predicted_lives=predictions.predicted_lives[:1],
            safe_levels=predictions.safe_levels[:1],
        )
        yield from doubts.dissent(goal_only, {name: (b, weight) for (name, weight), b in shares})
        yield from doubts.reach_warnings(goal_only)
    yield from stray_records(status.snapshot)
    yield from _overlong(status)
    if posterior.effective_size < 100:
        yield ResultWarning(
            "unsettled",
            "These tests and the prior fit no power law that could be computed accurately. Do not "
            "use this result. Check the records and the prior.",
        )


def _spans_levels(lives: Lives) -> bool:
    return bool(np.ptp(np.log(lives.level)) > _DISTINCT)


def _support(status: "LifeStatus") -> Iterator[ResultWarning]:
    lives, remedy = status.lives, "Test on before you rely on it."
    if not lives.failures:
        yield ResultWarning(
            "no-failures",
            "Nothing has failed yet, so the tests give a lower bound and the prior carries the "
            f"result. {remedy} If the bench is at its limit, only a longer exposure can help.",
        )
    elif not _spans_levels(lives.take(lives.failed)):
        yield ResultWarning(
            "one-level",
            "Every failure was at one level, so the way in which life falls with the level comes "
            f"mostly from the prior. {remedy}",
        )
    else:
        own, wider = status.sought, status.unprejudiced.answer(status.goal)
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = np.log([[own.lower, own.upper], [wider.lower, wider.upper]])
            moves = np.abs(ends[1] - ends[0]).max() / np.ptp(ends[0])
        if not (is_grounded(lives) and moves < 1 / 3):
            yield ResultWarning(
                "prior-carries",
                "The prior still carries much of the result: a far wider one would give "
                f"{stated(wider, status.sought_unit)}. {remedy}",
            )


def _conflict(status: "LifeStatus") -> Iterator[ResultWarning]:
    settings, wider = status.snapshot.settings, status.unprejudiced
    for what, flag, found, (low, high) in (
        ("50 % level at the longest exposure", "--expect", wider.median(), settings.expect),
        ("spread", "--spread", wider.spread(), settings.spread),
        ("exponent", "--exponent", wider.exponent(), settings.exponent),
    ):
        if found.upper < low or found.lower > high:
            yield ResultWarning(
                "prior-conflict",
                f"The tests are at odds with the prior. On their own they put the {what} at "
                f"{span(found)}, but it expected {number(low)} to {number(high)} ({flag}). Check "
                "the records and the unit. If they are right, export them and use planner "
                "lifetime, which needs no prior.",
            )


def _overlong(status: "LifeStatus") -> Iterator[ResultWarning]:
    longest = status.posterior.prior.pulses
    for row in np.flatnonzero(status.lives.time > 1.5 * longest)[-1:]:
        record = status.snapshot.included[row]
        yield ResultWarning(
            "outside-limits",
            f"Record {record.number} ({record.describe(status.unit)}) goes far beyond the longest "
            f"exposure of {number(longest, 15)} pulses. Check for a typing error, and correct it.",
        )


def _shape(stressed: Lives) -> Iterator[ResultWarning]:
    if stressed.failures < 10:
        return
    if checks.is_reversed(stressed):
        yield ResultWarning(
            "reversed",
            "Sites last longer as the level rises, so the records are probably wrong, and so is "
            "this result. Check the outcomes and the pulse counts.",
        )
    elif side := checks.bend(stressed.merged(), LOGNORMAL):
        found, effect = ("longer", "too cautious") if side > 0 else ("shorter", "too hopeful")
        yield ResultWarning(
            "bend",
            f"The lives bend away from the power law (p < 0.01): at low levels they are {found} "
            f"than it says, so an extrapolation is {effect}. Look for a second failure mode; "
            "export the records and fit the low levels alone with planner lifetime --where.",
        )


def _against_the_fit(status: "LifeStatus", stressed: Lives) -> Iterator[ResultWarning]:
    shares = checks.expected_shares(status.posterior.belief, stressed)
    if checks.misfits(stressed, *shares):
        yield ResultWarning(
            "misfit",
            f"{doubts.MISFIT} Export the records, name each failure's mode in a column, and use "
            "planner lifetime.",
        )
    if odd := checks.oddest(stressed, *shares):
        record = status.snapshot.included[odd.row]
        yield ResultWarning(
            "surprise",
            f"Record {record.number} ({record.describe(status.unit)}) is surprisingly "
            f"{'early' if odd.is_early else 'late'}: the fit gives that a chance of "
            f"{number(max(odd.chance, 1e-12), 1)}. Correct it if it is mistyped, and exclude it "
            "only for a known fault: it may be a real weak or strong site.",
        )

"""The warnings of an S-on-1 campaign, each in an operator's words and with its remedy."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from planner.formatting import number, span, stated
from planner.procedures.lifetime.warnings import MISFIT, dissent, reach_warnings
from planner.procedures.s_on_1.estimates import LifeEstimates
from planner.procedures.shared.warnings import (
    impossible_record,
    is_outside,
    not_computed,
    prior_conflict,
    surprising_life,
)
from posteriors.life import checks
from posteriors.life.distributions import LOGNORMAL
from posteriors.life.lives import Lives
from posteriors.warning import ResultWarning


def result_warnings(estimates: LifeEstimates) -> Iterator[ResultWarning]:
    """Yield the warnings about the prior, the tests and the power law."""
    if estimates.snapshot.settings.domain == "fatigue":
        yield ResultWarning(
            "no-knee-model",
            "An S-on-1 campaign lays one straight line through all lives. For a curve with a "
            "knee, start a campaign with `runout`, or give an export to planner sn-curve.",
        )
    if not estimates.tests:
        return
    predictions, posterior = estimates.predictions, estimates.posterior
    stressed = estimates.pooled.for_power_law()
    yield from _support(estimates)
    yield from _conflict(estimates)
    if estimates.is_grounded:
        yield from _shape(stressed)
        yield from _against_the_fit(estimates, stressed)
        shares = zip(estimates.weights.items(), posterior.beliefs, strict=True)
        goal_only = replace(
            predictions,
            predicted_lives=predictions.predicted_lives[:1],
            safe_levels=predictions.safe_levels[:1],
        )
        yield from dissent(goal_only, {name: (b, weight) for (name, weight), b in shares})
        yield from reach_warnings(goal_only)
    yield from _overlong(estimates)
    if posterior.effective_size < 100:
        yield not_computed(estimates.tests, "power law")


def _support(estimates: LifeEstimates) -> Iterator[ResultWarning]:
    lives, remedy = estimates.lives, "Test on before you rely on it."
    if not lives.failures:
        yield ResultWarning(
            "no-failures",
            "Nothing has failed yet, so the tests give a lower bound and the prior carries the "
            f"result. {remedy} If the bench is at its limit, only a longer exposure can help.",
        )
    elif not estimates.failures_span_levels:
        yield ResultWarning(
            "one-level",
            "Every failure was at one level, so the way in which life falls with the level comes "
            f"mostly from the prior. {remedy}",
        )
    else:
        own, wider = estimates.alone.sought, estimates.unprejudiced.answer(estimates.goal)
        with np.errstate(divide="ignore", invalid="ignore"):
            ends = np.log([[own.lower, own.upper], [wider.lower, wider.upper]])
            moves = np.abs(ends[1] - ends[0]).max() / np.ptp(ends[0])
        if not (estimates.is_grounded and moves < 1 / 3):
            yield ResultWarning(
                "prior-carries",
                "The prior still carries much of the result: a far wider one would give "
                f"{stated(wider, estimates.sought_unit)}. {remedy}",
            )


def _conflict(estimates: LifeEstimates) -> Iterator[ResultWarning]:
    settings, wider = estimates.snapshot.settings, estimates.unprejudiced
    for what, option, found, (low, high) in (
        ("50 % level at the longest exposure", "`expect`", wider.median(), settings.expect),
        ("spread", "`spread`", wider.spread(), settings.spread),
        ("exponent", "`exponent`", wider.exponent(), settings.exponent),
    ):
        if is_outside(found, low, high):
            yield prior_conflict(
                what,
                span(found),
                f"it expected {number(low)} to {number(high)} ({option})",
                "Check the records and the unit. If they are right, export them and use planner "
                "lifetime, which needs no prior.",
            )


def _overlong(estimates: LifeEstimates) -> Iterator[ResultWarning]:
    longest = estimates.posterior.prior.pulses
    for row in np.flatnonzero(estimates.lives.time > 1.5 * longest)[-1:]:
        how = f"goes far beyond the longest exposure of {number(longest, 15)} pulses"
        yield impossible_record(
            estimates.snapshot.included[row], estimates.unit, how, "a typing error"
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
            "export the records and fit the low levels alone with planner lifetime (`where`).",
        )


def _against_the_fit(estimates: LifeEstimates, stressed: Lives) -> Iterator[ResultWarning]:
    shares = checks.expected_shares(estimates.posterior.belief, stressed)
    if checks.misfits(stressed, *shares):
        yield ResultWarning(
            "misfit",
            f"{MISFIT} Export the records, name each failure's mode in a column, and use "
            "planner lifetime.",
        )
    if odd := checks.oddest(stressed, *shares):
        yield surprising_life(estimates.snapshot, *odd)

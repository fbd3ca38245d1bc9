"""The warnings of an S-N curve, each in an engineer's words and with its remedy."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from planner import units
from planner.formatting import counted, grouped, listed, number, percent, span, with_unit
from planner.procedures.shared.warnings import (
    is_outside,
    not_computed,
    prior_conflict,
    surprising_life,
)
from planner.procedures.sn_curve.estimates import SNEstimates
from posteriors.life import checks
from posteriors.life.distributions import LOGNORMAL
from posteriors.warning import ResultWarning

_CLEAR = 0.9  # the probability from which a knee needs no warning
_FALLS = 2 / 3  # and that from which a line that falls on past it gets one
_ENOUGH = 8  # failures, for a check of the model
_MARGIN = 1.25  # how far beyond the tested loads an answer may lie


def result_warnings(estimates: SNEstimates) -> Iterator[ResultWarning]:
    """Yield the warnings about the knee, the prior, the records and what was asked."""
    if not estimates.tests:
        return
    if units.convertible(estimates.unit or None, "J/cm²", "W/cm²"):
        said = "This curve and its prior are for fatigue. For laser damage, use planner lifetime."
        yield ResultWarning("domain", said)
    if estimates.failures:
        yield from _conflict(estimates)
        yield from _knee(estimates)
        yield from _support(estimates)
        yield from _against_the_fit(estimates)
        yield from _beyond(estimates)
    else:
        yield ResultWarning(
            "no-failures",
            "Nothing has failed, so there is no curve. Test at higher loads, or check that the "
            "outcomes were read the right way round.",
        )
    yield from _late_breaks(estimates)
    if estimates.posterior.effective_size < 100:
        yield not_computed(estimates.tests, "S-N curve")


def _knee(estimates: SNEstimates) -> Iterator[ResultWarning]:
    chance, limit = estimates.posterior.knee_probability, grouped(estimates.runout)
    if not estimates.has_runouts:
        yield ResultWarning(
            "no-knee",
            "No specimen has run out, so the tests show no knee, and no fatigue limit is given. "
            "To find one, test at lower loads.",
        )
    elif estimates.flattens:
        yield ResultWarning(
            "no-knee",
            "The tests show no knee, so no fatigue limit is given. But the curve flattens towards "
            f"the run-outs. The lines follow that up to {limit} cycles, and k is only their mean "
            "slope. Quote the load for a stated life.",
        )
    elif not estimates.has_knee:
        yield ResultWarning(
            "no-knee",
            "The tests show no knee: a straight line explains the run-outs too. So no fatigue "
            f"limit is given. Quote the load for a stated life, up to {limit} cycles.",
        )
    elif chance < _CLEAR:
        yield ResultWarning(
            "knee-unsure",
            f"The knee is not certain: one straight line has a probability of "
            f"{percent(1 - chance, 2)}. N_k and S_k hold only if there is one. The design line "
            "allows for both. More run-outs, or a higher run-out limit, would settle it.",
        )
    if estimates.has_knee and estimates.posterior.falling_probability > _FALLS:
        yield ResultWarning(
            "falls-on",
            "Late failures suggest that the line falls on past the knee, more gently. S_k is then "
            f"only the strength near {limit} cycles, and k and N_k come out too high. The lines "
            "and the design line allow for that: go by those.",
        )


def _support(estimates: SNEstimates) -> Iterator[ResultWarning]:
    is_needed = estimates.settings.whole_curve or not estimates.is_planned
    if estimates.failures < _ENOUGH // 2:
        yield ResultWarning(
            "prior-carries",
            f"With only {counted(estimates.failures, 'failure')}, the prior carries much of the "
            "result. Test on before you rely on it.",
        )
    elif estimates.slope and not estimates.shows_slope:
        rest = "" if is_needed else " The load at the run-out limit hardly depends on them."
        yield ResultWarning(
            "slope-from-prior",
            "The failures span too few loads to settle the slope, so k and the lines above the "
            f"knee come largely from the prior.{rest} For those, test some at a higher load.",
        )
    if estimates.only_load:
        yield ResultWarning(
            "slope-from-prior",
            "All tests have one load, so they show no slope. Whatever is said of another load "
            "comes from the prior. Test some specimens at a second load.",
        )


def _conflict(estimates: SNEstimates) -> Iterator[ResultWarning]:
    prior, wider = estimates.prior, estimates.unprejudiced
    has_knee = wider.has_knee(estimates.lives)
    found = wider.parameters() | wider.parameters(has_knee)
    expected = {
        "strength": ("strength", " (`expect`)"),
        "slope": ("slope", " (`exponent`)"),
        "sigma": ("sd of ln life", ""),
    }
    if has_knee:
        expected |= {"spread": ("sd of ln strength", " (`spread`)"), "knee": ("knee", "")}
    for name, (what, option) in expected.items():
        alone, (low, high) = found[name].central(np.exp), getattr(prior, name)
        if is_outside(alone, low, high):
            yield prior_conflict(
                what,
                span(alone, partial(number, digits=3)),
                f"it expected {number(low)} to {number(high)}{option}",
                "The result is pulled towards that. Check the records and their units.",
            )


def _against_the_fit(estimates: SNEstimates) -> Iterator[ResultWarning]:
    stressed = estimates.fresh_lives.for_power_law()
    if stressed.failures < _ENOUGH:
        return
    if checks.is_reversed(stressed):
        yield ResultWarning(
            "reversed",
            "Specimens last longer as the load rises, so the records are probably wrong, and so "
            "is this result. Check the loads, the outcomes and the cycles.",
        )
        return
    highest_runout = stressed.level[~stressed.failed].max(initial=-math.inf)
    line = stressed.take(stressed.level > highest_runout) if estimates.has_knee else stressed
    shares = checks.expected_shares(estimates.checked_belief, stressed)
    if line.failures >= _ENOUGH and (side := checks.bend(line.merged(), LOGNORMAL)):
        yield ResultWarning(
            "bend",
            "The finite lives do not follow one slope (p < 0.01): at both ends they are "
            f"{'longer' if side > 0 else 'shorter'} than the line says, and in between "
            f"{'shorter' if side > 0 else 'longer'}. Look at the figure, and keep only the loads "
            "near yours with `where`.",
        )
    elif checks.misfits(stressed, *shares):
        yield ResultWarning(
            "misfit",
            "The curve does not describe these tests (p < 0.01), so the result may lie outside "
            "its interval. The usual causes are two materials or failure modes in one file, or a "
            "scatter that changes with the load.",
        )
    if odd := checks.oddest(stressed, *shares):
        yield surprising_life(estimates.snapshot, *odd)


def _beyond(estimates: SNEstimates) -> Iterator[ResultWarning]:
    asked, loads = estimates.predictions, estimates.lives.level
    points = [(p.level or 0, p.value.estimate) for p in asked.predicted_lives if estimates.at]
    points += [(p.value.estimate, p.life or 0) for p in asked.safe_levels]
    limit, knee = grouped(estimates.runout), estimates.knee_cycles
    if knee and knee.estimate > estimates.runout:
        yield ResultWarning(
            "beyond-runout",
            f"The knee probably lies beyond the run-out limit of {limit} cycles, where no test "
            "reaches. N_k and S_k then lean on the prior. Quote the load at the limit instead.",
        )
    if any(life > estimates.runout for _, life in points):
        assumed = "falls on as it did" if estimates.is_straight else "may stay level"
        assumed = "goes on as one straight line" if estimates.flattens else assumed
        yield ResultWarning(
            "beyond-runout",
            f"Part of what you asked for lies beyond the run-out limit of {limit} cycles, where no "
            f"test reaches. The answer assumes that the curve {assumed}. Many materials fail "
            "again out there, at lower loads.",
        )
    if any(load > _MARGIN * loads.max() for load, _ in points):
        yield ResultWarning(
            "extrapolation",
            "Part of what you asked for lies well above the highest load tested, "
            f"{with_unit(loads.max(), estimates.unit)}. The line does not hold where the "
            "material yields.",
        )


def _late_breaks(estimates: SNEstimates) -> Iterator[ResultWarning]:
    tests = zip(estimates.snapshot.included, estimates.snapshot.failed, strict=True)
    late = [str(record.number) for record, failed in tests if record.failed and not failed]
    if late:
        yield ResultWarning(
            "late-break",
            f"A break after the limit of {grouped(estimates.runout)} cycles counts as a run-out: "
            f"record {listed(late, 10)}. So the strength is for that life, and is no endurance "
            "limit.",
        )

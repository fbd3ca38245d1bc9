"""The warnings of an extrapolated damage curve."""

import math
from collections.abc import Iterator

from planner.formatting import number, percent, with_unit
from planner.procedures.damage_curve.class_thresholds import ClassThresholds
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.procedures.shared.warnings import models_disagree, not_converged
from posteriors.damage_curve.sites import SitePosterior
from posteriors.life import checks
from posteriors.warning import ResultWarning

_CONTENDER = 0.05  # A law with less weight is not counted as disagreeing.
_APART = 1.25  # Laws disagree if their thresholds differ by more than this factor.
_FEWEST_DRAWS = 100  # With fewer effective draws, the band of a safe level is rough.


def result_warnings(result: CurveEstimates, reduced: ClassThresholds) -> Iterator[ResultWarning]:
    """Yield the warnings about the safe level, the extrapolation and the onset, in that order."""
    if result.safe:
        for name, posterior in result.safe.modes.items():
            yield from _about_mode(result, name, _of_safe_level(posterior))
    if result.allowances:
        yield from result.allowances.warnings()
    pulses, last = result.at[-1], result.limiting_mode(result.at[-1]).last
    if pulses > last:
        yield ResultWarning(
            "extrapolation",
            f"{number(pulses)} pulses is {number(pulses / last, 3)} times the last pulse class "
            f"({number(last)}). The band holds only if one of the laws still does, and no new "
            "failure mode sets in. Check it on a few sites exposed for longer.",
        )
    # Where there is a safe level, it is the answer, and warnings about the onset are secondary.
    for warning in _of_onset(result, reduced):
        yield ResultWarning(warning.code, warning, is_aside=bool(result.safe))


def _of_onset(result: CurveEstimates, reduced: ClassThresholds) -> Iterator[ResultWarning]:
    yield from _contradiction(result)
    instead = "Use the safe level." if result.safe else "Give the record of each site, if you can."
    if reduced.shares_sites:
        yield ResultWarning(
            "shared-sites",
            "The onset's fit takes the pulse classes as independent. They count the same sites, so "
            f"its band is optimistic and its weights too decided. {instead}",
        )
    yield ResultWarning(
        "onset",
        "An onset holds for defects that are all equally weak. Where they differ it lies too high, "
        f"and many sites may be damaged at it. {instead}",
    )
    for curve in result.modes:
        yield from _about_mode(result, curve.name, _of_laws(result, curve))


def _about_mode(
    result: CurveEstimates, name: str, warnings: Iterator[ResultWarning]
) -> Iterator[ResultWarning]:
    """Yield the warnings, each led by the name of its failure mode if several were fitted."""
    return (warning.about(name) if len(result.modes) > 1 else warning for warning in warnings)


def _of_safe_level(found: SitePosterior) -> Iterator[ResultWarning]:
    if checks.misfits(found.lives, *checks.expected_shares(found.belief, found.lives)):
        yield ResultWarning(
            "misfit",
            "No law and distribution describes these sites (p < 0.01), so the safe level may lie "
            "outside its band. The usual causes are two failure modes that no column names, or a "
            "scatter that changes with the pulses.",
        )
    if found.effective_size < _FEWEST_DRAWS:
        yield ResultWarning(
            "unsettled",
            f"The safe level's band rests on only {found.effective_size:.0f} effective draws. "
            "Read it as rough, or try fewer laws with `laws`.",
        )


def _contradiction(result: CurveEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if a site was damaged below the onset, as one that was not fitted may be."""
    if not result.sites:
        return
    lives = result.sites.lives
    for pulses in reversed(result.at):
        lowest = lives.level[(lives.upper <= pulses) & (lives.count > 0)].min(initial=math.inf)
        if result.threshold(pulses).estimate > lowest:
            yield ResultWarning(
                "contradicted",
                f"A site was damaged at {with_unit(lowest, result.unit)} within {number(pulses)} "
                "pulses, which is below the onset given there. Its pulse class or failure mode "
                "is not in that fit, and the optic's true onset lies below that fluence.",
            )
            return


def _of_laws(result: CurveEstimates, curve: ModeCurve) -> Iterator[ResultWarning]:
    """Yield the warnings about how the laws fit the thresholds of one failure mode."""
    pulses = result.at[-1]
    if curve.fit_probability < 0.01:
        yield ResultWarning(
            "misfit",
            "No law passes through the thresholds within their bounds, so do not rely on the "
            "onset's band. Look for mixed failure modes, a wrong row, or a threshold that rises "
            "with the pulses (conditioning), which none of the laws describes.",
        )
    if result.at[0] < curve.first:
        yield ResultWarning(
            "extrapolation",
            f"The first pulse class with a threshold is {number(curve.first)}. Values for fewer "
            "pulses are extrapolated backwards; do not use them.",
        )
    contenders = {
        fit.law.name: interval.estimate
        for fit in curve.laws
        if fit.weight >= _CONTENDER and (interval := fit.threshold(pulses))
    }
    low, high = (pick(contenders, key=contenders.__getitem__) for pick in (min, max))
    if contenders[high] > _APART * contenders[low]:
        yield models_disagree(
            f"on the onset at {number(pulses)} pulses",
            (low, with_unit(contenders[low], result.unit, 3)),
            (high, with_unit(contenders[high], result.unit, 3)),
            "These laws fit about equally well, and only longer exposures can tell them apart; "
            f"until then, use the {'design value' if result.safe else 'lower bound'}.",
        )
    for fit in curve.laws:
        if zero := result.zero_at(curve, fit):
            counts = f"Its weight of {percent(fit.weight, 2)} pulls the band down. If longer tests "
            advice = counts + "refute it, leave it out with `laws`." if fit.weight >= 0.01 else ""
            said = f"The {fit.law.name} law reaches zero at {number(zero, 2)} pulses. {advice}"
            yield ResultWarning("reaches-zero", said.rstrip())
        if not fit.converged and fit.weight >= 0.01:
            yield not_converged(f"{fit.law.name} law", "`laws`")

"""The warnings of an extrapolated damage curve."""

import math
from collections.abc import Iterator

from planner.formatting import number, percent, with_unit
from planner.procedures.damage_curve.class_thresholds import ClassThresholds
from planner.procedures.damage_curve.estimates import CurveEstimates
from planner.procedures.damage_curve.laws import ModeCurve
from planner.procedures.shared.warnings import models_disagree, not_converged
from posteriors.warning import ResultWarning

_CONTENDER = 0.05  # a law with this weight has a say
_APART = 1.25


def result_warnings(result: CurveEstimates, reduced: ClassThresholds) -> Iterator[ResultWarning]:
    yield from _contradiction(result)
    pulses, last = result.at[-1], result.limiting_mode(result.at[-1]).last
    if pulses > last:
        yield ResultWarning(
            "extrapolation",
            f"{number(pulses)} pulses is {number(pulses / last, 3)} times the last pulse class "
            f"({number(last)}). The band holds only if one of the laws still does, and no new "
            "failure mode sets in. Check it on a few sites exposed for longer.",
        )
    if reduced.shares_sites:
        yield ResultWarning(
            "shared-sites",
            "The fit takes the pulse classes as independent. They count the same sites, so the "
            "band is optimistic and the weights too decided. With per-site records, compare with "
            "planner lifetime, which counts each site once.",
        )
    if result.sites:
        yield ResultWarning(
            "onset",
            "Each threshold is the onset for defects that are all equally weak. Where they differ, "
            "it lies too high: many sites may be damaged at the estimate, and a few per cent even "
            "at the lower bound. For a stated share damaged, such as 1 %, use planner lifetime.",
        )
    for curve in result.modes:
        for warning in _of_mode(result, curve):
            yield warning.about(curve.name) if len(result.modes) > 1 else warning


def _contradiction(result: CurveEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for damage below a threshold, in a class or mode that was not fitted."""
    if not result.sites:
        return
    lives = result.sites.lives
    for pulses in reversed(result.at):
        lowest = lives.level[(lives.upper <= pulses) & (lives.count > 0)].min(initial=math.inf)
        if result.threshold(pulses).estimate > lowest:
            yield ResultWarning(
                "contradicted",
                f"A site was damaged at {with_unit(lowest, result.unit)} within {number(pulses)} "
                "pulses, which is below the threshold given there. Its pulse class or failure mode "
                "is not in the fit, and the optic's true threshold lies below that fluence.",
            )
            return


def _of_mode(result: CurveEstimates, curve: ModeCurve) -> Iterator[ResultWarning]:
    pulses = result.at[-1]
    if curve.fit_probability < 0.01:
        yield ResultWarning(
            "misfit",
            "No law passes through the thresholds within their bounds, so do not rely on the band. "
            "Look for mixed failure modes, a wrong row, or a threshold that rises with the pulses "
            "(conditioning), which none of the laws describes.",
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
            f"at {number(pulses)} pulses",
            (low, with_unit(contenders[low], result.unit, 3)),
            (high, with_unit(contenders[high], result.unit, 3)),
            "These laws fit about equally well, and only longer exposures can tell them apart; "
            "until then, design to the lower bound.",
        )
    for fit in curve.laws:
        if zero := result.zero_at(curve, fit):
            counts = f"Its weight of {percent(fit.weight, 2)} pulls the band down. If longer tests "
            advice = counts + "refute it, leave it out with --laws." if fit.weight >= 0.01 else ""
            name = fit.law.name
            said = f"The {name} law reaches zero at {number(zero, 2)} pulses. {advice}"
            yield ResultWarning("reaches-zero", said.rstrip())
        if not fit.converged and fit.weight >= 0.01:
            yield not_converged(f"{fit.law.name} law", "--laws")

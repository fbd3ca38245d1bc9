"""The warnings of an ageing analysis."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special, stats

from planner.formatting import number, with_unit
from planner.procedures.ageing.estimates import MOST_GROUPS, AgeingEstimates
from planner.procedures.ageing.hazards import best_fit
from planner.procedures.ageing.mission import describe
from planner.procedures.ageing.read import Groups
from planner.procedures.shared.warnings import few_failures, models_disagree, not_converged
from posteriors.ageing import STEEPEST, AgeingModel
from posteriors.arrays import Floats
from posteriors.warning import ResultWarning

_FAR = 3  # A mission that lies beyond the tests by more than this factor is an extrapolation.


def separates(groups: Groups, intensities: Floats | None = None) -> bool:
    """Return whether the groups identify the hazard at these intensities [M].

    For None, return whether they identify the hazard of each mechanism alone. Each order n of the
    hazard is linear in the intensities to the power n. So those powers must be a linear combination
    of the groups' own, which is checked for n = 1 and 2 by the rank of a matrix.
    """
    tested = groups.relative(groups.intensities)
    wanted = np.eye(tested.shape[1]) if intensities is None else groups.relative(intensities)[None]
    ranks = (
        [np.linalg.matrix_rank(rows**order, rtol=1e-9) for rows in (tested, np.r_[tested, wanted])]
        for order in (1, 2)
    )
    return all(own == joint for own, joint in ranks)


def result_warnings(result: AgeingEstimates, seed: int) -> Iterator[ResultWarning]:
    """Yield the warnings about the groups, the models and the mission."""
    yield from few_failures(
        result.groups.lives.failures,
        "the prior shapes these numbers as much as the data do. Test for longer, or more devices.",
    )
    if not separates(result.groups):
        yield ResultWarning(
            "confounded",
            "The groups cannot tell the mechanisms apart: their shares and parameters come from "
            "the prior, and only their sum is measured. Add groups that vary one at a time.",
        )
    if np.ptp(result.groups.lives.time) == 0:
        yield ResultWarning(
            "one-time",
            "Every device was inspected at the same one time, so the data do not show how the "
            "failure rate grows. Other times and the mean life rest on the model and the prior. "
            "Inspect at more times.",
        )
    yield from _misfits(result, seed)
    yield from _reach(result)
    rates = {m.name: result.by_model[m.name].fit_mean for m in result.models if m.weight > 0.01}
    low, high = (pick(rates, key=lambda name: rates[name].estimate) for pick in (min, max))
    if rates[high].estimate > 2 * rates[low].estimate:
        yield models_disagree(
            "in this mission",
            (low, with_unit(rates[low].estimate, "FIT", 3)),
            (high, with_unit(rates[high].estimate, "FIT", 3)),
            "Design to the higher, or test closer to the mission's intensities.",
        )
    for model in result.models:
        if not model.converged:
            yield not_converged(f"{model.name} model", "`models`")


def _misfits(result: AgeingEstimates, seed: int) -> Iterator[ResultWarning]:
    """Yield the warnings that the tests do not follow the model's assumptions."""
    groups, best, expected = result.groups, result.models[0], result.expected_failures
    if len(groups.mechanisms) < len(expected) <= MOST_GROUPS:
        seen = np.bincount(groups.group, groups.lives.count * groups.lives.failed).astype(float)
        deviance = 2 * special.kl_div(seen, expected)
        # Two tests are made: the Poisson deviance of the counts, and a likelihood ratio against a
        # free scale for each group. The fitted shape can hide much of a misfit from the first.
        misfit = max(deviance.sum(), 2 * (_with_own_scales(groups, seen) - best.log_likelihood))
        if stats.chi2.sf(misfit, len(expected) - len(groups.mechanisms)) < 0.01:
            worst = int(deviance.argmax())
            yield ResultWarning(
                "misfit",
                "The groups do not follow the model's dependence on intensity: at "
                f"{describe(groups, groups.intensities[worst])}, {seen[worst]:.0f} failed where "
                f"{expected[worst]:.1f} should have. Do not rely on other intensities. planner "
                "lifetime fits the acceleration freely, for one stress at a time.",
            )
    if not best.model.constant:
        gain = best_fit(replace(best.model, constant=True), seed)[1] - best.log_likelihood
        # This is a likelihood-ratio test at 1 %, for a parameter that is tested on its bound of 0.
        if gain > 2.7:
            yield ResultWarning(
                "early-failures",
                "There are more early failures than ageing explains, as if the devices were not "
                "burnt in. The mission's failure rate may be far higher: add `random_failures`.",
            )
    for model in result.models:
        shape = model.parameters(groups).get("beta")
        if shape and model.best_parameters(groups)["beta"] < 1.01:
            yield ResultWarning(
                "not-ageing",
                "The failure rate does not rise with time, so this is not ageing, and the model's "
                "scaling with intensity does not apply. Use planner lifetime.",
            )
        elif shape and shape.upper > 0.8 * STEEPEST:
            yield ResultWarning(
                "unbounded-shape",
                f"The data do not bound the Weibull shape, which is cut off at {STEEPEST:g}. Only "
                "the tested times and intensities are supported. Record failure times more finely.",
            )


def _with_own_scales(groups: Groups, failures: Floats) -> float:
    """Return the log-likelihood of a Weibull model with a free scale for each group.

    Each scale is set so that the group is expected to have the ``failures`` [G] that were seen, and
    the common shape is found on a grid. For exact failure times, that is the maximum likelihood.
    """
    model = AgeingModel(groups.lives, groups.group, np.eye(len(failures)), degree=None)
    log_shapes = np.linspace(0, np.log(STEEPEST), 200)
    points = np.column_stack([np.tile(np.sqrt(failures), (len(log_shapes), 1)), log_shapes])
    return float(model.log_likelihood(points).max())


def _reach(result: AgeingEstimates) -> Iterator[ResultWarning]:
    """Yield a warning for each intensity, and for a duration, that lies beyond the tests."""
    groups, mission = result.groups, result.mission
    for mechanism, tested, wanted in zip(
        groups.mechanisms, groups.intensities.T, mission.intensities, strict=True
    ):
        lowest = tested[tested > 0].min()
        if not wanted or 0.99 * lowest <= wanted <= 1.01 * tested.max():
            continue
        is_single = lowest > 0.9 * tested.max()
        factor = max(lowest / wanted, wanted / tested.max())
        if is_single or factor > _FAR or wanted > tested.max():
            side = "below the lowest" if wanted < lowest else "above the highest"
            yield ResultWarning(
                "extrapolation",
                f"The intensity of {mechanism.name} is {number(factor, 3)} times {side} tested. "
                "The answer assumes that damage builds up in proportion to the intensity"
                + (", which one level cannot check. Test a second." if is_single else "."),
            )
    longest = groups.lives.time.max()
    if mission.hours > _FAR * longest:
        yield ResultWarning(
            "extrapolation",
            f"The mission lasts {number(mission.hours / longest, 3)} times the longest test "
            f"({number(longest)} h). A mechanism too slow to show in the tests is left out.",
        )

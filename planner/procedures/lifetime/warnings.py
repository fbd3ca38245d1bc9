"""The warnings of a lifetime analysis."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from planner import units
from planner.formatting import number
from planner.procedures.lifetime.estimates import LifetimeEstimates
from planner.procedures.lifetime.predictions import Predictions
from planner.procedures.shared.warnings import few_failures, models_disagree
from posteriors.life import checks
from posteriors.life.average import ModelAverage
from posteriors.life.fit_histories import equivalent_lives
from posteriors.life.histories import Histories
from posteriors.life.lives import Lives
from posteriors.life.relations import ArrheniusAxis, LifeModel
from posteriors.life.sn_curve import QUICK, SNPosterior, SNPrior
from posteriors.warning import ResultWarning

MISFIT = (
    "None of the models describes these tests (p < 0.01), so the result may lie far outside its "
    "interval. The usual causes are two failure modes, or a scatter that changes with the level."
)

_CONTENDER = 0.05  # A model with less weight moves the result too little to be warned about.
_LIKELY_KNEE = 0.75  # A knee is pointed out if its posterior probability is above this.
_LIVES_APART, _LEVELS_APART = 2.0, 1.1  # Models disagree if they differ by more than this factor.


def fit_warnings(result: LifetimeEstimates, stressed: Lives) -> Iterator[ResultWarning]:
    """Yield the warnings about the models of one failure mode.

    Args:
        stressed: the tests as they were fitted, with stresses in the place of levels.
    """
    for name, reason in result.skipped.items():
        yield ResultWarning("skipped", f"Left out {name}. {reason}")
    yield from few_failures(
        result.failures,
        "the intervals lean on the prior of the scatter, and the distributions cannot be told "
        "apart. Test more before relying on them.",
    )
    for name, fit in result.models.items():
        if fit.weight > _CONTENDER and (size := fit.posterior.sample.effective_size) < 1000:
            yield ResultWarning(
                "unsettled",
                f"The tests bind {name} loosely, and its intervals rest on only {size:.0f} "
                "effective draws. Read them as rough, or leave the model out.",
            )
    if not result.has_slope and len(set(np.nan_to_num(result.lives.level))) > 1:
        yield ResultWarning(
            "pooled",
            "The constant relation pools tests at different levels. Pick one with `where`.",
        )
    best, seen = result.best_model.posterior.model, stressed
    typical = result.best_model.posterior.typical
    if isinstance(seen, Histories):
        # The level of a unit's last step depends on its life, so the checks go by its first.
        stressed = equivalent_lives(seen, typical, step=0)
        yield from _one_schedule(seen)
        if result.second and checks.is_not_additive(seen, typical, best.distribution):
            yield ResultWarning(
                "misfit",
                "The two stresses do not just add their effects (p < 0.01), so the result may lie "
                "far outside its interval. Keep only the tests nearest to yours with `where`.",
            )
    if best.relation in ("power", "arrhenius"):
        yield from _bend(best, stressed)
    assert isinstance(result.predictor.belief, ModelAverage)
    if isinstance(seen, Histories):  # The equivalent lives hold only for the slopes that made them.
        shares = checks.shares_failed(best, typical, stressed)
    else:
        shares = checks.expected_shares(result.predictor.belief, stressed)
    if checks.misfits(stressed, *shares):
        yield ResultWarning(
            "misfit",
            f"{MISFIT} Look at the probability plot. Name each failure's mode in a column, or "
            "keep only the levels nearest to yours with `where`.",
        )
    if odd := checks.oddest(stressed, *shares):
        yield ResultWarning("surprise", _surprise(result, seen, odd))
    yield from dissent(result, {name: (f.belief, f.weight) for name, f in result.models.items()})


def _one_schedule(lives: Histories) -> Iterator[ResultWarning]:
    if lives.has_one_schedule:
        yield ResultWarning(
            "one-schedule",
            "All units went through the same steps, so only the shape of the distribution tells "
            "the slope from the scatter. A life at a low level is then rough, and often too long: "
            "go by the design value. Test some units with longer steps, or at one constant level.",
        )


def knee_warnings(result: LifetimeEstimates) -> Iterator[ResultWarning]:
    """Yield a warning if the best model is a power law, but fatigue tests show a knee.

    The test is a quick fit of the S-N model. It takes run-outs to show a knee.
    """
    lives, unit = result.lives, result.time_unit or "cycles"
    if isinstance(lives, Histories):
        steps, _, is_first = lives.each_step()
        lives = result.plotted if result.second else steps.take(is_first)
    is_power_law = result.best_model.posterior.model.relation == "power"
    if not (is_power_law and units.convertible(unit, "cycles")):
        return
    if not 0 < lives.failures < lives.tests:
        return
    scale = units.convert(1.0, unit, "cycles")
    in_cycles = replace(lives, lower=scale * lives.lower, upper=scale * lives.upper)
    prior = SNPrior.around(lives)
    posterior = SNPosterior.fit(prior, in_cycles, effort=QUICK, with_soft_knee=False)
    if posterior.knee_probability > _LIKELY_KNEE:
        yield ResultWarning(
            "knee",
            "These tests have a knee: at low loads, specimens run out that one line would have "
            "fail. So the slope and the lives here are wrong. Use planner sn-curve.",
        )


def reach_warnings(result: Predictions) -> Iterator[ResultWarning]:
    """Yield a warning if a prediction lies far from any test."""
    predictions = [*result.predicted_lives, *result.safe_levels, *result.risks]
    kelvin = isinstance(result.predictor.axis, ArrheniusAxis)
    margin = 0.05 if kelvin else 0.25
    far = [p for p in predictions if p.time_reach > 10 or abs(p.level_reach - 1) > margin]
    if far:
        yield ResultWarning(
            "extrapolation",
            f"The {result.name_of(far[0])} is an extrapolation: {result.reach_text(far[0])}. Its "
            "interval holds only if the relation does, and no other failure mode takes over out "
            "there. A long test near the use level would check that.",
        )


def _bend(best: LifeModel, stressed: Lives) -> Iterator[ResultWarning]:
    """Yield a warning if ln life against stress is curved, where the best model is straight."""
    side = checks.bend(stressed, best.distribution)
    opening = f"The lives bend away from the {best.relation} relation (p < 0.01):"
    if side > 0:
        is_power = best.relation == "power"
        remedy = "Try `relation='power,fatigue-limit'`, or keep" if is_power else "Keep"
        yield ResultWarning(
            "bend",
            f"{opening} at low levels they are longer than it says, as near a fatigue limit. "
            f"{remedy} only the low levels with `where`.",
        )
    if side < 0:
        yield ResultWarning(
            "bend",
            f"{opening} at low levels they are shorter than it says, so extrapolated lives are "
            "too long. Separate the failure modes, or keep only the low levels with `where`.",
        )


def _surprise(result: LifetimeEstimates, stressed: Lives, odd: checks.Oddity) -> str:
    """Return the text about the one test that the fit finds very improbable."""
    row, chance, is_early = odd
    level = result.level_text(result.predictor.axis.level(stressed.level[row]))
    what = "failed by" if is_early else "lasted"
    time = result.time_text(stressed.upper[row] if is_early else stressed.lower[row])
    test = f"A test at {level}" if result.has_slope else "A test"
    return (
        f"{test} {what} {time}, which the fit gives a "
        f"chance of {number(max(chance, 1e-12), 1)}. Check that record: it may be mistyped, "
        "or belong to another failure mode."
    )


def dissent(
    result: Predictions, models: Mapping[str, tuple[ModelAverage, float]]
) -> Iterator[ResultWarning]:
    """Yield a warning for the first life, and the first safe level, on which models disagree.

    Args:
        models: by name, each model's own posterior and its weight in the average.
    """
    contenders = {
        name: replace(result.predictor, belief=belief.thinned(500))
        for name, (belief, weight) in models.items()
        if weight >= _CONTENDER
    }
    if len(contenders) < 2:
        return
    for predictions, factor, text in (
        (result.predicted_lives, _LIVES_APART, result.time_text),
        (result.safe_levels, _LEVELS_APART, result.level_text),
    ):
        for found in predictions:
            answers = sorted((p.answer(found.aim).estimate, name) for name, p in contenders.items())
            (low, lowest_model), (high, highest_model) = answers[0], answers[-1]
            if high - low > (factor - 1) * abs(low):  # A level in °C may be negative.
                yield models_disagree(
                    f"on the {result.name_of(found)}",
                    (lowest_model, text(float(number(low, 2)))),
                    (highest_model, text(float(number(high, 2))) if high < np.inf else "no limit"),
                    "The tests cannot choose between them, so use the design value.",
                )
                break

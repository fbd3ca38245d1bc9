"""The warnings of a trained prior."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from planner.formatting import counted, number, percent, with_unit
from posteriors.warning import ResultWarning
from priors.history import History
from priors.model import TrainedModel

_NAMED_ROWS = 3


def prediction_warnings(model: TrainedModel) -> Iterator[ResultWarning]:
    """Yield the warnings that go with every prediction of a model."""
    groups, coverage = len(set(model.history.groups)), model.validation.scores[0].coverage
    if groups < 10:
        yield ResultWarning(
            "few-rows",
            f"The history has only {counted(groups, 'group' if model.grouped_by else 'row')}, so "
            "its scores are rough, and the prior is widened for that. Train again as results "
            "come in.",
        )
    if coverage < 0.85:
        yield ResultWarning(
            "low-coverage",
            f"Only {percent(coverage, 2)} of the history's held-out rows lay inside their 95 % "
            "intervals. Look for wrong rows or a missing feature.",
        )


def history_warnings(model: TrainedModel, lines: Sequence[int]) -> list[str]:
    """Return the warnings that a model file keeps. ``lines`` are the rows' places in the table."""
    warnings = [*_stray_rows(model, lines), *_repeats_of_the_target(model.history)]
    if model.validation.scores[0].r2 < 0.2:
        warnings.append(
            f"The features explain little of {model.history.target}, so the prior is hardly more "
            "than the history's overall range. Add columns that tell the samples apart."
        )
    return warnings


def _stray_rows(model: TrainedModel, lines: Sequence[int]) -> Iterator[str]:
    """Yield a warning for rows that lie far from their predictions.

    They are judged by the median error, since one slipped decimal mark inflates every fitted width.
    """
    history, log_means = model.history, np.array(model.validation.log_means).clip(-50, 50)
    errors = np.abs(history.log_levels - log_means)
    bounds = np.maximum(5 * np.array(history.log_sds), max(10 * np.median(errors), math.log(1.5)))
    stray = [row for row in np.argsort(-errors) if errors[row] > bounds[row]]
    if stray:
        named = "; ".join(
            f"row {lines[row]} has {with_unit(history.levels[row], history.unit or '')}, "
            f"not about {number(math.exp(log_means[row]), 2)}"
            for row in stray[:_NAMED_ROWS]
        )
        more = f"; and {len(stray) - _NAMED_ROWS} more" if len(stray) > _NAMED_ROWS else ""
        yield (
            f"Far from what the other rows predict: {named}{more}. Check the values and units, "
            "starting with the first: one wrong row spoils the predictions for others."
        )


def _repeats_of_the_target(history: History) -> Iterator[str]:
    """Yield a warning for a feature that seems another result of the same test."""
    for feature in history.features:
        if not (feature.range and feature.range[0] > 0 and feature.unit == history.unit):
            continue
        log_ratios = np.log(np.array(feature.values, dtype=float)) - history.log_levels
        log_ratios = log_ratios[np.isfinite(log_ratios)]
        if len(log_ratios) >= 5 and log_ratios.std() < 0.2 * history.log_levels.std():
            yield (
                f"{feature.name} nearly repeats {history.target}. If it is a result of the same "
                "test, no new sample knows it: leave it out with `ignore`."
            )

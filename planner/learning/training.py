"""The training of a prior on a lab's table, and the checks of the history that follow it."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from planner.arguments import Names
from planner.formatting import number, with_unit
from planner.learning.model import PriorModel
from planner.learning.read_history import Choice, read_history
from planner.tables.options import ReadOptions
from planner.tables.reader import Source, read_table
from posteriors.errors import InputError, unknown
from priors.history import History
from priors.kernels import DEFAULT_KERNEL, KERNELS
from priors.model import TrainedModel

_NAMED_ROWS = 3


def train_prior(
    file: Source,
    target: str,
    *,
    features: Names = (),
    ignore: Names = (),
    group: Names = (),
    categories: Names = (),
    uncertainty: str | None = None,
    kernel: str = DEFAULT_KERNEL,
    compare: bool = False,
    folds: int = 10,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    options: ReadOptions | None = None,
) -> PriorModel:
    """Return a prior learned from a table with a row for each sample tested so far.

    Args:
        file: a CSV, text or Excel table.
        target: the column of measured thresholds or strengths (50 % levels).
        features: the columns that describe a sample. By default all but identifiers.
        ignore: columns to leave out, above all other results of the same test.
        group: the columns that make a family, such as the material. Whole families are held
            out, so that the prior is wide enough for a new one.
        categories: columns whose numbers are names, such as steel grades.
        uncertainty: the column of the target's uncertainty, if its header does not show that.
        kernel: ``linear``, then ``+`` or ``*``, then ``rq``, ``rbf`` or ``matern``.
        compare: also cross-validate the other kernels.
        folds: the folds of the cross-validation.
        seed: decides the folds.
        workers: how many folds to fit at once. By default one a core, up to four.
        progress: called with the steps done and the steps in all.
        options: how to read the file, and which rows to keep.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> model = planner.train_prior(example("coating_history.csv"), "threshold", folds=3)
        >>> [feature.name for feature in model.features]
        ['material', 'band gap', 'method', 'wavelength', 'pulse']
    """
    if kernel not in KERNELS:
        raise InputError(unknown("kernel", kernel, KERNELS))
    if not 3 <= folds <= 50 or seed < 0 or (workers is not None and workers < 1):
        raise InputError("`folds` must be 3 to 50, `seed` 0 or more, and `workers` 1 or more.")
    choice = Choice(target, features, ignore, group, categories, uncertainty)
    read = read_history(read_table(file, options), choice)

    # These load torch, which takes seconds, so any fault in the table is reported first.
    from priors.fitting import FITTED_ROWS
    from priors.training import train

    model = train(
        read.history,
        kernel,
        compare=compare,
        folds=folds,
        seed=seed,
        workers=workers,
        progress=progress,
    )
    notes, warnings = list(read.notes), [*read.warnings, *model.warnings]
    pairs = zip(read.history.features, model.history.features, strict=True)
    if powers := [after.name for before, after in pairs if after.log and not before.log]:
        notes.append(f"Took logarithms of {', '.join(powers)}, as for a power law.")
    if len(read.history) > FITTED_ROWS:
        notes.append(f"Fitted the kernel on {FITTED_ROWS} random rows; predictions use them all.")
    warnings += _history_warnings(model, read.lines)
    remarks = {"notes": tuple(notes), "warnings": tuple(warnings)}
    columns = {"grouped_by": read.grouped_by, "unused": read.unused}
    return PriorModel(model.model_copy(update=remarks | columns))


def _history_warnings(model: TrainedModel, lines: Sequence[int]) -> list[str]:
    """Return the warnings that a model file keeps. ``lines`` are the rows' places in the table."""
    warnings = [*_outliers(model, lines), *_repeats_of_the_target(model.history)]
    if model.validation.scores[0].r2 < 0.2:
        warnings.append(
            f"The features explain little of {model.history.target}, so the prior is hardly more "
            "than the history's overall range. Add columns that tell the samples apart."
        )
    return warnings


def _outliers(model: TrainedModel, lines: Sequence[int]) -> Iterator[str]:
    """Yield a warning for rows that lie far from their predictions.

    They are judged by the median error, since one slipped decimal mark inflates every fitted width.
    """
    history, log_means = model.history, np.array(model.validation.log_means).clip(-50, 50)
    errors = np.abs(history.log_levels - log_means)
    bounds = np.maximum(5 * np.array(history.log_sds), max(10 * np.median(errors), math.log(1.5)))
    outliers = [row for row in np.argsort(-errors) if errors[row] > bounds[row]]
    if outliers:
        named = "; ".join(
            f"row {lines[row]} has {with_unit(history.levels[row], history.unit or '')}, "
            f"not about {number(math.exp(log_means[row]), 2)}"
            for row in outliers[:_NAMED_ROWS]
        )
        more = f"; and {len(outliers) - _NAMED_ROWS} more" if len(outliers) > _NAMED_ROWS else ""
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

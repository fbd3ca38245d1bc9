"""The training of a prior on a lab's table."""

from collections.abc import Callable

from planner.arguments import Names
from planner.learning.model import PriorModel
from planner.learning.read_history import Choice, read_history
from planner.learning.warnings import history_warnings
from planner.tables.options import ReadOptions
from planner.tables.reader import Source, read_table
from posteriors.errors import InputError, unknown
from priors.kernels import DEFAULT_KERNEL, KERNELS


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
    warnings += history_warnings(model, read.lines)
    told = {"notes": tuple(notes), "warnings": tuple(warnings)}
    columns = {"grouped_by": read.grouped_by, "unused": read.unused}
    return PriorModel(model.model_copy(update=told | columns))

"""The reader that turns a spreadsheet of past results into the rows that train a prior."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.arguments import Names, split_list
from planner.formatting import counted
from planner.learning import read_features
from planner.learning.read_features import find_uncertainty, read_log_sds
from planner.messages import argument
from planner.tables.finder import Finder
from planner.tables.rows import leave_out_summaries
from planner.tables.table import Column, Table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from priors.features import Feature, Indices, spans_decades
from priors.history import (
    FEW_GROUPS,
    MAX_INPUTS,
    MAX_ROWS,
    MIN_ROWS,
    History,
    find_families,
    input_count,
    numbered,
    with_group_offsets,
)


@dataclass(frozen=True)
class Choice:
    """What the user said about the columns. See ``planner.train_prior``."""

    target: str
    features: Names = ()
    ignore: Names = ()
    group: Names = ()
    categories: Names = ()
    uncertainty: str | None = None


@dataclass(frozen=True)
class HistoryTable:
    """A history, and what became of the table's columns and rows on the way.

    Attributes:
        lines: the line in the file of each of the history's rows.
        grouped_by: the names of the columns that make the groups to hold out together.
        unused: the names of the columns that are no features.
    """

    history: History
    lines: tuple[int, ...]
    grouped_by: tuple[str, ...]
    unused: tuple[str, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


def read_history(table: Table, choice: Choice) -> HistoryTable:
    """Return the history in a table that has one row for each sample tested.

    Args:
        table: the table, from ``read_table``.
        choice: the column of results, and what else the user said about the columns.
    """
    finder = Finder(table)
    leave_out_summaries(finder)
    notes = [*table.notes, *finder.notes]
    table = _rows_with_a_result(finder.table.own(), choice.target, notes)
    target = table.column(choice.target)
    levels = _levels(target)
    group = _columns(table, choice.group)
    uncertainty = _uncertainty_column(table, choice, target)
    chosen = _feature_columns(table, choice, [target, uncertainty], notes)
    as_categories = _columns(table, choice.categories)
    names = _names(table)
    described = tuple(
        _feature(names[column], column, group, column in as_categories) for column in chosen
    )
    if input_count(described) > MAX_INPUTS - FEW_GROUPS - 2:
        raise InputError(
            f"{table.file} has too many features and categories (the limit is about {MAX_INPUTS}, "
            "a number counting as 2). Choose among them with `features` or `ignore`."
        )
    log_sds = read_log_sds(uncertainty, target, notes) if uncertainty else np.zeros(len(levels))
    history = History(
        table.file,
        target.name,
        target.unit,
        described,
        tuple(levels.tolist()),
        tuple(log_sds.tolist()),
        tuple(_groups(group, len(table))),
    )
    kept = _distinct_rows(history, bool(group), notes)
    history = history.take(kept)
    _check_size(history, bool(group))
    notes += _feature_notes(history)
    families = [] if group else _family_warning(table, history)
    return HistoryTable(
        with_group_offsets(history) if group else history,
        tuple(target.lines[row] for row in kept),
        tuple(names[column] for column in group),
        tuple(names[column] for column in table.columns if column not in chosen),
        tuple(notes),
        (*table.warnings, *_spelling_warnings(history), *families),
    )


def _rows_with_a_result(table: Table, target: str, notes: list[str]) -> Table:
    column = table.column(target)
    kept = np.flatnonzero(column.filled)
    if len(kept) > MAX_ROWS:
        raise InputError(
            f"{table.file} has {len(kept):,} rows, and a prior is trained on at most {MAX_ROWS:,}. "
            "Keep those that are like your next samples, with `where`."
        )
    if not len(kept):
        raise InputError(f"{table.file}: {column.header!r} is empty. Name another `target`.")
    if len(kept) < len(table):
        notes.append(f"Left out {counted(len(table) - len(kept), 'row')} with no {column.name}.")
    return table.take(kept)


def _levels(target: Column) -> Floats:
    for index, text in enumerate(target.texts):
        if text.startswith(tuple("<>≤≥")):
            raise target.fault(
                index,
                f"{text!r} is a bound, and a prior learns only from measured levels. Empty the "
                "cell to leave the row out; many such rows would bias the prior.",
            )
    levels = target.numbers(positive=True)
    is_extreme = (levels < 1e-9) | (levels > 1e14)
    target.refuse(is_extreme, "the level must lie between 1e-9 and 1e14. Use another unit.")
    return levels


def _columns(table: Table, names: Names) -> list[Column]:
    """Return the columns that are named, singly or in lists with commas.

    A header may itself hold a comma, so the whole text is tried first.
    """
    found: list[Column] = []
    for text in [names] if isinstance(names, str) else names or ():
        found += map(table.column, [text] if table.get(text) else split_list(text))
    return list(dict.fromkeys(found))


def _names(table: Table) -> dict[Column, str]:
    """Return each column's name without its unit, unless only the unit tells it from another."""
    counts = Counter(column.name for column in table.columns)
    return {c: c.name if counts[c.name] == 1 else c.header for c in table.columns}


def _uncertainty_column(table: Table, choice: Choice, target: Column) -> Column | None:
    if choice.uncertainty:
        if (column := table.column(choice.uncertainty)) is target:
            raise InputError(f"{target.header!r} is the target, and cannot be its uncertainty too.")
        return column
    taken = [*_columns(table, choice.ignore), *_columns(table, choice.features)]
    return find_uncertainty((c for c in table.columns if c not in taken), target)


def _feature_columns(
    table: Table, choice: Choice, results: Sequence[Column | None], notes: list[str]
) -> list[Column]:
    """Return the columns that describe a sample: those named, or else all that are no labels.

    Args:
        results: the target and its uncertainty, which can never be features.
    """
    ignored, named = _columns(table, choice.ignore), _columns(table, choice.features)
    group = _columns(table, choice.group)
    for column in (*named, *group):
        if column in results:
            raise InputError(
                f"{column.header!r} is the result or its uncertainty, which no new sample knows. "
                "Take it out of `features` and `group`."
            )
    wanted = [*named, *_columns(table, choice.categories), *(group if len(group) == 1 else ())]
    chosen, left_out = [], []
    for column in named or table.columns:
        if column in ignored or column in results:
            continue
        if column not in wanted and (reason := read_features.why_no_feature(column)):
            left_out.append(f"{column.header} ({reason})")
        else:
            chosen.append(column)
    if left_out:
        notes.append(f"Left out {', '.join(left_out)}. To keep one, list it in `features`.")
    repeated = [name for name, count in Counter(c.header for c in chosen).items() if count > 1]
    if repeated:
        raise InputError(f"{table.file} has several columns headed {repeated[0]!r}. Rename them.")
    return chosen


def _feature(name: str, column: Column, group: Sequence[Column], as_categories: bool) -> Feature:
    is_family = list(group) == [column]
    as_categories = as_categories or (is_family and read_features.is_label(column))
    values = read_features.read_values(column, as_categories)
    if any(isinstance(value, str) for value in values):
        return Feature(name, None, values, is_group=is_family)
    return Feature(name, column.unit, values, log=spans_decades(values))


def _groups(columns: Sequence[Column], rows: int) -> list[int]:
    """Return the number of each row's group. Without columns to group by, each row is its own."""
    if not columns:
        return list(range(rows))
    values = [read_features.read_values(column, not column.is_numeric) for column in columns]
    return numbered(list(zip(*values, strict=True))).tolist()


def _distinct_rows(history: History, is_grouped: bool, notes: list[str]) -> Indices:
    """Return the indices of the rows that repeat no earlier row, and note any that do.

    A row entered twice would pass for a perfect repeat, and make the prior too sure.
    """
    rows = zip(history.samples, history.levels, history.groups, strict=True)
    keys = [(*sample, level, group if is_grouped else 0) for sample, level, group in rows]
    first = np.unique(numbered(keys), return_index=True)[1]
    if len(first) < len(history):
        notes.append(f"Left out {counted(len(history) - len(first), 'duplicate row')}.")
    return first


def _check_size(history: History, is_grouped: bool) -> None:
    if len(history) < MIN_ROWS:
        raise InputError(
            f"{history.file} has {counted(len(history), 'distinct result')}; a prior needs at "
            f"least {MIN_ROWS}. Until there are more, give a campaign `expect`."
        )
    if history.log_levels.std() < 1e-9:
        raise InputError(
            f"Every {history.target} in {history.file} is {history.levels[0]:g}, which shows "
            "nothing of how samples differ. Check `target`, or state a range with `expect`."
        )
    if is_grouped and (count := len(set(history.groups))) < MIN_ROWS:
        raise InputError(
            f"`group` makes {counted(count, 'group')}, and holding groups out needs at least "
            f"{MIN_ROWS}. Group by something finer, or leave `group` out."
        )


def _feature_notes(history: History) -> list[str]:
    varying = [feature for feature in history.features if not feature.is_constant]
    with_gaps = [feature for feature in varying if feature.has_gaps]
    constant = [feature for feature in history.features if feature.is_constant]
    lists = {
        "Numbers: {}.": [f for f in varying if f.range],
        "Took logarithms of {}, for spanning more than a decade.": [f for f in varying if f.log],
        "Categories: {}.": [f for f in varying if f.categories],
        "Empty cells in {} count as unknown; their rows are kept.": with_gaps,
        "Constant, so left out, and only checked if a sample states it: {}.": constant,
    }
    return [text.format(", ".join(f.name for f in found)) for text, found in lists.items() if found]


def _spelling_warnings(history: History) -> list[str]:
    return [
        f"{feature.name} has {' and '.join(map(repr, spellings))}, which count as different. If "
        "they are the same, spell them alike."
        for feature in history.features
        for spellings in read_features.lookalikes(feature.categories)
    ]


def _family_warning(table: Table, history: History) -> list[str]:
    """Return a warning if rows come in families, which random folds would split up."""
    found = find_families({feature.name: feature.values for feature in history.features})
    named = next(filter(read_features.names_a_family, table.columns), None)
    if named and (found is None or named.name in found[0]):
        found = [named.name], len(set(named.texts))
    if found is None:
        return []
    return [
        f"The rows come in {found[1]} families that share {', '.join(found[0])}. Random folds "
        "test each row beside its relatives, so for a new family the scores flatter and the prior "
        f"may be too narrow. Train with: {argument('group', ','.join(found[0]))}"
    ]

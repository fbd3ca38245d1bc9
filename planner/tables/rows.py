"""The rows that are no tests: excluded ones, and those that sum up the others."""

import numpy as np

from planner.tables import outcomes, roles
from planner.tables.finder import Finder
from planner.tables.numbers import is_number
from planner.tables.table import LeftOut, Table
from posteriors.arrays import Floats, Mask

_SUMS = {"total", "totals", "subtotal", "sum", "summe", "gesamt", "mean", "average", "avg",
         "median", "mittelwert"}  # fmt: skip
_MAYBE_SUMS = {"min", "max", "sd", "std", "stdev", "count", *_SUMS}
_FOOT = 6  # So many rows at the end may hold statistics.
_MOST_SUSPECTS = 200


def leave_out_excluded(finder: Finder) -> None:
    """Leave out the rows that have a reason, or a yes, in a column headed ``excluded``."""
    if column := finder.table.get("excluded"):
        finder.take(roles.EXCLUSION, column)
        finder.leave_out(np.array([*map(outcomes.is_reason, column.texts)]), "excluded")


def leave_out_summaries(finder: Finder) -> None:
    """Leave out rows such as ``Total`` or ``Mean``, which would pass for tests or samples."""
    finder.leave_out(_summaries(finder.table), LeftOut.SUMMARY)


def _summaries(table: Table) -> Mask:
    """Return which rows sum up others, by their numbers, their labels and their empty cells.

    Only suspects are checked: a row with a gap, with a label such as ``Total``, or near the end.
    Its numbers are compared with the rows since the last summary, and with all rows before it.
    """
    own = table.own().columns
    values = np.array([column.values for column in own]).T  # [rows, columns]
    # A row has a gap where it lacks a number, or anything at all, that most rows have.
    held = np.hstack([np.isfinite(values), np.array([column.filled for column in own]).T])
    has_gap = np.sum(~held[:, held.mean(axis=0) > 0.6], axis=1) > 0
    labels = [next(filter(None, row), "") for row in zip(*(c.texts for c in own), strict=True)]
    words = {text: roles.words_of(text) for text in set(labels) if not text.isdigit()}
    is_labelled = np.array([not _MAYBE_SUMS.isdisjoint(words.get(text, ())) for text in labels])
    foot = range(len(table))[-_FOOT:]
    suspects = {*np.flatnonzero(has_gap | is_labelled)[:_MOST_SUSPECTS].tolist(), *foot}
    found, start = np.zeros(len(table), dtype=bool), 0
    for row in [*sorted(suspects - {0}), 0]:  # the first row may sum up those below it
        blocks = [values[start:row], values[:row][~found[:row]]] if row else [values[~found][1:]]
        signs = has_gap[row], is_labelled[row], row in foot
        found[row] = any(_sums_up(values[row], block, *signs) for block in blocks)
        if is_labelled[row] and labels.count(labels[row]) == 1:  # one that recurs is a category
            name = set(words[labels[row]]) - {"dev"}
            found[row] |= name <= _SUMS or (name <= _MAYBE_SUMS and has_gap[row])
        start = row + 1 if found[row] else start
    alike = {labels[row] for row in np.flatnonzero(found) if not is_number(labels[row])}
    return found | (has_gap & np.array([label in alike for label in labels]))


def _sums_up(row: Floats, block: Floats, has_gap: bool, is_labelled: bool, is_last: bool) -> bool:
    """Return whether too many of a row's numbers are sums or means of a block to be chance.

    Args:
        row: the suspect's numbers, with NaN for other cells, [columns].
        block: those of the rows that it may sum up, [rows, columns].
        has_gap: it lacks something that most rows have.
        is_labelled: its label is a word such as ``total`` or ``max``.
        is_last: it is one of the last rows of the table.
    """
    sums = means = new_means = others = 0
    for value, cells in zip(row, block.T, strict=True):
        cells = cells[np.isfinite(cells)]
        if np.isnan(value) or len(cells) < 3 - is_labelled:
            others += not np.isnan(value)
            continue
        decimals = len(np.format_float_positional(value).partition(".")[2])
        rounding = min(0.51 * 10.0**-decimals, 0.01 * abs(value)) + 1e-9 * abs(value)
        statistics = [cells.mean(), cells.std(ddof=1)]
        statistics += [cells.min(), cells.max(), np.median(cells)] if is_labelled else []
        # A value of the row before is not new either, since an interval starts where one ends.
        is_new = value not in cells and value not in block[-1]
        if is_new and abs(cells.sum() - value) <= rounding:
            sums += 1
        elif np.ptp(cells) and np.abs(np.array(statistics) - value).min() <= rounding:
            means += 1
            new_means += is_new and (is_last or rounding < 1e-3 * abs(value))
        else:
            others += bool(np.ptp(cells) or value != cells[0])
    if sums > 1 or (sums and (is_labelled or (has_gap and not others))):
        return True
    return not others and ((is_last and means > 1) or bool(new_means and has_gap))

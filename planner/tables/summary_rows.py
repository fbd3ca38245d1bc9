"""Rows that sum up the others."""

from collections import Counter

from planner.tables.table import Table

_SUMMARIES = {
    "total", "sum", "mean", "average", "avg", "median", "min", "max", "sd", "std", "stdev",
    "std dev", "count", "summe", "gesamt", "mittelwert",
}  # fmt: skip


def without_summaries(table: Table, notes: list[str]) -> Table:
    """Return the table without rows such as ``Total`` or ``Mean``, and note any left out.

    Such a row would pass for a test or a sample.
    """
    rows = zip(*(column.texts for column in table.columns), strict=True)
    labels = [next(filter(None, row), "").casefold().strip(" :.") for row in rows]
    counts = Counter(labels)  # a word that recurs is a category, as in good, average and poor
    found = [row for row, label in enumerate(labels) if label in _SUMMARIES and counts[label] == 1]
    if lines := [str(table.columns[0].lines[row]) for row in found]:
        notes.append(f"Left out as a summary of the others: row {', '.join(lines)}.")
    return table.take(row for row in range(len(table)) if row not in found)

"""``compare`` and ``compare_groups``: which sample withstands more, and how sure that is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from planner.arguments import checked_share, share_in
from planner.campaigns.analyses import COMPARE, CompareOptions
from planner.campaigns.campaign import Campaign
from planner.campaigns.fit import fit
from planner.formatting import listed, number
from planner.procedures.comparison.estimates import common_aim
from planner.procedures.comparison.result import Comparison
from planner.procedures.lifetime.fit import fit_lifetime
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.previews import of_lives, of_records
from planner.procedures.shared.sought import Seeking
from planner.results import Result
from planner.tables.exposure import COUNTED, exposure_unit
from planner.tables.finder import Finder
from planner.tables.lives import LifeTable, read_lives
from planner.tables.options import LIFE_COLUMNS, TIME_OPTIONS, Columns
from planner.tables.questions import Question
from planner.tables.table import Table
from posteriors.errors import InputError

MOST_GROUPS = 7

_SCATTER = 0.2  # within this, a column is one setting that was measured at each site
_OF_LIVES = {"at", "life", "relation", "distribution", "mode", "mode_column", "checks"}


def compare(a: Any, b: Any, *, target: float | str | None = None) -> Comparison:
    """Return the ratio of B's sought level or life to A's, and the chance that B's is higher.

    Args:
        a: a campaign, its status, or a result of ``fit`` or ``fit_lifetime``.
        b: another, in the same units.
        target: the share failed at which to compare them; by default their own.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> file = example("two_coatings.csv")
        >>> old, new = (planner.ReadOptions(where=[f"coating={each}"]) for each in ("old", "new"))
        >>> planner.compare(planner.fit(file, old), planner.fit(file, new)).ratio.lower > 1
        True
    """
    first, second = _comparable("A", a), _comparable("B", b)
    names = first.setup.name, second.setup.name
    if not all(names) or names[0] == names[1]:
        names = "A", "B"
    samples = dict(zip(names, (first, second), strict=True))
    return Comparison(samples, common_aim(samples, _share(target)))


@COMPARE.public
def compare_groups(table: Table, columns: Columns, asked: CompareOptions) -> Comparison:
    """Return the comparison of a file's groups, each against the first.

    Thresholds are compared if the tests are go/no-go. Lives are if ``at`` or ``life`` asks for
    them, or if the file has nothing else to give. It takes the other arguments of ``fit``, or of
    ``fit_lifetime``, too.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> planner.compare_groups(example("two_coatings.csv"), by="coating").pairs[0].b
        'new'
    """
    given = asked.settings | columns.model_dump(exclude_defaults=True) | {"device": asked.device}
    given |= asked.model_dump(include={"at", "life"}, exclude_defaults=True)
    parts, target = _parts(table, asked.by), asked.target
    analyse, notes = _analysis(parts, given)
    samples = {}
    for name, part in parts.items():
        try:
            samples[name] = _comparable("It", analyse(part, target=_share(target)))
        except Question:
            raise
        except InputError as error:
            raise InputError(f"The group {name!r}: {error}") from None
    aim = common_aim(samples, _share(target))
    has_lengths = aim.seeks_life or aim.life is not None
    conditions = {name: _conditions(part, has_lengths) for name, part in parts.items()}
    return Comparison(samples, aim, conditions, (*table.notes, *notes), table.warnings)


def preview(table: Table, columns: Columns, given: Mapping[str, Any]) -> Preview:
    """Return how the groups would be read: as lives if those are asked for, and else as tests."""
    if given.keys() & {"at", "life"}:
        return of_lives(table, columns, given)
    return of_records(Finder(table, columns), is_timed=False)


def _share(target: float | str | None) -> float | None:
    return None if target is None else checked_share(share_in(target, "`target`"))


def _comparable(name: str, given: Any) -> Seeking:
    result = given.status() if isinstance(given, Campaign) else given
    if isinstance(result, Seeking):
        return result
    if isinstance(result, Result):
        raise InputError(
            f"{name} has no level or life to compare ({result.title}). {result.headline}"
        )
    raise InputError(f"{name} is a {type(given).__name__}, and not a campaign or a result.")


def _parts(table: Table, by: str) -> dict[str, Table]:
    """Return the rows of each group, without the column that names it."""
    column = table.column(by)
    others = tuple(each for each in table.columns if each is not column)
    if not others:
        raise InputError(f"{table.file} holds nothing but {column.header!r}.")
    labels, holds_tests = np.array(column.labels), np.any([c.filled for c in others], axis=0)
    column.refuse(holds_tests & (labels == ""), "this test has no group. Fill it in.")
    blocks = [label for label, _ in groupby(filter(None, column.labels))]
    names = blocks if len(set(blocks)) == len(blocks) else sorted(set(blocks))
    if not 2 <= len(names) <= MOST_GROUPS:
        raise InputError(
            f"A comparison takes 2 to {MOST_GROUPS} groups, and {column.header!r} has "
            f"{len(names)}: {listed(names, 10)}. Choose another column, or keep some with `where`."
        )
    selected_by = tuple(header for header in table.selected_by if header != column.header)
    rest = replace(table, columns=others, notes=(), warnings=(), selected_by=selected_by)
    return {name: rest.take(np.flatnonzero(labels == name)) for name in names}


def _analysis(
    parts: dict[str, Table], given: dict[str, Any]
) -> tuple[Callable[..., Any], list[str]]:
    """Return the fit that all groups get alike, and the notes on that choice."""
    asked = [*given.get("at", ()), *given.get("life", ())]
    if len(asked) > 1:
        raise InputError("Compare at one level (`at`) or for one life (`life`).")
    if asked:
        return partial(fit_lifetime, **given), []
    tables = _life_tables(parts, given)
    if not (given.keys() & {*_OF_LIVES, *TIME_OPTIONS} or any(map(_has_only_lives, tables))):
        has_lives = any(np.ptp(each.lives.time) for each in tables)
        note = "Compared the thresholds. To compare lives, give their level with `at`."
        return partial(fit, **given), [note] if has_lives else []
    if not (tables and all(each.level_name for each in tables)):
        return partial(fit_lifetime, **given), []
    lowest = max(float(each.lives.level.min()) for each in tables)
    note = "Lives are for the lowest level that all groups reach. Give your own with `at`."
    return partial(fit_lifetime, at=lowest, **given), [note]


def _life_tables(parts: dict[str, Table], given: dict[str, Any]) -> list[LifeTable]:
    """Return each group's lives, or nothing if they cannot all be read as lives."""
    columns = Columns.of({key: given[key] for key in given.keys() & LIFE_COLUMNS}, LIFE_COLUMNS)
    try:
        return [read_lives(part, columns, given.get("unit")) for part in parts.values()]
    except InputError as error:
        if isinstance(error, Question) and any(each.option == "runout" for each in error.answers):
            raise  # it has times and no outcomes, so it holds no go/no-go tests either
        return []


def _has_only_lives(table: LifeTable) -> bool:
    """Return whether the tests are no go/no-go tests, which have a load and one length."""
    lives = table.lives
    ends = lives.time[~lives.failed]
    is_one_test = len(ends) and ends.min() >= 0.99 * lives.time.max()
    return table.level_name is None or table.is_temperature or not is_one_test


def _conditions(part: Table, has_lengths: bool) -> dict[str, str]:
    """Return what all of a group's rows share, and for go/no-go tests the longest exposure."""
    found = {}
    for column in part.columns:
        values = column.values[np.isfinite(column.values)]
        is_count = exposure_unit(column) in COUNTED and (
            column.unit in COUNTED or not column.has_unit
        )
        if is_count and column.has_numbers:
            if not has_lengths:
                found[column.header] = number(values.max(), 2)
        elif not column.varies and column.filled.all():
            found[column.header] = column.texts[0]
        elif column.has_numbers and np.ptp(values) < _SCATTER * values.max():
            found[column.header] = number(float(np.median(values)), 2)
    return found

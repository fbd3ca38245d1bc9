"""``compare`` and ``compare_groups``: which sample withstands more, and how sure that is."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np

from planner import units
from planner.arguments import checked_share, share_in
from planner.campaigns.analyses import COMPARE, CompareOptions
from planner.campaigns.campaign import Campaign
from planner.campaigns.fit import fit
from planner.formatting import listed, number, with_unit
from planner.messages import argument
from planner.procedures.comparison.estimates import common_aim
from planner.procedures.comparison.result import Comparison
from planner.procedures.comparison.shared_prior import with_settings
from planner.procedures.lifetime.fit import fit_lifetime
from planner.procedures.lifetime.predictions import PROBABILITIES
from planner.procedures.shared.analysis import Preview
from planner.procedures.shared.fitted import FittedStatus
from planner.procedures.shared.previews import of_lives, of_records
from planner.procedures.shared.sought import Aim, Seeking
from planner.procedures.sn_curve.fit import fit_sn_curve
from planner.procedures.sn_curve.result import SNCurve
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
_NOT_OF_CURVES = {*_OF_LIVES, "models", "weak_sites"} - {"at", "life"}


def compare(a: Any, b: Any, *, target: float | str | None = None) -> Comparison:
    """Return the ratio of B's sought level or life to A's, and the chance that B's is higher.

    Args:
        a: a campaign, its status, or a result of ``fit`` or ``fit_lifetime``.
        b: another. It is converted to the units of the first.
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

    Thresholds are compared if the tests are go/no-go, and S-N curves if they are fatigue tests with
    cycles. Other lives are if ``at`` or ``life`` asks for them, or if the file has nothing else to
    give. It takes the other arguments of ``fit``, or of ``fit_lifetime``, too.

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
    if "expect" not in given:
        samples, notes = _with_one_prior(samples, notes)
    aim = _aim(samples, _share(target))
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


def _aim(samples: dict[str, Seeking], target: float | None) -> Aim:
    """Return what is compared. An S-N curve's own aim ignores the load or life that is asked."""
    first = next(iter(samples.values()))
    if not (isinstance(first, SNCurve) and (first.at or first.required)):
        return common_aim(samples, target)
    share = target or PROBABILITIES[0]  # as for any other lives
    return Aim(share, True, first.at[0]) if first.at else Aim(share, life=first.required[0])


def _with_one_prior(
    samples: dict[str, Seeking], notes: list[str]
) -> tuple[dict[str, Seeking], list[str]]:
    """Return the groups with one expected range, and the notes with one more that says so.

    Each group by itself was given a range around its own levels.
    """
    fitted = {name: each for name, each in samples.items() if isinstance(each, FittedStatus)}
    if not fitted:
        return samples, notes
    ends = [end for each in fitted.values() for end in each.snapshot.settings.expect]
    shared, unit = (min(ends), max(ends)), next(iter(fitted.values())).unit
    for name, each in fitted.items():
        kept = tuple(note for note in each.file_notes if argument("expect") not in note)
        fitted[name] = with_settings(replace(each, file_notes=kept), expect=shared, limits=shared)
    note = (
        f"With no `expect`, the 50 % level of every group was expected at {number(shared[0], 2)} "
        f"to {with_unit(shared[1], unit, 2)}: a wide range around the tested levels."
    )
    return samples | fitted, [*notes, note]


def _parts(table: Table, by: str) -> dict[str, Table]:
    """Return the rows of each group, without the column that names it."""
    parts, column = table.groups(by, "group"), table.column(by)
    blocks = [label for label, _ in groupby(filter(None, column.labels))]
    names = blocks if len(set(blocks)) == len(blocks) else sorted(set(blocks))
    if not 2 <= len(names) <= MOST_GROUPS:
        raise InputError(
            f"A comparison takes 2 to {MOST_GROUPS} groups, and {column.header!r} has "
            f"{len(names)}: {listed(names, 10)}. Choose another column, or keep some with `where`."
        )
    return {name: parts[name] for name in names}


def _analysis(
    parts: dict[str, Table], given: dict[str, Any]
) -> tuple[Callable[..., Any], list[str]]:
    """Return the fit that all groups get alike, and the notes on that choice."""
    asked = [*given.get("at", ()), *given.get("life", ())]
    if len(asked) > 1:
        raise InputError("Compare at one level (`at`) or for one life (`life`).")
    tables = _life_tables(parts, given)
    but_domain = {key: value for key, value in given.items() if key != "domain"}
    # Unlike other lives, those of an S-N curve may have both outcomes and a run-out limit.
    series = tables
    if "runout" in given and not tables:
        with suppress(Question):
            series = _life_tables(parts, {k: v for k, v in given.items() if k != "runout"})
    if _are_sn_curves(series, given):
        return _sn_analysis(series, but_domain)
    as_lives = partial(fit_lifetime, **but_domain)
    if asked:
        return as_lives, []
    if not (given.keys() & {*_OF_LIVES, *TIME_OPTIONS} or any(map(_has_only_lives, tables))):
        has_lives = any(np.ptp(each.lives.time) for each in tables)
        note = "Compared the thresholds. To compare lives, give their level with `at`."
        return partial(fit, **given), [note] if has_lives else []
    if not (tables and all(each.level_name for each in tables)):
        return as_lives, []
    return _at_the_lowest_level(as_lives, tables)


def _at_the_lowest_level(
    analyse: Callable[..., Any], tables: list[LifeTable]
) -> tuple[Callable[..., Any], list[str]]:
    lowest = max(float(each.lives.level.min()) for each in tables)
    note = "Lives are for the lowest level that all groups reach. Give your own with `at`."
    return partial(analyse, at=lowest), [note]


def _are_sn_curves(tables: list[LifeTable], given: dict[str, Any]) -> bool:
    """Return whether the groups are fatigue tests at several loads, with no other model named."""
    if given.keys() & _NOT_OF_CURVES or not (tables and all(each.level_name for each in tables)):
        return False
    first, domain = tables[0], given.get("domain")
    has_loads = units.is_load(first.level_unit) or not (first.level_unit or first.is_temperature)
    is_cyclic = first.time_unit != "pulses" and units.convertible(first.time_unit, "cycles")
    if domain == "fatigue":
        has_loads, is_cyclic = True, is_cyclic or not first.time_unit
    has_slope = any(np.ptp(each.lives.level) for each in tables)
    return domain in (None, "fatigue") and has_loads and is_cyclic and has_slope


def _sn_analysis(
    tables: list[LifeTable], given: dict[str, Any]
) -> tuple[Callable[..., Any], list[str]]:
    """Return the fit of S-N curves, for the lives at a load if there is no run-out life."""
    has_runouts = any(not each.lives.failed.all() for each in tables)
    # As for any other life test, the load and the life that are asked are in the file's units.
    unit = {"unit": tables[0].level_unit} if tables[0].level_unit else {}
    cycles = units.convert(1.0, tables[0].time_unit or "cycles", "cycles")
    life = [units.tidy(cycles * each) for each in given.get("life", ())]
    arguments: dict[str, Any] = unit | given | {"life": life}
    analyse = partial(fit_sn_curve, **arguments)
    if given.keys() & {"at", "life"}:
        return analyse, []
    if has_runouts:
        note = "Compared the S-N curves at the longest life that all reach. See `life` and `at`."
        return analyse, [note]
    return _at_the_lowest_level(analyse, tables)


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

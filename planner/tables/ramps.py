"""``read_ramps``: each site's last step, from the three layouts in which labs keep ramps.

- A row a step: the rows with one label are one site, which went on at higher levels.
- A row a site: one column has the last level that it outlasted, and another the level of failure.
- One value a specimen: the level at which it failed, or at which its ramp ended.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner.formatting import number
from planner.sites import site_key
from planner.tables import counts, effects, levels, outcome_columns, outcomes, roles, trials
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Answer, Question
from planner.tables.ramp_signs import INTACT, is_like_levels, last_step_columns, says_outlasted
from planner.tables.roles import LEVEL, OUTCOME, SITE, SURVIVALS
from planner.tables.rows import leave_out_summaries
from planner.tables.site_columns import GOING_ON, find_site, sample_column
from planner.tables.stated_units import with_units_of_cells
from planner.tables.table import Column, LeftOut
from posteriors.arrays import Floats, Mask
from posteriors.errors import InputError

EARLY = 0.15
"""If more of the sites than this stopped intact below a failure, they look like go/no-go tests."""

_STEP = {"step", "stufe", "schritt"}
_BOUNDS = {"lower", "left"}, {"upper", "right"}
_ABOVE = (">", "≥")


class SingleTestsQuestion(Question):
    """The question whether a table that is read as ramps holds go/no-go tests."""


def read_ramps(finder: Finder) -> Observations:
    """Settle the roles of a table of ramps, cut it down to a row a site, and return the sites.

    Their ``lower`` and ``upper`` are levels, in the unit of the column that has the role ``LEVEL``.
    That column is left with the level at which each ramp ended.
    """
    _find_columns(finder)
    level, intact, failed = _read_rows(finder)
    tests = Observations.of_outcomes(failed)
    labels = None if finder[INTACT] else _labels_of_ramps(finder, tests, level)
    if labels is None:
        tests = counts.with_counts(finder, tests, finder[LEVEL])
    else:
        rows, intact = _last_steps(finder, labels, level, failed)
        level, failed, tests = level[rows], failed[rows], Observations.of_outcomes(failed[rows])
    tests = replace(
        tests, lower=np.where(failed, intact, level), upper=np.where(failed, level, np.inf)
    )
    if not finder[INTACT]:
        _refuse_single_tests(finder, tests, has_steps=labels is not None)
    _keep_columns(finder, level)
    return tests.take(tests.count > 0)


def _find_columns(finder: Finder) -> None:
    options = finder.options
    if options.loading == "single":
        raise InputError("`loading='single'` says that these are no ramps. Leave it out.")
    finder.table = with_units_of_cells(finder.table)
    finder.obey(INTACT, options.lower)
    named = {"level": options.level or options.upper, "lower": None, "upper": None}
    finder.options = options.model_copy(update=named)
    trials.obey(finder, timed=False, level="required")
    leave_out_summaries(finder)
    levels.take_compression_by_size(finder)
    if finder.is_open(INTACT) and (pair := last_step_columns(finder) or _bounds(finder)):
        finder.take(INTACT, pair[0])
        if finder.is_open(LEVEL):
            finder.choose(LEVEL, pair[1])
    if finder.is_open(LEVEL):
        finder.choose(LEVEL, levels.likeliest(finder, has_temperatures=False))
    if not finder[LEVEL]:
        raise finder.which(LEVEL, finder.numeric)
    outcome_columns.find_outcome(finder)
    if finder[SURVIVALS] or counts.read_tallies(finder) is not None:
        raise SingleTestsQuestion(
            f"{finder.table.file} counts the failures at each level, as go/no-go tests do. Ramps "
            "take a row for each step, or for each site."
        )
    flags = [c for c in finder.free if not (c.evidence(roles.CONDITION) or c.is_headed_as(SITE))]
    flags = [column for column in flags if column.varies and outcomes.is_flagged(column)]
    if flags and finder.is_open(OUTCOME) and not finder[INTACT]:
        raise finder.which(OUTCOME, flags, Answer("None of them", "outcome", "none"))
    held = [column.filled for column in map(finder.__getitem__, (LEVEL, INTACT, OUTCOME)) if column]
    finder.leave_out(~np.any(held, axis=0), LeftOut.EMPTY)
    trials.leave_out_void_tests(finder)


def _bounds(finder: Finder) -> tuple[Column, list[Column]] | None:
    """Return the columns that are headed as plain bounds. A lower stress is a cyclic load's."""
    bare = [c for c in finder.free if len(c.words - {"bound", "limit", "level"}) == 1]
    lower, upper = ([c for c in bare if c.words & words] for words in _BOUNDS)
    return (lower[0], upper) if lower and upper else None


def _read_rows(finder: Finder) -> tuple[Floats, Floats, Mask]:
    """Return each row's last level, the level that it had outlasted, and whether it failed."""
    column, before = finder.require(LEVEL), finder[INTACT]
    is_above = np.array([text.startswith(_ABOVE) for text in column.texts])
    is_open = ~column.filled | [
        text == "*" or outcomes.says_survived(text) for text in column.texts
    ]
    cells = [
        "" if is_blank else text.lstrip("".join(_ABOVE) + " ") if is_bound else cell
        for cell, text, is_blank, is_bound in zip(
            column.cells, column.texts, is_open, is_above, strict=True
        )
    ]
    level = replace(column, cells=tuple(cells)).numbers(positive=True, empty=bool(before))
    failed = ~(is_open | is_above)
    if finder[OUTCOME]:
        stated = outcome_columns.read_failed(finder, None, None)
        column.refuse(stated & ~failed, "the site failed, but '{}' is no level of failure.")
        failed = stated
    elif says_outlasted(column) and not before:
        raise InputError(
            f"{column.file}: {column.header!r} holds levels that were outlasted. Add a column of "
            "the levels of failure, or of the outcomes."
        )
    elif failed.all() and not before:
        finder.notes.append("With no column of outcomes, every specimen failed at its level.")
    if not before:
        return level, level, failed
    intact = before.numbers(empty=True, unit=column.unit)
    # An export leaves the cell empty for an exact level, and a lab for a failure at the first step.
    intact = np.where(np.isnan(intact), level if finder.is_export else 0, intact)
    before.refuse(intact < 0, "must not be negative, as {} is.")
    before.refuse(is_open & ~(intact > 0), "this site has no level.")
    falls = f"the ramp falls: it outlasted {{}}, but has a lower level under {column.header!r}."
    before.refuse(intact > level, falls)
    return np.where(is_open, intact, level), intact, failed


def _labels_of_ramps(finder: Finder, tests: Observations, level: Floats) -> list[str] | None:
    """Return each row's site if some site went on after a survival, and else None."""
    find_site(finder)
    if finder.is_export or finder.options.site_column == "none":
        return None
    if not finder[SITE]:
        names = (c for c in finder.free if not c.has_unit and not c.words & _STEP)
        finder.take(
            SITE, next((c for c in names if effects.tracks_units(tests, c, level, GOING_ON)), None)
        )
    if not (site := finder[SITE]):
        return None
    labels, sample = [site_key(text) for text in site.texts], sample_column(finder)
    named = [f"{a}/{b}" for a, b in zip(sample.labels, labels, strict=True)] if sample else labels
    _, index, rows = np.unique(named, return_inverse=True, return_counts=True)
    is_repeated = (rows[index] > 1) & (np.array(labels) != "")
    if not finder[OUTCOME]:
        problem = "site {} has several rows, which need a column of outcomes if they are its steps."
        site.refuse(is_repeated, f"{problem} If each is a specimen, give `site_column='none'`.")
    if not np.any(is_repeated & ~tests.failed):
        return None
    site.refuse(np.array(labels) == "", "this step has no site. Give every row its label.")
    return named


def _last_steps(
    finder: Finder, labels: list[str], level: Floats, failed: Mask
) -> tuple[list[int], Floats]:
    """Keep each site's last row in the table. Return those rows, and the levels before them."""
    column, site, reasons = finder.require(LEVEL), finder.require(SITE), finder[roles.EXCLUSION]
    step = next((c for c in finder.numeric if c.words & _STEP and not is_like_levels(c)), None)
    ramps: dict[str, list[int]] = {label: [] for label in labels}
    for row in np.argsort(step.numbers(), kind="stable").tolist() if step else range(len(labels)):
        ramps[labels[row]].append(row)
    last, intact = [], []
    for rows in ramps.values():
        name = site.texts[rows[0]]
        for before, row in pairwise(rows):
            if level[row] < level[before]:
                raise column.fault(
                    row,
                    f"the ramp of site {name} falls from {number(level[before], 9)} to "
                    f"{number(level[row], 9)}. A ramp must rise, and a fresh site needs a label "
                    "of its own. If measured levels scatter, give those that were set (`level`).",
                )
            if failed[before] and not failed[row]:
                raise column.fault(row, f"site {name} is intact here, after it had failed.")
        end = next((row for row in rows if failed[row]), rows[-1])
        if reasons and not outcomes.is_reason(reasons.texts[end]):
            is_excluded = np.isin(np.arange(len(labels)), rows) & [
                *map(outcomes.is_reason, reasons.texts)
            ]
            reasons.refuse(is_excluded, f"exclude all steps of site {name}, or none.")
        last.append(end)
        intact.append(max((x for x in level[rows] if x < level[end]), default=0))
    finder.notes.append(f"Read {len(labels)} steps as the ramps of {len(last)} sites.")
    finder.table = finder.table.take(last)
    return last, np.array(intact, dtype=float)


def _refuse_single_tests(finder: Finder, tests: Observations, has_steps: bool) -> None:
    """Ask about sites that look like go/no-go tests, of which many end intact at low levels."""
    file, highest = finder.table.file, tests.upper[tests.failed].max(initial=0)
    if finder.is_export:
        raise SingleTestsQuestion(
            f"{file} is the export of a campaign without ramps, and the two are never pooled."
        )
    early = int(tests.count[~tests.failed & (tests.lower < highest)].sum())
    if early > max(1, EARLY * tests.count.sum()) and not (has_steps or finder.options.loading):
        raise SingleTestsQuestion(
            f"{file}: {early} of {tests.count.sum()} rows end intact, below a failure. These look "
            "like go/no-go tests (1-on-1), which are never pooled with ramps. If the rows are the "
            "steps of ramps, name the column of their sites with `site_column`.",
            [Answer("Each row is the end of a whole ramp", "loading", "ramp")],
        )


def _keep_columns(finder: Finder, level: Floats) -> None:
    """Put the last levels into their column, and set aside the columns that only rise with them.

    Such a column, as the number of the last step, would else be warned of as a cause of failure.
    """
    column, order = finder.require(LEVEL), np.argsort(level)
    is_higher = np.diff(level[order]) > 0
    rising = [c for c in finder.numeric if np.all(np.diff(c.values[order])[is_higher] > 0)]
    rising = [c for c in rising if is_higher.sum() > 1 and not c.evidence(roles.CONDITION)]
    if rising:
        headers = ", ".join(repr(each.header) for each in rising)
        finder.notes.append(f"Not used, and rising with the level: {headers}.")
    ended = replace(column, cells=tuple(level.tolist()))
    kept = (ended if c is column else c for c in finder.table.columns if c not in rising)
    finder.table = replace(finder.table, columns=tuple(kept))

"""The column that names each test's site, and the signs that a site was tested more than once.

Every analysis takes its tests to be independent. The steps of a ramp (R-on-1) or of a step-stress
test are not, so such a file is refused, and weaker signs of a repeated site give a warning.
"""

import re

import numpy as np

from planner import units
from planner.formatting import listed
from planner.messages import argument
from planner.sites import repeated_sites, site_key
from planner.tables import effects, roles
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.questions import Question
from planner.tables.ramp_signs import AT_FAILURE, SINGLE, ramp_question
from planner.tables.roles import SITE
from planner.tables.table import Column

_SAMPLES = {"sample", "specimen", "probe", "prüfling", "optic", "part", "wafer", "substrate",
            "coating", "mirror", "window"}  # fmt: skip
_UNITS = {"id", "unit", "device", "dut", "serial", "sn", "sample", "part", "item", "label", "name"}
_NUMBERING = {"no", "nr", "number", "record", "row", "index", "test"}
_OF_THE_BENCH = {"operator", "rig", "machine", "laser", "bench", "day", "date", "shift", "channel",
                 "run", "step", "shot", "lab", "batch", "lot"}  # fmt: skip
_LIKE_A_LABEL = re.compile(r"[^\W\d]{1,8}[-_ .#]?\d+")


_STEPS = " If they are steps, use planner lifetime or planner sn-curve."
_FEWEST = 10  # So many distinct failure levels look like measured strengths, ...
_MOSTLY = 0.8  # ... if they are also this share of all failures.
GOING_ON = 0.9  # In a ramp, this share of a site's later rows rise from a survival.


def find_site(finder: Finder) -> None:
    """Settle the column of site labels: the one with most labels, of those that are headed so."""
    if finder.is_open(SITE):
        fitting = [column for column in finder.free if _names_sites(column, finder[roles.LEVEL])]
        finder.take(SITE, max(fitting, key=lambda column: len(column.distinct), default=None))


def _names_sites(column: Column, level: Column | None) -> bool:
    if column.unit or not column.evidence(SITE):
        return False
    if not repeated_sites(column.texts):
        return True
    # One specimen for all rows is the optic, unless each test uses a specimen up.
    is_used_up = level and units.is_load(level.unit)
    is_optic = column.words & _SAMPLES and not (column.varies or is_used_up)
    return column.is_headed_as(SITE) and not is_optic


def sample_column(finder: Finder) -> Column | None:
    """Return the column that tells samples apart, if site labels start anew on each of them."""
    site = finder[SITE]
    if site is None or not repeated_sites(site.texts):
        return None
    samples = (c for c in finder.free if c.words and c.words <= _SAMPLES | _UNITS | _NUMBERING)
    return next((c for c in samples if c.words & _SAMPLES and c.has_groups), None)


def warn_of_repeats(finder: Finder, tests: Observations, labels: list[str] | None = None) -> None:
    """Warn if a site or a unit seems to have several tests.

    Args:
        labels: the site label of each test, if the file has a column of them.
    """
    options = finder.options
    if finder.has_steps or any(warning.code == "repeated" for warning in finder.warnings):
        return
    if options.loading or options.readouts == "separate" or options.site_column == "none":
        return
    site = finder[SITE]
    if site and labels is not None and (repeated := repeated_sites(labels)):
        effect = "Each row was counted as a fresh site."
        effect = "A site's survival counts only once." if finder.for_verdict else effect
        is_file_of_lives = tests.timed and not (finder.takes_steps or finder.for_verdict)
        finder.warn(
            "repeated",
            f"{site.header!r} names {listed(repeated, 8)} more than once. {effect} If its labels "
            f"are not those of sites, give `site_column='none'`.{_STEPS * is_file_of_lives}",
        )
    elif column := next(
        (c for c in finder.free if _has_retested_units(c, tests, finder[roles.LEVEL])), None
    ):
        finder.warn(
            "repeated",
            f"Some rows with the same {column.header!r} look like one site or unit that was tested "
            "again at a higher level, but each was counted as a fresh one. If they are fresh, "
            f"give `loading='single'`.{_STEPS * tests.timed}",
        )


def names_units(column: Column) -> bool:
    """Return whether a column's header says that it labels sites or units."""
    return bool(column.words & _UNITS or column.is_headed_as(SITE))


def _has_retested_units(column: Column, tests: Observations, level: Column | None) -> bool:
    """Return whether a column names units that were retested higher, but never after failing."""
    if not (level and names_units(column)):
        return False
    tests = tests.take(column.filled[tests.rows] & (tests.count == 1))
    _, rises, had_failed = effects.later_tests(tests, column, level.values[tests.rows])
    return bool(rises.any() and column.varies and not had_failed.any())


def warn_of_unknown_sites(finder: Finder, tests: Observations) -> None:
    """Warn, for a verdict, if survivals may share a site though no labels say so for certain."""
    site, remedy = finder[SITE], "If every test had a site of its own, give `site_column='none'`."
    if finder.options.site_column == "none" or finder.is_export:
        return
    if site and finder[roles.COUNT] and tests.count.max() > 1:
        said = f"A row with one label under {site.header!r} stands for several tests."
    elif site and not all(map(site_key, site.texts)):
        said = f"Some rows have no label under {site.header!r}."
    elif site or tests.count.max() > 1:
        return
    elif suspect := _repeating_labels(finder):
        said = f"Several rows have the same {' and '.join(repr(c.header) for c in suspect)}."
        if len(suspect) == 1:
            remedy += f" If that names the site, {argument('site_column', suspect[0].reference)}."
    else:
        return
    finder.warn("maybe-repeated", f"{said} Each test was counted as a fresh site. {remedy}")


def _repeating_labels(finder: Finder) -> list[Column]:
    """Return the column, or the coordinates, that may name the sites and that repeat."""
    places = [c for c in finder.numeric if c.words & {"x", "y", "row", "column", "col"}]
    if len(places) > 1:
        is_repeated = len(set(zip(*(c.labels for c in places), strict=True))) < len(finder.table)
        return places if is_repeated else []
    names = [column for column in finder.free if _may_name_sites(column)]
    if any(not (c.is_row_number or c.words & _NUMBERING or repeated_sites(c.texts)) for c in names):
        return []  # every row has a label of its own
    return [c for c in names if repeated_sites(c.texts) and (c.varies or c.evidence(SITE))][:1]


def _may_name_sites(column: Column) -> bool:
    if column.has_unit or column.words & _OF_THE_BENCH:
        return False
    if column.evidence(SITE) or column.words & _UNITS or column.words <= _NUMBERING:
        return True
    known = (roles.CONDITION, roles.NOTE, roles.TIME, roles.OUTCOME, roles.LEVEL)
    is_like_labels = column.is_labels or all(map(_LIKE_A_LABEL.fullmatch, column.texts))
    return is_like_labels and not any(map(column.evidence, known))


def refuse_ramps(finder: Finder, tests: Observations) -> None:
    """Ask about a file that looks like an R-on-1, a step-stress or a breakdown test."""
    level = finder[roles.LEVEL]
    if level is None or finder.options.loading:
        return
    levels = level.values[tests.rows]
    for column in filter(None, [finder[roles.SITE], *finder.free]):
        is_label = column.varies and column.filled.all() and not column.has_unit
        if is_label and effects.tracks_units(tests, column, levels, GOING_ON):
            question = (
                f"are the rows with the same {column.header!r} one site or unit that went on at "
                "higher levels?"
            )
            if not tests.timed:
                raise ramp_question(finder, question)
            raise Question(
                f"{column.file}: {question} That is a step-stress test, which cannot be analysed "
                f"here: its steps are not separate tests.{_steps_hint(column)}",
                [SINGLE],
            )
    if not (tests.timed or finder.for_verdict or finder.is_export) and _are_strengths(tests, level):
        raise ramp_question(
            finder, f"is {level.header!r} the level at which each specimen gave way?"
        )


def _steps_hint(labels: Column) -> str:
    named = argument("site_column", labels.reference)
    return f" For cumulative exposure, use planner lifetime or planner sn-curve with {named}."


def _are_strengths(tests: Observations, level: Column) -> bool:
    """Return whether the levels look like the measured strengths of a breakdown test.

    Then the failures scatter in level, and any survivals stop together at the top of the range.
    """
    levels = level.values[tests.rows]
    failed, survived = levels[tests.failed], levels[~tests.failed]
    if len(failed) < 2 or np.any(survived < failed.max()) or len(set(survived)) > 1:
        return False
    if level.words & AT_FAILURE:
        return len(set(failed)) > 1
    is_search = np.all(np.diff(levels) < 0)  # each failure sent the next level down
    return len(set(failed)) >= max(_FEWEST, _MOSTLY * len(failed)) and not is_search

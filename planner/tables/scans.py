"""Tables of raster scans: a level, an area and a count of damage sites in each row.

The same three columns may hold fresh areas, or one area that was scanned again and again, with
its new sites or with all so far. The user's option decides, and else the headers and the labels.
"""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner import units
from planner.formatting import counted
from planner.sites import site_key
from planner.tables import levels, outcomes, roles, rows
from planner.tables.areas import LARGEST, MOST_SITES, SMALLEST, area_factor, area_in
from planner.tables.finder import Finder
from planner.tables.observations import Counts, Observations
from planner.tables.options import OF_SCANS, SCAN_COLUMNS
from planner.tables.questions import Answer, Question
from planner.tables.roles import LEVEL, OUTCOME, SITE, Evidence, Role
from planner.tables.stated_units import with_units_of_cells
from planner.tables.table import Column, LeftOut
from posteriors.arrays import Floats
from posteriors.errors import InputError

_NEW = {"new", "additional", "added", "incremental", "neu", "neue"}
_CUMULATIVE = {"cumulative", "cumulated", "cum", "accumulated", "running", "far", "kumuliert"}
_TOTAL = {"total", "sum", "all", "gesamt", "summe"}
_PASSES = {"scan", "pass", "repeat", "repetition", "step", "durchgang"}
_COUNTING = {"sites", "count", "counts", "number", "n", "anzahl"}

AREA = Role(
    "area",
    "area",
    "area fläche flaeche scanfläche",
    "a",
    "scan scanned raster tested exposed irradiated inspected cm2 mm2 m2 cm² mm² cm mm 2 sq",
    other_units=True,
)
DAMAGES = Role(
    "count of damage sites",
    "damages",
    "damage damages damaged initiations pits craters defects schäden schadstellen schadensstellen",
    "sites count counts n k",
    " ".join(["site spots no found so", *_COUNTING - {"sites"}, *_NEW, *_CUMULATIVE, *_TOTAL]),
)
_PATCH = Role("area's label", "site_column", "area region zone field patch tile bereich feld", "",
              SITE.fillers)  # fmt: skip

ROLES = (LEVEL, AREA, DAMAGES, SITE, roles.NOTE)
"""Those that the user can give to a column by an option."""

_MOST_SCANS = 2000
_ALIKE = 0.8  # Areas down to this part of the largest may be one area, less its damage.
_FRESH = Answer("Each row is a fresh area", "scans", "fresh")
_AGAIN = Answer("An area was scanned again, and a row has its new sites", "scans", "rescanned")
_SO_FAR = Answer("An area was scanned again, and a row has all sites so far", "scans", "cumulative")


@dataclass(frozen=True, eq=False)
class ScanRows(Observations):
    """One test for each row, which failed if it has new sites. Each array is [rows].

    Attributes:
        areas: in cm².
        before: the row in which the same area was last scanned; -1 if it was fresh.
    """

    damages: Counts = field(kw_only=True)
    areas: Floats = field(kw_only=True)
    before: Counts = field(kw_only=True)

    def values(self, levels: list[float]) -> list[dict[str, Any]]:
        """Return what each row observed, given the rows' levels in the unit that is wanted."""
        scans = zip(self.damages.tolist(), self.areas.tolist(), self.before.tolist(), strict=True)
        return [
            {"damages": count, "area": area, "previous_level": levels[row] if row >= 0 else None}
            for count, area, row in scans
        ]


def refuse_scans(finder: Finder) -> None:
    """Refuse a table of raster scans, whose counts would else be read as failed tests."""
    options, columns = finder.options, finder.table.columns
    for name in (name for name in OF_SCANS if getattr(options, name)):
        raise InputError(f"Only raster scans take `{name}`. Leave it out.")
    counts = [column for column in columns if _counts_sites(column)]
    others = [column for column in columns if column not in counts]
    area = next(filter(_is_area, others), None)
    # Beside the number of sites tested, or their outcomes, an area is that of the beam.
    of_sites = [roles.TESTED] if finder.is_export else [roles.TESTED, OUTCOME]
    has_sites = options.tested or any(c.is_headed_as(role) for c in others for role in of_sites)
    if counts and area and not (has_sites or options.loading):
        raise Question(
            f"{finder.table.file} counts {counts[0].header!r} in an area ({area.header!r}), as "
            "raster scans do. For their damage density use planner raster, or a campaign with "
            "`raster`.",
            [Answer("No: each row is a test of single sites", "loading", "single")],
        )


def _is_area(column: Column) -> bool:
    return column.is_headed_as(AREA) and (column.has_numbers or any(map(area_factor, column.texts)))


def _counts_sites(column: Column) -> bool:
    """Return whether a column under a word of damage holds counts, and not just a yes or a no."""
    least = Evidence.SYMBOL if column.words & (_NEW | _CUMULATIVE) else Evidence.PHRASE
    if not (column.evidence(DAMAGES) >= least and column.has_numbers):
        return False
    return bool(column.words & {"damages", *_COUNTING, *_NEW} or np.any(column.values > 1))


def read_scans(finder: Finder) -> ScanRows:
    """Settle the roles in a table of raster scans, and return those."""
    options, file = finder.options, finder.table.file
    for name in options.model_dump(exclude_defaults=True).keys() - SCAN_COLUMNS.keys():
        raise InputError(f"Raster scans have a level, an area and a count. Leave out `{name}`.")
    finder.table = with_units_of_cells(finder.table)
    for role in ROLES:
        is_typed = role is AREA and _typed_area(finder)
        finder.obey(role, "none" if is_typed else getattr(options, role.option))
    rows.leave_out_summaries(finder)
    _find_columns(finder)
    finder.leave_out(~finder.require(LEVEL).filled & ~finder.require(DAMAGES).filled, LeftOut.EMPTY)
    if len(finder.table) > _MOST_SCANS:
        raise InputError(f"{file} has over {_MOST_SCANS} scans. Add up those at one level.")
    counts, areas = finder.require(DAMAGES).counts(), _areas(finder)
    finder.require(DAMAGES).refuse(counts > MOST_SITES, "'{}' is too many sites for one scan.")
    for column in finder.best(OUTCOME, filter(outcomes.is_worded, finder.free))[:1]:
        says_failed = np.array([outcomes.word_outcome(text) is True for text in column.texts])
        column.refuse(says_failed & (counts == 0), "'{}' does not agree with a count of 0.")
        finder.take(OUTCOME, column)
    counts, before = _new_sites(finder, counts, areas)
    tests = Observations.of_outcomes(counts > 0)
    return ScanRows(**vars(tests), damages=counts, areas=areas, before=before)


def _typed_area(finder: Finder) -> str:
    """Return the area of every row, if the option gives that and not a column."""
    given = finder.options.area or ""
    return given if given.startswith((*"0123456789.,-",)) and not finder.table.get(given) else ""


def _find_columns(finder: Finder) -> None:
    if finder.is_open(AREA):
        found = list(filter(_is_area, finder.free))
        finder.choose(AREA, [column for column in found if area_factor(column.header)] or found)
    if finder.is_open(DAMAGES):
        plain = [column for column in finder.numeric if not column.has_unit]
        found = [column for column in plain if column.is_headed_as(DAMAGES)]
        found = found or [column for column in plain if column.evidence(DAMAGES) is Evidence.SYMBOL]
        finder.choose(DAMAGES, [column for column in found if column.words & _NEW] or found)
    if finder.is_open(LEVEL):
        found = levels.likeliest(finder, has_temperatures=False)
        finder.choose(LEVEL, [c for c in found if c.evidence(LEVEL) or c.evidence(roles.DRIVE)])
    for role in (role for role in (LEVEL, DAMAGES) if not finder[role]):
        raise finder.which(role, finder.numeric)
    if not (finder[AREA] or _typed_area(finder)):
        spare = [Answer(c.header, "area", c.reference) for c in finder.numeric if not c.is_labels]
        raise Question(
            f"{finder.table.file}: a count of damage sites needs the area that was scanned, and no "
            "column has a header such as 'area [cm2]'. Which is it?",
            [*spare[:12], Answer("Every row has this area, in cm²", "area")],
        )
    if finder.is_open(SITE):
        found = [c for c in finder.free if c.is_headed_as(SITE) or c.is_headed_as(_PATCH)]
        finder.take(SITE, max(found, key=lambda column: len(column.distinct), default=None))


def _areas(finder: Finder) -> Floats:
    """Return each row's area in cm². The unit of a column is never guessed."""
    column, unit = finder[AREA], finder.options.area_unit or ""
    if column is None:
        typed = _typed_area(finder)
        area = area_in(typed if area_factor(typed) else f"{typed} {unit}")
        finder.notes.append(f"Took every scan to cover {area:g} cm².")
        return np.full(len(finder.table), area)
    column.refuse(~column.filled, "a count of damage sites needs the area that was scanned.")
    if all(map(area_factor, column.texts)):
        return np.array([area_in(text) for text in column.texts])
    factor = area_factor(column.unit or "") or area_factor(column.header) or area_factor(unit)
    if not factor:
        raise Question(
            f"{column.file}: in which unit of area is {column.header!r}?",
            [Answer(f"In {each}²", "area_unit", f"{each}2") for each in ("cm", "mm")],
        )
    if unit and factor != area_factor(unit):
        raise InputError(f"{column.file}: {column.header!r} is not in the `area_unit` {unit}.")
    areas = np.array([units.tidy(area) for area in column.numbers(positive=True) * factor])
    column.refuse((areas < SMALLEST) | (areas > LARGEST), "the area is beyond 1e-8 to 1e6 cm².")
    if factor != 1:
        finder.notes.append(f"Converted the areas under {column.header!r} to cm².")
    return areas


def _new_sites(finder: Finder, counts: Counts, areas: Floats) -> tuple[Counts, Counts]:
    """Return each row's new sites, and the row in which its area was last scanned, or -1."""
    level, column, site = finder.require(LEVEL), finder.require(DAMAGES), finder[SITE]
    last: dict[str, int] = {}
    before = np.full(len(counts), -1)
    for row, key in enumerate(map(site_key, site.texts if site else [""] * len(counts))):
        before[row], last[key] = last.get(key, -1), row
    is_again = before >= 0
    gained = counts - np.where(is_again, counts[before], 0)
    kind = finder.options.scans or (_kind(finder, areas, gained) if is_again.any() else "fresh")
    if kind == "fresh":
        finder.notes.append("Took each row for a fresh area.")
        return counts, np.full(len(counts), -1)
    same = "the area's last scan. If it is another area, label the areas in a column 'site'."
    values = level.numbers(positive=True)
    level.refuse(is_again & (values <= values[before]), f"{{}} is not above {same}", _FRESH)
    is_larger = is_again & (areas > 1.02 * areas[before])
    (finder[AREA] or column).refuse(is_larger, f"{{}} is larger than {same}", _FRESH)
    if kind == "cumulative":
        column.refuse(gained < 0, "{} is fewer than before, so it is no total.", _AGAIN, _FRESH)
    finder.notes.append(
        f"Took the rows for {counted(len(last), 'area')} rescanned at rising levels, and the "
        f"counts for {'all sites so far' if kind == 'cumulative' else 'the new sites'}. Lower "
        "scans may condition an area, so a fresh one can be weaker."
    )
    finder.take(_PATCH, site)  # Its labels repeat by design, which a site's must not.
    finder.take(SITE, None)
    return gained if kind == "cumulative" else counts, before


def _kind(finder: Finder, areas: Floats, gained: Counts) -> str:
    """Return what the rows are, where several may be of one area; or ask.

    Args:
        gained: the new sites of each row, if the counts were running totals.
    """
    column, site = finder.require(DAMAGES), finder[SITE]
    said, may_be_totals = set(roles.words_of(column.header)), bool(np.all(gained >= 0))
    if finder.is_export:
        return "fresh"
    if said & (_NEW | _CUMULATIVE):
        return "rescanned" if said & _NEW else "cumulative"
    are_passes = any(other.words & _PASSES for other in finder.free)
    is_alike = areas.min() >= _ALIKE * areas.max() and (are_passes or finder.require(LEVEL).varies)
    if site or (said & _TOTAL and may_be_totals and is_alike):
        raise Question(
            f"{column.file}: was an area scanned again, and what does {column.header!r} count?",
            [_FRESH, _AGAIN, *[_SO_FAR] * may_be_totals],
        )
    if is_alike:
        finder.warn(
            "maybe-rescanned",
            "The rows have one size of area, and were taken for fresh areas. If one area was "
            "scanned again, this result is wrong: give `scans='rescanned'` for counts of new "
            "sites, or `scans='cumulative'` for running totals. If not, give `scans='fresh'`.",
        )
    return "fresh"

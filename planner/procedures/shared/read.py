"""Records from a user's table, for ``import`` and ``fit``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.formatting import column_word, counted
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam
from planner.state.records import Record, read_text
from planner.state.settings import DOMAINS
from planner.tables import outcomes, roles
from planner.tables.exposure import refuse_logarithms
from planner.tables.gonogo import expanded, read_tallies
from planner.tables.lives import pooled_warning
from planner.tables.options import Columns
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from planner.tables.writer import unguard
from posteriors.errors import InputError
from posteriors.warning import ResultWarning

_INDEX = Role("", None, "record row no nr number id index run test shot sample set suggested")
_GROUP = Role(
    "",
    None,
    "material werkstoff set series serie sample optic coating group batch lot charge wavelength "
    "temperature mode polarisation polarization",
)


@dataclass(frozen=True)
class Reading:
    """The tests in a file, numbered from 1, and an account of how they were read."""

    file: str
    records: tuple[Record, ...]
    unit: str | None
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]


@dataclass(frozen=True, eq=False)
class Fates:
    """The outcomes and pulse counts of a table's tests, which each kind reads in its own way.

    Attributes:
        rows: each test's row in the table. A row with a count stands here that many times.
        endings: for each test, whether it failed, then its ``pulses`` and its ``intact_at``.
        sources: the columns that say so, by role.
    """

    rows: NDArray[np.intp]
    endings: Sequence[tuple[bool, int | None, int | None]]
    sources: dict[str, Column]
    notes: Sequence[str] = ()
    warnings: Sequence[ResultWarning] = ()


def read_records(
    table: Table, fates: Fates, level_column: str | None, unit: str | None, beam: Beam | None = None
) -> Reading:
    """Return the table's tests as records, each with its level, site and note.

    Levels come in ``unit``; without one, in J/cm² or MPa if they convert, else as they are.
    """
    rows, endings, taken = fates.rows.tolist(), fates.endings, list(fates.sources.values())
    level = _level_column(table, level_column, taken)
    unit = unit or ("J/cm²" if beam else _usual_unit(level.unit))
    levels, conversion = _levels(level, unit, beam)
    extras, used = _extras(table, [level, *taken], unit)
    records = tuple(
        Record(number, levels[row], *ending, *extras[row])
        for number, (row, ending) in enumerate(zip(rows, endings, strict=True), 1)
    )
    unused = [c for c in table.columns if c not in (level, *taken, *used) and any(c.texts)]
    notes = [
        *table.notes,
        _echo(records, {"level": level} | fates.sources),
        *conversion,
        *fates.notes,
    ]
    if names := [repr(c.header) for c in unused if not _INDEX.rank(c.name, None)]:
        notes.append(f"Not used: {', '.join(names[:12])}.")
    survivals = {row for row, record in zip(rows, records, strict=True) if not record.failed}
    warnings = (*fates.warnings, *_pooled(unused, survivals))
    return Reading(table.file, records, unit, tuple(notes), warnings)


def read_outcomes(table: Table, columns: Columns) -> Fates:
    """Return which of a table's go/no-go tests failed."""
    if columns.time or columns.lower or columns.upper or columns.runout or columns.detection:
        raise InputError("Only an S-on-1 campaign takes times. Leave those options out.")
    found = read_tallies(table, columns)
    picks = expanded(table, np.column_stack([found.failed, found.survived]).ravel())
    endings = [(pick % 2 == 0, None, None) for pick in picks.tolist()]
    return Fates(picks // 2, endings, found.sources)


def _level_column(table: Table, chosen: str | None, taken: Sequence[Column]) -> Column:
    offered = [c for c in table.columns if "suggested" in roles.words_of(c.name)]
    besides = [*taken, *offered]
    found = table.find(roles.LEVEL, chosen, besides) or table.find(roles.ENERGY, None, besides)
    never = (_INDEX, _GROUP, roles.SITE, roles.NOTE, roles.TIME)
    spare = [
        column
        for column in table.columns
        if column not in besides
        and column.is_numeric
        and not any(role.rank(column.name, None) for role in never)
    ]
    return found or (spare[0] if len(spare) == 1 else table.require(roles.LEVEL, None, besides))


def _usual_unit(unit: str | None) -> str | None:
    usual = (domain.unit for domain in DOMAINS.values())
    return unit and next((known for known in usual if units.convertible(unit, known)), unit)


def _levels(column: Column, unit: str | None, beam: Beam | None) -> tuple[list[float], list[str]]:
    refuse_logarithms(column)
    is_energy = (
        units.convertible(column.unit, "J")
        if column.unit
        else roles.words_of(column.name)[-1:] in (["energy"], ["energie"], ["pulsenergie"])
    )
    notes = []
    if is_energy and unit and not units.convertible(unit, "J"):
        if not (beam and column.unit):
            raise InputError(
                f"{column.file}: {column.header!r} holds pulse energies. To turn them into {unit} "
                "takes the beam (--beam-diameter) and their unit in the header, such as [mJ]."
            )
        fluences = beam.fluence(column.numbers(positive=True, unit="J"), unit)
        values = np.array([float(f"{value:.12g}") for value in fluences])
        notes.append(f"Converted the pulse energies to peak fluences in {unit}.")
    else:
        values = column.numbers(positive=True, unit=unit)
        if unit and column.unit != unit:
            converted = f"Converted the levels from {column.unit} to {unit}."
            notes.append(converted if column.unit else f"Took the levels to be in {unit}.")
    for row in np.flatnonzero((values < LEAST_LEVEL) | (values > GREATEST_LEVEL))[:1]:
        raise column.fault(row, "the level is out of range: 1e-12 to 1e15. Use another unit.")
    return values.tolist(), notes


def _extras(
    table: Table, taken: list[Column], unit: str | None
) -> tuple[list[tuple[Any, ...]], list[Column | None]]:
    """Return each row's suggested level, site, note, exclusion and time; and their columns."""
    site, note = table.find(roles.SITE, None, taken), table.find(roles.NOTE, None, taken)
    suggested, excluded, time = map(table.get, ("suggested", "excluded", "recorded_at"))
    offers = [None] * len(table)
    if suggested:
        values = suggested.numbers(positive=True, empty=True, unit=unit).tolist()
        offers = [None if np.isnan(value) else value for value in values]
    reasons = [
        reason if is_out else ""
        for reason, is_out in zip(_texts(table, excluded), outcomes.excluded(table), strict=True)
    ]
    texts = _texts(table, site), _texts(table, note), reasons, _texts(table, time)
    return list(zip(offers, *texts, strict=True)), [site, note, suggested, excluded, time]


def _texts(table: Table, column: Column | None) -> list[str]:
    if column is None:
        return [""] * len(table)
    texts = []
    for row, text in enumerate(column.texts):
        try:
            texts.append(read_text(unguard(text), "text"))
        except InputError as error:
            raise column.fault(row, str(error)) from None
    return texts


def _echo(records: Sequence[Record], sources: dict[str, Column]) -> str:
    failures, left_out = sum(r.failed for r in records), sum(bool(r.excluded) for r in records)
    named = ", ".join(f"{role} from {column.header!r}" for role, column in sources.items())
    excluded = f"; {left_out} marked as excluded" if left_out else ""
    return (
        f"Read {counted(len(records), 'test')} ({failures} failed, {len(records) - failures} "
        f"survived{excluded}): {named}."
    )


def _pooled(unused: Sequence[Column], survivals: set[int]) -> Iterator[ResultWarning]:
    """Yield a warning for each unused column which says that the rows are not of one test."""
    for column in unused:
        texts = column.texts
        values = [text for text in dict.fromkeys(texts) if text]
        if _GROUP.rank(column.name, None) and 1 < len(values) <= len(texts) / 2:
            condition = column_word(f"{column.name}={values[0]}", "COLUMN=VALUE")
            remedy = f"take one at a time, as in --where {condition}"
            if roles.MODE.rank(column.name, None):  # --where would drop the survivals
                remedy = "use planner lifetime, which fits each failure mode by itself."
            yield pooled_warning(column, values, f"If those differ in kind, {remedy}", most=8)
        is_exposure = set(roles.words_of(column.name)) & {"pulses", "cycles", "n", "lastspiele"}
        if is_exposure and len({texts[row] for row in survivals}) > 1:
            yield ResultWarning(
                "pooled",
                f"The survivals differ in {column.header!r}, which was not used. If that is how "
                "long they were exposed, they are not one test: use planner lifetime.",
            )

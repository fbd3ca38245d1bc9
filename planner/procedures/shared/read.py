"""Records from a user's table, for ``import`` and ``fit``."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from planner import units
from planner.results import counted
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam
from planner.state.records import Record, read_exposure, read_text
from planner.state.settings import DOMAINS, Settings
from planner.tables import outcomes, roles
from planner.tables.exposure import refuse_logarithms
from planner.tables.gonogo import expanded, read_tallies
from planner.tables.life_times import read_times
from planner.tables.roles import Role
from planner.tables.table import Column, Table
from planner.tables.writer import unguard
from planner.validation import Checked
from posteriors.errors import InputError
from posteriors.warning import ResultWarning

_INDEX = Role("", None, "record row no nr number id index run test shot sample set suggested")
_GROUP = Role(
    "",
    None,
    "material werkstoff set series serie sample optic coating group batch lot charge wavelength "
    "temperature mode polarisation polarization",
)


class Columns(Checked):
    """Which column is which, where the headers do not tell. The last five are for S-on-1."""

    level: str | None = None
    outcome: str | None = None
    count: str | None = None
    tested: str | None = None
    failed_value: str | None = None
    time: str | None = None
    lower: str | None = None
    upper: str | None = None
    runout: float | str | None = None
    detection: str | None = None


@dataclass(frozen=True)
class Reading:
    """The tests in a file, numbered from 1, and an account of how they were read."""

    file: str
    records: tuple[Record, ...]
    unit: str | None
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]


def read_records(
    table: Table,
    columns: Columns,
    unit: str | None,
    beam: Beam | None = None,
    s_on_1: Settings | None = None,
) -> Reading:
    """Levels come in ``unit``; without one, in J/cm² or MPa if they convert, else as they are."""
    if s_on_1:
        rows, fates, sources, notes, warnings = _lives(table, columns, s_on_1)
    else:
        rows, fates, sources = _outcomes(table, columns)
        notes, warnings = [], []
    taken = list(sources.values())
    level = _level_column(table, columns.level, taken)
    unit = unit or ("J/cm²" if beam else _usual_unit(level.unit))
    levels, conversion = _levels(level, unit, beam)
    extras, used = _extras(table, [level, *taken], unit)
    records = tuple(
        Record(number, levels[row], *fate, *extras[row])
        for number, (row, fate) in enumerate(zip(rows.tolist(), fates, strict=True), 1)
    )
    unused = [c for c in table.columns if c not in (level, *taken, *used) and any(c.texts)]
    notes = [*table.notes, _echo(records, {"level": level} | sources), *conversion, *notes]
    if names := [repr(c.header) for c in unused if not _INDEX.rank(c.name, None)]:
        notes.append(f"Not used: {', '.join(names[:12])}.")
    survivals = {int(row) for row, fate in zip(rows, fates, strict=True) if not fate[0]}
    warnings += _pooled(unused, survivals)
    return Reading(table.file, records, unit, tuple(notes), tuple(warnings))


def _outcomes(table: Table, columns: Columns) -> tuple[NDArray[np.intp], list, dict[str, Column]]:
    if columns.time or columns.lower or columns.upper or columns.runout or columns.detection:
        raise InputError("Only an S-on-1 campaign takes times. Leave those options out.")
    found = read_tallies(
        table, columns.outcome, columns.count, columns.tested, columns.failed_value
    )
    picks = expanded(table, np.column_stack([found.failed, found.survived]).ravel())
    fates = [(pick % 2 == 0, None, None) for pick in picks.tolist()]
    return picks // 2, fates, found.sources


def _lives(
    table: Table, columns: Columns, settings: Settings
) -> tuple[NDArray[np.intp], list, dict[str, Column], list[str], list[ResultWarning]]:
    checks = settings.checks if columns.detection == "interval" else ()
    times = read_times(table, **columns.model_dump(exclude={"level"}), checks=checks)
    clock = times.sources["time"]
    assert clock is not None
    if times.unit and not units.convertible(times.unit, "pulses"):
        raise InputError(f"{table.file}: {clock.header!r} is in {times.unit}, not in pulses.")
    scale = units.convert(1.0, times.unit or "pulses", "pulses")
    fates = []
    for row, lower, upper in zip(times.rows, times.lower, times.upper, strict=True):
        failed = bool(np.isfinite(upper))
        lower, pulses = (round(float(t * scale), 6) for t in (lower, upper if failed else lower))
        intact_at = lower if lower < pulses and pulses > 1 else None
        try:
            fates.append((failed, *read_exposure(settings, failed, pulses, intact_at)))
        except InputError as error:
            raise clock.fault(row, str(error)) from None
    picks = expanded(table, times.count)
    picks = picks[np.argsort(times.rows[picks], kind="stable")]
    sources = {role: column for role, column in times.sources.items() if column}
    warnings = [w for w in times.warnings if not (settings.checks and w.code == "detection")]
    return times.rows[picks], [fates[i] for i in picks], sources, list(times.notes), warnings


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
    """Each row's suggested level, site, note, exclusion and time; and their columns."""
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
    return (
        f"Read {counted(len(records), 'test')} ({failures} failed, {len(records) - failures} "
        f"survived{f'; {left_out} marked as excluded' * bool(left_out)}): {named}."
    )


def _pooled(unused: Sequence[Column], survivals: set[int]) -> Iterator[ResultWarning]:
    """Columns that were not used, and yet say that the rows are not one test of one sample."""
    for column in unused:
        texts = column.texts
        values = [text for text in dict.fromkeys(texts) if text]
        if _GROUP.rank(column.name, None) and 1 < len(values) <= len(texts) / 2:
            listed = ", ".join(values[:8]) + ", ..." * (len(values) > 8)
            remedy = f"take one at a time, as in --where {column.name}={values[0]}"
            if roles.MODE.rank(column.name, None):  # --where would drop the survivals
                remedy = "use planner lifetime, which fits each failure mode by itself."
            yield ResultWarning(
                "pooled",
                f"The rows pool {len(values)} values of {column.header!r} ({listed}). If those "
                f"differ in kind, {remedy}",
            )
        is_exposure = set(roles.words_of(column.name)) & {"pulses", "cycles", "n", "lastspiele"}
        if is_exposure and len({texts[row] for row in survivals}) > 1:
            yield ResultWarning(
                "pooled",
                f"The survivals differ in {column.header!r}, which was not used. If that is how "
                "long they were exposed, they are not one test: use planner lifetime.",
            )

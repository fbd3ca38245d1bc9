"""Moving records between a campaign and a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from planner import units
from planner.formatting import column_word, counted, labelled
from planner.procedures.shared.read import (
    QUANTITY_HEADER,
    Reading,
    find_records,
    finder_for,
    read_exposures,
    read_records,
)
from planner.procedures.shared.warnings import stray_records
from planner.results import Result, Section
from planner.state.journal import Change, Entry, Journal, Origin
from planner.state.records import Record, now
from planner.state.settings import DOMAINS
from planner.state.snapshot import Snapshot
from planner.tables import roles
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.table import Table
from planner.tables.writer import Value
from posteriors.errors import ConflictError, InputError
from posteriors.warning import ResultWarning

_BEYOND_CHANCE = 4  # this many equal tests in a row are the same tests


def as_table(snapshot: Snapshot) -> tuple[list[str], list[list[Value]]]:
    """Return a header, and a row for each record, excluded ones too."""
    own = snapshot.settings.record_fields
    fields = ["level", "outcome", *own, "suggested", "site", "note", "excluded"]
    header = [labelled(n, snapshot.unit) if n in ("level", "suggested") else n for n in fields]
    rows = [[r.number, *(getattr(r, name) for name in fields), r.time] for r in snapshot.records]
    kind = [snapshot.quantity] if snapshot.quantity else []
    last = ["recorded_at", QUANTITY_HEADER] if kind else ["recorded_at"]
    return ["record", *header, *last], [[*row, *kind] for row in rows]


def read(table: Table, snapshot: Snapshot, columns: Columns) -> Reading:
    """Return a table's tests in the campaign's unit, and as its amplitudes, ranges or maxima."""
    settings = snapshot.settings
    with finder_for(table, columns, settings) as finder:
        tests = find_records(finder, bool(settings.longest))
        exposures = read_exposures(finder, tests, settings)
        reading = read_records(finder, tests, _unit(finder, snapshot), settings.beam, exposures)
        return _as_quantity(reading, snapshot.quantity)


def _unit(finder: Finder, snapshot: Snapshot) -> str:
    """Return the campaign's unit, or the file's if the campaign is free to take that on.

    It is if it has no unit and no tests, and its limits are evidently meant in the file's unit.
    """
    settings, level = snapshot.settings, finder[roles.LEVEL]
    usual = (*(domain.unit for domain in DOMAINS.values()), "J")
    is_free = not (settings.unit or settings.beam or snapshot.begun)
    if not (is_free and level and level.unit) or units.convertible(level.unit, *usual):
        return snapshot.unit
    if not units.is_known(level.unit):
        raise InputError(
            f"{level.file}: {level.header!r} has the unknown unit {level.unit!r}. If it is "
            "garbled, give --encoding. If it is right, start the campaign with "
            f"--unit {column_word(level.unit, 'UNIT')}."
        )
    if not any(settings.limits[0] <= value <= settings.limits[1] for value in level.values):
        return snapshot.unit
    finder.notes.append(
        f"The campaign states no unit, so it and its limits are now in {level.unit}."
    )
    return level.unit


def _as_quantity(reading: Reading, held: str | None) -> Reading:
    """Return the file's levels as the quantity that the campaign holds, or refuse to mix them."""
    if not (held or reading.quantity) or held == reading.quantity:
        return reading
    if not (held and reading.quantity):
        note = f"The campaign now takes each level as the {reading.quantity} of its load."
        note = f"Took each level as the {held}, as in the campaign." if held else note
        return replace(reading, notes=(*reading.notes, note))
    if "maximum" in (held, reading.quantity):
        raise InputError(
            f"{reading.file} gives the {reading.quantity} of each load, and the campaign the "
            f"{held}. Converting them takes the load ratio. Add a column of the {held} to the "
            "file, and name it with --level."
        )
    factor = 2.0 if held == "range" else 0.5
    records = tuple(
        replace(r, level=r.level * factor, suggested=r.suggested and r.suggested * factor)
        for r in reading.records
    )
    note = f"Converted each {reading.quantity} to the campaign's {held}, by a factor {factor:g}."
    return replace(reading, records=records, quantity=held, notes=(*reading.notes, note))


def entries(read: Reading, journal: Journal, unit: str, again: bool, only_new: bool) -> list[Entry]:
    """Return the entries that add a file to the journal, unless they would double its tests."""
    if again and only_new:
        raise InputError("Give --again or --only-new, not both.")
    held = 0 if again else _already_held(read.records, journal, 1 if only_new else _BEYOND_CHANCE)
    if held and not only_new:
        how_many = "all" if held == len(read.records) else f"the first {held}"
        conversions = "".join(f" {note}" for note in read.notes if note.startswith("Converted"))
        raise ConflictError(
            f"The campaign already holds {how_many} of the {len(read.records)} tests in "
            f"{read.file}. Nothing was imported. Give --only-new to add just the rest, or --again "
            f"if they really are other tests.{conversions}"
        )
    adopted, first, time = read.unit if read.unit != unit else None, len(journal.records) + 1, now()
    running = {test.site: test for test in journal.running if test.site}
    added = []
    for number, record in enumerate(read.records[held:], first):
        origin, ended = (
            Origin(read.file, record.number - 1, adopted),
            running.pop(record.site, None),
        )
        offer = ended.suggested if ended else record.suggested
        record = replace(record, number=number, suggested=offer, time=record.time or time)
        entry = Entry("recorded", record, time=time, origin=origin, quantity=read.quantity)
        added.append(replace(entry, ends=ended.number) if ended else entry)
    return added


def ending_with(last: Entry, journal: Sequence[Change]) -> list[Entry]:
    """Return all entries of the import whose last entry this is."""
    found = [last]
    for entry in reversed(journal[: journal.index(last)]):
        first = found[-1].origin
        if not (isinstance(entry, Entry) and first and entry.time == last.time and not entry.key):
            break
        if entry.origin != replace(first, index=first.index - 1):
            break
        found.append(entry)
    return found[::-1]


def _already_held(records: Sequence[Record], journal: Journal, enough: int) -> int:
    """Return how many of the first records repeat an earlier import, or the campaign itself."""
    tests = [_essence(record) for record in records]
    held, is_export = [0], all(record.time for record in records)
    for earlier, is_import in _groups(journal):
        known = [_essence(record) for record in earlier]
        common = min(len(known), len(tests))
        if len(known) == len(tests) and (is_import or is_export or common >= enough):
            held.append(common * (sorted(known) == sorted(tests)))
        elif common >= enough:
            held.append(common * (known[:common] == tests[:common]))
    return max(held)


def _groups(journal: Journal) -> Iterator[tuple[Sequence[Record], bool]]:
    """Yield the campaign as it stands, then each import with what was added to it later."""
    yield journal.records, False
    imports: list[list[Record]] = []
    for entry, _ in journal.standing:
        if isinstance(entry, Entry) and (origin := entry.origin):
            if not origin.index:
                imports.append([])
            grown = (group for group in reversed(imports) if len(group) == origin.index)
            next(grown, []).append(entry.record)
    yield from ((group, True) for group in imports)


def _essence(record: Record) -> tuple[Any, ...]:
    return round(record.level, 9), record.failed, record.length or 0


@dataclass(frozen=True)
class Imported(Result):
    """The records that an import added."""

    file: str
    records: tuple[Record, ...]
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]

    @classmethod
    def of(cls, read: Reading, entries: Sequence[Entry], after: Snapshot) -> "Imported":
        added = tuple(entry.record for entry in entries)
        strays = stray_records(replace(after, records=added))
        return cls(read.file, added, read.notes, (*read.warnings, *strays))

    @property
    def title(self) -> str:
        return f"Import: {self.file}"

    @property
    def method(self) -> str:
        return "Each test in the file became a record of the campaign. Nothing was fitted."

    @property
    def headline(self) -> str:
        if not self.records:
            return f"{self.file} holds nothing new."
        first, last = self.records[0].number, self.records[-1].number
        return f"Imported {counted(len(self.records), 'test')}, as records {first} to {last}."

    def sections(self) -> list[Section]:
        return []

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            "file": self.file,
            "imported": len(self.records),
            "failures": sum(record.failed for record in self.records),
        }

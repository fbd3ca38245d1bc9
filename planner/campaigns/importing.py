"""Importing a file into a campaign: reading it in the campaign's terms, and the entries for it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from planner import units
from planner.campaigns.import_results import Imported, ImportPreview, OverlapError
from planner.campaigns.reconciling import Reconciliation, reconcile
from planner.formatting import counted, listed
from planner.messages import argument
from planner.procedures.registry import procedure_of
from planner.procedures.shared.read import Reading, finder_for, read_records
from planner.procedures.shared.warnings import import_warnings
from planner.sites import site_key
from planner.state.domains import DOMAINS
from planner.state.journal import Change, Entry, Origin
from planner.state.records import now
from planner.state.snapshot import Snapshot
from planner.tables import roles
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.errors import ConflictError, InputError
from posteriors.warning import ResultWarning

Mode = Literal["plain", "again", "only_new", "revise"]


def mode_of(again: bool, only_new: bool, revise: bool) -> Mode:
    """Return what is to be done with rows that the campaign holds already."""
    flags: dict[Mode, bool] = {"again": again, "only_new": only_new, "revise": revise}
    given = [mode for mode, is_set in flags.items() if is_set]
    if len(given) > 1:
        raise InputError("Give one of `revise`, `only_new` and `again`, not both or all.")
    return given[0] if given else "plain"


def read(table: Table, snapshot: Snapshot, columns: Columns) -> Reading:
    """Return a table's tests in the campaign's unit, and as its amplitudes, ranges or maxima."""
    settings = snapshot.settings
    with finder_for(table, columns, settings) as finder:
        observation = procedure_of(settings).observation(settings)
        reading = read_records(finder, observation, lambda: _unit(finder, snapshot))
        if any(record.value("previous_level") for record in reading.records):
            raise InputError(
                f"In {table.file} an area is scanned again, and a campaign takes fresh areas only. "
                "Use planner raster; or if each row is another area, give `scans='fresh'`."
            )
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
            "garbled, give `encoding`. If it is right, start the campaign with "
            f"{argument('unit', level.unit)}."
        )
    if not any(settings.limits[0] <= value <= settings.limits[1] for value in level.values):
        return snapshot.unit
    if units.is_load(level.unit) and settings.domain != "fatigue":
        said = f"Levels in {level.unit} are a fatigue test's, but the campaign has a laser's prior."
        finder.warn("domain", f"{said} Start one with `domain='fatigue'`.")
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
            "file, and name it with `level`."
        )
    factor = 2.0 if held == "range" else 0.5
    records = tuple(record.scaled(factor) for record in reading.records)
    note = f"Converted each {reading.quantity} to the campaign's {held}, by a factor {factor:g}."
    return replace(reading, records=records, quantity=held, notes=(*reading.notes, note))


def preview(read: Reading, snapshot: Snapshot, mode: Mode) -> ImportPreview:
    """Return what the rows of a file are to the campaign."""
    if mode == "again":
        rows = Reconciliation(list(read.records), missing=list(snapshot.records))
    else:
        rows = reconcile(read.records, snapshot, is_repeat=mode != "plain")
    warnings = (*read.warnings, *_about_the_match(rows))
    return ImportPreview(read.file, read.unit or "", snapshot.revision, rows, read.notes, warnings)


def entries(read: Reading, snapshot: Snapshot, read_at: Snapshot, mode: Mode) -> list[Entry]:
    """Return the entries that bring a file into the journal, unless they would double its tests.

    Args:
        read_at: the state in whose terms the file was read.
    """
    has_changed = (snapshot.unit, snapshot.quantity) != (read_at.unit, read_at.quantity)
    if has_changed or (read.unit != snapshot.unit and snapshot.records):
        raise ConflictError("The campaign changed while the file was read. Try again.")
    found = preview(read, snapshot, mode)
    _refuse_overlap(found, mode)
    time, adopted = now(), read.unit if read.unit != snapshot.unit else None
    reason = f"revised by {read.file}"
    made = [
        Entry("corrected", match.revised, reason, time, Origin(read.file, match.row.number - 1))
        for match in (found.rows.changed if mode == "revise" else ())
    ]
    running = {site_key(test.site): test for test in snapshot.running if site_key(test.site)}
    for number, row in enumerate(found.rows.new, len(snapshot.records) + 1):
        ended = running.pop(site_key(row.site), None)
        suggested = ended.suggested if ended else row.suggested
        record = replace(row, number=number, suggested=suggested, time=row.time or time)
        origin, ends = Origin(read.file, row.number - 1, adopted), ended.number if ended else None
        made.append(
            Entry("recorded", record, time=time, origin=origin, quantity=read.quantity, ends=ends)
        )
    if snapshot.settings.gives_verdict:
        made = _with_warnings(made, found, read, snapshot)
    return [replace(entry, together=len(made)) for entry in made] if mode == "revise" else made


def account_of(read: Reading, made: Sequence[Entry], after: Snapshot, mode: Mode) -> Imported:
    """Return the account of an import. Of a retried one, ``made`` has only the last entry."""
    made = _ending_with(made[-1], after.entries) if len(made) == 1 and made[0].key else made
    before = after.at(after.entries.index(made[0])) if made else after
    return Imported.of(replace(read, warnings=preview(read, before, mode).warnings), made, after)


def _with_warnings(
    made: list[Entry], found: ImportPreview, read: Reading, snapshot: Snapshot
) -> list[Entry]:
    """Return the entries, of which the first keeps the file's warnings for the verdict."""
    kept = tuple((each.code, str(each)) for each in read.warnings if each.code != "repeated")
    known = {each.code for each in import_warnings(snapshot)}
    if not made and any(code not in known for code, _ in kept):
        # No record changes, but the file may now have a failure that is commented out.
        row, record = (found.rows.unchanged or found.rows.changed)[0]
        reason = f"{read.file} was read again, with a warning"
        made = [Entry("corrected", record, reason, origin=Origin(read.file, row.number - 1))]
    return [replace(entry, warnings=kept) for entry in made[:1]] + made[1:]


def _refuse_overlap(found: ImportPreview, mode: Mode) -> None:
    rows = found.rows
    differs = any(m.differs or m.revised.excluded != m.record.excluded for m in rows.changed)
    has_only_grown = not (differs or rows.is_partial)
    if not rows.overlaps or mode == "revise" or (mode == "only_new" and has_only_grown):
        return
    held = len(rows.unchanged) + len(rows.changed)
    ways = "`revise` to apply the changed and new rows, or " if rows.new or rows.changed else ""
    ways += "`only_new` to add just the new ones, or " if has_only_grown and rows.new else ""
    conversions = "".join(f" {note}" for note in found.notes if note.startswith("Converted"))
    raise OverlapError(
        f"The campaign already holds {held if rows.new else 'all'} of the {held + len(rows.new)} "
        f"tests in {found.file}. Nothing was imported. Give {ways}`again` if "
        f"they really are other tests.{conversions}",
        found,
    )


def _about_the_match(rows: Reconciliation) -> Iterator[ResultWarning]:
    if rows.outdated:
        numbers = listed((str(match.record.number) for match in rows.outdated), 10)
        yield ResultWarning(
            "corrected-since",
            f"The file still has record {numbers} as before its correction. The correction stands.",
        )
    if rows.is_partial:
        yield ResultWarning(
            "matched-by-content",
            f"Without sites, {len(rows.unchanged)} rows were matched by level and outcome alone, "
            "and the file lacks many records that came with those. If its rows are other tests "
            "with the same results, they belong in the campaign: use `again`.",
        )
    elif rows.lookalikes:
        yield ResultWarning(
            "matched-by-content",
            f"Records have the level and outcome of {counted(rows.lookalikes, 'new row')} too. "
            "So few may be chance, and without sites they were taken for other tests.",
        )


def _ending_with(last: Entry, journal: Sequence[Change]) -> list[Entry]:
    """Return all entries of the import whose last entry this is."""
    found = [last]
    for entry in reversed(journal[: journal.index(last)]):
        if not (isinstance(entry, Entry) and entry.origin and last.origin) or entry.key:
            break
        is_alike = (entry.time, entry.origin.file) == (last.time, last.origin.file)
        if not is_alike or entry.together != last.together or len(found) == last.together > 1:
            break
        found.append(entry)
    return found[::-1]

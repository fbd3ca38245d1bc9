"""Adding the batches in a spreadsheet to a product line, as a campaign each."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import filterfalse
from typing import Any

import numpy as np

from planner.campaigns import exporting, listing
from planner.campaigns.analyses import BATCH_SETTINGS
from planner.campaigns.campaign import Campaign
from planner.campaigns.guards import check_unlocked
from planner.campaigns.lines import Lines, taken_over
from planner.formatting import counted, listed
from planner.procedures.line.batches import Roster, can_learn, is_date_of_test
from planner.procedures.registry import procedure_chosen_by, procedure_of
from planner.procedures.shared.finished import read_finished
from planner.report.conditions import usual_name
from planner.state.conditions import condition_named, is_alike
from planner.state.domains import FATIGUE_FORM, LASER_FORM
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.state.typed_levels import with_unit_settled
from planner.tables.dates import date_in, in_iso_form
from planner.tables.options import RECORD_COLUMNS, Columns
from planner.tables.questions import Question
from planner.tables.source import Upload
from planner.tables.table import Column, Table
from planner.tables.times import runout_limit
from planner.tables.writer import csv_bytes
from posteriors.errors import ConflictError, InputError, unknown
from posteriors.warning import ResultWarning
from posteriors.work import tracked

MOST_BATCHES = 500

_DETAILS = {*LASER_FORM, *FATIGUE_FORM}


@dataclass
class BatchImport:
    """One file on its way into a line.

    Attributes:
        create: stores a campaign of this name with these settings, which learns nothing.
        by: who adds it.
        notes: how the file was read, and what became of it. ``warnings`` likewise.
    """

    lines: Lines
    create: Callable[[str, Settings], Campaign]
    by: str | None
    notes: list[str] = field(default_factory=list)
    warnings: list[ResultWarning] = field(default_factory=list)

    def add(self, line: str, table: Table, column: str, given: Mapping[str, Any]) -> None:
        """Store each batch of a table. All are read and checked before the first is stored."""
        line, roster = self.lines.roster(line)
        self.notes += table.notes
        self.warnings += table.warnings
        table = replace(table, columns=tuple(map(self._with_plain_dates, table.columns)))
        batches = self._read(line, roster, table, column, given)
        batches = self._of_the_line(batches, roster, line)
        known = {each["name"] for each in listing.all_lines(self.lines.database)}
        wanted = [each for each in batches if each.name not in known or self._has_grown(each, line)]
        for name in known & {each.name for each in wanted}:
            check_unlocked(self.lines.open(name).snapshot())
        for batch in tracked(wanted, "Storing the batches"):
            with self.lines.database.writing():  # so that a stop leaves no batch without its tests
                if batch.name not in known:
                    self.create(batch.name, batch.settings)
                file = _as_file(batch, table.file)
                self.lines.open(batch.name).import_file(file, only_new=True, by=self.by)
        if wanted:
            names = listed((each.name for each in wanted), 12)
            self.notes.append(f"Added {counted(len(wanted), 'batch')} from {table.file}: {names}.")
        if held := len(batches) - len(wanted):
            self.notes.append(f"The workspace held {held} of its batches already.")

    def _with_plain_dates(self, column: Column) -> Column:
        """Return a column with its dates of test as 2026-03-31, and warn if they cannot be read."""
        if not is_date_of_test(column.name):
            return column
        texts = in_iso_form(column.texts)
        if unread := [text for text in texts if text and not date_in(text)]:
            said = (
                f"{column.header!r} has {unread[0]!r}, which is no date or an ambiguous one. "
                "Batches without a date count as the latest, in the file's order, so a drift may "
                "be misjudged. Write dates as 2026-03-31, or amend the detail 'date of test'."
            )
            self.warnings.append(ResultWarning("no-date", said))
        return replace(column, cells=tuple(texts))

    def _read(
        self, line: str, roster: Roster, table: Table, column: str, given: Mapping[str, Any]
    ) -> list[Snapshot]:
        """Return each batch as a campaign that is not stored yet."""
        named = {name: given[name] for name in given.keys() & RECORD_COLUMNS.keys()}
        columns, stated = Columns.of(named, RECORD_COLUMNS), _settings_in(given, named)
        # What an earlier batch was tested with says nothing of these, so its details stay behind.
        own_details = {"details": stated.get("details", {}), "sample": {}, "line": line}
        stated = taken_over(roster.latest, stated) | own_details
        if stated.get("max_pulses") and not stated.keys() & {"use_level", "required_life"}:
            stated["required_life"] = stated["max_pulses"]
        if stated.get("runout") and not columns.runout:
            columns = columns.model_copy(update={"runout": float(stated["runout"])})
        if stated.get("checks") and columns.detection == "interval":
            columns = columns.model_copy(update={"checks": stated["checks"]})
        procedure, batches = procedure_chosen_by(stated), list[Snapshot]()
        for label, part in tracked(_parts(table, column).items(), "Reading the batches"):
            if any(each.name == label for each in roster.members):
                self.notes.append(f"Left out {label}: the line has a campaign of that name.")
                continue
            try:
                details = {"sample": label} | dict(_details_in(part)) | own_details["details"]
                tests = replace(part, columns=tuple(filterfalse(_is_about_batch, part.columns)))
                file = read_finished(procedure, tests, columns, stated | {"details": details})
            except Question:
                raise
            except InputError as error:
                raise InputError(f"The batch {label!r}: {error}") from None
            name = re.sub(r"[/\\\s]+", "-", f"{line}-{label}")[:80]
            if any(each.name == name for each in batches):
                raise InputError(f"Two batches would both be named {name!r}. Rename one.")
            batches.append(replace(file.snapshot, name=name))
            self.warnings += [warning.about(label) for warning in file.reading.warnings]
            self.notes += [f"{label}: {note}" for note in file.reading.notes if len(batches) == 1]
        return batches if "limits" in stated else self._with_one_bench(batches, "expect" in stated)

    def _with_one_bench(self, batches: list[Snapshot], has_expect: bool) -> list[Snapshot]:
        """Return the batches with the same limits. Each was given a range around its own levels."""
        ends = [end for each in batches for end in each.settings.limits]
        limits = float(f"{min(ends):.2g}"), float(f"{max(ends):.2g}")
        changes = {"limits": limits} | ({} if has_expect else {"expect": limits})
        self.notes.append(
            f"With no `limits`, the bench was taken to reach from {limits[0]:g} to {limits[1]:g}. "
            "Give the real ones to the next campaign, which would take these over."
        )
        return [replace(b, settings=b.settings.model_copy(update=changes)) for b in batches]

    def _of_the_line(self, batches: list[Snapshot], roster: Roster, line: str) -> list[Snapshot]:
        """Return the batches that share the line's conditions, and warn of each of the others."""
        batches = [replace(each, unit=each.unit or each.settings.terms.unit) for each in batches]
        if batches and not can_learn(batches[0]):
            raise InputError(f"A line learns nothing from {batches[0].settings.kind} campaigns.")
        alike = [each for each in batches if not roster.unlike(each)]
        together = Roster([*roster.members, *alike])
        reasons = {each.name: roster.unlike(each) or together.unlike(each) for each in batches}
        if reasons and all(reasons.values()):
            raise InputError(f"The file is not of the line {line}: {reasons[batches[0].name]}.")
        for name, reason in reasons.items():
            if reason:
                self.warnings.append(ResultWarning("unlike-line", f"Did not add {name}: {reason}."))
        return [each for each in batches if not reasons[each.name]]

    def _has_grown(self, batch: Snapshot, line: str) -> bool:
        """Return whether a stored campaign lacks tests of its batch. Refuse one that is another."""
        stored = self.lines.open(batch.name)
        rows = stored.import_file(_as_file(batch, "file.csv"), only_new=True, preview=True).rows  # type: ignore[union-attr]
        if rows.changed or rows.missing or (rows.new and stored.settings.line != line):
            raise ConflictError(
                f"A campaign {batch.name!r} exists, with other tests than the file has for that "
                "batch. Nothing was added. If it is another batch, rename it in the file. If its "
                "rows were corrected, revise that campaign with planner import."
            )
        return bool(rows.new)


def _settings_in(given: Mapping[str, Any], columns: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings among the arguments. As in ``fit``, a run-out limit means S-N curves."""
    stated = {name: value for name, value in given.items() if name not in columns}
    for name in stated.keys() - BATCH_SETTINGS.keys():
        raise InputError(unknown("argument", name, [*BATCH_SETTINGS, *RECORD_COLUMNS]))
    limit = runout_limit(Columns.of(columns, RECORD_COLUMNS).runout)
    is_sn_curve = limit < np.inf and "max_pulses" not in stated
    return with_unit_settled(stated | ({"runout": limit} if is_sn_curve else {}))


def _parts(table: Table, by: str) -> dict[str, Table]:
    """Return the rows of each batch, in the order in which the batches first appear."""
    parts = table.groups(by, "batch")
    if len(parts) > MOST_BATCHES:
        raise InputError(f"{by!r} names {len(parts)} batches, and the limit is {MOST_BATCHES}.")
    if len(parts) > 1 and all(len(part) == 1 for part in parts.values()):
        raise InputError(f"{by!r} differs in every row, so it names no batches.")
    return parts


def _condition_in(column: Column) -> str | None:
    """Return the condition that a column states. Without a unit, "pulse" may be a count."""
    condition = condition_named(column.name)
    return None if column.name.casefold() == "pulse" and not column.unit else condition


def _is_about_batch(column: Column) -> bool:
    return bool(is_date_of_test(column.name) or _condition_in(column))


def _details_in(part: Table) -> Iterator[tuple[str, str]]:
    """Yield what a batch's columns say for its report. Its conditions must not vary."""
    for column in part.columns:
        texts = [f"{text} {column.unit or ''}".strip() for text in column.filled_texts]
        if not texts:
            continue
        if is_date_of_test(column.name):
            if dates := [*filter(None, map(date_in, texts))]:
                yield "date of test", f"{min(dates):%Y-%m-%d}"
        elif condition := _condition_in(column):
            if other := [text for text in texts if not is_alike(condition, texts[0], text)]:
                raise InputError(
                    f"its rows differ in {column.header!r} ({texts[0]}, {other[0]}). Keep one "
                    "value with `where`."
                )
            yield condition, texts[0]
        elif usual_name(column.name) in _DETAILS and len(texts) > 1 and len(set(texts)) == 1:
            yield usual_name(column.name), texts[0]


def _as_file(batch: Snapshot, name: str) -> Upload:
    """Return a batch's records as an export, which an import takes without loss."""
    observed = procedure_of(batch.settings).observation(batch.settings).names
    return Upload(name, csv_bytes(*exporting.as_table(batch, observed, ())))

"""The journal: every change to a campaign, in order. Nothing is ever taken out of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Literal

from planner.state.amendments import Amendment
from planner.state.attachments import Attachment, PictureEntry
from planner.state.issues import IssueEntry
from planner.state.records import Record, now
from planner.state.running import Running
from planner.state.settings import Settings

EntryKind = Literal["recorded", "corrected", "excluded", "undone"]
RigEntryKind = Literal["started", "cancelled", "undone"]


@dataclass(frozen=True, slots=True)
class Origin:
    """Where an imported record came from. ``unit`` is set if the campaign took the file's."""

    file: str
    index: int
    unit: str | None = None


@dataclass(frozen=True, slots=True)
class Entry:
    """One change to a campaign's records.

    Attributes:
        record: as the change left it. For an undo, the record as it was before the undo.
        reason: for a correction or an exclusion, why; for an undo, the kind that it took back.
        key: the caller's idempotency key, with a ``digest`` of the request that came with it.
        quantity: for an import, whether its levels are each an amplitude, range or maximum.
        ends: the number of the running test whose outcome it records.
        together: how many entries in a row make up its change, which one undo takes back.
        warnings: for the first entry of an import into a qualification, the code and text of each
            warning about its file. They bear on the verdict for as long as the entry stands.
        by: who made the change; empty if an earlier release stored it.
    """

    kind: EntryKind
    record: Record
    reason: str = ""
    time: str = field(default_factory=now)
    origin: Origin | None = None
    key: str | None = None
    digest: str | None = None
    quantity: str | None = None
    ends: int | None = None
    together: int = 1
    warnings: tuple[tuple[str, str], ...] = ()
    by: str = field(default="", compare=False)

    def describe(self, unit: str, before: Record | None = None) -> str:
        """Return it in words. A correction also gives the record as it was ``before``."""
        record = self.record
        which = f"record {record.number} ({record.describe(unit)})"
        if self.kind == "undone":
            change = {"corrected": "the correction of ", "excluded": "the exclusion of "}
            whole = f", with all {self.together} changes of its import" if self.together > 1 else ""
            return f"Took back {change.get(self.reason, '')}{which}{whole}."
        said = {
            "recorded": f"Stored record {record.number} ({record.in_full(unit)})",
            "corrected": f"Corrected record {record.number} {_difference(before, record, unit)}",
            "excluded": f"Excluded {which}",
        }[self.kind]
        if self.kind == "corrected" and not self.reason:
            return f"{said}: no reason given."
        return f"{said}: {self.reason}" if self.reason else f"{said}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "record": self.record.to_dict(),
            "reason": self.reason,
            "time": self.time,
            "by": self.by,
            "file": self.origin.file if self.origin else None,
        }


def _difference(old: Record | None, new: Record, unit: str) -> str:
    if old is None:
        return f"to {new.describe(unit)}"
    was, now_is = old.describe(unit), new.describe(unit)
    parts = [f"from {was} to {now_is}" if was != now_is else f"({now_is})"]
    for name in ("site", "note"):
        if getattr(old, name) != getattr(new, name):
            parts.append(f"its {name} from “{getattr(old, name)}” to “{getattr(new, name)}”")
    return ", ".join(parts)


@dataclass(frozen=True, slots=True)
class RigEntry:
    """A test was started, or given up without an outcome. Other fields are as in ``Entry``."""

    kind: RigEntryKind
    running: Running
    reason: str = ""
    time: str = field(default_factory=now)
    key: str | None = None
    digest: str | None = None
    by: str = field(default="", compare=False)

    def describe(self, unit: str) -> str:
        which = self.running.describe(unit)
        if self.kind == "undone":
            return (
                f"Took back the {'start' if self.reason == 'started' else 'cancelling'} of {which}."
            )
        said = f"{self.kind.capitalize()} {which}"
        return f"{said}: {self.reason}" if self.reason else f"{said}."

    def to_dict(self) -> dict[str, Any]:
        about = {"record": None, "running": self.running.to_dict(), "file": None}
        return {"kind": self.kind, "reason": self.reason, "time": self.time, "by": self.by} | about


Undoable = Entry | RigEntry | Amendment | PictureEntry
Change = Undoable | IssueEntry


def undoing(change: Undoable) -> Change:
    """Return the entry that takes a change back."""
    if isinstance(change, RigEntry):
        return RigEntry("undone", change.running, change.kind)
    if isinstance(change, PictureEntry):
        return PictureEntry("undone", change.picture, change.kind)
    if isinstance(change, Amendment):
        return Amendment("undone", change.changes, change.before, change.tests, change.kind)
    return Entry("undone", change.record, change.kind, together=change.together)


class Journal:
    """The entries, and the records and running tests that they add up to.

    Attributes:
        records: as they stand, excluded ones too.
        standing: the entries that are not undone, each with the record that it replaced.
        started: every test that was ever started, in the order of their numbers.
        amendments: those that stand, in order.
        pictures: those that are attached, by their numbers.
        replaced: by the place of a correction among the entries, the record as it was before.
    """

    def __init__(self) -> None:
        self.entries: list[Change] = []
        self.records: list[Record] = []
        self.standing: list[tuple[Change, Record | None]] = []
        self.started: list[Running] = []
        self.amendments: tuple[Amendment, ...] = ()
        self.pictures: dict[int, Attachment] = {}
        self.replaced: dict[int, Record] = {}
        self.by_key: dict[str, Change] = {}
        self._running: set[int] = set()
        self._first_stated: Entry | None = None  # kept, since every step asks for the quantity

    def extend(self, entries: Iterable[Change]) -> None:
        for entry in entries:
            if entry.kind == "undone":
                self._take_back(*self.standing.pop())
            else:
                self.standing.append((entry, self._apply(entry)))
            if entry.key:
                self.by_key[entry.key] = entry
            self.entries.append(entry)

    def _apply(self, entry: Change) -> Record | None:
        """Make a change, and return the record that it replaced."""
        self._switch(entry)
        if isinstance(entry, Amendment):
            self.amendments += (entry,)
        if isinstance(entry, RigEntry) and entry.kind == "started":
            self.started.append(entry.running)
        if not isinstance(entry, Entry):
            return None
        if entry.kind == "recorded":
            self.records.append(entry.record)
            if entry.quantity and not self._first_stated:
                self._first_stated = entry
            return None
        index = entry.record.number - 1
        replaced, self.records[index] = self.records[index], entry.record
        self.replaced[len(self.entries)] = replaced
        return replaced

    def _take_back(self, entry: Change, replaced: Record | None) -> None:
        self._switch(entry)
        if entry is self._first_stated:
            self._first_stated = None
        if isinstance(entry, Amendment):
            self.amendments = self.amendments[:-1]
        if isinstance(entry, Entry):
            index = entry.record.number - 1
            self.records[index : index + 1] = [replaced] if replaced else []

    def _switch(self, entry: Change) -> None:
        """Start or end the entry's test, or add or drop its picture. Doing it again undoes it."""
        self._running ^= _switched_by(entry)
        if isinstance(entry, PictureEntry) and not self.pictures.pop(entry.picture.number, None):
            self.pictures[entry.picture.number] = entry.picture

    def unit_with(self, settings: Settings) -> str:
        """Return the unit of the levels: as stated, as a file brought it, or the domain's."""
        return settings.unit or self.adopted_unit or settings.terms.unit

    @property
    def running(self) -> tuple[Running, ...]:
        """The tests that are under way, oldest first."""
        return tuple(self.started[number - 1] for number in sorted(self._running))

    @property
    def adopted_unit(self) -> str | None:
        """The unit of the file that the first record came from, if the campaign took it on."""
        first = next((entry for entry, _ in self.standing if isinstance(entry, Entry)), None)
        return first.origin.unit if first and first.origin else None

    @property
    def quantity(self) -> str | None:
        """Whether each level is an amplitude, range or maximum, if an imported file has said so."""
        return self._first_stated.quantity if self._first_stated else None


def _switched_by(entry: Change) -> set[int]:
    """Return the number of the test that a change starts or ends, if it has one."""
    if isinstance(entry, RigEntry):
        return {entry.running.number}
    return {entry.ends} if isinstance(entry, Entry) and entry.ends else set()

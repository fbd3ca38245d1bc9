"""The journal: every change to a campaign's records, in order. Nothing is ever taken out of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from planner.results import Section
from planner.state.records import Record, now

EntryKind = Literal["recorded", "corrected", "excluded", "undone"]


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
    """

    kind: EntryKind
    record: Record
    reason: str = ""
    time: str = field(default_factory=now)
    origin: Origin | None = None
    key: str | None = None
    digest: str | None = None
    quantity: str | None = None

    def describe(self, unit: str) -> str:
        record = self.record
        which = f"record {record.number} ({record.describe(unit)})"
        if self.kind == "undone":
            change = {"corrected": "the correction of ", "excluded": "the exclusion of "}
            return f"Took back {change.get(self.reason, '')}{which}."
        said = {
            "recorded": f"Stored {which}",
            "corrected": f"Corrected record {record.number} to {record.describe(unit)}",
            "excluded": f"Excluded {which}",
        }[self.kind]
        return f"{said}: {self.reason}" if self.reason else f"{said}."

    def to_dict(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "record": self.record.to_dict(),
            "reason": self.reason,
            "time": self.time,
            "file": self.origin.file if self.origin else None,
        }


class Journal:
    """The entries, and the records that they add up to.

    Attributes:
        records: as they stand, excluded ones too.
        standing: the entries that are not undone, each with the record that it replaced.
    """

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.records: list[Record] = []
        self.standing: list[tuple[Entry, Record | None]] = []
        self.by_key: dict[str, Entry] = {}
        self._first_stated: Entry | None = None  # kept, since every step asks for the quantity

    def extend(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            index = entry.record.number - 1
            if entry.kind == "recorded":
                self.standing.append((entry, None))
                self.records.append(entry.record)
                if entry.quantity and not self._first_stated:
                    self._first_stated = entry
            elif entry.kind == "undone":
                taken, replaced = self.standing.pop()
                if taken is self._first_stated:
                    self._first_stated = None
                self.records[index : index + 1] = [replaced] if replaced else []
            else:
                self.standing.append((entry, self.records[index]))
                self.records[index] = entry.record
            if entry.key:
                self.by_key[entry.key] = entry
            self.entries.append(entry)

    @property
    def adopted_unit(self) -> str | None:
        """The unit of the file that the first record came from, if the campaign took it on."""
        origin = self.standing[0][0].origin if self.standing else None
        return origin.unit if origin else None

    @property
    def quantity(self) -> str | None:
        """Whether each level is an amplitude, range or maximum, if an imported file has said so."""
        return self._first_stated.quantity if self._first_stated else None


def history_section(entries: Sequence[Entry], unit: str, title: str) -> Section:
    """Return the journal's entries as a table of times and changes."""
    rows = [(entry.time, entry.describe(unit)) for entry in entries]
    return Section(title, ("time", "change"), rows)

"""A campaign at one moment, which is all that an engine or a status gets to see."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

from planner.state.amendments import Amendment
from planner.state.attachments import Attachment
from planner.state.bench import Applied, read_level
from planner.state.issues import IssuedReport, IssueEntry
from planner.state.journal import Change, Entry, Journal
from planner.state.records import Record
from planner.state.running import Running
from planner.state.settings import Settings
from planner.state.site_map import SiteMap
from posteriors.errors import NotFoundError

SUMMARY_KEYS = (
    "name", "kind", "domain", "strategy", "unit", "quantity", "tests", "failures", "excluded",
    "revision", "running",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A campaign at one moment. Later records do not change it."""

    name: str
    settings: Settings
    unit: str
    records: tuple[Record, ...]
    entries: tuple[Change, ...] = ()
    quantity: str | None = None  # amplitude, range or maximum, where a file has said which
    running: tuple[Running, ...] = ()

    @classmethod
    def of(cls, name: str, settings: Settings, journal: Journal) -> Self:
        """Return the state that a journal adds up to, under the settings as they are amended."""
        records, entries = tuple(journal.records), tuple(journal.entries)
        unit = journal.unit_with(settings)
        return cls(name, settings, unit, records, entries, journal.quantity, journal.running)

    def at(self, revision: int) -> Self:
        """Return the records and running tests of an earlier revision, under today's settings."""
        return self._replayed(self.entries[:revision])

    def after(self, entries: Sequence[Change]) -> Self:
        """Return it as it would be with these entries added, none of which is an amendment."""
        return self._replayed([*self.entries, *entries])

    def _replayed(self, entries: Sequence[Change]) -> Self:
        journal = Journal()
        journal.extend(entries)
        return self.of(self.name, self.settings, journal)

    def record(self, number: int) -> Record:
        """Return the record with this number, counted from 1."""
        if not 1 <= number <= len(self.records):
            count = len(self.records)
            raise NotFoundError(f"There is no record {number}: the campaign has {count}.")
        return self.records[number - 1]

    def picture(self, number: int) -> Attachment:
        """Return the attached picture with this number."""
        if number not in self._journal.pictures:
            raise NotFoundError(f"The campaign has no picture {number}.")
        return self._journal.pictures[number]

    def read_level(self, given: float | str) -> Applied:
        """Return a level as it was typed, in the campaign's unit."""
        return read_level(given, self.unit, self.settings.beam)

    @property
    def revision(self) -> int:
        """A number that goes up with every change."""
        return len(self.entries)

    @property
    def level_name(self) -> str:
        """What to call the levels: fluence or stress, where the unit bears that out."""
        terms = self.settings.terms
        name = terms.level_name if self.unit == terms.unit else "level"
        return f"{name} {self.quantity}".removeprefix("level ") if self.quantity else name

    @cached_property
    def included(self) -> list[Record]:
        return [record for record in self.records if not record.excluded]

    @cached_property
    def levels(self) -> list[float]:
        return [record.level for record in self.included]

    @cached_property
    def failed(self) -> list[bool]:
        """Whether each included test failed. A break after the run-out limit is a run-out."""
        if limit := self.settings.runout:
            return [record.failed and not record.outlasted(limit) for record in self.included]
        return [record.failed for record in self.included]

    @property
    def has_both_outcomes(self) -> bool:
        """Whether something failed, and something was seen intact, if only until it failed."""
        return any(self.failed) and any(record.outlasted(1) for record in self.included)

    @property
    def begun(self) -> int:
        """The sites that are spent or running."""
        return len(self.records) + len(self.running)

    @property
    def bench_seconds(self) -> float:
        """The time that all sites took, excluded ones too, at the settings' rate and site cost."""
        fired = sum(record.pulses or 0 for record in self.records)
        return len(self.records) * self.settings.site_cost + fired / self.settings.repetition_rate

    @property
    def seconds_per_site(self) -> float | None:
        """The bench time to expect of one more site: with pulses, the mean of those so far."""
        if self.settings.max_pulses and self.records:
            return self.bench_seconds / len(self.records)
        return self.settings.seconds_per_site

    @property
    def batch(self) -> int:
        """How many tests to plan: those of the settings' batch that are not running yet."""
        return max(self.settings.batch - len(self.running), 1)

    @cached_property
    def site_map(self) -> SiteMap | None:
        if not self.settings.spacing:
            return None
        tests = [(r.site, "excluded" if r.excluded else r.outcome) for r in self.records]
        tests += [(test.site, "running") for test in self.running]
        return SiteMap(self.settings.optic_size, self.settings.spacing, tests)

    @property
    def amendments(self) -> tuple[Amendment, ...]:
        """The amendments that stand, in order."""
        return self._journal.amendments

    @property
    def standing(self) -> list[Change]:
        """The entries that have not been taken back, in order."""
        return [entry for entry, _ in self._journal.standing]

    @property
    def recorded_by(self) -> list[str]:
        """Who first entered each record."""
        return [entry.by for entry in self.standing if entry.kind == "recorded"]

    @property
    def pictures(self) -> list[Attachment]:
        """The pictures that are attached: the campaign's own first, and then by their records."""
        return sorted(self._journal.pictures.values(), key=lambda p: (p.record or 0, p.number))

    @property
    def last_issue(self) -> IssueEntry | None:
        """The entry that last issued a report or reopened the campaign, if there is one."""
        return next((e for e in reversed(self.entries) if isinstance(e, IssueEntry)), None)

    @property
    def locked_by(self) -> IssuedReport | None:
        """The issued report, unless the campaign was reopened. No other entry can follow it."""
        last = self.entries[-1] if self.entries else None
        return last.report if isinstance(last, IssueEntry) and last.kind == "issued" else None

    def issue_state(self) -> dict[str, Any]:
        """Return the JSON keys for the latest issued report, and for whether it still locks."""
        last = self.last_issue
        return {"certificate": last and last.report.to_dict(), "locked": bool(self.locked_by)}

    def describe(self, place: int) -> str:
        """Return the journal's entry at this place in words, with what a correction replaced."""
        entry = self.entries[place]
        if isinstance(entry, Entry) and entry.kind == "corrected":  # only this needs a replay
            return entry.describe(self.unit, self._journal.replaced.get(place))
        return entry.describe(self.unit)

    @cached_property
    def _journal(self) -> Journal:
        journal = Journal()
        journal.extend(self.entries)
        return journal

    def history(self) -> dict[str, Any]:
        journal = [e.to_dict() | {"message": self.describe(i)} for i, e in enumerate(self.entries)]
        for place, record in self._journal.replaced.items():
            journal[place]["before"] = record.to_dict()
        return {
            "revision": self.revision,
            "records": [record.to_dict() for record in self.records],
            "journal": journal,
            "pictures": [picture.to_dict() for picture in self.pictures],
            "running": [test.to_dict() for test in self.running],
        }

    def summary(self) -> dict[str, Any]:
        return {
            "name": self.name,
            "kind": self.settings.kind,
            "domain": self.settings.domain,
            "strategy": self.settings.strategy,
            "unit": self.unit,
            "quantity": self.quantity,
            "tests": len(self.included),
            "failures": sum(self.failed),
            "excluded": len(self.records) - len(self.included),
            "revision": self.revision,
            "running": [test.to_dict() for test in self.running],
        }

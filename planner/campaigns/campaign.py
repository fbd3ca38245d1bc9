"""A campaign: ask for the next level, record what happened, and see where things stand."""

import threading
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from planner.campaigns import amending, import_export
from planner.campaigns.given_settings import settings_from
from planner.campaigns.ledger import Ledger, Memory, Store
from planner.campaigns.offers import Offers, recalled
from planner.campaigns.retries import request_digest
from planner.keywords import lists_keywords
from planner.procedures.registry import amendable_fields, procedure_of, setting_fields
from planner.procedures.shared.exposures import Counts, corrected_exposure, read_exposure
from planner.procedures.shared.procedure import Engine
from planner.state.amendments import Amendment, amended
from planner.state.bench import read_level
from planner.state.journal import Change, Entry, RigEntry, recording, undoing
from planner.state.recommendation import Recommendation, Trial
from planner.state.records import Record, now, read_outcome, read_text
from planner.state.remarks import possible_slip
from planner.state.running import Running, chosen
from planner.state.settings import LARGEST_BATCH, Settings
from planner.state.snapshot import Snapshot
from planner.tables.options import RECORD_COLUMNS, Columns, ReadOptions
from planner.tables.outcomes import is_reason
from planner.tables.reader import Source, read_table
from planner.tables.writer import write_table
from posteriors.errors import ConflictError, InputError, NotFoundError

if TYPE_CHECKING:
    from posteriors.device import Backend


@lists_keywords(setting_fields())
class Campaign:
    """A test in progress: it recommends the next level, takes each outcome, and gives the result.

    This one lives in memory; ``Workspace.create`` makes one that is stored. Threads may share it.
    Every method that changes it takes a ``key``: a retry with the same key changes it only once.

    Args:
        limits: the lowest and highest level that the bench can apply. Only a qualification can
            do without.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.
        **settings: any of the following. None means the default.

    Example:
        >>> import planner
        >>> campaign = planner.Campaign(limits=(2, 50), target=0.1, budget=12)
        >>> while not (test := campaign.next()).over_budget:
        ...     _ = campaign.record(test.level, "failed" if test.level > 12 else "survived")
        >>> campaign.kind, campaign.status().tests
        ('threshold', 12)
    """

    def __init__(
        self, limits: tuple[float, float] | None = None, *, device: str = "auto", **settings: Any
    ) -> None:
        self._attach("", settings_from({"limits": limits} | settings), Memory(), device)
        self._try_out(self.snapshot())

    @classmethod
    def stored(cls, name: str, settings: Settings, store: Store, device: str) -> Self:
        campaign = cls.__new__(cls)
        campaign._attach(name, settings, store, device)
        return campaign

    def _attach(self, name: str, settings: Settings, store: Store, device: str) -> None:
        self.name, self._device, self._procedure = name, device, procedure_of(settings)
        self._ledger, self._planning, self._offers = Ledger(store), threading.Lock(), Offers()
        self._first = settings
        self._amended: tuple[tuple[Amendment, ...], Settings] = (), settings
        self._built: tuple[Settings, Engine] | None = None

    @cached_property
    def _backend(self) -> "Backend":
        from posteriors.device import backend  # torch, which records alone do not need

        return backend(self._device)

    # Reading

    @property
    def kind(self) -> str:
        """The kind of test: ``threshold``, ``s-on-1``, ``sn-curve`` or ``qualification``."""
        return self._first.kind

    @property
    def settings(self) -> Settings:
        """The settings as they stand, with any amendments."""
        with self._ledger.latest():
            return self._settings

    def snapshot(self) -> Snapshot:
        """Return the campaign at this moment, with whatever other programs have added."""
        with self._ledger.latest() as journal:
            records, entries = tuple(journal.records), tuple(journal.entries)
            head = self.name, self._settings, self._unit
            return Snapshot(*head, records, entries, journal.quantity, journal.running)

    @property
    def records(self) -> tuple[Record, ...]:
        """The records as they stand, excluded ones too."""
        return self.snapshot().records

    @property
    def running(self) -> tuple[Running, ...]:
        """The tests that were started, and are neither recorded nor cancelled."""
        return self.snapshot().running

    @property
    def history(self) -> tuple[Change, ...]:
        """Every change so far, in order."""
        return self.snapshot().entries

    @property
    def unit(self) -> str:
        """The unit of the levels."""
        return self.snapshot().unit

    def summary(self) -> dict[str, Any]:
        """Return the name, the kind and the counts of tests. It fits nothing."""
        return self.snapshot().summary()

    def next(self, count: int = 1) -> Recommendation:
        """Return what to test next, or a batch of ``count`` tests. Asking again gives the same.

        They are planned around the tests that are running.
        """
        _check_batch(count)
        with self._planning:
            snapshot = self.snapshot()
            recommendation = self._engine(snapshot).recommend(snapshot, count).sited(snapshot)
        self._offers = Offers(recommendation.revision, recommendation.levels)
        return recommendation

    def plan(self, count: int = 1) -> list[Trial]:
        """Return the tests that ``next`` would recommend, without its account of them."""
        _check_batch(count)
        return self._plan(self.snapshot(), count)

    def possible_slip(self, level: float | str, suggested: float, site: str = "") -> str:
        """Return why a test looks mistyped, so that it can be confirmed; empty if it does not."""
        snapshot = self.snapshot()
        return possible_slip(snapshot, self._level(level), self._level(suggested), site)

    def status(self) -> Any:
        """Return the result so far: a ``Status``, ``LifeStatus``, ``SNCurve`` or ``Verdict``."""
        return self._procedure.status(self.snapshot(), self._backend)

    def export(self, path: str | Path) -> int:
        """Write the records as CSV or xlsx, which ``import_file`` takes back. Return how many."""
        header, rows = import_export.as_table(self.snapshot())
        write_table(path, header, rows)
        return len(rows)

    # Changing

    @lists_keywords(amendable_fields())
    def amend(self, reason: str = "", *, key: str | None = None, **changes: Any) -> Amendment:
        """Change settings from now on, and return the journal's entry, which the report shows.

        Records stay as they are. A qualification's terms are fixed once it has one.

        Args:
            reason: why, in words. It is required.
            **changes: any of the following. None clears one. ``details`` are merged by key.
        """
        why = _reason_for("amendment", reason)

        def change() -> list[Amendment]:
            snapshot = self.snapshot()
            entry = amending.amendment(snapshot, changes, why)
            self._try_out(replace(snapshot, settings=amended(snapshot.settings, [entry])))
            return [entry]

        request = request_digest("amend", reason=why, changes=sorted(changes.items()))
        return self._ledger.commit(change, key, request)[0]

    def start(
        self,
        level: float | str,
        *,
        suggested: float | None = None,
        site: str = "",
        note: str = "",
        key: str | None = None,
    ) -> Running:
        """Note a test as running, until it is recorded. The arguments are those of ``record``."""
        label, remark = read_text(site, "site label"), read_text(note, "note")
        before = self.snapshot()
        applied = self._level(level)
        if suggested is None:
            offer = recalled(applied, before, self._offers, self._plan)
        else:
            offer = self._level(suggested)

        def change() -> list[RigEntry]:
            journal = self._ledger.journal
            if label and any(test.site == label for test in journal.running):
                raise ConflictError(f"{label!r} is running already. Record it, or cancel it.")
            if len(journal.running) >= LARGEST_BATCH:
                raise ConflictError(f"{LARGEST_BATCH} tests are running. Record some first.")
            self._offers = self._offers.after(len(journal.entries), offer)
            test = Running(len(journal.started) + 1, applied, offer, label, remark, now())
            return [RigEntry("started", test)]

        request = request_digest("start", level=level, suggested=suggested, site=label, note=remark)
        return self._ledger.commit(change, key, request)[0].running

    def cancel(
        self,
        level: float | str | None = None,
        *,
        site: str = "",
        reason: str = "",
        key: str | None = None,
    ) -> Running:
        """Give up the running test at this level or with this label; if neither, the only one."""
        label, why = read_text(site, "site label"), read_text(reason, "reason")

        def change() -> list[RigEntry]:
            applied = None if level is None else self._level(level)
            test = chosen(self._ledger.journal.running, applied, label, self._unit)
            return [RigEntry("cancelled", test, why)]

        request = request_digest("cancel", level=level, site=label, reason=why)
        return self._ledger.commit(change, key, request)[0].running

    def record(
        self,
        level: float | str,
        outcome: str,
        *,
        pulses: float | None = None,
        cycles: float | None = None,
        intact_at: float | None = None,
        suggested: float | None = None,
        site: str = "",
        note: str = "",
        key: str | None = None,
    ) -> Record:
        """Add a test. In a workspace it is on disk when this returns.

        It ends the running test that has its label, or else the one nearest to its level.

        Args:
            level: as applied. Text may carry a unit; with a beam, also ``"3.2 mJ"``.
            outcome: ``"failed"`` or ``"survived"``.
            pulses: S-on-1: when damage was seen, or how many pulses the site survived.
            cycles: with a run-out limit: when it broke, or was stopped; by default the limit.
            intact_at: the last check before the damage, in pulses or cycles.
            suggested: by default, what ``next`` last gave. A running test keeps its own.
            site: a label for the site or specimen.
            note: anything worth remembering.
            key: a retry with the same key stores the test only once.
        """
        failed = read_outcome(outcome)
        exposure = read_exposure(self.settings, failed, Counts(pulses, intact_at, cycles))
        texts = read_text(site, "site label"), read_text(note, "note")

        def change() -> list[Entry]:
            applied, journal = self._level(level), self._ledger.journal
            revision = len(journal.entries)
            offer = self._offers.nearest(revision, applied)
            offer = offer if suggested is None else self._level(suggested)
            record = Record(
                len(journal.records) + 1, applied, failed, **exposure._asdict(), suggested=offer,
                site=texts[0], note=texts[1], time=now(),
            )  # fmt: skip
            entry = recording(record, journal.running, self._unit)
            self._offers = self._offers.after(revision, None if entry.ends else offer)
            return [entry]

        request = request_digest(
            "record", level=level, failed=failed, exposure=exposure[:2], suggested=suggested,
            texts=texts, cycles=exposure.cycles,
        )  # fmt: skip
        return self._ledger.commit(change, key, request)[0].record

    def correct(
        self,
        number: int,
        *,
        level: float | str | None = None,
        outcome: str | None = None,
        pulses: float | None = None,
        cycles: float | None = None,
        intact_at: float | None = None,
        site: str | None = None,
        note: str | None = None,
        reason: str = "",
        key: str | None = None,
    ) -> Record:
        """Change what is given of a record, and return it. The history keeps what it was.

        Args:
            number: the record's number, from 1.
            reason: why, for the report. The other arguments are those of ``record``.
        """

        def change() -> list[Entry]:
            old = self._find(number)
            failed = old.failed if outcome is None else read_outcome(outcome)
            exposure = corrected_exposure(
                self._settings, old, failed, Counts(pulses, intact_at, cycles)
            )
            new = replace(
                old,
                level=old.level if level is None else self._level(level),
                failed=failed,
                **exposure._asdict(),
                site=old.site if site is None else read_text(site, "site label"),
                note=old.note if note is None else read_text(note, "note"),
            )
            if new == old:
                raise InputError(f"That changes nothing in record {number}. Give a new value.")
            return [Entry("corrected", new, read_text(reason, "reason"))]

        request = request_digest(
            "correct", number=number, level=level, outcome=outcome, pulses=pulses,
            intact_at=intact_at, site=site, note=note, reason=reason, cycles=cycles,
        )  # fmt: skip
        return self._ledger.commit(change, key, request)[0].record

    def exclude(self, number: int, reason: str, *, key: str | None = None) -> Record:
        """Leave a record out of the analysis. It stays in the history and the report."""
        reason = _reason_for("exclusion", reason)

        def change() -> list[Entry]:
            return [Entry("excluded", replace(self._find(number), excluded=reason), reason)]

        request = request_digest("exclude", number=number, reason=reason)
        return self._ledger.commit(change, key, request)[0].record

    def include(self, number: int, *, key: str | None = None) -> Record:
        """Let an excluded record count again."""

        def change() -> list[Entry]:
            old = self._find(number)
            if not old.excluded:
                raise InputError(f"Record {number} is not excluded.")
            return [Entry("corrected", replace(old, excluded=""), "included again")]

        return self._ledger.commit(change, key, request_digest("include", number=number))[0].record

    def undo(self, count: int = 1, *, key: str | None = None) -> Change:
        """Take back the last change, such as a record or a start; or the last ``count``."""

        def change() -> list[Change]:
            standing = self._ledger.journal.standing
            if not standing:
                raise ConflictError("There is nothing to undo.")
            if not 1 <= count <= len(standing):
                raise InputError(f"The count must be 1 to {len(standing)}: the changes so far.")
            for entry, _ in standing[-count:]:
                if isinstance(entry, Amendment) and self._settings.fixed_by_a_record:
                    amending.check_still_open(self.snapshot(), entry)
            return [undoing(entry) for entry, _ in reversed(standing[-count:])]

        return self._ledger.commit(change, key, request_digest("undo", count=count))[-1]

    @lists_keywords(RECORD_COLUMNS)
    def import_file(
        self,
        file: Source,
        options: ReadOptions | None = None,
        *,
        again: bool = False,
        only_new: bool = False,
        key: str | None = None,
        **columns: Any,
    ) -> import_export.Imported:
        """Add all the tests in a table, or none.

        Args:
            file: a CSV, text or Excel table.
            options: how to read it, and which rows to keep.
            again: add them even if the campaign already holds them.
            only_new: of a file that has grown since it was imported, add the new rows.
            key: a retry with the same key adds them only once.
            **columns: needed only where the headers do not tell.
        """
        before = self.snapshot()
        named = Columns.of(columns, RECORD_COLUMNS)
        read = import_export.read(read_table(file, options), before, named)

        def change() -> list[Entry]:
            journal = self._ledger.journal
            has_changed = (self._unit, journal.quantity) != (before.unit, before.quantity)
            if has_changed or (read.unit != self._unit and journal.records):
                raise ConflictError("The campaign changed while the file was read. Try again.")
            return import_export.entries(read, journal, self._unit, again, only_new)

        tests = [(r.level, r.failed, r.length, r.site, r.note) for r in read.records]
        request = request_digest("import", tests=tests, again=again, only_new=only_new)
        added, after = self._ledger.commit(change, key, request), self.snapshot()
        if added and added[-1].key:
            added = import_export.ending_with(added[-1], after.entries)
        return import_export.Imported.of(read, added, after)

    @property
    def _settings(self) -> Settings:
        """The settings as far as the journal has been read."""
        (known, settings), standing = self._amended, self._ledger.journal.amendments
        if standing != known:
            settings = amended(self._first, standing)
            self._amended = standing, settings
        return settings

    @property
    def _unit(self) -> str:
        settings = self._settings
        return settings.unit or self._ledger.journal.adopted_unit or settings.terms.unit

    def _level(self, given: float | str) -> float:
        return read_level(given, self._unit, self._settings.beam)

    def _find(self, number: int) -> Record:
        records = self._ledger.journal.records
        if not 1 <= number <= len(records):
            raise NotFoundError(f"There is no record {number}: the campaign has {len(records)}.")
        return records[number - 1]

    def _plan(self, snapshot: Snapshot, count: int) -> list[Trial]:
        with self._planning:
            return self._engine(snapshot).plan(snapshot, count)

    def _engine(self, snapshot: Snapshot) -> Engine:
        """Return the engine for the snapshot's settings, which keeps its work until they change."""
        if not self._built or self._built[0] is not snapshot.settings:
            engine = self._procedure.engine(snapshot.settings, self._backend)
            self._built = snapshot.settings, engine
        return self._built[1]

    def _try_out(self, snapshot: Snapshot) -> None:
        """Refuse settings whose models, strategy, batch or device will not do."""
        engine = self._procedure.engine(snapshot.settings, self._backend)
        if snapshot.settings.batch > 1:
            engine.plan(replace(snapshot, records=(), running=()), 2)


def _reason_for(change: str, given: str) -> str:
    reason = read_text(given, "reason")
    if not is_reason(reason):
        raise InputError(f"Give the reason for the {change} in words: the report shows it.")
    return reason


def _check_batch(count: int) -> None:
    if not (isinstance(count, int) and 1 <= count <= LARGEST_BATCH):
        raise InputError(f"A batch has 1 to {LARGEST_BATCH} tests, not {count}.")

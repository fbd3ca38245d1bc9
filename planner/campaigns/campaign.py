"""A campaign: ask for the next level, record what happened, and see where things stand."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, Self

from planner.campaigns import import_export
from planner.campaigns.given_settings import settings_from
from planner.campaigns.retries import request_digest
from planner.keywords import lists_keywords
from planner.procedures.registry import procedure_of, setting_fields
from planner.procedures.shared.procedure import Engine
from planner.procedures.shared.pulse_counts import read_exposure
from planner.state.bench import read_level
from planner.state.journal import Entry, Journal
from planner.state.recommendation import Recommendation, Trial
from planner.state.records import Record, now, read_outcome, read_text
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.tables.options import RECORD_COLUMNS, Columns, ReadOptions
from planner.tables.outcomes import is_reason
from planner.tables.reader import Source, read_table
from planner.tables.writer import write_table
from posteriors.errors import ConflictError, InputError, NotFoundError

if TYPE_CHECKING:
    from posteriors.device import Backend

LARGEST_BATCH = 50


class Store(Protocol):
    """A place to keep a journal, where other processes may add to it too."""

    def since(self, position: int) -> list[Entry]: ...

    def locked(self) -> contextlib.AbstractContextManager[object]:
        """Return a block whose appended entries are stored together at its end, or not at all."""

    def append(self, position: int, entries: Sequence[Entry]) -> None: ...


class _Memory:
    def since(self, position: int) -> list[Entry]:
        return []

    def locked(self) -> contextlib.AbstractContextManager[object]:
        return contextlib.nullcontext()

    def append(self, position: int, entries: Sequence[Entry]) -> None:
        pass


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
        self._attach("", settings_from({"limits": limits} | settings), _Memory(), device)
        self._engine  # noqa: B018  (the models, the strategy and the device are checked now)

    @classmethod
    def stored(cls, name: str, settings: Settings, store: Store, device: str) -> Self:
        campaign = cls.__new__(cls)
        campaign._attach(name, settings, store, device)
        return campaign

    def _attach(self, name: str, settings: Settings, store: Store, device: str) -> None:
        self.name, self.settings = name, settings
        self._procedure = procedure_of(settings)
        self._store, self._device, self._journal = store, device, Journal()
        self._lock, self._planning = threading.RLock(), threading.Lock()
        self._offered: tuple[int, list[float]] = (0, [])  # at which revision, and which levels

    @cached_property
    def _engine(self) -> Engine:
        return self._procedure.engine(self.settings, self._backend)

    @cached_property
    def _backend(self) -> "Backend":
        from posteriors.device import backend  # torch, which records alone do not need

        return backend(self._device)

    # Reading

    @property
    def kind(self) -> str:
        """The kind of test: ``threshold``, ``s-on-1`` or ``qualification``, as the settings say."""
        return self.settings.kind

    def snapshot(self) -> Snapshot:
        """Return the campaign at this moment, with whatever other programs have added."""
        with self._lock:
            self._catch_up()
            journal = self._journal
            records, entries = tuple(journal.records), tuple(journal.entries)
            return Snapshot(
                self.name, self.settings, self._unit, records, entries, journal.quantity
            )

    @property
    def records(self) -> tuple[Record, ...]:
        """The records as they stand, excluded ones too."""
        return self.snapshot().records

    @property
    def history(self) -> tuple[Entry, ...]:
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
        """Return what to test next, or a batch of ``count`` tests. Asking again gives the same."""
        _check_batch(count)
        with self._planning:
            recommendation = self._engine.recommend(self.snapshot(), count)
        self._offered = (recommendation.revision, list(recommendation.levels))
        return recommendation

    def plan(self, count: int = 1) -> list[Trial]:
        """Return the tests that ``next`` would recommend, without its account of them."""
        _check_batch(count)
        with self._planning:
            return self._engine.plan(self.snapshot(), count)

    def status(self) -> Any:
        """Return the result so far: a ``Status``, a ``LifeStatus`` or a ``Verdict``."""
        return self._procedure.status(self.snapshot(), self._backend)

    def export(self, path: str | Path) -> int:
        """Write the records as CSV or xlsx, which ``import_file`` takes back. Return how many."""
        header, rows = import_export.as_table(self.snapshot())
        write_table(path, header, rows)
        return len(rows)

    # Changing

    def record(
        self,
        level: float | str,
        outcome: str,
        *,
        pulses: float | None = None,
        intact_at: float | None = None,
        suggested: float | None = None,
        site: str = "",
        note: str = "",
        key: str | None = None,
    ) -> Record:
        """Add a test. In a workspace it is on disk when this returns.

        Args:
            level: as applied. Text may carry a unit; with a beam, also ``"3.2 mJ"``.
            outcome: ``"failed"`` or ``"survived"``.
            pulses: S-on-1: when damage was seen, or how many pulses the site survived.
            intact_at: S-on-1: the last check before the damage.
            suggested: by default, what ``next`` last gave.
            site: a label for the site or specimen.
            note: anything worth remembering.
            key: a retry with the same key stores the test only once.
        """
        failed = read_outcome(outcome)
        exposure = read_exposure(self.settings, failed, pulses, intact_at)
        texts = read_text(site, "site label"), read_text(note, "note")

        def change() -> list[Entry]:
            applied, number = self._level(level), len(self._journal.records) + 1
            offer = self._take_offer(applied) if suggested is None else self._level(suggested)
            record = Record(number, applied, failed, *exposure, offer, *texts, time=now())
            return [Entry("recorded", record)]

        request = request_digest(
            "record",
            level=level,
            failed=failed,
            exposure=exposure,
            suggested=suggested,
            texts=texts,
        )
        return self._commit(change, key, request)[0].record

    def correct(
        self,
        number: int,
        *,
        level: float | str | None = None,
        outcome: str | None = None,
        pulses: float | None = None,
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
            count = old.pulses if pulses is None else pulses
            # A last check stays, unless set checks date the new count anew.
            stays = (
                failed and intact_at is None and (count == old.pulses or not self.settings.checks)
            )
            exposure = read_exposure(
                self.settings, failed, count, old.intact_at if stays else intact_at
            )
            new = replace(
                old,
                level=old.level if level is None else self._level(level),
                failed=failed,
                pulses=exposure[0],
                intact_at=exposure[1],
                site=old.site if site is None else read_text(site, "site label"),
                note=old.note if note is None else read_text(note, "note"),
            )
            if new == old:
                raise InputError(f"That changes nothing in record {number}. Give a new value.")
            return [Entry("corrected", new, read_text(reason, "reason"))]

        request = request_digest(
            "correct", number=number, level=level, outcome=outcome, pulses=pulses,
            intact_at=intact_at, site=site, note=note, reason=reason,
        )  # fmt: skip
        return self._commit(change, key, request)[0].record

    def exclude(self, number: int, reason: str, *, key: str | None = None) -> Record:
        """Leave a record out of the analysis. It stays in the history and the report."""
        reason = read_text(reason, "reason")
        if not is_reason(reason):
            raise InputError("Give the reason for the exclusion in words: the report shows it.")

        def change() -> list[Entry]:
            return [Entry("excluded", replace(self._find(number), excluded=reason), reason)]

        request = request_digest("exclude", number=number, reason=reason)
        return self._commit(change, key, request)[0].record

    def include(self, number: int, *, key: str | None = None) -> Record:
        """Let an excluded record count again."""

        def change() -> list[Entry]:
            old = self._find(number)
            if not old.excluded:
                raise InputError(f"Record {number} is not excluded.")
            return [Entry("corrected", replace(old, excluded=""), "included again")]

        return self._commit(change, key, request_digest("include", number=number))[0].record

    def undo(self, count: int = 1, *, key: str | None = None) -> Entry:
        """Take back the last record, correction or exclusion; or the last ``count`` of them."""

        def change() -> list[Entry]:
            standing = self._journal.standing
            if not standing:
                raise ConflictError("There is nothing to undo.")
            if not 1 <= count <= len(standing):
                raise InputError(f"The count must be 1 to {len(standing)}: the changes so far.")
            taken = reversed(standing[-count:])
            return [Entry("undone", entry.record, entry.kind) for entry, _ in taken]

        return self._commit(change, key, request_digest("undo", count=count))[-1]

    @lists_keywords(RECORD_COLUMNS)
    def import_file(
        self,
        file: Source,
        options: ReadOptions | None = None,
        *,
        again: bool = False,
        only_new: bool = False,
        **columns: Any,
    ) -> import_export.Imported:
        """Add all the tests in a table, or none.

        Args:
            file: a CSV, text or Excel table.
            options: how to read it, and which rows to keep.
            again: add them even if the campaign already holds them.
            only_new: of a file that has grown since it was imported, add the new rows.
            **columns: needed only where the headers do not tell.
        """
        before = self.snapshot()
        named = Columns.of(columns, RECORD_COLUMNS)
        read = import_export.read(read_table(file, options), before, named)

        def change() -> list[Entry]:
            has_changed = (self._unit, self._journal.quantity) != (before.unit, before.quantity)
            if has_changed or (read.unit != self._unit and self._journal.records):
                raise ConflictError("The campaign changed while the file was read. Try again.")
            return import_export.entries(read, self._journal, self._unit, again, only_new)

        return import_export.Imported.of(read, self._commit(change), self.snapshot())

    def _commit(
        self, change: Callable[[], list[Entry]], key: str | None = None, digest: str | None = None
    ) -> list[Entry]:
        """Work out a change on the latest journal, with other writers shut out, and store it."""
        key = read_text(key, "key") or None
        with self._lock:
            with self._store.locked():
                self._catch_up()
                if key and (earlier := self._journal.by_key.get(key)):
                    if earlier.digest != digest:
                        raise ConflictError(
                            f"The key {key!r} was used for another request. Use a new key for "
                            "each change, and repeat one only to retry it unchanged."
                        )
                    return [earlier]
                entries = change()
                if key:
                    entries[-1] = replace(entries[-1], key=key, digest=digest)
                self._store.append(len(self._journal.entries), entries)
            self._journal.extend(entries)
        return entries

    def _catch_up(self) -> None:
        self._journal.extend(self._store.since(len(self._journal.entries)))

    @property
    def _unit(self) -> str:
        return self.settings.unit or self._journal.adopted_unit or self.settings.terms.unit

    def _level(self, given: float | str) -> float:
        return read_level(given, self._unit, self.settings.beam)

    def _find(self, number: int) -> Record:
        records = self._journal.records
        if not 1 <= number <= len(records):
            raise NotFoundError(f"There is no record {number}: the campaign has {len(records)}.")
        return records[number - 1]

    def _take_offer(self, applied: float) -> float | None:
        """Return the nearest of the levels that were last recommended and are not yet tested."""
        revision, levels = self._offered
        if revision != len(self._journal.entries) or not levels:
            return None
        levels.sort(key=lambda level: abs(level - applied))
        self._offered = (revision + 1, levels[1:])
        return levels[0]


def _check_batch(count: int) -> None:
    if not (isinstance(count, int) and 1 <= count <= LARGEST_BATCH):
        raise InputError(f"A batch has 1 to {LARGEST_BATCH} tests, not {count}.")

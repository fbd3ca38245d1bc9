"""A campaign: ask for the next level, record what happened, and see where things stand."""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from planner.arguments import count_in
from planner.campaigns import configuring, exporting, importing
from planner.campaigns.answers import Answering
from planner.campaigns.changes import (
    Entered,
    corrected,
    reason_for,
    recording,
    starting,
    taking_back,
)
from planner.campaigns.configuring import check_unused, settings_from
from planner.campaigns.guards import check_unlocked, made_on, request_digest
from planner.campaigns.import_results import Imported, ImportPreview
from planner.campaigns.ledger import Ledger, Memory, Store
from planner.campaigns.offers import Offer, Offers
from planner.campaigns.reporting import Reporting
from planner.fields import lists_keywords
from planner.procedures.registry import (
    amendable_fields,
    observed_fields,
    procedure_of,
    setting_fields,
)
from planner.procedures.shared.observations import Observation
from planner.procedures.shared.result import CampaignStatus
from planner.state.amendments import Amendment, amended
from planner.state.journal import Change, Entry, RigEntry
from planner.state.recommendation import Recommendation, Trial
from planner.state.records import Record, read_text
from planner.state.remarks import possible_slip, used_site
from planner.state.running import Running, chosen, numbered
from planner.state.settings import LARGEST_BATCH, Settings
from planner.state.snapshot import Snapshot
from planner.tables.options import IMPORT_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.writer import Value, write_table
from posteriors.errors import InputError, unknown
from posteriors.warning import ResultWarning, UsedSiteWarning

if TYPE_CHECKING:
    from planner.procedures.shared.engine import Engine
    from posteriors.device import Backend

C = TypeVar("C", bound=Change)
Joining = Callable[[Snapshot, Mapping[str, Any]], Mapping[str, Any]]
"""Adds to the changes of an amendment whatever follows from a change of product line."""


@lists_keywords(setting_fields())
class Campaign(Reporting, Answering):
    """A test in progress: it recommends the next level, takes each outcome, and gives the result.

    This one lives in memory; ``Workspace.create`` makes one that is stored. Threads may share it.

    Every method that changes it takes a ``key`` and a ``revision``. A retry with the same key
    changes it only once. If the campaign is no longer at that revision, nothing is changed, and a
    ``StaleError`` says what happened meanwhile. Ending a test that is still running is allowed.
    Each also takes ``by``: who makes the change, if not ``PLANNER_USER`` or the login name.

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
        self._first.check_feasible()
        self._try_out(self.snapshot())
        check_unused(self._first, settings)

    @classmethod
    def stored(
        cls,
        name: str,
        settings: Settings,
        store: Store,
        device: str,
        joining: Joining | None = None,
    ) -> Self:
        campaign = cls.__new__(cls)
        campaign._attach(name, settings, store, device)
        campaign._joining = joining
        return campaign

    def _attach(self, name: str, settings: Settings, store: Store, device: str) -> None:
        self.name, self._device, self._procedure = name, device, procedure_of(settings)
        self._ledger, self._planning, self._offers = Ledger(store), threading.Lock(), Offers(store)
        self._first, self._store = settings, store
        self._joining: Joining | None = None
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

    @property
    def observation(self) -> Observation:
        """What its records hold. The settings that decide this can never be amended."""
        return self._procedure.observation(self._first)

    def snapshot(self) -> Snapshot:
        """Return the campaign at this moment, with whatever other programs have added."""
        with self._ledger.latest() as journal:
            return Snapshot.of(self.name, self._settings, journal)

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
    def created_by(self) -> str:
        """Who started it in its workspace; empty if that was not recorded."""
        return self._store.creator()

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
        with self._engine() as (engine, snapshot):
            recommendation = engine.recommend(snapshot, count).sited(snapshot)
        self._offers.note(snapshot.revision, [Offer(t.level, t.site) for t in recommendation.tests])
        return recommendation

    def plan(self, count: int = 1) -> list[Trial]:
        """Return the tests that ``next`` would recommend, without its account of them."""
        _check_batch(count)
        with self._engine() as (engine, snapshot):
            return engine.plan(snapshot, count)

    def possible_slip(
        self,
        level: float | str,
        suggested: float | None = None,
        site: str = "",
        *,
        count: float | str | None = None,
        corrects: int | None = None,
    ) -> str:
        """Return why a test looks mistyped, so that it can be confirmed; empty if it does not.

        Args:
            suggested: the level that was recommended for it. The open ones of a batch count too.
            count: its pulses or cycles.
            corrects: the number of the record that it is a correction of, if it is one.
        """
        snapshot = self.snapshot()
        expected = [] if suggested is None else [snapshot.read_level(suggested).level]
        expected += [offer.level for offer in self._offers.open_at(snapshot)]
        old = None if corrects is None else snapshot.record(corrects)
        applied = snapshot.read_level(level).level
        return possible_slip(snapshot, applied, expected, site, count_in(count, "count"), old)

    def status(self) -> CampaignStatus:
        """Return the result so far: a ``Status``, ``LifeStatus``, ``SNCurve`` or ``Verdict``."""
        status = self._status()
        self._store.keep_result(status)
        return status

    def warnings_on_records(self) -> list[ResultWarning]:
        """Return those warnings of the status that are best put right at once. It is quicker."""
        return self._status().warnings_on_records

    def _status(self) -> CampaignStatus:
        kind, snapshot = self._procedure.load(self._procedure.status), self.snapshot()
        return kind(snapshot, self._backend, read_enclosures=partial(self._enclosures, snapshot))

    def as_table(self) -> tuple[list[str], list[list[Value]]]:
        """Return the header and the rows that ``export`` writes."""
        verdict = self.status() if self._first.gives_verdict else None
        snapshot = verdict.snapshot if verdict else self.snapshot()
        reservations = verdict.reservations_on_passing if verdict else []
        return exporting.as_table(snapshot, self.observation.names, reservations)

    def export(self, path: str | Path) -> int:
        """Write the records as CSV or xlsx, which ``import_file`` takes back. Return how many."""
        header, rows = self.as_table()
        write_table(path, header, rows)
        return len(rows)

    # Changing

    @lists_keywords(amendable_fields())
    def amend(
        self,
        reason: str = "",
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
        **changes: Any,
    ) -> Amendment:
        """Change settings from now on, and return the journal's entry, which the report shows.

        Records stay as they are. A qualification's terms are fixed once it has one.

        Args:
            reason: why, in words. It is required.
            **changes: any of the following. None clears one. ``details`` are merged by key.
        """
        why = reason_for("amendment", reason)
        # Learning from a line can take seconds, and so is done before others are shut out.
        whole = self._joining(self.snapshot(), changes) if self._joining else changes

        def change(snapshot: Snapshot) -> list[Amendment]:
            entry = configuring.amendment(snapshot, whole, why)
            self._try_out(replace(snapshot, settings=amended(snapshot.settings, [entry])))
            return [entry]

        request = request_digest("amend", reason=why, changes=sorted(changes.items()))
        return self._commit(change, request, by, key, revision)[0]

    def start(
        self,
        level: float | str,
        *,
        suggested: float | None = None,
        site: str = "",
        note: str = "",
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Running:
        """Note a test as running, until it is recorded. The arguments are those of ``record``."""
        test = Entered(level, suggested, site, note).cleaned()
        return self._start([test], request_digest("start", **test._asdict()), by, key, revision)[0]

    def start_batch(
        self,
        tests: Sequence[Mapping[str, Any]],
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> list[Running]:
        """Start several tests, or none. Each is a mapping of the arguments of ``start``."""
        _check_batch(len(tests))
        entered = [Entered(**test).cleaned() for test in tests]
        request = request_digest("start batch", tests=[*map(tuple, entered)])
        return self._start(entered, request, by, key, revision)

    def cancel(
        self,
        level: float | str | None = None,
        *,
        site: str = "",
        running: int | None = None,
        reason: str = "",
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Running:
        """Give up the running test with this level, label or number; with none, the only one."""
        label, why = read_text(site, "site label"), read_text(reason, "reason")

        def change(snapshot: Snapshot) -> list[RigEntry]:
            if running is None:
                applied = None if level is None else snapshot.read_level(level).level
                test = chosen(snapshot.running, applied, label, snapshot.unit)
            else:
                test = numbered(snapshot.running, running, snapshot.unit)
            return [RigEntry("cancelled", test, why)]

        request = request_digest("cancel", level=level, site=label, reason=why, running=running)
        return self._commit(change, request, by, key, revision, may_end_a_test=True)[0].running

    @lists_keywords(observed_fields())
    def record(
        self,
        level: float | str,
        outcome: str | None = None,
        *,
        suggested: float | None = None,
        site: str = "",
        note: str = "",
        running: int | None = None,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
        **observed: float | str | None,
    ) -> Record:
        """Add a test. In a workspace it is on disk when this returns.

        A site that was used before is stored, with a ``UserWarning`` now and one in each status.

        Args:
            level: as applied. Text may carry a unit; with a beam, also ``"3.2 mJ"``.
            outcome: ``"failed"`` or ``"survived"``. A raster scan's follows from its count.
            suggested: by default, what ``next`` gave for it. A running test keeps its own.
            site: a label for the site or specimen; with a map, by default the one suggested.
            note: anything worth remembering.
            running: the number of the running test that it ends, or 0 for none. By default it
                ends the one with its label, or else the one nearest to its level.
            **observed: those of the following that this kind of campaign records.
        """
        failed = self.observation.outcome(outcome, _given(observed))
        values = self.observation.read(failed, _given(observed))
        test, reused = Entered(level, suggested, site, note).cleaned(), ""

        def change(snapshot: Snapshot) -> list[Entry]:
            nonlocal reused
            offers = self._offers.open_at(snapshot)
            applied = snapshot.read_level(level).level
            held = self.observation.at_level(applied, failed, values, snapshot)
            entry = recording(snapshot, test, failed, held, offers, running)
            reused = entry.record.site and used_site(snapshot.records, entry.record.site)
            return [entry]

        later = dict(values)
        exposure = later.pop("pulses", None), later.pop("intact_at", None)  # as format 1 had them
        request = request_digest(
            "record", level=level, failed=failed, exposure=exposure, suggested=suggested,
            texts=(test.site, test.note), running=running, **later,
        )  # fmt: skip
        stored = self._commit(change, request, by, key, revision, may_end_a_test=True)[0].record
        if reused:
            warnings.warn(reused, UsedSiteWarning, stacklevel=2)
        return stored

    @lists_keywords(observed_fields())
    def correct(
        self,
        number: int,
        *,
        level: float | str | None = None,
        outcome: str | None = None,
        site: str | None = None,
        note: str | None = None,
        reason: str = "",
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
        **observed: float | str | None,
    ) -> Record:
        """Change what is given of a record, and return it. The history keeps what it was.

        Args:
            number: the record's number, from 1.
            reason: why, for the report. The other arguments are those of ``record``.
            **observed: those of the following that this kind of campaign records.
        """
        observed = _given(observed)

        def change(snapshot: Snapshot) -> list[Entry]:
            new = corrected(
                snapshot, number, level, outcome, self.observation, observed, site, note
            )
            return [Entry("corrected", new, read_text(reason, "reason"))]

        request = request_digest(
            "correct", number=number, level=level, outcome=outcome, site=site, note=note,
            reason=reason, **{"pulses": None, "intact_at": None} | observed,
        )  # fmt: skip
        return self._commit(change, request, by, key, revision)[0].record

    def exclude(
        self,
        number: int,
        reason: str,
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Record:
        """Leave a record out of the analysis. It stays in the history and the report."""
        reason = reason_for("exclusion", reason)

        def change(snapshot: Snapshot) -> list[Entry]:
            return [Entry("excluded", replace(snapshot.record(number), excluded=reason), reason)]

        request = request_digest("exclude", number=number, reason=reason)
        return self._commit(change, request, by, key, revision)[0].record

    def include(
        self,
        number: int,
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Record:
        """Let an excluded record count again."""

        def change(snapshot: Snapshot) -> list[Entry]:
            old = snapshot.record(number)
            if not old.excluded:
                raise InputError(f"Record {number} is not excluded.")
            return [Entry("corrected", replace(old, excluded=""), "included again")]

        request = request_digest("include", number=number)
        return self._commit(change, request, by, key, revision)[0].record

    def undo(
        self,
        count: int = 1,
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Change:
        """Take back the last change, or the last ``count``. A revised import is one change."""
        request = request_digest("undo", count=count)
        return self._commit(lambda now: taking_back(now, count), request, by, key, revision)[-1]

    @lists_keywords(IMPORT_COLUMNS)
    def import_file(
        self,
        file: Source,
        options: ReadOptions | None = None,
        *,
        again: bool = False,
        only_new: bool = False,
        revise: bool = False,
        preview: bool = False,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
        **columns: Any,
    ) -> Imported | ImportPreview:
        """Add all the tests in a table, or none. A file that repeats records is refused.

        Rows are matched to records by site, and by content where there are no sites, in any order.

        Args:
            file: a CSV, text or Excel table.
            options: how to read it, and which rows to keep.
            again: add every row, even if the campaign seems to hold it already.
            only_new: of a file that has grown since it was imported, add the new rows.
            revise: add the new rows, and correct the records whose rows have changed.
            preview: change nothing, and return the new, unchanged, changed and missing rows.
            **columns: needed only where the headers do not tell.
        """
        mode, before = importing.mode_of(again, only_new, revise), self.snapshot()
        read = importing.read(
            read_table(file, options), before, Columns.of(columns, IMPORT_COLUMNS)
        )
        if preview:
            return importing.preview(read, before, mode)
        tests = [(r.level, r.failed, r.length, r.site, r.note, *r.observed) for r in read.records]
        request = request_digest(
            "import", tests=tests, again=again, only_new=only_new, revise=revise or None
        )
        made = self._commit(
            lambda now: importing.entries(read, now, before, mode), request, by, key, revision
        )
        return importing.account_of(read, made, self.snapshot(), mode)

    def _start(
        self,
        tests: Sequence[Entered],
        request: str,
        by: str | None,
        key: str | None,
        revision: int | None,
    ) -> list[Running]:
        before = self.snapshot()
        if any(test.suggested is None for test in tests) and not self._offers.open_at(before):
            self.next()  # so that each test keeps what would have been suggested

        def change(snapshot: Snapshot) -> list[RigEntry]:
            entries: list[RigEntry] = []
            for test in tests:
                state = snapshot.after(entries) if entries else snapshot
                entries.append(starting(state, test, self._offers.open_at(state)))
            return entries

        last = self._commit(change, request, by, key, revision)[-1].running.number
        return self._ledger.journal.started[last - len(tests) : last]

    def _commit(
        self,
        change: Callable[[Snapshot], list[C]],
        request: str,
        by: str | None,
        key: str | None,
        revision: int | None,
        may_end_a_test: bool = False,
    ) -> list[C]:
        """Work a change out on the latest state, if it was meant for that, and store it."""

        def if_unlocked(snapshot: Snapshot) -> list[C]:
            check_unlocked(snapshot)
            return change(snapshot)

        return self._ledger.commit(
            lambda: made_on(revision, self.snapshot(), if_unlocked, may_end_a_test),
            key,
            request,
            by,
        )

    @property
    def _settings(self) -> Settings:
        """The settings as far as the journal has been read."""
        (known, settings), standing = self._amended, self._ledger.journal.amendments
        if standing != known:
            settings = amended(self._first, standing)
            self._amended = standing, settings
        return settings

    @contextmanager
    def _engine(self) -> Iterator[tuple["Engine", Snapshot]]:
        """Yield the latest snapshot and its engine, which keeps its work until settings change."""
        with self._planning:
            snapshot, built, self._built = self.snapshot(), self._built, None
            if not built or built[0] is not snapshot.settings:
                kind = self._procedure.load(self._procedure.engine)
                built = snapshot.settings, kind(snapshot.settings, self._backend)
            yield built[1], snapshot
            self._built = built  # One that was stopped halfway through an update is dropped.

    def _try_out(self, snapshot: Snapshot) -> None:
        """Refuse settings whose models, strategy, batch or device will not do."""
        engine = self._procedure.load(self._procedure.engine)(snapshot.settings, self._backend)
        if snapshot.settings.batch > 1:
            engine.plan(replace(snapshot, records=(), running=()), 2)


def _given(observed: Mapping[str, Any]) -> dict[str, Any]:
    """Return the values that are not None, and refuse any that no kind of campaign records."""
    for name in observed.keys() - observed_fields().keys():
        raise InputError(unknown("argument", name, observed_fields()))
    return {name: value for name, value in observed.items() if value is not None}


def _check_batch(count: int) -> None:
    if not (isinstance(count, int) and 1 <= count <= LARGEST_BATCH):
        raise InputError(f"A batch has 1 to {LARGEST_BATCH} tests, not {count}.")

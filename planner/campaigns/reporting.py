"""The part of a campaign that concerns its report: pictures, issuing and reopening."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from planner.campaigns import exporting
from planner.campaigns.changes import reason_for
from planner.campaigns.guards import made_on, request_digest
from planner.campaigns.issuing import Draft
from planner.campaigns.kept_files import sha256_of
from planner.campaigns.ledger import Ledger, Store
from planner.campaigns.verifying import MAX_REPORT_BYTES
from planner.enclosures import Enclosures, Picture
from planner.images import MAX_IMAGE_BYTES, decode_image
from planner.procedures.shared.observations import Observation
from planner.procedures.shared.result import CampaignStatus
from planner.state.attachments import Attachment, PictureEntry
from planner.state.authors import author
from planner.state.issues import IssuedReport, IssueEntry
from planner.state.journal import Change
from planner.state.records import read_text
from planner.state.running import described
from planner.state.snapshot import Snapshot
from planner.tables.source import Upload, load
from planner.tables.writer import csv_bytes
from posteriors.errors import ConflictError, InputError, NotFoundError

C = TypeVar("C", bound=Change)

_ALL_PICTURES = MAX_REPORT_BYTES // 2  # bytes as shown. In the report they take a third more.
_LONGEST_CAPTION = 300  # characters


class Reporting(ABC):
    """A base of ``Campaign``, which supplies the abstract methods and describes the arguments."""

    name: str
    _store: Store
    _ledger: Ledger

    @property
    @abstractmethod
    def observation(self) -> Observation: ...

    @abstractmethod
    def snapshot(self) -> Snapshot: ...

    @abstractmethod
    def status(self) -> CampaignStatus: ...

    @abstractmethod
    def _commit(
        self,
        change: Callable[[Snapshot], list[C]],
        request: str,
        by: str | None,
        key: str | None,
        revision: int | None,
    ) -> list[C]: ...

    # Pictures

    @property
    def pictures(self) -> list[Attachment]:
        """The pictures that are attached: the campaign's own first, and then by their records."""
        return self.snapshot().pictures

    def picture(self, number: int, *, original: bool = False) -> bytes:
        """Return a picture as it is shown, which is a PNG or a JPEG; or the ``original`` file."""
        found = self.snapshot().picture(number)
        return self._store.kept_file(found.sha256 if original else found.shown)

    def attach(
        self,
        image: str | Path | Upload,
        *,
        record: int | None = None,
        caption: str = "",
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Attachment:
        """Add a picture, such as a micrograph or a beam profile, which the report shows.

        Args:
            image: a PNG, JPEG or TIFF file. It is kept as it is.
            record: the number of the record that it belongs to; by default, the whole campaign.
            caption: what it shows.
        """
        file, said = load(image, MAX_IMAGE_BYTES), read_text(caption, "caption")
        if len(said) > _LONGEST_CAPTION:
            raise InputError(f"The caption is longer than {_LONGEST_CAPTION} characters.")
        name, shown = read_text(file.name, "file's name"), decode_image(file.content, file.name)
        sha256, size = sha256_of(file.content), len(shown.content)

        def change(snapshot: Snapshot) -> list[PictureEntry]:
            _check_attachable(snapshot, name, sha256, size, record)
            self._store.keep_file(file.content)
            number = sum(entry.kind == "attached" for entry in snapshot.entries) + 1
            kept = self._store.keep_file(shown.content)
            picture = Attachment(number, name, said, record, sha256, kept, size, shown.notes)
            return [PictureEntry("attached", picture)]

        request = request_digest("attach", sha256=sha256, record=record, caption=said)
        return self._commit(change, request, by, key, revision)[0].picture

    def detach(
        self,
        number: int,
        reason: str,
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> Attachment:
        """Take a picture out of the report. The history says so, and the workspace keeps it."""
        why = reason_for("removal", reason)

        def change(snapshot: Snapshot) -> list[PictureEntry]:
            return [PictureEntry("detached", snapshot.picture(number), why)]

        request = request_digest("detach", number=number, reason=why)
        return self._commit(change, request, by, key, revision)[0].picture

    def _enclosures(self, snapshot: Snapshot) -> Enclosures:
        pictures = [
            Picture(self._store.kept_file(each.shown), each.legend, each.record, each.number)
            for each in snapshot.pictures
        ]
        return Enclosures(self._store.letterhead(), pictures)

    # Issuing

    def issue(
        self, *, by: str | None = None, key: str | None = None, revision: int | None = None
    ) -> IssuedReport:
        """Give the report a number, keep it in the workspace, and lock the campaign.

        After ``reopen``, it is the next revision under the same number. If the campaign is issued
        already, this returns that report and changes nothing. ``issued_report`` gives the file.
        """
        register, who, before = self._store.register(), author(by), self.snapshot()
        if before.locked_by and revision in (None, before.revision, before.revision - 1):
            return before.locked_by
        # The report is drawn before the lock is taken, and so is good for this revision alone.
        seen, draft = before.revision if revision is None else revision, self._draft()

        def change(snapshot: Snapshot) -> list[IssueEntry]:
            if obstacle := obstacle_to_issuing(snapshot):
                raise ConflictError(obstacle)
            reopening = snapshot.last_issue
            old, why = (reopening.report, reopening.reason) if reopening else (None, "")
            report = draft.issue(
                register, who, supersedes=old, reason=why, campaign=self.name, position=seen
            )
            return [IssueEntry("issued", report, time=report.time)]

        try:
            return self._commit(change, request_digest("issue"), who, key, seen)[0].report
        except ConflictError:
            after = self.snapshot()
            if after.locked_by and after.revision == seen + 1:
                return after.locked_by  # Another program has just issued the very same state.
            raise

    def reopen(
        self,
        reason: str,
        *,
        by: str | None = None,
        key: str | None = None,
        revision: int | None = None,
    ) -> IssueEntry:
        """Unlock an issued campaign. Its report is kept, but is no longer current.

        Args:
            reason: why. The next revision says so.
        """
        why = reason_for("reopening", reason)

        def change(snapshot: Snapshot) -> list[IssueEntry]:
            if not snapshot.locked_by:
                state = "reopened already" if snapshot.last_issue else "not issued"
                raise ConflictError(f"The campaign is {state}, and can be changed as it is.")
            return [IssueEntry("reopened", snapshot.locked_by, why)]

        request = request_digest("reopen", reason=why)
        return self._ledger.commit(
            lambda: made_on(revision, self.snapshot(), change), key, request, by
        )[0]

    def certificate(self, revision: int | None = None) -> IssuedReport:
        """Return the number, date and checksum of a revision of its report; by default the last."""
        if not (last := self.snapshot().last_issue):
            raise NotFoundError(f"No report of {self.name or 'this campaign'} has been issued.")
        return self._store.register().find(last.report.number, revision).report

    def issued_report(self, revision: int | None = None) -> bytes:
        """Return a revision of its report, by default the last, byte for byte as it was issued."""
        return self._store.register().content(self.certificate(revision))

    def _draft(self) -> Draft:
        status = self.status()
        table = exporting.as_table(
            status.snapshot, self.observation.names, status.reservations_on_passing
        )
        return Draft(status, Upload("records.csv", csv_bytes(*table)), status.enclosures())


def _check_attachable(
    snapshot: Snapshot, name: str, sha256: str, size: int, record: int | None
) -> None:
    if record is not None:
        snapshot.record(record)
    for other in snapshot.pictures:
        if (other.sha256, other.record) == (sha256, record):
            raise ConflictError(f"{name} is attached already, as {other.describe()}.")
    if size + sum(other.size for other in snapshot.pictures) > _ALL_PICTURES:
        raise ConflictError(
            f"With {name}, the report's pictures would take over {_ALL_PICTURES >> 20} MB. Detach "
            "some first."
        )


def obstacle_to_issuing(snapshot: Snapshot) -> str:
    """Return why a campaign's report cannot be issued yet; empty if it can."""
    if not snapshot.included:
        return "The campaign has no test that counts, so there is nothing to issue."
    if snapshot.running:
        return (
            "Issuing locks the campaign, so first record or cancel the tests that are running: "
            f"{described(snapshot.running, snapshot.unit)}."
        )
    return ""

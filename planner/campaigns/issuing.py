"""Turning a result into an issued report, for a campaign and for the analysis of a file alike."""

import secrets
from importlib.metadata import version

from planner.campaigns.kept_files import sha256_of
from planner.campaigns.register import Register
from planner.campaigns.verifying import marked
from planner.enclosures import Enclosures, Issue
from planner.results import Result
from planner.state.issues import IssuedReport
from planner.state.records import now
from planner.tables.source import Upload


class Draft:
    """A report that lacks only its number.

    Fitting and drawing take seconds, and are done when it is made. So the workspace is locked only
    for ``issue``, and benches that record meanwhile do not have to wait.
    """

    def __init__(self, result: Result, records: Upload, enclosures: Enclosures) -> None:
        """Prepare the report of a result, which rests on the file of ``records``."""
        from planner.report.conditions import missing_conditions
        from planner.report.document import Report

        self._report = Report(result, enclosures=enclosures)
        self._title, self._headline, self._records = result.title, result.headline, records
        self._missing = tuple(missing_conditions(result))

    def issue(
        self,
        register: Register,
        by: str,
        *,
        supersedes: IssuedReport | None = None,
        reason: str = "",
        campaign: str = "",
        position: int | None = None,
        request: str = "",
    ) -> IssuedReport:
        """Number the report and store it. Call it within a transaction.

        Args:
            supersedes: the report of which this is the next revision.
            position: that of its entry in the campaign's journal. The rest is as in the result.
        """
        number = supersedes.number if supersedes else register.next_number()
        printed = Issue(
            number=str(number),
            revision=supersedes.revision + 1 if supersedes else 1,
            date=now(),
            by=by,
            checksum=sha256_of(self._records.content),
            version=version("lifetest-planner"),
            supersedes=f"{supersedes.label}, of {supersedes.date}" if supersedes else "",
            reason=reason,
        )
        mark = secrets.token_hex(16)
        content = marked(self._report.html(printed), mark).encode()
        report = IssuedReport(
            number=number, revision=printed.revision, time=printed.date, by=by, title=self._title,
            headline=self._headline, checksum=printed.checksum, sha256=sha256_of(content),
            mark=mark, version=printed.version, campaign=campaign, file=self._records.name,
            reason=reason, missing=self._missing, request=request,
        )  # fmt: skip
        register.add(report, content, self._records.content, position)
        return report

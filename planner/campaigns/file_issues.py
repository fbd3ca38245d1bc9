"""Issuing the analysis of a file, which the workspace then keeps with the report."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from planner.campaigns.analyses import ANALYSES
from planner.campaigns.changes import reason_for
from planner.campaigns.guards import request_digest
from planner.campaigns.issuing import Draft
from planner.campaigns.kept_files import sha256_of
from planner.campaigns.letterhead import read_letterhead
from planner.campaigns.register import Register
from planner.enclosures import Enclosures
from planner.results import Result
from planner.state.authors import author
from planner.state.issues import IssuedReport
from planner.tables.options import ReadOptions
from planner.tables.source import Upload, load
from posteriors.errors import ConflictError, InputError, unknown


@dataclass(frozen=True)
class FileIssue:
    """A request to issue a file's analysis. ``Workspace.issue_analysis`` describes its parts.

    The file is read once, so the bytes that are kept are the ones that were analysed.
    """

    analysis: str
    file: Upload
    options: ReadOptions
    given: Mapping[str, Any]
    by: str
    supersedes: int | None
    reason: str

    @classmethod
    def of(
        cls,
        analysis: str,
        file: str | Path | Upload,
        options: ReadOptions | None,
        given: Mapping[str, Any],
        by: str | None,
        supersedes: int | None,
        reason: str,
    ) -> Self:
        """Check the request and read the file."""
        if analysis not in ANALYSES:
            raise InputError(unknown("analysis", analysis, ANALYSES))
        if supersedes is not None:
            reason = reason_for("new revision", reason)
        elif reason:
            raise InputError("A `reason` goes with `supersedes`, the number of a report.")
        options = options or ReadOptions()
        return cls(analysis, load(file), options, given, author(by), supersedes, reason)

    def analyse(self) -> Result:
        return ANALYSES[self.analysis].run(self.file, self.options, **self.given)

    def issue(self, register: Register, result: Result) -> IssuedReport:
        """Issue the result of ``analyse``, unless the same request has a current report."""
        request = request_digest(
            "issue analysis", analysis=self.analysis, name=self.file.name,
            content=sha256_of(self.file.content), options=self.options,
            given=sorted(self.given.items()), headline=result.headline,
            supersedes=self.supersedes, reason=self.reason,
        )  # fmt: skip
        draft = Draft(result, self.file, Enclosures(read_letterhead(register.database)))
        with register.database.writing():
            for earlier in register.having("request", request):
                if earlier.is_current:
                    return earlier.report
            old = None if self.supersedes is None else register.find(self.supersedes).report
            if old and old.campaign:
                raise ConflictError(
                    f"Report {old.number} is that of the campaign {old.campaign!r}, and no file's "
                    "analysis can supersede it. Check the number."
                )
            return draft.issue(
                register, self.by, supersedes=old, reason=self.reason, request=request
            )

"""An issued report, and the journal's entries that lock a campaign and reopen it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from planner.state.records import now


@dataclass(frozen=True, slots=True, kw_only=True)
class IssuedReport:
    """One revision of a report, as it was issued. The workspace keeps it and its records.

    Attributes:
        number: counts a workspace's reports from 1. A report's revisions share it.
        revision: counts from 1. It is not the revision of a campaign, which counts its changes.
        checksum: the SHA-256 of its records: a campaign's as a CSV file, or the analysed file.
        sha256: that of the report itself.
        mark: a random code in the report's source, by which an altered copy is recognised.
        version: that of the program that wrote it.
        campaign: the name of its campaign; empty for the analysis of a file.
        file: the name of the file of its records.
        reason: why it supersedes the revision before it.
        missing: the conditions of the test that it leaves blank.
        request: for the analysis of a file, the digest by which a repeated request is recognised.
    """

    number: int
    revision: int
    time: str
    by: str
    title: str
    headline: str
    checksum: str
    sha256: str
    mark: str
    version: str
    campaign: str
    file: str
    reason: str
    missing: tuple[str, ...]
    request: str

    @property
    def date(self) -> str:
        """The day of issue in UTC, as ISO 8601 text."""
        return self.time[:10]

    @property
    def label(self) -> str:
        return f"report {self.number}, revision {self.revision}"

    @property
    def file_name(self) -> str:
        """The name under which it is saved, unless the user chooses another."""
        return f"report-{self.number}-revision-{self.revision}.html"

    def describe(self) -> str:
        return f"{self.label}, issued on {self.date} by {self.by}"

    def to_dict(self) -> dict[str, Any]:
        shown = [name for name in self.__dataclass_fields__ if name not in ("mark", "request")]
        return {name: getattr(self, name) for name in shown} | {"date": self.date}


@dataclass(frozen=True, slots=True)
class IssueEntry:
    """A campaign's report was issued, which locks it; or the campaign was reopened after that.

    Neither can be taken back. Other fields are as in ``Entry``.
    """

    kind: Literal["issued", "reopened"]
    report: IssuedReport
    reason: str = ""
    time: str = field(default_factory=now)
    key: str | None = None
    digest: str | None = None
    by: str = field(default="", compare=False)

    def describe(self, unit: str = "") -> str:
        if self.kind == "issued":
            return f"Issued {self.report.label}."
        return f"Reopened after {self.report.label}: {self.reason}"

    def to_dict(self) -> dict[str, Any]:
        about = {"record": None, "certificate": self.report.to_dict(), "file": None}
        return {"kind": self.kind, "reason": self.reason, "time": self.time, "by": self.by} | about

"""What a report shows besides its result: the letterhead, the pictures, and the issue's data."""

from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Letterhead:
    """The laboratory that issues a workspace's reports.

    Attributes:
        address: on one line or several.
        logo: the content of a PNG or JPEG file; empty if there is none.
    """

    name: str = ""
    address: str = ""
    logo: bytes = field(default=b"", repr=False)

    @property
    def address_line(self) -> str:
        """The address as a report prints it, on as few lines as it needs."""
        return " · ".join(filter(None, map(str.strip, self.address.splitlines())))

    def to_dict(self) -> dict[str, str | bool]:
        return {"name": self.name, "address": self.address, "logo": bool(self.logo)}


@dataclass(frozen=True)
class Picture:
    """A picture as a report shows it, such as a micrograph or a beam profile.

    Attributes:
        content: that of a PNG or JPEG file, since browsers show no TIFF.
        record: the number of the record that it belongs to; None if it is the whole test's.
        number: that by which the list of changes knows it; by default its place in the report.
    """

    content: bytes = field(repr=False)
    caption: str = ""
    record: int | None = None
    number: int | None = None


@dataclass(frozen=True)
class Enclosures:
    """What a workspace adds to the report of a result."""

    letterhead: Letterhead = Letterhead()
    pictures: Sequence[Picture] = ()


@dataclass(frozen=True, kw_only=True)
class Issue:
    """What makes a report an issued one. A report without it is marked as a draft.

    Attributes:
        number: the report's number, as it is printed. Its revisions share it.
        date: the time of issue, as ISO 8601 text in UTC.
        by: who issued it.
        checksum: the SHA-256 of its records, in hexadecimal.
        version: that of the program.
        supersedes: the report that it replaces, in words, such as ``R-7, revision 1, of
            2031-03-04``; empty for a first issue. ``reason`` says why.
    """

    number: str
    revision: int
    date: str
    by: str
    checksum: str
    version: str
    supersedes: str = ""
    reason: str = ""

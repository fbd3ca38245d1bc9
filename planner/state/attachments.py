"""A picture that belongs to a campaign or to one of its records, and its journal entries."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from planner.state.records import now


@dataclass(frozen=True, slots=True)
class Attachment:
    """An attached picture. The workspace keeps its content.

    Attributes:
        number: counts the pictures that were ever attached to the campaign, from 1.
        file: the name of the file that it came from.
        record: the number of its record; None if it belongs to the whole campaign.
        sha256: that of the file, which is kept as it came.
        shown: the SHA-256 of the picture as it is shown, which has ``size`` bytes.
        notes: how that differs from the file in more than its size.
    """

    number: int
    file: str
    caption: str
    record: int | None
    sha256: str
    shown: str
    size: int
    notes: tuple[str, ...] = ()

    @property
    def legend(self) -> str:
        """What stands beneath it in the report."""
        title = f"{self.caption} ({self.file})" if self.caption else self.file
        return ". ".join([title, " ".join(self.notes)]) if self.notes else title

    def describe(self) -> str:
        whose = f" of record {self.record}" if self.record else ""
        return f"picture {self.number}{whose} ({self.file})"

    def to_dict(self) -> dict[str, Any]:
        return asdict(self) | {"legend": self.legend}


@dataclass(frozen=True, slots=True)
class PictureEntry:
    """A picture was attached, or taken out of the report. Other fields are as in ``Entry``."""

    kind: Literal["attached", "detached", "undone"]
    picture: Attachment
    reason: str = ""
    time: str = field(default_factory=now)
    key: str | None = None
    digest: str | None = None
    by: str = field(default="", compare=False)

    def describe(self, unit: str = "") -> str:
        which = self.picture.describe()
        if self.kind == "undone":
            return f"Took back the {self.reason.removesuffix('ed')}ing of {which}."
        said = f"{self.kind.capitalize()} {which}"
        return f"{said}: {self.reason}" if self.reason else f"{said}."

    def to_dict(self) -> dict[str, Any]:
        about = {"record": None, "picture": self.picture.to_dict(), "file": None}
        return {"kind": self.kind, "reason": self.reason, "time": self.time, "by": self.by} | about

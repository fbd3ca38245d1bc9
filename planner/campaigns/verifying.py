"""Whether a file is a report that a workspace issued, unchanged and current.

The SHA-256 of the whole file decides whether it is unchanged. The rest only tells an altered copy
from a file that was never issued here. Each issued report carries a random mark for that, since
another workspace may well have issued a report with the same number.
"""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from planner.campaigns.kept_files import sha256_of
from planner.campaigns.register import Register, Registered
from planner.tables.source import Upload, load

MAX_REPORT_BYTES = 200 * 2**20

_MARK = re.compile(rb"lifetest-planner issue ([0-9a-f]{32})")
_CHECKSUM = re.compile(rb"\b[0-9a-f]{64}\b")
_MOST_CLUES = 10  # A file is looked up by at most this many marks or checksums.

State = Literal["valid", "superseded", "altered", "unknown"]


@dataclass(frozen=True)
class Verification:
    """What a workspace knows of a file.

    Attributes:
        state: ``valid`` if it is an issued report that is current; ``superseded`` if it is one
            that was replaced, or whose campaign was reopened; ``altered`` if it is a changed copy
            of one; and else ``unknown``.
        message: the same in words, with what to do.
        found: the issued report that it is, or was made from.
    """

    state: State
    message: str
    found: Registered | None = None

    def to_dict(self) -> dict[str, Any]:
        certificate = self.found and self.found.to_dict()
        return {"state": self.state, "message": self.message, "certificate": certificate}


def marked(html: str, mark: str) -> str:
    """Return a report with its mark near both ends, so that a part of it is recognised too."""
    comment = f"<!-- lifetest-planner issue {mark} -->"
    return f"{html.replace('<head>', f'<head>{comment}', 1)}\n{comment}\n"


def verify(register: Register, file: str | Path | Upload) -> Verification:
    """Return what the register knows of a file. Nothing is changed."""
    upload = load(file, MAX_REPORT_BYTES)
    name, workspace = upload.name, register.database.path.name
    if same := register.having("sha256", sha256_of(upload.content)):
        found = same[0]
        said = f"{name} is {found.report.describe()}, unchanged. {_standing(found)}"
        return Verification("valid" if found.is_current else "superseded", said, found)
    if original := _original(register, upload.content):
        said = (
            f"{name} was made from {original.report.describe()}, and is not that file any more. "
            "Do not rely on it. Saving it from a browser or an editor alters it too. The workspace "
            "has the original."
        )
        return Verification("altered", said, original)
    said = f"{name} is no report that {workspace} issued."
    if register.next_number() == 1:
        return Verification("unknown", f"{said} It has issued none: is it the right workspace?")
    return Verification("unknown", f"{said} A draft is none, nor is a report printed to PDF.")


def _standing(found: Registered) -> str:
    if later := found.successor:
        return f"It is superseded by {later.describe()}, for this reason: {later.reason}"
    if found.reopened:
        return (
            "It is no longer current, though its next revision is not issued yet. The campaign was "
            f"reopened for this reason: {found.reopened}"
        )
    return "It is current."


def _original(register: Register, content: bytes) -> Registered | None:
    """Return the report that a file was made from: by its mark, or if it has none, its checksum."""
    text = content.replace(b"\0", b"")  # in case that it was saved as UTF-16
    marks = _MARK.findall(text)
    field, clues = ("mark", marks) if marks else ("checksum", _CHECKSUM.findall(text))
    for clue in clues[:_MOST_CLUES]:
        if found := register.having(field, clue.decode()):
            return found[-1]
    return None

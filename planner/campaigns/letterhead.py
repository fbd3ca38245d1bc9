"""The laboratory's name, address and logo, in a workspace's file.

Each change adds a row, and the latest row holds. An issued report keeps the letterhead that it had.
"""

import json
from dataclasses import replace
from pathlib import Path
from typing import Literal

from planner.campaigns.database import Database, checksum
from planner.campaigns.kept_files import keep_file, kept_file
from planner.enclosures import Letterhead
from planner.images import MAX_IMAGE_BYTES, decode_image
from planner.state.records import now
from planner.state.values import clean_text
from planner.tables.source import Upload, load
from posteriors.errors import InputError

LONGEST = {"name": 100, "address": 250}
"""The most characters of each text. The page to sign always has both in full."""

Logo = str | Path | Upload | Literal[False] | None
"""A picture's file; False to have no logo; or None to keep the present one."""

_FORMAT = 8
_LOGO_PIXELS = 800  # along its longer side, which is over 400 per inch on paper
_COLUMNS = "(id INTEGER PRIMARY KEY, letterhead TEXT NOT NULL, checksum INTEGER NOT NULL)"
_LATEST = "SELECT letterhead, checksum FROM letterheads ORDER BY id DESC LIMIT 1"


def read_letterhead(database: Database) -> Letterhead:
    """Return the workspace's letterhead, which is empty until it is set."""
    for text, stored in database.rows_if_there("letterheads", _LATEST):
        if checksum(str(text)) != stored:
            raise database.damaged("its letterhead fails its checksum")
        values = json.loads(text)
        logo = kept_file(database, values["logo"]) if values["logo"] else b""
        return Letterhead(values["name"], values["address"], logo)
    return Letterhead()


def change_letterhead(
    database: Database, name: str | None, address: str | None, logo: Logo, by: str
) -> Letterhead:
    """Store those parts of the letterhead that are not None, and return all of it."""
    changes = {
        part: _checked(part, text)
        for part, text in (("name", name), ("address", address))
        if text is not None
    }
    picture = None if logo is None else b"" if logo is False else _decoded(logo)
    with database.writing():
        old = read_letterhead(database)
        new = replace(old, **changes, logo=old.logo if picture is None else picture)
        if new != old:
            sha256 = keep_file(database, new.logo) if new.logo else ""
            values = {"name": new.name, "address": new.address, "logo": sha256}
            text = json.dumps(values | {"time": now(), "by": by}, ensure_ascii=False)
            database.raise_format(_FORMAT)
            database.add_table("letterheads", _COLUMNS)
            database.rows("INSERT INTO letterheads VALUES (NULL, ?, ?)", text, checksum(text))
    return new


def _checked(part: str, given: object) -> str:
    if not isinstance(given, str):
        raise InputError(f"The lab's {part} is text, not {given!r}.")
    text = clean_text(given) if part == "address" else " ".join(clean_text(given).split())
    if len(text.replace("\n", " · ")) > LONGEST[part]:
        raise InputError(
            f"The lab's {part} is longer than the {LONGEST[part]} characters that the head of a "
            "report has room for. Shorten it."
        )
    return text


def _decoded(logo: str | Path | Upload) -> bytes:
    file = load(logo, MAX_IMAGE_BYTES)
    return decode_image(file.content, file.name, _LOGO_PIXELS).content

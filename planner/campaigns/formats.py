"""Settings and journal entries as stored text, and the workspace format that each one needs.

A workspace has the lowest format that holds what is in it, so an older release opens it for as
long as it can read all of it. Nothing stored is ever rewritten.
"""

import json
import reprlib
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from planner.procedures.registry import PROCEDURES, procedure_of, setting_fields
from planner.state.amendments import Amendment
from planner.state.attachments import PictureEntry
from planner.state.declaring import about
from planner.state.issues import IssuedReport, IssueEntry
from planner.state.journal import Change, Entry, RigEntry
from planner.state.settings import STORED, Settings
from priors.stated import LATER_FIELDS

Part = Literal["entry field", "record field", "running field", "entry kind"]

_IN_FORMAT_1: dict[Part, list[str]] = {
    "entry field": ["kind", "record", "reason", "time", "origin", "key", "digest"],
    "record field": [
        "number", "level", "failed", "pulses", "intact_at", "suggested", "site", "note",
        "excluded", "time",
    ],
    "running field": ["number", "level", "suggested", "site", "note", "time"],
    "entry kind": ["recorded", "corrected", "excluded", "undone"],
}  # fmt: skip
_ENTRY, _RIG_ENTRY, _AMENDMENT = TypeAdapter(Entry), TypeAdapter(RigEntry), TypeAdapter(Amendment)
_ISSUE_ENTRY, _PICTURE_ENTRY = TypeAdapter(IssueEntry), TypeAdapter(PictureEntry)
_REPORT = TypeAdapter(IssuedReport)


class Addition(NamedTuple):
    """A field or kind of entry that a format after the first added.

    Attributes:
        before: the JSON value that means what its absence meant. With that value it is left out
            of the stored text, and where it is absent it gets that value, whatever its default.
    """

    format: int
    before: Any = None


ADDITIONS: dict[tuple[Part, str], Addition] = {
    ("entry field", "quantity"): Addition(2),
    ("record field", "cycles"): Addition(5),
    ("entry field", "ends"): Addition(5),
    ("entry kind", "started"): Addition(5),
    ("entry kind", "cancelled"): Addition(5),
    ("entry kind", "amended"): Addition(6),
    ("entry field", "together"): Addition(7, before=1),
    ("entry field", "warnings"): Addition(7, before=[]),
    ("record field", "pulse_energy"): Addition(7),
    # Only a kind or a setting of a later format fills this, and that raises the format itself.
    ("record field", "observed"): Addition(7, before=[]),
    ("running field", "pulse_energy"): Addition(7),
    ("running field", "site_assumed"): Addition(7, before=False),
    ("entry kind", "issued"): Addition(8),
    ("entry kind", "reopened"): Addition(8),
    ("entry kind", "attached"): Addition(8),
    ("entry kind", "detached"): Addition(8),
}
"""All of a journal that is not in format 1. Settings and kinds of campaign state their own."""


class Stored(NamedTuple):
    """The text to store, and the lowest format that holds it."""

    text: str
    format: int


class UnreadableError(Exception):
    """The error that stored text holds what this release does not know. It names that."""


def newest_format() -> int:
    """Return the highest workspace format that this release reads."""
    of_kinds = [procedure.format for procedure in PROCEDURES.values()]
    of_settings = [about(name).since for name in setting_fields()]
    return max(*of_kinds, *of_settings, *(addition.format for addition in ADDITIONS.values()))


def dump_settings(settings: Settings) -> Stored:
    """Return the settings as they are stored, with every default written out."""
    first = procedure_of(settings).format
    kept = {
        name: value
        for name, value in settings.model_dump(mode="json").items()
        if about(name).since == 1 or value != about(name).absent
    }
    kind = {"kind": settings.kind} if first > 1 else {}
    return Stored(_text(kind | kept), max(first, _format_of(kept)))


def load_settings(text: str) -> Settings:
    """Return stored settings exactly as they were, whatever has become of the defaults."""
    values = _parsed(text)
    # Format 1 stored no kind. There, a campaign is of the last kind whose setting it has.
    oldest = [
        each for each in PROCEDURES.values() if each.format == 1 and each.is_chosen_by(values)
    ]
    kind = values.pop("kind", oldest[-1].kind)
    if not isinstance(kind, str) or kind not in PROCEDURES:
        raise UnreadableError(f"the kind {kind!r}")
    model = PROCEDURES[kind].settings
    absent = {name: about(name).absent for name in model.model_fields if about(name).since > 1}
    try:
        return model.model_validate(absent | values, context=STORED)
    except ValidationError as error:
        raise UnreadableError(_first_fault("setting", error)) from None


def dump_entry(entry: Change) -> Stored:
    """Return a journal entry as it is stored. Its author is kept apart (``stored_authors.py``)."""
    if isinstance(entry, IssueEntry):
        return Stored(_text(_dumped(_ISSUE_ENTRY, entry)), ADDITIONS["entry kind", "issued"].format)
    if isinstance(entry, PictureEntry):
        needed = ADDITIONS["entry kind", "attached"].format
        return Stored(_text(_dumped(_PICTURE_ENTRY, entry)), needed)
    if isinstance(entry, RigEntry):
        values = _dumped(_RIG_ENTRY, entry)
        values["running"], for_test = _without_unused("running field", values["running"])
        return Stored(_text(values), max(for_test, ADDITIONS["entry kind", "started"].format))
    if isinstance(entry, Amendment):
        needed = max(ADDITIONS["entry kind", "amended"].format, _format_of(entry.changes))
        return Stored(_text(_dumped(_AMENDMENT, entry)), needed)
    values, for_entry = _without_unused("entry field", _dumped(_ENTRY, entry))
    values["record"], for_record = _without_unused("record field", values["record"])
    is_old = entry.kind in _IN_FORMAT_1["entry kind"]
    for_kind = 1 if is_old else ADDITIONS["entry kind", entry.kind].format
    return Stored(_text(values), max(for_entry, for_record, for_kind))


def load_entry(text: str) -> Change:
    """Return a stored journal entry. A field that is not known is refused, and never dropped."""
    values = _parsed(text)
    if isinstance(values.get("record"), dict):
        values["record"] = _before("record field") | values["record"]
    if isinstance(values.get("running"), dict):
        values["running"] = _before("running field") | values["running"]
    try:
        if "report" in values:
            return _ISSUE_ENTRY.validate_python(values, extra="forbid")
        if "picture" in values:
            return _PICTURE_ENTRY.validate_python(values, extra="forbid")
        if "changes" in values:
            return _AMENDMENT.validate_python(values, extra="forbid")
        if "running" in values:
            return _RIG_ENTRY.validate_python(values, extra="forbid")
        return _ENTRY.validate_python(_before("entry field") | values, extra="forbid")
    except ValidationError as error:
        raise UnreadableError(_first_fault("journal field", error)) from None


def dump_report(report: IssuedReport) -> Stored:
    """Return what the register stores about an issued report."""
    values = _REPORT.dump_python(report, mode="json")
    return Stored(_text(values), ADDITIONS["entry kind", "issued"].format)


def load_report(text: str) -> IssuedReport:
    """Return an issued report from the register's text."""
    try:
        return _REPORT.validate_json(text, extra="forbid")
    except ValidationError as error:
        raise UnreadableError(_first_fault("report field", error)) from None


def _format_of(settings: Mapping[str, Any]) -> int:
    """Return the lowest format that holds these settings, which are given as JSON."""
    of_prior = [LATER_FIELDS.get(name, 1) for name in settings.get("prior") or ()]
    return max([*of_prior, *(about(name).since for name in settings)])


def _dumped(adapter: TypeAdapter, entry: Change) -> dict[str, Any]:
    return adapter.dump_python(entry, mode="json", exclude={"by"})


def _without_unused(part: Part, values: dict[str, Any]) -> tuple[dict[str, Any], int]:
    """Return the values without the additions that change nothing, and the format they need."""
    kept, needed = {}, 1
    for name, value in values.items():
        if name in _IN_FORMAT_1[part]:
            kept[name] = value
        elif value != (addition := ADDITIONS[part, name]).before:
            kept[name], needed = value, max(needed, addition.format)
    return kept, needed


def _before(part: Part) -> dict[str, Any]:
    return {name: added.before for (where, name), added in ADDITIONS.items() if where == part}


def _text(values: dict[str, Any]) -> str:
    return json.dumps(values, ensure_ascii=False, separators=(",", ":"))


def _parsed(text: str) -> dict[str, Any]:
    try:
        values = json.loads(text)
    except ValueError:
        values = None
    if not isinstance(values, dict):
        raise UnreadableError("text that is no JSON object")
    return values


def _first_fault(noun: str, error: ValidationError) -> str:
    fault = error.errors()[0]
    if not fault["loc"]:
        return "a combination of settings"
    name = ".".join(map(str, fault["loc"]))
    if fault["type"] == "missing":
        return f"something without the {noun} {name!r}"
    return f"the {noun} {name} = {reprlib.repr(fault['input'])}"

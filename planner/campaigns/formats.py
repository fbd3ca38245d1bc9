"""Settings and journal entries as stored text, and the workspace format that each one needs.

A workspace has the lowest format that holds what is in it, so an older release opens it for as
long as it can read all of it. Nothing stored is ever rewritten.
"""

import json
import reprlib
from typing import Any, Literal, NamedTuple

from pydantic import TypeAdapter, ValidationError

from planner.procedures.registry import PROCEDURES, procedure_of
from planner.state.amendments import Amendment
from planner.state.journal import Change, Entry, RigEntry
from planner.state.settings import STORED, Settings

Part = Literal["setting", "entry field", "record field", "running field", "entry kind"]

_IN_FORMAT_1: dict[Part, list[str]] = {
    "setting": [
        "limits", "domain", "unit", "resolution", "levels", "beam_diameter", "beam_profile",
        "max_pulses", "use_level", "required_life", "repetition_rate", "site_cost", "checks",
        "exponent", "expect", "spread", "models", "prior", "sample", "details", "target",
        "strategy", "options", "budget", "precision",
    ],
    "entry field": ["kind", "record", "reason", "time", "origin", "key", "digest"],
    "record field": [
        "number", "level", "failed", "pulses", "intact_at", "suggested", "site", "note",
        "excluded", "time",
    ],
    "running field": ["number", "level", "suggested", "site", "note", "time"],
    "entry kind": ["recorded", "corrected", "excluded", "undone"],
}  # fmt: skip
_ENTRY, _RIG_ENTRY, _AMENDMENT = TypeAdapter(Entry), TypeAdapter(RigEntry), TypeAdapter(Amendment)


class Addition(NamedTuple):
    """A setting, field or kind of entry that a format after the first added.

    Attributes:
        before: the JSON value that means what its absence meant. With that value it is left out
            of the stored text, and where it is absent it gets that value, whatever its default.
    """

    format: int
    before: Any = None


ADDITIONS: dict[tuple[Part, str], Addition] = {
    ("entry field", "quantity"): Addition(2),
    ("setting", "weak_sites"): Addition(3, before=0.0),
    ("setting", "scarce"): Addition(3, before="time"),
    ("setting", "first_pulses"): Addition(3, before=1),
    ("setting", "confidence"): Addition(4, before=0.95),
    ("setting", "calibration"): Addition(4),
    ("setting", "use_beam"): Addition(4),
    ("setting", "runout"): Addition(5),
    ("record field", "cycles"): Addition(5),
    ("entry field", "ends"): Addition(5),
    ("entry kind", "started"): Addition(5),
    ("entry kind", "cancelled"): Addition(5),
    ("setting", "optic_size"): Addition(6, before=[]),
    ("setting", "spacing"): Addition(6),
    ("setting", "batch"): Addition(6, before=1),
    ("entry kind", "amended"): Addition(6),
    ("entry field", "together"): Addition(7, before=1),
    ("entry field", "warnings"): Addition(7, before=[]),
    ("record field", "pulse_energy"): Addition(7),
    ("running field", "pulse_energy"): Addition(7),
    ("running field", "site_assumed"): Addition(7, before=False),
}
"""All that is not in format 1. A kind of campaign states its own format, for its own settings."""


class Stored(NamedTuple):
    """The text to store, and the lowest format that holds it."""

    text: str
    format: int


class UnreadableError(Exception):
    """The error that stored text holds what this release does not know. It names that."""


def newest_format() -> int:
    """Return the highest workspace format that this release reads."""
    of_kinds = [procedure.format for procedure in PROCEDURES.values()]
    return max(of_kinds + [addition.format for addition in ADDITIONS.values()])


def dump_settings(settings: Settings) -> Stored:
    """Return the settings as they are stored, with every default written out."""
    values, first = settings.model_dump(mode="json"), procedure_of(settings).format
    if first == 1:
        kept, needed = _without_unused("setting", values)
        return Stored(_text(kept), needed)
    own = {name: values.pop(name) for name in list(values) if _is_own(name)}
    kept, needed = _without_unused("setting", values)
    return Stored(_text({"kind": settings.kind} | kept | own), max(needed, first))


def load_settings(text: str) -> Settings:
    """Return stored settings exactly as they were, whatever has become of the defaults."""
    values = _parsed(text)
    kind = values.pop("kind", "s-on-1" if values.get("max_pulses") else "threshold")  # in format 1
    if not isinstance(kind, str) or kind not in PROCEDURES:
        raise UnreadableError(f"the kind {kind!r}")
    model = PROCEDURES[kind].settings
    absent = {
        name: value for name, value in _before("setting").items() if name in model.model_fields
    }
    try:
        return model.model_validate(absent | values, context=STORED)
    except ValidationError as error:
        raise UnreadableError(_first_fault("setting", error)) from None


def dump_entry(entry: Change) -> Stored:
    """Return a journal entry as it is stored."""
    if isinstance(entry, RigEntry):
        values = _RIG_ENTRY.dump_python(entry, mode="json")
        values["running"], for_test = _without_unused("running field", values["running"])
        return Stored(_text(values), max(for_test, ADDITIONS["entry kind", "started"].format))
    if isinstance(entry, Amendment):
        added = [ADDITIONS.get(("setting", name)) for name in entry.changes]
        needed = max(each.format for each in [ADDITIONS["entry kind", "amended"], *added] if each)
        return Stored(_text(_AMENDMENT.dump_python(entry, mode="json")), needed)
    values, for_entry = _without_unused("entry field", _ENTRY.dump_python(entry, mode="json"))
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
        if "changes" in values:
            return _AMENDMENT.validate_python(values, extra="forbid")
        if "running" in values:
            return _RIG_ENTRY.validate_python(values, extra="forbid")
        return _ENTRY.validate_python(_before("entry field") | values, extra="forbid")
    except ValidationError as error:
        raise UnreadableError(_first_fault("journal field", error)) from None


def _is_own(setting: str) -> bool:
    return setting not in _IN_FORMAT_1["setting"] and ("setting", setting) not in ADDITIONS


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

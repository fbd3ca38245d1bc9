"""A change of a campaign's settings, made while it runs and kept in its journal."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypeVar

from planner.fields import ValueKind, typed_as
from planner.formatting import counted, number, percent
from planner.state.declaring import DECLARED, KNOWN, about
from planner.state.records import now
from planner.state.settings import STORED, Settings

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True, slots=True)
class Amendment:
    """Some settings were changed. Other fields are as in ``Entry``.

    Attributes:
        changes: the new values, as JSON. ``before`` holds the old ones.
        tests: how many tests had been recorded by then, even if they were taken back.
    """

    kind: Literal["amended", "undone"]
    changes: dict[str, Any]
    before: dict[str, Any]
    tests: int
    reason: str = ""
    time: str = field(default_factory=now)
    key: str | None = None
    digest: str | None = None
    by: str = field(default="", compare=False)

    @property
    def beliefs(self) -> list[str]:
        """The parts of the prior that it changed after seeing data.

        Limits that are widened state no belief, even though ``expect`` follows them.
        """
        known = [name for name in self.changes if name in DECLARED and about(name).group == KNOWN]
        if self._only_widens_expect:
            known.remove("expect")
        if "line" in self.changes and self.changes.get("prior", True) is None:
            known.remove("prior")  # it leaves its line, and goes by its own tests
        return known if self.tests else []

    @property
    def _only_widens_expect(self) -> bool:
        old, new = self.before.get("limits"), self.changes.get("limits")
        follows = (self.before.get("expect"), self.changes.get("expect")) == (old, new)
        return bool(old and new and follows and new[0] <= old[0] and old[1] <= new[1])

    def describe(self, unit: str) -> str:
        what = "; ".join(part for name in self.changes for part in self._parts(name))
        if self.kind == "undone":
            return f"Took back the amendment of {what}."
        seen = f" (the prior, changed after seeing {counted(self.tests, 'test')})"
        return f"Amended {what}{seen if self.beliefs else ''}: {self.reason}"

    def to_dict(self) -> dict[str, Any]:
        about = {"changes": self.changes, "before": self.before, "record": None, "file": None}
        marks = {"after_seeing_data": bool(self.beliefs), "tests": self.tests}
        common = {"kind": self.kind, "reason": self.reason, "time": self.time, "by": self.by}
        return common | about | marks

    def _parts(self, name: str) -> list[str]:
        old, new = self.before.get(name), self.changes[name]
        if name in ("details", "sample") and isinstance(old, dict):
            keys = [key for key in old | new if old.get(key) != new.get(key)]
            return [
                f"{key} from {_said(key, old.get(key))} to {_said(key, new.get(key))}"
                for key in keys
            ]
        return [f"{name.replace('_', ' ')} from {_said(name, old)} to {_said(name, new)}"]


def amended(settings: S, amendments: Iterable[Amendment]) -> S:
    """Return the settings with these amendments made, in their order."""
    changes = {name: value for each in amendments for name, value in each.changes.items()}
    if not changes:
        return settings
    return settings.model_validate(settings.model_dump(mode="json") | changes, context=STORED)


def _said(name: str, value: Any) -> str:
    if value is None or value in ([], {}):
        return "none"
    if isinstance(value, str):
        return f"“{value}”"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return f"({', '.join(_said(name, each) for each in value)})"
    if isinstance(value, Mapping):
        shown = {"median": value["median"]} if name == "prior" else value
        return f"({', '.join(f'{key} {_said(key, each)}' for key, each in shown.items())})"
    is_share = name in DECLARED and typed_as(DECLARED[name]).kind is ValueKind.SHARE
    return percent(value, 6) if is_share else number(value, 12)

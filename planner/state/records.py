"""One test, and the checks that it passes before it is stored."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Any

from planner.formatting import counted, grouped, level_text, number, with_unit
from planner.state.values import clean_text
from posteriors.errors import InputError

LONGEST_TEXT = 2000

INTACT_LEVEL = "intact_level"
"""The observed value that only a ramp has: the last level that a site outlasted."""
OBSERVED_UNITS = {"area": "cm²"}
"""The unit in which an observed value is held, if it has one of its own."""


@dataclass(frozen=True, slots=True)
class Record:
    """A test as it stands, after any corrections.

    Attributes:
        number: its place in the campaign, from 1.
        level: as applied. Everything is computed from this.
        pulses: S-on-1: the pulse count at which damage was seen, or the exposure ended.
        intact_at: S-on-1: the last check before the damage; 0 if there was none. None if the
            damaging pulse itself is known.
        suggested: the level that had been recommended, if one had.
        excluded: the reason why the record is left out of the analysis; empty if it is not.
        cycles: in a campaign with a run-out limit, what ``pulses`` is in S-on-1.
        pulse_energy: in J, if the level was given as one.
        observed: the names and values of whatever else its kind of observation holds.
    """

    number: int
    level: float
    failed: bool
    pulses: int | None = None
    intact_at: int | None = None
    suggested: float | None = None
    site: str = ""
    note: str = ""
    excluded: str = ""
    time: str = ""
    cycles: int | None = None
    pulse_energy: float | None = None
    observed: tuple[tuple[str, float], ...] = ()

    def value(self, name: str) -> Any:
        """Return a field, or one of the ``observed`` values; None if it has no such value."""
        return getattr(self, name) if hasattr(self, name) else dict(self.observed).get(name)

    def scaled(self, factor: float) -> "Record":
        """Return it with each of its levels multiplied by a factor."""
        observed = tuple((k, x * factor if k == INTACT_LEVEL else x) for k, x in self.observed)
        suggested = self.suggested and self.suggested * factor
        return replace(self, level=self.level * factor, suggested=suggested, observed=observed)

    @property
    def length(self) -> int | None:
        """Its pulses or cycles, if either are counted."""
        return self.pulses or self.cycles

    @property
    def outcome(self) -> str:
        return "failed" if self.failed else "survived"

    @property
    def fate(self) -> str:
        """The outcome, with the pulses or cycles, and whatever else was observed."""
        if (intact := self.value(INTACT_LEVEL)) is not None:
            return f"failed after outlasting {number(intact, 6)}" if intact else "failed at once"
        if (damages := self.value("damages")) is not None:
            found = counted(int(damages), "damage site") if damages else "no damage"
            area = with_unit(self.value("area"), OBSERVED_UNITS["area"], 12)
            before = self.value("previous_level")
            again = f", last scanned at {number(before, 6)}" if before else ""
            return f"{found} in {area}{again}"
        others = (f"{name.replace('_', ' ')} {number(value, 12)}" for name, value in self.observed)
        return ", ".join([self._outcome_and_length, *others])

    @property
    def _outcome_and_length(self) -> str:
        if self.cycles:
            seen = f"{grouped(self.cycles)} cycles"
            if self.failed and self.intact_at is not None:
                return f"failed between {grouped(self.intact_at)} and {seen}"
            return f"failed at {seen}" if self.failed else f"survived {seen}"
        if self.pulses is None:
            return self.outcome
        if not self.failed:
            return f"survived {number(self.pulses, 15)} pulses"
        if self.intact_at is None:
            return f"failed at pulse {self.pulses}"
        return f"failed between pulses {self.intact_at} and {self.pulses}"

    def outlasted(self, length: float | None) -> bool:
        """Return whether it is known to have been intact after so many pulses or cycles.

        Without a count, on either side, that is whether it survived.
        """
        if length is None or self.length is None:
            return not self.failed
        if not self.failed:
            return self.length >= length
        return (self.length - 1 if self.intact_at is None else self.intact_at) >= length

    def describe(self, unit: str) -> str:
        return f"{level_text(self.level, unit, self.pulse_energy)}, {self.fate}"

    def in_full(self, unit: str) -> str:
        """Return all that was entered for it: what ``describe`` does, with its site and note."""
        site, note = self.site and f"site {self.site}", self.note and f"note “{self.note}”"
        return ", ".join(filter(None, [self.describe(unit), site, note]))

    def to_dict(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in self.__dataclass_fields__}
        fields |= dict(fields.pop("observed"))
        return fields | {"outcome": self.outcome, "fate": self.fate}


def as_record_fields(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return an observation's values as arguments of ``Record``."""
    own = {name: value for name, value in values.items() if name in Record.__slots__}
    others = [(name, x) for name, x in values.items() if name not in own and x is not None]
    return own | {"observed": tuple(others)}


def now() -> str:
    """Return the present time in UTC, as ISO 8601 text."""
    return datetime.now(UTC).isoformat(timespec="seconds")


def read_outcome(word: str) -> bool:
    """Return whether an outcome word means failure, and refuse anything but such a word.

    A truth value or a 1/0 is refused, because it is too easily read backwards.
    """
    from planner.tables.outcomes import word_outcome  # which imports NumPy

    failed = word_outcome(word) if isinstance(word, str) else None
    if failed is None:
        raise InputError(f"Unknown outcome {word!r}. Write failed or survived.")
    return failed


def read_text(text: object, name: str) -> str:
    """Return a record's text, cleaned, or refuse it under its ``name`` if it is too long."""
    cleaned = clean_text("" if text is None else str(text))
    if len(cleaned) > LONGEST_TEXT:
        raise InputError(f"The {name} is longer than {LONGEST_TEXT} characters. Shorten it.")
    return cleaned

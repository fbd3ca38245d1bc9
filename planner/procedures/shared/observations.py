"""What a record holds besides its level and outcome, for each kind of observation.

A procedure names its observations. Their fields become the options of ``record`` and ``correct``,
the keys of the HTTP bodies, the fields of the bench page, and the columns of an export.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from planner.arguments import count_in
from planner.fields import option
from planner.state.records import read_outcome
from planner.state.settings import Settings
from planner.state.values import MOST_PULSES, Count
from planner.validation import Checked, validated
from posteriors.errors import InputError

if TYPE_CHECKING:
    from planner.state.records import Record
    from planner.state.snapshot import Snapshot

Values = Mapping[str, Any]
"""An observation's values by their names. One that was not given is left out."""


@dataclass(frozen=True)
class Observation:
    """The plain go/no-go observation, and the base of those that hold more.

    A subclass needs only its ``Fields``. It may also override ``read``, to check them together.
    """

    class Fields(Checked):
        """The values that it holds, each declared with ``option``."""

    settings: Settings

    @classmethod
    def applies_to(cls, settings: Settings) -> bool:
        """Return whether a campaign with these settings observes in this way."""
        return True

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.Fields.model_fields)

    def outcome(self, word: str | None, given: Values, was: bool | None = None) -> bool:
        """Return whether a test failed, by the user's word or else as it ``was`` before."""
        if word is None and was is None:
            raise InputError("`outcome` is missing. Write failed or survived after the level.")
        return bool(was) if word is None else read_outcome(word)

    def read(self, failed: bool, given: Values) -> dict[str, Any]:
        """Return the checked values of a test with this outcome, from those that a user gave."""
        self._refuse_others(given)
        return validated(self.Fields, given).model_dump()

    def corrected(self, old: "Record", failed: bool, given: Values) -> dict[str, Any]:
        """Return a record's values after a correction, with what is not ``given`` as it was."""
        kept = {name: old.value(name) for name in self.names if old.value(name) is not None}
        return self.read(failed, kept | dict(given))

    def at_level(
        self, level: float, failed: bool, values: Values, snapshot: "Snapshot"
    ) -> dict[str, Any]:
        """Return the values that were ``read`` as they are stored, once the level is known."""
        return dict(values)

    def _refuse_others(self, given: Values) -> None:
        if given.get("intact_level") is not None and not self.settings.raises_level:
            raise InputError(
                "`intact_level` is for ramps, which are never pooled with other tests. Start a "
                "campaign for them with `ramp`."
            )
        for name, value in given.items():
            if name not in self.names and value is not None:
                own = " and ".join(f"`{each}`" for each in self.names) or "only an outcome"
                raise InputError(
                    f"A record of this campaign has {own}. Leave out `{name}`. A campaign counts "
                    "pulses if it is started with `max_pulses`, and cycles with `runout`."
                )


def _intact_at() -> Any:
    return option(None, "Last seen intact at", "The last check before the damage.")


class _Timed(Observation):
    """A test that lasts for a count, the first of its fields. Damage may be seen only at checks."""

    def corrected(self, old: "Record", failed: bool, given: Values) -> dict[str, Any]:
        values, limit = dict(given), self.settings.runout
        # A run-out that is corrected to a break cannot keep the limit as the cycles of that break.
        is_new_break = limit and failed and not old.failed and old.outlasted(limit)
        if not (values.keys() - {"intact_at"} or is_new_break):
            values[self.names[0]] = old.length
        # The last check stays as it was, unless the campaign's set checks date the new count.
        length = count_in(values.get("pulses") or values.get("cycles"), "`pulses`")
        is_dated_anew = self.settings.checks and length != old.length
        if failed and not is_dated_anew:
            values.setdefault("intact_at", old.intact_at)
        return self.read(failed, values)


class PulseCount(_Timed):
    """The pulse at which damage was seen, or at which the exposure ended."""

    class Fields(Checked):
        pulses: Count = option(..., "Pulses", "S-on-1: the count at the damage, or at the end.")
        intact_at: Count | None = _intact_at()

    @classmethod
    def applies_to(cls, settings: Settings) -> bool:
        return bool(settings.max_pulses)

    def read(self, failed: bool, given: Values) -> dict[str, Any]:
        settings, values = self.settings, dict(given)
        if settings.domain == "fatigue" and "cycles" in values and "pulses" not in values:
            values["pulses"] = values.pop("cycles")
        self._refuse_others(values)
        if "pulses" not in values:
            raise InputError(
                "An S-on-1 record needs its pulse count (`pulses`): when damage was seen, "
                "or how many the site survived."
            )
        count, intact_at = _whole(values["pulses"], "pulses", least=1), values.get("intact_at")
        if intact_at is None and failed and settings.checks:
            # Damage that is seen after the longest exposure says nothing of the check at its end.
            seen = min(count, settings.max_pulses or count)
            before = max((check for check in settings.checks if check < seen), default=0)
            return {"pulses": count, "intact_at": before}
        return {"pulses": count, "intact_at": _last_check(failed, count, intact_at, "pulses")}


class CycleCount(_Timed):
    """The cycle at which a specimen broke, or was stopped. A run-out needs no count."""

    class Fields(Checked):
        cycles: Count = option(
            ..., "Cycles", "With a run-out limit: the count at the break, or at the end."
        )
        intact_at: Count | None = _intact_at()

    @classmethod
    def applies_to(cls, settings: Settings) -> bool:
        return bool(settings.runout)

    def read(self, failed: bool, given: Values) -> dict[str, Any]:
        self._refuse_others(given)
        if failed and "cycles" not in given:
            raise InputError("A failure needs the cycles at which the specimen broke (`cycles`).")
        count = _whole(given.get("cycles", self.settings.runout), "cycles", least=1)
        intact_at = _last_check(failed, count, given.get("intact_at"), "cycles")
        return {"cycles": count, "intact_at": intact_at}


def _last_check(failed: bool, count: int, intact_at: float | str | None, unit: str) -> int | None:
    if intact_at is None:
        return None
    intact = _whole(intact_at, "intact_at", least=0)
    if not failed or intact >= count:
        raise InputError(
            "`intact_at` is the last check before the damage: it goes with a failure, and must "
            f"be below the {count} {unit}."
        )
    return intact


def _whole(given: float | str, name: str, least: int) -> int:
    value = count_in(given, f"`{name}`")
    is_number = not isinstance(value, bool) and hasattr(value, "__float__")
    if not (is_number and least <= value <= MOST_PULSES and value % 1 == 0):
        raise InputError(f"`{name}` must be a whole number from {least} to 1e15, not {value!r}.")
    return int(value)

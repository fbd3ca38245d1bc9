"""The pulses or cycles of a record, and their checks."""

from typing import NamedTuple

from planner.arguments import count_in
from planner.state.records import Exposure, Record
from planner.state.settings import Settings
from planner.state.values import MOST_PULSES
from posteriors.errors import InputError


class Counts(NamedTuple):
    """An ``Exposure`` as it was given, before any check."""

    pulses: float | str | None = None
    intact_at: float | str | None = None
    cycles: float | str | None = None


def read_exposure(settings: Settings, failed: bool, given: Counts) -> Exposure:
    """Return a record's counts, checked. With set checks, damage dates from the check before."""
    pulses, intact_at, cycles = given
    if settings.runout:
        if pulses is not None:
            raise InputError("This campaign counts cycles, not pulses. Give them as `cycles`.")
        if cycles is None and failed:
            raise InputError("A failure needs the cycles at which the specimen broke (`cycles`).")
        count = _whole(settings.runout if cycles is None else cycles, "cycles", least=1)
        return Exposure(cycles=count, intact_at=_last_check(failed, count, intact_at, "cycles"))
    if cycles is not None:
        if not (settings.counts_pulses and settings.domain == "fatigue" and pulses is None):
            raise InputError(
                "Only a campaign with a run-out limit takes cycles. Start one with `runout`, or "
                "leave them out."
            )
        pulses = cycles
    if not settings.counts_pulses:
        if pulses is not None or intact_at is not None:
            raise InputError("Only an S-on-1 campaign takes pulse counts. Leave them out.")
        return Exposure()
    if pulses is None:
        raise InputError(
            "An S-on-1 record needs its pulse count (`pulses`): when damage was seen, "
            "or how many the site survived."
        )
    count = _whole(pulses, "pulses", least=1)
    if intact_at is None and failed and settings.checks:
        # Damage that is seen after the longest exposure says nothing of the check at its end.
        seen = min(count, settings.max_pulses or count)
        return Exposure(count, max((n for n in settings.checks if n < seen), default=0))
    return Exposure(count, _last_check(failed, count, intact_at, "pulses"))


def corrected_exposure(settings: Settings, old: Record, failed: bool, given: Counts) -> Exposure:
    """Return a record's counts after a correction, with what is not ``given`` as it was."""
    is_new_break = settings.runout and failed and not old.failed and old.outlasted(settings.runout)
    if given.pulses is None and given.cycles is None and not is_new_break:
        given = given._replace(pulses=old.pulses, cycles=old.cycles)
    # A last check stays, unless set checks date the new count anew.
    is_dated_anew = (
        settings.checks and count_in(given.pulses or given.cycles, "pulses") != old.length
    )
    if failed and given.intact_at is None and not is_dated_anew:
        given = given._replace(intact_at=old.intact_at)
    return read_exposure(settings, failed, given)


def _last_check(failed: bool, count: int, intact_at: float | str | None, unit: str) -> int | None:
    if intact_at is None:
        return None
    intact = _whole(intact_at, "intact_at", least=0)
    if not failed or intact >= count:
        raise InputError(
            "intact_at is the last check before the damage: it goes with a failure, and must be "
            f"below the {count} {unit}."
        )
    return intact


def _whole(given: float | str, name: str, least: int) -> int:
    value = count_in(given, name)
    is_number = not isinstance(value, bool) and hasattr(value, "__float__")
    if not (is_number and least <= value <= MOST_PULSES and value % 1 == 0):
        raise InputError(f"{name} must be a whole number from {least} to 1e15, not {value!r}.")
    return int(value)

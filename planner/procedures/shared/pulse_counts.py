"""The pulse counts of a record, and their checks."""

from planner.state.records import Exposure
from planner.state.settings import MOST_PULSES, Settings
from posteriors.errors import InputError


def read_exposure(
    settings: Settings, failed: bool, pulses: float | None, intact_at: float | None
) -> Exposure:
    """Return a record's pulse counts. With set checks, damage dates from the check before."""
    if not settings.counts_pulses:
        if pulses is not None or intact_at is not None:
            raise InputError("Only an S-on-1 campaign takes pulse counts. Leave them out.")
        return None, None
    if pulses is None:
        raise InputError(
            "An S-on-1 record needs its pulse count (--pulses): when damage was seen, "
            "or how many the site survived."
        )
    count = _whole(pulses, "pulses", least=1)
    if intact_at is None:
        earlier = [check for check in settings.checks if check < count]
        return count, max(earlier, default=0) if failed and settings.checks else None
    intact = _whole(intact_at, "intact_at", least=0)
    if not failed or intact >= count:
        raise InputError(
            "intact_at is the last check before the damage: it goes with a failure, and must be "
            f"below the {count} pulses."
        )
    return count, intact


def _whole(value: float, name: str, least: int) -> int:
    is_number = not isinstance(value, bool) and hasattr(value, "__float__")
    if not (is_number and least <= value <= MOST_PULSES and value % 1 == 0):
        raise InputError(f"{name} must be a whole number from {least} to 1e15, not {value!r}.")
    return int(value)

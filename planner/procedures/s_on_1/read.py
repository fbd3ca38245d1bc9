"""S-on-1 sites from a user's table."""

from planner import units
from planner.procedures.s_on_1.pulse_counts import read_exposure
from planner.state.records import Exposure
from planner.state.settings import Settings
from planner.tables.exposure import exposure_unit
from planner.tables.finder import Finder
from planner.tables.observations import Observations
from planner.tables.times import clock
from posteriors.errors import InputError


def read_exposures(finder: Finder, tests: Observations, settings: Settings) -> list[Exposure]:
    """Return the pulse counts of a table's tests, as a campaign stores them."""
    column = clock(finder)
    unit = exposure_unit(column) or "pulses"
    if not units.convertible(unit, "pulses"):
        raise InputError(f"{column.file}: {column.header!r} is in {unit}, not in pulses.")
    if settings.checks:  # they settle what a shared count means
        finder.warnings = [warning for warning in finder.warnings if warning.code != "detection"]
    scale, exposures = units.convert(1.0, unit, "pulses"), []
    for row, failed, *times in zip(tests.rows, tests.failed, tests.lower, tests.time, strict=True):
        lower, pulses = (round(float(time * scale), 6) for time in times)
        intact_at = lower if lower < pulses and pulses > 1 else None
        try:
            exposures.append(read_exposure(settings, bool(failed), pulses, intact_at))
        except InputError as error:
            raise column.fault(row, str(error)) from None
    return exposures

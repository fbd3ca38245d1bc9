"""S-on-1 sites from a user's table."""

import numpy as np

from planner import units
from planner.procedures.s_on_1.pulse_counts import read_exposure
from planner.procedures.shared.read import Fates
from planner.state.settings import Settings
from planner.tables.gonogo import expanded
from planner.tables.life_times import read_times
from planner.tables.options import Columns
from planner.tables.table import Table
from posteriors.errors import InputError


def read_pulse_fates(table: Table, columns: Columns, settings: Settings) -> Fates:
    """Return which of a table's sites failed, and after how many pulses."""
    checks = settings.checks if columns.detection == "interval" else ()
    times = read_times(table, columns.model_copy(update={"checks": checks}))
    clock = times.sources["time"]
    assert clock is not None
    if times.unit and not units.convertible(times.unit, "pulses"):
        raise InputError(f"{table.file}: {clock.header!r} is in {times.unit}, not in pulses.")
    scale = units.convert(1.0, times.unit or "pulses", "pulses")
    endings = []
    for row, lower, upper in zip(times.rows, times.lower, times.upper, strict=True):
        failed = bool(np.isfinite(upper))
        lower, pulses = (round(float(t * scale), 6) for t in (lower, upper if failed else lower))
        intact_at = lower if lower < pulses and pulses > 1 else None
        try:
            endings.append((failed, *read_exposure(settings, failed, pulses, intact_at)))
        except InputError as error:
            raise clock.fault(row, str(error)) from None
    picks = expanded(table, times.count)
    picks = picks[np.argsort(times.rows[picks], kind="stable")]
    sources = {role: column for role, column in times.sources.items() if column}
    warnings = [w for w in times.warnings if not (settings.checks and w.code == "detection")]
    return Fates(times.rows[picks], [endings[i] for i in picks], sources, times.notes, warnings)

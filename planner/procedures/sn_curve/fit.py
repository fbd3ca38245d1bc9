"""``fit_sn_curve``: the S-N curve from a file of specimens."""

import math
from dataclasses import dataclass, replace
from statistics import median_high
from typing import TYPE_CHECKING, Any, ClassVar

from planner.arguments import Numbers, counts_in
from planner.formatting import grouped
from planner.fields import lists_keywords
from planner.procedures.lifetime.predictions import checked_log_time, checked_stress
from planner.procedures.shared.read import levels_around, read_finished, settings_of_file
from planner.procedures.sn_curve.result import SNCurve
from planner.procedures.sn_curve.procedure import FILE_SETTINGS, SNSettings
from planner.state.records import Record
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from planner.state.typed_levels import levels_in, with_unit_settled
from planner.state.values import MOST_PULSES
from planner.tables.options import RECORD_COLUMNS, Columns, ReadOptions
from planner.tables.reader import Source, read_table
from planner.tables.table import Table
from planner.tables.times import round_limit, runout_limit
from posteriors.device import Backend, backend
from posteriors.life.relations import LogAxis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class SNFit(SNCurve):
    """An ``SNCurve`` with an account of its file, and nothing about a bench or about stopping."""

    is_planned: ClassVar[bool] = False

    @property
    def title(self) -> str:
        return f"S-N curve: {self.snapshot.name}"

    def figures(self) -> dict[str, "Figure"]:
        return {"curve": self.figure("curve")}

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | self._curve


@lists_keywords({name: Settings.model_fields[name] for name in FILE_SETTINGS} | {**RECORD_COLUMNS})
def fit_sn_curve(
    file: Source,
    options: ReadOptions | None = None,
    *,
    at: Numbers = None,
    life: Numbers = None,
    device: str = "auto",
    **given: Any,
) -> SNFit:
    """Return the S-N curve of a file of fatigue tests: slope, knee, strength and scatter bands.

    Args:
        file: a CSV, text or Excel table with the load, cycles and outcome of each specimen.
        options: how to read it, and which rows to keep.
        at: the loads at which to give the life.
        life: the cycles for which to give the load.
        device: ``auto``, ``cpu``, ``cuda`` or ``mps``.
        **given: settings, and the columns where the headers do not tell.

    Example:
        >>> import planner
        >>> from scenarios.examples import example
        >>> curve = planner.fit_sn_curve(example("steel_sn.csv"))
        >>> curve.has_knee, curve.safe_level(1e5).estimate > curve.strength.upper
        (True, True)
    """
    lives = tuple(counts_in(life, "`life`"))
    for cycles in lives:
        checked_log_time(cycles)
    stated = {key: given.pop(key) for key in FILE_SETTINGS if key in given}
    columns = Columns.of(given, RECORD_COLUMNS)
    stated = with_unit_settled({key: value for key, value in stated.items() if value is not None})
    if (limit := runout_limit(columns.runout)) < math.inf:
        stated["runout"] = limit
    result = fit_table(read_table(file, options), columns, stated, backend(device), at)
    loads = tuple(levels_in(at, result.unit, "`at`"))
    for load in loads:
        checked_stress(LogAxis(), load)
    return replace(result, at=loads, required=lives)


def fit_table(
    table: Table, columns: Columns, given: dict[str, Any], backend: Backend, at: Numbers = None
) -> SNFit:
    """Return the curve of a table of specimens, under the ``given`` settings.

    ``at`` has the loads that will be asked about, so that their unit is checked.
    """
    stated = SNSettings.of(**{"limits": (1, 2), "runout": MOST_PULSES} | given)
    reading = read_finished(table, columns, stated, given | {"at": at})
    included = [record for record in reading.records if not record.excluded]
    implied = {"limits": levels_around(included), "runout": _limit_of(included)}
    settings = SNSettings.of(**implied | given | settings_of_file(table, reading, stated))
    notes, has_limit = list(reading.notes), "runout" in given
    if not has_limit:
        notes.append(f"Took the tests to reach {grouped(settings.runout)} cycles. See `runout`.")
    unit = settings.unit or ""
    snapshot = Snapshot(table.file, settings, unit, reading.records, quantity=reading.quantity)
    return SNFit(
        snapshot,
        backend,
        file_notes=tuple(notes),
        file_warnings=reading.warnings,
        stops_at_limit=has_limit,
    )


def _limit_of(records: list[Record]) -> int:
    """Return the cycles of the usual run-out, or of the latest failure if that is later."""
    lasted = [record.cycles or 1 for record in records if not record.failed]
    latest = max((record.cycles or 1 for record in records if record.failed), default=1)
    return max(round(round_limit(median_high(lasted))) if lasted else 1, latest)

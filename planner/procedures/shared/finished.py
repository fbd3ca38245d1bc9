"""A file of finished tests, read as if they were a campaign's."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner import units
from planner.formatting import number
from planner.procedures.shared.procedure import Procedure
from planner.procedures.shared.read import Reading, plain_finder, read_records
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL
from planner.state.records import Record
from planner.state.snapshot import Snapshot
from planner.state.typed_levels import bare_levels, level_settings
from planner.state.values import MOST_PULSES
from planner.tables.finder import Finder
from planner.tables.options import Columns
from planner.tables.questions import Answer, Question
from planner.tables.table import Table
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.warning import ResultWarning

_REACH = 3  # without --expect, the median may lie this factor beyond the tested levels


class Finished(NamedTuple):
    """A file of finished tests, as if they were a campaign's."""

    snapshot: Snapshot
    reading: Reading

    def account(
        self, notes: Sequence[str] = (), warnings: Sequence[ResultWarning] = ()
    ) -> dict[str, Any]:
        """Return the arguments of a status that say how it was read, with these remarks added."""
        return {
            "is_planned": False,
            "file_notes": (*self.reading.notes, *notes),
            "file_warnings": (*self.reading.warnings, *warnings),
        }


def read_finished(
    procedure: Procedure,
    table: Table,
    columns: Columns,
    given: Mapping[str, Any],
    at: Any = None,
    runout_of: Callable[[Sequence[Record]], int] | None = None,
    finder: Finder | None = None,
) -> Finished:
    """Return a file's tests as a campaign's snapshot, with an account of how they were read.

    The file fills in what the user has not given: the unit, the domain, the details above its
    header, and limits from a third of its lowest level to three times its highest.

    Args:
        given: the user's settings.
        at: levels at which results are wanted. Here they serve only to catch a mix-up of units.
        runout_of: works out the run-out limit from the tests, if the procedure needs one.
        finder: one for the table, if the caller has roles of its own to settle.
    """
    # Until the file is read, placeholders stand for the required settings that come from it.
    needs_limits = procedure.settings.model_fields["limits"].is_required()
    implied: dict[str, Any] = {"limits": (1, 2)} if needs_limits else {}
    implied |= {"runout": MOST_PULSES} if runout_of else {}
    stated = procedure.settings.of(**implied | dict(given) | {"prior": None})
    with finder or plain_finder(table, columns, stated) as used:
        used.offers_ramp = not procedure.chosen_by  # the user has asked for no other kind
        reading = read_records(used, procedure.observation(stated), lambda: stated.unit)
    included = [record for record in reading.records if not record.excluded]
    if not included:
        raise InputError(f"Every row of {table.file} is marked as excluded.")
    if not stated.unit and units.convertible(reading.level.unit, reading.unit or ""):
        _check_typed_levels(reading, {**given, "at": at})

    implied |= {"limits": _levels_around(included)} if needs_limits else {}
    implied |= {"runout": runout_of(included)} if runout_of else {}
    implied |= {"domain": "fatigue"} if reading.has_loads else {}
    filled = {"unit": reading.unit, "details": _printable(table.metadata) | stated.details}
    settings = procedure.settings.of(**implied | dict(given) | filled)
    unit, records = settings.unit or "", reading.records
    return Finished(
        Snapshot(table.file, settings, unit, records, quantity=reading.quantity), reading
    )


def _check_typed_levels(reading: Reading, typed: Mapping[str, Any]) -> None:
    """Ask for the unit of a level that is nearer the file's numbers than the converted ones."""
    column, converted = reading.level, np.array([record.level for record in reading.records])
    for name in (name for name in (*level_settings(), "at") if typed.get(name) is not None):
        levels = [level for level in bare_levels(typed[name]) if level > 0]
        if levels and _gap(levels, column.values) < _gap(levels, converted) - 1e-9:
            said = " ".join(number(level, 9) for level in levels)
            raise Question(
                f"{reading.file}: {column.header!r} is in {column.unit}, and was converted to "
                f"{reading.unit}. In which unit is `{name}` {said}?",
                [Answer(f"In {unit}", "unit", unit or "") for unit in (column.unit, reading.unit)],
            )


def _gap(typed: Sequence[float], tested: Floats) -> float:
    """Return the logarithm of the factor between the typed levels' range and the tested ones'."""
    return float(np.log(max(min(typed) / tested.max(), tested.min() / max(typed), 1)))


def _levels_around(records: Sequence[Record]) -> tuple[float, float]:
    """Return a wide range around the tested levels, for a file with no stated expectation."""
    levels = [record.level for record in records]
    return max(min(levels) / _REACH, LEAST_LEVEL), min(max(levels) * _REACH, GREATEST_LEVEL)


def _printable(metadata: Mapping[str, str]) -> dict[str, str]:
    """Return those of the lines above a file's header that can be kept as details."""
    details = {key[:2000]: value[:2000] for key, value in list(metadata.items())[:100]}
    return {key: value for key, value in details.items() if (key + value).isprintable()}

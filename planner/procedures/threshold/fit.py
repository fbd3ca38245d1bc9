"""``fit``: the threshold from a table of tests that were made without a campaign."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from planner.procedures.shared.read import Columns, read_records
from planner.procedures.shared.text import setup_sections
from planner.procedures.threshold import warnings as doubts
from planner.procedures.threshold.result import Status
from planner.results import Section, number, with_unit
from planner.state.settings import DOMAINS, Settings
from planner.state.snapshot import Snapshot
from planner.tables.reader import ReadOptions, Source, read_table
from planner.validation import validated
from posteriors.device import backend
from posteriors.errors import InputError
from posteriors.families import families_named
from posteriors.warning import ResultWarning

_REACH = 3  # without --expect, the median may lie this factor beyond the tested levels


@dataclass(frozen=True, eq=False)
class Fit(Status):
    """A ``Status`` with an account of its file, and nothing about a bench or about stopping."""

    remarks: tuple[str, ...] = ()
    misgivings: tuple[ResultWarning, ...] = ()

    @cached_property
    def warnings(self) -> tuple[ResultWarning, ...]:
        return (*self.misgivings, *doubts.about_the_result(self))

    @property
    def notes(self) -> tuple[str, ...]:
        return self.remarks

    @property
    def title(self) -> str:
        return f"Threshold: {self.snapshot.name}"

    def sections(self) -> list[Section]:
        return [section for section in super().sections() if section.title != "Progress"]

    def preamble(self) -> list[Section]:
        return setup_sections(self.snapshot, is_planned=False)


def fit(
    file: Source, options: ReadOptions | None = None, *, device: str = "auto", **given: Any
) -> Fit:
    """Analyse go/no-go tests, one row a site or as counts per level.

    Args:
        given: settings of a ``Campaign``, such as ``domain``, ``expect`` and ``target``; and
            ``level``, ``outcome``, ``count``, ``tested`` or ``failed_value`` to name columns.
    """
    given = {key: value for key, value in given.items() if value is not None}
    named = {key: given.pop(key) for key in Columns.model_fields if key in given}
    stated = Settings.of(**{"limits": (1, 2)} | given | {"prior": None})
    if stated.max_pulses:
        raise InputError("fit takes go/no-go tests. For S-on-1 data, use planner lifetime.")
    families_named(stated.models)
    table = read_table(file, options)
    reading = read_records(table, validated(Columns, named), stated.unit, stated.beam)
    levels = [record.level for record in reading.records if not record.excluded]
    if not levels:
        raise InputError(f"Every row of {table.file} is marked as excluded.")
    around = (max(min(levels) / _REACH, 1e-12), min(max(levels) * _REACH, 1e15))
    details = {key[:2000]: value[:2000] for key, value in list(table.metadata.items())[:100]}
    filled = {"unit": reading.unit, "details": _printable(details) | stated.details}
    settings = Settings.of(**{"limits": around} | given | filled)
    unit, notes, warnings = settings.unit or "", list(reading.notes), list(reading.warnings)
    if not given.keys() & {"expect", "limits"}:
        notes.append(
            f"With no --expect, the 50 % level was expected at {number(around[0])} to "
            f"{with_unit(around[1], unit)}: a wide range around the tested levels."
        )
    if "domain" not in given and unit in (DOMAINS["fatigue"].unit, "kN", "N"):
        said = f"Levels in {unit} look like a fatigue test, but the laser defaults were used."
        warnings.append(ResultWarning("domain", f"{said} Give --domain fatigue."))
    snapshot = Snapshot(table.file, settings, unit, reading.records)
    return Fit(snapshot, backend(device), tuple(notes), tuple(warnings))


def _printable(details: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in details.items() if (key + value).isprintable()}

"""Records from a user's table, for ``import`` and ``fit``."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner import units
from planner.formatting import counted
from planner.procedures.shared.observations import Observation
from planner.state.bench import GREATEST_LEVEL, LEAST_LEVEL, Beam
from planner.state.domains import DOMAINS
from planner.state.records import INTACT_LEVEL, LONGEST_TEXT, Record, as_record_fields, read_text
from planner.state.settings import Settings
from planner.tables import outcomes, roles
from planner.tables.exposure import exposure_unit, refuse_logarithms
from planner.tables.finder import Finder
from planner.tables.levels import QUANTITIES, quantity
from planner.tables.observations import Observations
from planner.tables.options import Columns
from planner.tables.ramp_signs import ask_about_ramp_columns
from planner.tables.ramps import read_ramps
from planner.tables.scans import DAMAGES, ScanRows, read_scans
from planner.tables.site_columns import find_site, sample_column, warn_of_repeats
from planner.tables.source import MAX_ROWS
from planner.tables.table import Column, Table
from planner.tables.times import clock
from planner.tables.trials import read_tests
from planner.tables.unused import account_for_the_rest, check_for_verdict
from planner.tables.writer import unguard
from posteriors.arrays import Floats
from posteriors.errors import InputError
from posteriors.warning import ResultWarning
from posteriors.work import tracked

QUANTITY_HEADER = "level_kind"
"""The column in which an export says whether its levels are amplitudes, ranges or maxima."""

ENERGY_HEADER = "pulse_energy"
"""The column in which an export has the pulse energies that levels were given as."""

RESERVATION_HEADER = "reservation"
"""The column in which an export of a qualification says what its records alone do not show."""

_SAMPLE = roles.Role("sample", "", "")
_LOADS = {"stress", "spannungsamplitude", "force", "kraft", "load", "torque", "contrainte"}
_EXPORTED = {
    name: roles.Role(name, "", "")
    for name in ("suggested", "recorded_at", QUANTITY_HEADER, ENERGY_HEADER, RESERVATION_HEADER)
}


@dataclass(frozen=True)
class Reading:
    """The tests in a file, numbered from 1, and an account of how they were read.

    Attributes:
        quantity: amplitude, range or maximum, if the file says which its levels are.
        level: the column of levels, as the file has it.
        rows: for each record, its row in the finder's table.
    """

    file: str
    records: tuple[Record, ...]
    unit: str | None
    quantity: str | None
    notes: tuple[str, ...]
    warnings: tuple[ResultWarning, ...]
    level: Column
    rows: Sequence[int] = ()

    @property
    def has_loads(self) -> bool:
        """Whether its levels are stresses or forces, by their unit or else by their header."""
        return units.is_load(self.unit) if self.unit else bool(self.level.words & _LOADS)


def find_records(finder: Finder, timed: bool = False, observed: Sequence[str] = ()) -> Observations:
    """Settle the roles in a table of a campaign's tests, and return those.

    Args:
        timed: each test has a length, in pulses or cycles. The reader knows many headers for that.
        observed: the other values of a record. Each is in the column that has its name.
    """
    is_ramp, are_scans = INTACT_LEVEL in observed, DAMAGES.option in observed
    for name in () if is_ramp or are_scans else _by_header(observed):
        finder.take(_role_of(name), finder.table.get(name))
    named = finder.options.model_dump().values()
    for name, role in (_EXPORTED | {"excluded": roles.EXCLUSION}).items():
        if name in (ENERGY_HEADER, RESERVATION_HEADER) and not finder.is_export:
            continue  # in a lab's own file, a pulse energy may be the level
        if (column := finder.table.get(name)) and not {column.name, column.header} & set(named):
            finder.take(role, column)
    if are_scans:
        tests: Observations = read_scans(finder)
    elif is_ramp:
        tests = read_ramps(finder)
    else:
        if not timed:
            ask_about_ramp_columns(finder)
        tests = read_tests(finder, timed)
    find_site(finder)
    finder.take(_SAMPLE, sample_column(finder))
    if finder.is_open(roles.NOTE):
        texts = [column for column in finder.free if not column.unit]
        finder.take(roles.NOTE, next(iter(finder.best(roles.NOTE, texts)), None))
    return tests


def _by_header(observed: Sequence[str]) -> list[str]:
    return [name for name in observed if name not in Record.__slots__]


def _role_of(observed: str) -> roles.Role:
    return roles.Role(observed, "", "")


def finder_for(table: Table, columns: Columns, settings: Settings) -> Finder:
    """Return a finder that knows the checks and the run-out limit of a campaign."""
    known: dict[str, Any] = {}
    if columns.detection == "interval":
        known["checks"] = settings.checks
    if columns.runout is None and settings.runout:
        known["runout"] = float(settings.runout)
    return plain_finder(table, columns.model_copy(update=known), settings)


def plain_finder(table: Table, columns: Columns, settings: Settings) -> Finder:
    """Return a finder that takes the reading options as they are given."""
    return Finder(
        table, columns, bool(settings.runout), settings.gives_verdict, bool(settings.unit)
    )


def _observed(
    finder: Finder, tests: Observations, observation: Observation
) -> list[dict[str, Any]]:
    """Return for each test the arguments of ``Record`` that hold its observation."""
    # A ramp's and a scan's values need the levels first.
    if observation.names in ((), (INTACT_LEVEL,)) or isinstance(tests, ScanRows):
        return [{}] * len(tests.rows)
    is_timed, found = bool(observation.settings.longest), []
    lengths = _lengths(finder, tests, observation.settings) if is_timed else [{}] * len(tests.rows)
    named = {name: finder[_role_of(name)] for name in _by_header(observation.names)}
    numbers = {name: c.numbers(empty=True).tolist() for name, c in named.items() if c}
    blamed = clock(finder) if is_timed else next(filter(None, named.values()), finder[roles.LEVEL])
    for row, failed, length in zip(tests.rows, tests.failed, lengths, strict=True):
        cells = {name: column[row] for name, column in numbers.items() if not np.isnan(column[row])}
        try:
            found.append(as_record_fields(observation.read(bool(failed), length | cells)))
        except InputError as error:
            assert blamed is not None
            raise blamed.fault(row, str(error)) from None
    return found


def _lengths(finder: Finder, tests: Observations, settings: Settings) -> list[dict[str, Any]]:
    """Return each test's pulses or cycles, and its last check if it has one."""
    counted_in = settings.time_unit
    column = clock(finder)
    unit = exposure_unit(column) or counted_in
    if not units.convertible(unit, counted_in):
        raise InputError(f"{column.file}: {column.header!r} is in {unit}, not in {counted_in}.")
    if settings.runout and not (exposure_unit(column) or column.name.casefold() in ("n", "nf")):
        said = f"{column.header!r} has no unit, and was taken to count cycles."
        finder.warn("no-unit", f"{said} If it does not, convert it: the prior expects cycles.")
    if settings.checks:  # they settle what a shared count means
        finder.warnings = [warning for warning in finder.warnings if warning.code != "detection"]
    if unit == "reversals":
        finder.notes.append(f"Halved the reversals under {column.header!r} to {counted_in}.")
    # A verdict takes damage to be of unknown time, unless the user says that it was seen at once.
    is_watched = settings.gives_verdict and finder.options.detection == "online"
    counts_cycles = bool(settings.runout) or unit == "reversals"
    scale, lengths = units.convert(1.0, unit, counted_in), []
    for failed, *times in zip(tests.failed, tests.lower, tests.time, strict=True):
        lower, count = (round(float(time * scale), 6) for time in times)
        if counts_cycles and count >= 1:  # a fraction of a cycle means nothing
            lower, count = round(lower), round(count)
        intact_at = lower if lower < count and count > 1 else None
        if is_watched and failed and intact_at is None:
            intact_at = count - 1
        lengths.append({counted_in: count, "intact_at": intact_at})
    return lengths


def read_records(
    finder: Finder, observation: Observation, unit_of: Callable[[], str | None]
) -> Reading:
    """Return a table's tests as records, each with its level, site and note.

    Args:
        observation: what else each record holds.
        unit_of: gives the unit in which the levels are wanted, once their column is found. Without
            one they come in J/cm² or MPa if they convert, and else as they are.
    """
    settings = observation.settings
    tests = find_records(finder, bool(settings.longest), observation.names)
    observed = _observed(finder, tests, observation)
    table, level, unit, beam = finder.table, finder[roles.LEVEL], unit_of(), settings.beam
    assert level is not None
    if tests.count.sum() > MAX_ROWS:
        raise InputError(
            f"The counts in {table.file} add up to {tests.count.sum():,} tests, and the limit is "
            f"{MAX_ROWS:,}. Check the columns with `count` and `tested`."
        )
    unit = unit or ("J/cm²" if beam else _usual_unit(level.unit))
    values, energies = _levels(finder, level, unit, beam)
    levels, extras = values.tolist(), _extras(finder, unit, energies)
    if settings.raises_level:
        observed = _intact_levels(finder, tests, level, unit, beam)
    if isinstance(tests, ScanRows):
        observed = [as_record_fields(each) for each in tests.values(levels)]
    # The label of a row that stands for several tests is their group's, and names no one site.
    for row in np.flatnonzero(np.bincount(tests.rows, tests.count) > 1).tolist():
        group, note = extras[row]["site"], extras[row]["note"]
        extras[row] |= {"site": "", "note": "; ".join(filter(None, [group, note]))[:LONGEST_TEXT]}
    rows, failed = tests.rows.tolist(), tests.failed.tolist()
    each = tracked(np.repeat(np.arange(len(rows)), tests.count).tolist(), "Reading the tests")
    records = tuple(
        Record(number, levels[rows[i]], failed[i], **observed[i], **extras[rows[i]])
        for number, i in enumerate(each, 1)
    )
    account_for_the_rest(finder, tests, *([] if settings.raises_level else [level]))
    warn_of_repeats(finder, tests, [record.site for record in records if not record.excluded])
    if finder.for_verdict:
        check_for_verdict(finder, tests)
        for said in set(_texts(finder[_EXPORTED[RESERVATION_HEADER]], 0)) - {""}:
            finder.warn("exported-reservation", f"The campaign that it came from said: {said}")
    notes, warnings = (*table.notes, _echo(records, finder), *finder.notes), tuple(finder.warnings)
    of_records = np.repeat(tests.rows, tests.count).tolist()
    stated = finder.options.quantity or _quantity(finder, level)
    return Reading(table.file, records, unit, stated, notes, warnings, level, of_records)


def _quantity(finder: Finder, level: Column) -> str | None:
    if stated := finder[_EXPORTED[QUANTITY_HEADER]]:
        is_other = ~np.isin(stated.texts, list(QUANTITIES)) | (
            np.array(stated.texts) != stated.texts[0]
        )
        stated.refuse(is_other, "all rows must be one of amplitude, range or maximum.")
        return stated.texts[0]
    return quantity(level)


def _usual_unit(unit: str | None) -> str | None:
    usual = (domain.unit for domain in DOMAINS.values())
    return unit and next((known for known in usual if units.convertible(unit, known)), unit)


def _levels(
    finder: Finder, column: Column, unit: str | None, beam: Beam | None
) -> tuple[Floats, Floats | None]:
    """Return each row's level in the unit, and its pulse energy in J if the file gives that."""
    refuse_logarithms(column)
    exported = finder[_EXPORTED[ENERGY_HEADER]]
    energies = exported.numbers(positive=True, empty=True, unit="J") if exported else None
    is_energy = (
        units.convertible(column.unit, "J")
        if column.unit
        else roles.words_of(column.name)[-1:] in (["energy"], ["energie"], ["pulsenergie"])
    )
    if is_energy and unit and not units.convertible(unit, "J"):
        if not (beam and column.unit):
            raise InputError(
                f"{column.file}: {column.header!r} holds pulse energies. To turn them into {unit} "
                "takes the beam (`beam_diameter`) and their unit in the header, such as [mJ]."
            )
        energies = column.numbers(positive=True, unit="J")
        values = np.array([units.tidy(value) for value in beam.fluence(energies, unit)])
        finder.notes.append(f"Converted the pulse energies to peak fluences in {unit}.")
    else:
        values = column.numbers(positive=True, unit=unit)
        if unit and column.unit != unit:
            converted = f"Converted the levels from {column.unit} to {unit}."
            finder.notes.append(converted if column.unit else f"Took the levels to be in {unit}.")
    is_outside = (values < LEAST_LEVEL) | (values > GREATEST_LEVEL)
    column.refuse(is_outside, "the level is out of range: 1e-12 to 1e15. Use another unit.")
    return values, energies


def _intact_levels(
    finder: Finder, tests: Observations, level: Column, unit: str | None, beam: Beam | None
) -> list[dict[str, Any]]:
    """Return for each ramp the arguments of ``Record`` that hold the level before its failure."""
    cells, notes = level.values.copy(), list(finder.notes)
    cells[tests.rows] = np.where(tests.lower > 0, tests.lower, tests.upper)
    converted = _levels(finder, replace(level, cells=tuple(cells.tolist())), unit, beam)[0]
    finder.notes = notes  # they tell of the conversion already
    intact = np.where(tests.lower > 0, converted[tests.rows], 0).tolist()
    has_step = tests.failed & (tests.lower < tests.upper)
    steps = zip(intact, has_step, strict=True)
    return [as_record_fields({INTACT_LEVEL: x if is_step else None}) for x, is_step in steps]


def _extras(finder: Finder, unit: str | None, energies: Floats | None) -> list[dict[str, Any]]:
    """Return each row's suggested level, pulse energy, site, note, exclusion and time."""
    rows, suggested = len(finder.table), finder[_EXPORTED["suggested"]]
    offers = suggested.numbers(positive=True, empty=True, unit=unit) if suggested else None
    sites = _texts(finder[roles.SITE], rows)
    if finder[_SAMPLE]:
        samples = _texts(finder[_SAMPLE], rows)
        sites = [site and f"{sample}/{site}" for sample, site in zip(samples, sites, strict=True)]
    reasons = _texts(finder[roles.EXCLUSION], rows)
    fields = {
        "suggested": _optional(offers, rows),
        "pulse_energy": _optional(energies, rows),
        "site": sites,
        "note": _texts(finder[roles.NOTE], rows),
        "excluded": [reason if outcomes.is_reason(reason) else "" for reason in reasons],
        "time": _texts(finder[_EXPORTED["recorded_at"]], rows),
    }
    return [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]


def _optional(values: Floats | None, rows: int) -> list[float | None]:
    if values is None:
        return [None] * rows
    return [None if np.isnan(value) else value for value in values.tolist()]


def _texts(column: Column | None, rows: int) -> list[str]:
    if column is None:
        return [""] * rows
    texts = []
    for row, text in enumerate(column.texts):
        try:
            texts.append(read_text(unguard(text), "text"))
        except InputError as error:
            raise column.fault(row, str(error)) from None
    return texts


def _echo(records: Sequence[Record], finder: Finder) -> str:
    failures, left_out = sum(r.failed for r in records), sum(bool(r.excluded) for r in records)
    excluded = f"; {left_out} marked as excluded" if left_out else ""
    if finder[DAMAGES]:
        return f"Read {counted(len(records), 'scan')}{excluded}: {finder.account}."
    return (
        f"Read {counted(len(records), 'test')} ({failures} failed, {len(records) - failures} "
        f"survived{excluded}): {finder.account}."
    )

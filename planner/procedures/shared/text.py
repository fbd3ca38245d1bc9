"""The parts of a report that every kind of campaign has: its set-up, and its records."""

import re
from collections import Counter

from planner.formatting import counted, energy_text, grouped, labelled, number, with_unit
from planner.results import RECORDS_ENTERED, Section, details_section
from planner.state.authors import NOT_RECORDED
from planner.state.journal import Entry
from planner.state.settings import ANY_LEVEL
from planner.state.snapshot import Snapshot
from planner.tables.numbers import is_number


def with_evidence(answer: str, snapshot: Snapshot) -> str:
    """Return a campaign's headline: the answer, and the tests on which it rests."""
    tests, failures = len(snapshot.included), sum(snapshot.failed)
    if not tests:
        return f"Before any test, the prior has it that {answer[0].lower()}{answer[1:]}."
    evidence = f"{counted(tests, 'test')} with {counted(failures, 'failure')}"
    return f"{answer}, from {evidence}{excluded_aside(snapshot)}."


def excluded_aside(snapshot: Snapshot) -> str:
    """Return what a headline adds about excluded records; nothing if there are none."""
    left_out = len(snapshot.records) - len(snapshot.included)
    return f" ({left_out} more excluded)" if left_out else ""


def setup_sections(snapshot: Snapshot) -> list[Section]:
    """Return the sample, the beam and the conditions as entered."""
    settings = snapshot.settings
    implied = settings.prior.units if settings.prior else {}
    entered = settings.sample | settings.details
    for key, text in settings.sample.items():
        if key in implied and is_number(text):
            entered[key] = f"{text} {implied[key]}"
    if settings.beam:
        beam = f"{settings.beam_profile}, {number(settings.beam_diameter)} µm diameter"
        entered["beam"] = ", ".join(filter(None, [beam, entered.get("beam")]))
    if settings.max_pulses:
        entered["longest exposure"] = f"{grouped(settings.max_pulses)} pulses"
    if settings.runout:
        entered["run-out limit"] = f"{grouped(settings.runout)} cycles"
    return details_section(entered)


def bench_sections(snapshot: Snapshot) -> list[Section]:
    """Return the limits and the strategy by which a campaign chose its levels."""
    settings, rows = snapshot.settings, []
    if settings.limits != ANY_LEVEL:
        low, high = settings.limits
        rows.append(("bench limits", f"{number(low, 6)} to {with_unit(high, snapshot.unit, 6)}"))
    if "strategy" in settings.uses:
        options = "".join(f", {key} {value}" for key, value in settings.options.items())
        rows.append(("strategy", settings.strategy + options))
    return [Section("The bench", ("", ""), rows)] if rows else []


def record_dates(snapshot: Snapshot) -> dict[str, str]:
    """Return the days on which the records were made, as a detail for the report.

    An imported record has the time of its import, unless its file gave one. That is no date of
    test, so the days are then named for what they are.
    """
    times = {record.time for record in snapshot.records}
    days = sorted({time[:10] for time in times})
    if not days or not all(re.fullmatch(r"\d{4}-\d\d-\d\d", day) for day in days):
        return {}
    imports = {
        entry.time
        for entry in snapshot.entries
        if isinstance(entry, Entry) and entry.origin and entry.record.time == entry.time
    }
    period = " to ".join(dict.fromkeys([days[0], days[-1]]))
    return {RECORDS_ENTERED if times & imports else "date of test": period}


def records_section(snapshot: Snapshot) -> Section:
    """Return every record as it stands, without the columns that no record fills."""
    records = snapshot.records
    columns = {
        "record": [str(r.number) for r in records],
        labelled("applied", snapshot.unit): [number(r.level, 6) for r in records],
        "pulse energy": [energy_text(r.pulse_energy) if r.pulse_energy else "" for r in records],
        "outcome": [r.fate for r in records],
        "suggested": [number(r.suggested, 6) if r.suggested else "" for r in records],
        "site": [r.site for r in records],
        "note": [r.note for r in records],
        "excluded because": [r.excluded for r in records],
        "time": [r.time for r in records],
        "by": snapshot.recorded_by,
    }
    filled = {heading: cells for heading, cells in columns.items() if any(cells)}
    return Section("Records", list(filled), list(zip(*filled.values(), strict=True)))


def record_sections(snapshot: Snapshot) -> list[Section]:
    changes = [
        (entry.time, entry.by or NOT_RECORDED, snapshot.describe(place))
        for place, entry in enumerate(snapshot.entries)
        if entry.kind not in ("recorded", "started")
    ]
    history = Section("Amendments, corrections and exclusions", ("time", "by", "change"), changes)
    rows = [(t.describe(snapshot.unit), t.note, t.time) for t in snapshot.running]
    running = Section("Running", ("test", "note", "since"), rows)
    return [section for section in (history, records_section(snapshot), running) if section.rows]


def caveats(snapshot: Snapshot) -> list[str]:
    """Return what the page to sign says of the calibration, and of changes to the campaign."""
    settings, said = snapshot.settings, []
    if not settings.calibration:
        said.append(f"The error in measuring the {snapshot.level_name} is not included.")
    if snapshot.running:
        said.append(f"It leaves out {counted(len(snapshot.running), 'test')} still running.")
    kinds = Counter[str](entry.kind for entry in snapshot.entries)
    nouns = {"amended": "amendment", "corrected": "correction", "excluded": "exclusion"}
    changes = [counted(kinds[kind], noun) for kind, noun in nouns.items() if kinds[kind]]
    if kinds["undone"]:
        changes.append(f"{counted(kinds['undone'], 'change')} taken back")
    if changes:
        said.append(f"The appendix lists {', '.join(changes)}.")
    return said

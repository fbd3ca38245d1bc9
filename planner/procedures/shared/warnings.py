"""The warnings that several procedures give. Each finds its own cause, and adds its own advice."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from planner.formatting import counted, listed, number
from planner.messages import argument
from planner.sites import repeated_sites
from planner.state.amendments import Amendment
from planner.state.journal import Entry
from planner.state.records import Record
from planner.state.remarks import used_site
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from posteriors.interval import Interval
from posteriors.warning import ResultWarning


def settings_warnings(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield the warnings that the settings of any kind of campaign can have."""
    settings = snapshot.settings
    yield from unused_settings(settings.kind, settings.unused)
    if settings.prior and "prior" in settings.uses:
        yield from settings.prior.warnings
    if unlike := settings.unlike_its_prior(snapshot.quantity):
        yield ResultWarning(
            "unlike-line",
            f"The prior is that of a line with other conditions: {'; '.join(unlike)}. Go by the "
            "tests alone, or take the campaign out of the line with planner amend.",
        )
    yield from amendment_warnings(snapshot.amendments, settings)
    yield from smaller_beam(settings)


def campaign_warnings(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield the warnings that the records of any kind of campaign can have."""
    for check in (stray_records, reused_sites, import_warnings):
        yield from check(snapshot)


def unused_settings(kind: str, names: Sequence[str]) -> Iterator[ResultWarning]:
    """Yield a warning that this kind of campaign ignores these settings, if there are any."""
    if names:
        unused = ", ".join(map(argument, names))
        yield ResultWarning("unused-setting", f"This {kind} campaign does not use {unused}.")


def stray_records(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield a warning if any record lies far outside the levels that the bench can apply."""
    low, high = snapshot.settings.bench.reach
    stray = [r for r in snapshot.included if not low / 1.5 <= r.level <= high * 1.5]
    if stray:
        others = f", as do {len(stray) - 1} more" if len(stray) > 1 else ""
        how = f"lies far outside the bench's limits{others}"
        yield impossible_record(stray[0], snapshot.unit, how, "a typing error or a wrong unit")


def reused_sites(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield a warning if any site has more than one record that is not excluded."""
    if repeated := repeated_sites(record.site for record in snapshot.included):
        effect = "Each test was counted as a fresh site, so the result may be too sure."
        if snapshot.settings.gives_verdict:
            effect = "A site's survival counts only once."
        yield ResultWarning(
            "repeated",
            f"Site {listed(repeated, 8)} has been used more than once. {effect} Correct a label "
            "that is mistyped, or exclude the later test.",
        )


def record_warnings(snapshot: Snapshot, record: Record) -> Iterator[ResultWarning]:
    """Yield the warnings about a record that has just been stored or corrected, with no fit."""
    others = [other for other in snapshot.records if other.number != record.number]
    yield from site_warnings(others, record.site)
    yield from stray_records(replace(snapshot, records=(record,)))


def site_warnings(records: Sequence[Record], site: str) -> Iterator[ResultWarning]:
    """Yield a warning if one of these records has the site already."""
    if used := used_site(records, site):
        yield ResultWarning("repeated", f"{used} If the label is mistyped, correct it.")


def import_warnings(snapshot: Snapshot) -> Iterator[ResultWarning]:
    """Yield the warnings that the journal keeps about imported files."""
    advice = "To read the file otherwise, undo its import first."
    for entry in snapshot.standing:
        if isinstance(entry, Entry) and entry.origin:
            for code, text in entry.warnings:
                yield ResultWarning(code, f"{text} {advice}").about(entry.origin.file)


def impossible_record(record: Record, unit: str, how: str, cause: str) -> ResultWarning:
    """Return the warning that the bench cannot have made this test."""
    return ResultWarning(
        "outside-limits", f"{_named(record, unit)} {how}. Check for {cause}, and correct it."
    )


def surprising_record(record: Record, unit: str, how: str) -> ResultWarning:
    """Return the warning that the other tests make this one very improbable."""
    return ResultWarning(
        "surprise",
        f"{_named(record, unit)} is {how}. Correct it if it is mistyped. Exclude it only for a "
        "known fault: it may be a real weak or strong site.",
    )


def surprising_life(snapshot: Snapshot, row: int, chance: float, is_early: bool) -> ResultWarning:
    """Return the same for the included record at this place, whose life lies far out in a tail."""
    how = (
        f"surprisingly {'early' if is_early else 'late'}: the fit gives that a chance of "
        f"{number(max(chance, 1e-12), 1)}"
    )
    return surprising_record(snapshot.included[row], snapshot.unit, how)


def smaller_beam(settings: Settings) -> Iterator[ResultWarning]:
    """Yield a warning if the use beam is smaller than the test beam, and so changes nothing."""
    if settings.area_ratio < 1:
        yield ResultWarning(
            "smaller-beam",
            f"The use beam ({number(settings.use_beam, 6)} µm) is smaller than the test beam, so "
            "the result is the test beam's, unchanged. It is not safe to scale it up: damage of "
            "the bulk does not get rarer with the area. To claim more, test with that beam.",
        )


def amendment_warnings(
    amendments: Iterable[Amendment], settings: Settings
) -> Iterator[ResultWarning]:
    """Yield a warning for each amendment that bears on tests which were made before it."""
    for each in amendments:
        after = f"after {counted(each.tests, 'test')}"
        if set(each.beliefs) & set(settings.used()):
            yield ResultWarning(
                "prior-amended",
                f"The prior ({', '.join(each.beliefs).replace('_', ' ')}) was changed after seeing "
                f"{counted(each.tests, 'test')}. If they suggested the change, they count twice, "
                "and the interval is too narrow.",
            )
        old, new = each.before.get("beam_diameter"), each.changes.get("beam_diameter")
        if each.tests and ((old and new) or "beam_profile" in each.changes):
            factor = f" by a factor {number((old / new) ** 2, 3)}" if old and new else ""
            yield ResultWarning(
                "beam-amended",
                f"The beam was changed {after}, whose levels stand as recorded. If they were set "
                f"by pulse energy for a wrong beam, correct them{factor}. If the beam really was "
                "another, its threshold may be too.",
            )


def is_outside(found: Interval, low: float, high: float) -> bool:
    """Return whether the whole interval lies outside the range that was expected."""
    return found.upper < low or found.lower > high


def prior_conflict(what: str, found: str, expected: str, advice: str) -> ResultWarning:
    """Return the warning that the tests alone put ``what`` where the prior did not expect it."""
    return ResultWarning(
        "prior-conflict",
        f"The tests are at odds with the prior. On their own they put the {what} at {found}, but "
        f"{expected}. {advice}",
    )


def few_failures(failures: int, consequence: str) -> Iterator[ResultWarning]:
    """Yield a warning if too few tests failed for a fit under flat priors."""
    if failures < 10:
        yield ResultWarning(
            "few-failures", f"With only {counted(failures, 'failure')}, {consequence}"
        )


def models_disagree(
    where: str, low: tuple[str, str], high: tuple[str, str], advice: str
) -> ResultWarning:
    """Return the warning that two models differ widely. Each comes as its name and its answer."""
    return ResultWarning(
        "models-disagree",
        f"The models part ways {where}: {low[0]} gives {low[1]} and {high[0]} {high[1]}. {advice}",
    )


def not_computed(tests: int, model: str) -> ResultWarning:
    """Return the warning that a campaign's posterior could not be integrated."""
    return ResultWarning(
        "unsettled",
        f"These {counted(tests, 'test')} and the prior fit no {model} that could be computed "
        "accurately. Do not use this result. Check the records and the prior.",
    )


def not_converged(model: str, option: str) -> ResultWarning:
    """Return the warning that a model's chain is too short. ``option`` chooses the models."""
    return ResultWarning(
        "unsettled",
        f"Sampling of the {model} did not converge, so its intervals are rough. See whether "
        f"another `seed` changes the answer, or leave it out with {option}.",
    )


def _named(record: Record, unit: str) -> str:
    return f"Record {record.number} ({record.describe(unit)})"

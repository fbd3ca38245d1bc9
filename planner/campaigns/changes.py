"""The journal entries that a start, a record, a correction or an undo comes to.

Each function works on a snapshot and stores nothing, so it can also be tried on an earlier state.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from planner.campaigns import configuring
from planner.campaigns.offers import Offer, nearest
from planner.procedures.shared.observations import Observation, Values
from planner.sites import same_site, site_key
from planner.state.amendments import Amendment
from planner.state.bench import Applied
from planner.state.issues import IssueEntry
from planner.state.journal import Change, Entry, RigEntry, Undoable, undoing
from planner.state.records import Record, as_record_fields, now, read_text
from planner.state.running import Running, matching, numbered
from planner.state.settings import LARGEST_BATCH
from planner.state.snapshot import Snapshot
from planner.tables.outcomes import is_reason
from posteriors.errors import ConflictError, InputError


class Entered(NamedTuple):
    """What is said of a test when it is started or recorded, apart from its outcome."""

    level: float | str
    suggested: float | None = None
    site: str = ""
    note: str = ""

    def cleaned(self) -> "Entered":
        site, note = read_text(self.site, "site label"), read_text(self.note, "note")
        return self._replace(site=site, note=note)


def reason_for(change: str, given: str) -> str:
    """Return the reason for a change that needs one, or refuse a text that is none."""
    reason = read_text(given, "reason")
    if not is_reason(reason):
        raise InputError(f"Give the reason for the {change} in words: the report shows it.")
    return reason


def starting(snapshot: Snapshot, test: Entered, offers: Sequence[Offer]) -> RigEntry:
    """Return the entry that notes a test as running."""
    if any(same_site(test.site, other.site) for other in snapshot.running):
        raise ConflictError(f"{test.site!r} is running already. Record it, or cancel it.")
    if len(snapshot.running) >= LARGEST_BATCH:
        raise ConflictError(f"{LARGEST_BATCH} tests are running. Record some first.")
    level, energy = snapshot.read_level(test.level)
    suggested, offered_site = _matching_offer(snapshot, test, level, offers)
    number = sum(entry.kind == "started" for entry in snapshot.entries) + 1
    started = Running(number, level, suggested, test.site or offered_site, test.note, now(), energy)
    return RigEntry("started", replace(started, site_assumed=started.site != test.site))


def recording(
    snapshot: Snapshot,
    test: Entered,
    failed: bool,
    observed: Values,
    offers: Sequence[Offer],
    running: int | None = None,
) -> Entry:
    """Return the entry for a record, which takes over from the running test that it ends.

    Args:
        running: the number of that test, or 0 for none. Without it, the label or the level tells.
    """
    level, energy = snapshot.read_level(test.level)
    suggested, offered_site = _matching_offer(snapshot, test, level, offers)
    if running is None:
        # One at the very level that is recommended now is a test of its own, unless its label
        # says otherwise.
        is_fresh = level == suggested and all(each.level != level for each in snapshot.running)
        begun_at = None if is_fresh else level
        if snapshot.settings.raises_level and snapshot.running:  # a ramp ends above its start
            begun_at = min(level, snapshot.running[0].level)
        ended = matching(snapshot.running, begun_at, test.site, snapshot.unit)
    else:
        ended = numbered(snapshot.running, running, snapshot.unit) if running else None
    site, note = test.site or offered_site, test.note
    if ended:
        site = test.site if test.site and not same_site(test.site, ended.site) else ended.site
        suggested, note = ended.suggested, note or ended.note
        energy = energy or (ended.pulse_energy if level == ended.level else None)
    record = Record(
        len(snapshot.records) + 1, level, failed, **as_record_fields(observed), suggested=suggested,
        site=site, note=note, time=now(), pulse_energy=energy,
    )  # fmt: skip
    return Entry("recorded", record, ends=ended.number if ended else None)


def corrected(
    snapshot: Snapshot,
    number: int,
    level: float | str | None,
    outcome: str | None,
    observation: Observation,
    observed: Values,
    site: str | None,
    note: str | None,
) -> Record:
    """Return a record with all that is not None put in, or refuse if that changes nothing."""
    old = snapshot.record(number)
    failed = observation.outcome(outcome, observed, old.failed)
    applied = None if level is None else snapshot.read_level(level)
    if applied is None or applied == Applied(old.level):
        applied = Applied(old.level, old.pulse_energy)
    values = observation.corrected(old, failed, observed)
    new = replace(
        old,
        **applied._asdict(),
        failed=failed,
        **as_record_fields(observation.at_level(applied.level, failed, values, snapshot)),
        site=old.site if site is None else read_text(site, "site label"),
        note=old.note if note is None else read_text(note, "note"),
    )
    if new == old:
        raise InputError(f"That changes nothing in record {number}. Give a new value.")
    return new


def taking_back(snapshot: Snapshot, count: int) -> list[Change]:
    """Return the entries that undo the last ``count`` changes. A revised import is one change.

    Undoing stops at a reopening, so that nothing which was issued can be dropped without a reason.
    """
    standing: list[Undoable] = []
    for each in snapshot.standing:
        if isinstance(each, IssueEntry):
            standing.clear()
        else:
            standing.append(each)
    changes = []
    while standing:
        last = standing[-1]
        size = last.together if isinstance(last, Entry) else 1
        changes.append([standing.pop() for _ in range(size)])
    if not changes and snapshot.last_issue:
        raise ConflictError(
            "There is nothing to undo since the campaign was reopened. What was issued cannot be "
            "taken back: correct or exclude a record instead."
        )
    if not changes:
        raise ConflictError("There is nothing to undo.")
    if not 1 <= count <= len(changes):
        since = "since it was reopened" if snapshot.last_issue else "so far"
        raise InputError(f"The count must be 1 to {len(changes)}: the changes {since}.")
    entries = [entry for change in changes[:count] for entry in change]
    for entry in entries:
        if isinstance(entry, Amendment) and snapshot.settings.fixed_by_a_record:
            configuring.check_still_open(snapshot, entry)
    return [undoing(entry) for entry in entries]


def _matching_offer(
    snapshot: Snapshot, test: Entered, level: float, offers: Sequence[Offer]
) -> tuple[float | None, str]:
    """Return the level of the recommended test that this one carries out, and a site for it.

    The site is that test's own if it is still free, else the first free one, and else empty.
    """
    stated = None if test.suggested is None else snapshot.read_level(test.suggested).level
    fitting = [offer for offer in offers if stated in (None, offer.level)]
    at_site = [offer for offer in fitting if same_site(offer.site or "", test.site)]
    best = nearest(fitting, level)
    # The site tells the tests of a batch apart, unless the level is exactly another one's.
    offer = best if best and best.level == level else nearest(at_site, level) or best
    free = [site.label for site in snapshot.site_map.offered] if snapshot.site_map else []
    wanted = site_key(offer.site or "") if offer else ""
    site = next((label for label in free if site_key(label) == wanted), free[0] if free else "")
    return stated or (offer.level if offer else None), site

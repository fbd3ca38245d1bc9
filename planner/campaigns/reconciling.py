"""Matching the rows of a file to a campaign's records, so that no test is imported twice.

The *content* of a test is its level, outcome and length. Rows and records are paired in steps,
each of which works on what the earlier ones left:

1. By site: first where the content is equal too, and then where it is not.
2. By site without the name of its sample, for a file that has gained further samples.
3. By content, where the row or the record has no site. Other tests may have the same content by
   chance, so this counts only if the file repeats enough of one *source*. A source is the records
   of one earlier import, or all those that were typed in.
4. If the file repeats most of a source, each record that it lacks is paired with the nearest row
   that is left, as a test that was corrected in the file.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planner.sites import site_key
from planner.state.journal import Entry
from planner.state.records import Record
from planner.state.snapshot import Snapshot

_BEYOND_CHANCE = 4  # If this many rows equal records, they are taken to be the same tests.
_OF_THE_TEST = ("level", "failed", "pulses", "cycles", "intact_at", "pulse_energy", "observed")


class Match(NamedTuple):
    """A row of the file, numbered from 1, and the record that stands for the same test."""

    row: Record
    record: Record

    @property
    def differs(self) -> bool:
        """Whether the row and the record differ in level, outcome or length."""
        return _content(self.row) != _content(self.record)

    @property
    def revised(self) -> Record:
        """The record as the row has it. An empty site, note or exclusion changes nothing."""
        test = {name: getattr(self.row, name) for name in _OF_THE_TEST} if self.differs else {}
        labels = {name: getattr(self.row, name) for name in ("site", "note", "excluded")}
        if site_key(self.row.site) in ("", site_key(self.record.site)):
            del labels["site"]
        return replace(self.record, **test, **{name: text for name, text in labels.items() if text})


@dataclass
class Reconciliation:
    """How a file's rows relate to a campaign's records.

    Attributes:
        new: the rows of tests that the campaign does not hold.
        unchanged: the rows that say what their records say, or said when they were imported.
        changed: the rows that say something else.
        missing: the records that have no row.
        outdated: those unchanged rows whose records were corrected by hand since. The
            corrections stand.
        lookalikes: how many new rows equal a record in content, where that may be chance.
        is_partial: rows without sites repeat a part of an earlier file, and leave out much of it.
            They may therefore be other tests that happened to have the same results.
    """

    new: list[Record]
    unchanged: list[Match] = field(default_factory=list)
    changed: list[Match] = field(default_factory=list)
    missing: list[Record] = field(default_factory=list)
    outdated: list[Match] = field(default_factory=list)
    lookalikes: int = 0
    is_partial: bool = False

    @property
    def overlaps(self) -> bool:
        """Whether the file has any test that the campaign already holds."""
        return bool(self.unchanged or self.changed)


@dataclass(eq=False)
class _Held:
    """A record that the campaign holds.

    Attributes:
        versions: the record as it stands, and then as it was before each correction by hand, back
            to when it was last imported.
        source: a number that the records of one import share; None for a record that was typed.
    """

    versions: list[Record]
    source: int | None

    @property
    def record(self) -> Record:
        return self.versions[0]


_Pairs = list[tuple[Record, _Held]]


def reconcile(
    rows: Sequence[Record], snapshot: Snapshot, is_repeat: bool = False
) -> Reconciliation:
    """Return which rows are new, unchanged or changed, and which records are missing.

    Args:
        rows: the file's tests, numbered from 1.
        snapshot: the campaign.
        is_repeat: the user says that the file was imported before, so fewer matches show it.
    """
    held, found = _held_records(snapshot), Reconciliation([])
    # Steps 1 and 2 of the module's docstring: match by site.
    pairs = _paired(rows, held, lambda r: site_key(r.site) and (site_key(r.site), _content(r)))
    pairs += _paired(*_unpaired(pairs, rows, held), lambda r: site_key(r.site))
    pairs += _ignoring_sample_prefix(*_unpaired(pairs, rows, held))

    # Step 3: match by content, starting with the source that the file repeats most fully.
    by_source: dict[int | None, list[_Held]] = defaultdict(list)
    for each in _unpaired(pairs, rows, held)[1]:
        by_source[each.source].append(each)
    overlaps = {
        source: len(_equal(rows, group)) / len(group) for source, group in by_source.items()
    }
    for source in sorted(overlaps, key=lambda s: -overlaps[s]):
        rest, group = _unpaired(pairs, rows, by_source[source])
        equal = max(_equal(rest, group), _rounded_copy(rest, group), key=len)
        if not _is_beyond_chance(equal, len(rows), len(group), is_repeat):
            found.lookalikes = max(found.lookalikes, len(equal))
            continue
        rest, lacking = _unpaired(equal, rest, group)
        # Step 4: a file that repeats about two thirds of a source or more is a revision of it.
        # It revises that file if it lacks at most half as many records as it repeats. The user's
        # word that it was imported before decides a close case.
        is_revision = 2 * len(lacking) <= len(equal) + is_repeat
        pairs += equal + (_nearest(rest, lacking) if is_revision else [])
        found.is_partial |= bool(rest and not is_revision)

    found.new, unmatched = _unpaired(pairs, rows, held)
    found.missing = [each.record for each in unmatched]
    for row, each in sorted(pairs, key=lambda pair: pair[0].number):
        match = Match(row, each.record)
        is_as_before = any(Match(row, old).revised == old for old in each.versions)
        (found.unchanged if is_as_before else found.changed).append(match)
        if is_as_before and match.differs:
            found.outdated.append(match)
    return found


def _held_records(snapshot: Snapshot) -> list[_Held]:
    """Return every record with its versions and its source, by replaying the journal."""
    held: list[_Held] = []
    sources: dict[str, int] = {}  # by a file's name, where its latest import from row 1 began
    for place, entry in enumerate(snapshot.standing):
        if not isinstance(entry, Entry):
            continue
        if entry.kind != "recorded":
            each = held[entry.record.number - 1]
            each.versions = [entry.record, *([] if entry.origin else each.versions)]
        elif origin := entry.origin:
            is_first_row = origin.index == 0 and entry.together == 1
            if is_first_row or origin.file not in sources:
                sources[origin.file] = place
            held.append(_Held([entry.record], sources[origin.file]))
        else:
            held.append(_Held([entry.record], None))
    return held


def _content(test: Record) -> Hashable:
    """Return a test's level, outcome and length as a key that ignores rounding errors."""
    intact_at = test.intact_at if test.length != 1 else None  # No check precedes pulse 1.
    return float(f"{test.level:.10g}"), test.failed, test.length, intact_at, test.observed


def _paired(
    rows: Sequence[Record], held: Sequence[_Held], key: Callable[[Record], Hashable]
) -> _Pairs:
    """Return rows and records with equal keys, one to one and in order. An empty key is no match.

    A record is matched as it stands if it can be, and otherwise as it was before a correction.
    """
    pairs: _Pairs = []
    for versions in (slice(1), slice(1, None)):
        waiting: dict[Hashable, deque[Record]] = defaultdict(deque)
        rows, held = _unpaired(pairs, rows, held)
        for row in rows if held else ():
            waiting[key(row)].append(row)
        for each in held:
            keys = filter(None, map(key, each.versions[versions]))
            if queue := next(filter(None, map(waiting.get, keys)), None):
                pairs.append((queue.popleft(), each))
    return pairs


def _equal(rows: Sequence[Record], held: Sequence[_Held]) -> _Pairs:
    """Return the pairs of equal content in which the row, or the record, names no site."""
    unlabelled = [row for row in rows if not site_key(row.site)]
    # Equal tests are told apart by the time in an export, and by their notes.
    pairs = _paired(unlabelled, held, lambda r: r.time and (r.time, r.note, _content(r)))
    pairs += _paired(*_unpaired(pairs, unlabelled, held), lambda r: (r.note, _content(r)))
    pairs += _paired(*_unpaired(pairs, unlabelled, held), _content)
    bare = [each for each in held if not site_key(each.record.site)]
    return pairs + _paired(*_unpaired(pairs, rows, bare), _content)


def _rounded_copy(rows: Sequence[Record], held: Sequence[_Held]) -> _Pairs:
    """Return a pair for every record, if the rows are all of them with more or fewer decimals."""
    records = [each.record for each in held]
    if len({record.level for record in records}) < _BEYOND_CHANCE or len(rows) < len(held):
        return []
    if all(site_key(test.site) for test in (*rows, *records)):
        return []
    decimals = min(max(map(_decimals, tests)) for tests in (rows, records))
    pairs = _paired(rows, held, lambda r: (round(r.level, decimals), r.failed, r.length))
    return pairs if len(pairs) == len(held) else []


def _decimals(test: Record) -> int:
    """Return the number of decimals in a test's level."""
    return len(f"{test.level:.9f}".rstrip("0").partition(".")[2])


def _ignoring_sample_prefix(rows: Sequence[Record], held: Sequence[_Held]) -> _Pairs:
    """Return the pairs of records that were imported while the file had only one of its samples.

    Such a record has the site ``A1``, where the row has ``M0/A1``. The sample is taken to be the
    one whose rows agree best with the records, provided that more than half of its pairs agree.
    """
    samples: dict[str, list[Record]] = defaultdict(list)
    for row in rows:
        if sample := row.site.rpartition("/")[0]:
            samples[sample].append(row)
    bare = [each for each in held if "/" not in each.record.site]

    def on_its_sample(test: Record) -> str:
        return site_key(test.site.rpartition("/")[2])

    def agreement(pairs: _Pairs) -> int:
        return sum(_content(row) == _content(each.record) for row, each in pairs)

    found = (_paired(own, bare, on_its_sample) for own in samples.values())
    best = max(found, key=agreement, default=[])
    return best if 2 * agreement(best) > len(best) else []


def _is_beyond_chance(equal: _Pairs, rows: int, records: int, is_repeat: bool) -> bool:
    """Return whether these pairs of equal content show that a file repeats a source.

    Args:
        rows: the number of rows in the file.
        records: the number of unpaired records from that source.
    """
    if len(equal) >= _BEYOND_CHANCE or any(row.time == each.record.time for row, each in equal):
        return True
    is_most = 2 * len(equal) + is_repeat > min(rows, records)
    if len(equal) == 1 and not is_repeat:
        return rows == records == 1 and equal[0][1].source is not None
    return bool(equal) and is_most


def _nearest(rows: Sequence[Record], held: Sequence[_Held]) -> _Pairs:
    """Return for each record that a revised file lacks the row that most likely replaces it."""
    candidates = [
        (abs(row.level / each.record.level - 1), row.failed != each.record.failed, row, each)
        for each in held
        for row in rows
        if not (site_key(row.site) and site_key(each.record.site))
    ]
    pairs: dict[int, _Held] = {}
    for *_, row, each in sorted(candidates, key=lambda candidate: candidate[:2]):
        if row.number not in pairs and each not in pairs.values():
            pairs[row.number] = each
    return [(row, pairs[row.number]) for row in rows if row.number in pairs]


def _unpaired(
    pairs: _Pairs, rows: Iterable[Record], held: Iterable[_Held]
) -> tuple[list[Record], list[_Held]]:
    """Return the rows and the records that are in none of the pairs."""
    numbers, matched = {row.number for row, _ in pairs}, {each for _, each in pairs}
    return [r for r in rows if r.number not in numbers], [h for h in held if h not in matched]

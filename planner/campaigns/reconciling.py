"""Matching the rows of a file to a campaign's records: by site, and by content without sites."""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from planner.sites import site_key
from planner.state.journal import Entry
from planner.state.records import Record
from planner.state.snapshot import Snapshot

_BEYOND_CHANCE = 4  # so many equal tests are taken to be the same tests
_OF_THE_TEST = ("level", "failed", "pulses", "cycles", "intact_at", "pulse_energy", "observed")


class Match(NamedTuple):
    """A row of the file, numbered from 1, and the record that stands for the same test."""

    row: Record
    record: Record

    @property
    def differs(self) -> bool:
        """Whether the row has another level, outcome or count."""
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
    """What a file's rows are to a campaign.

    Attributes:
        new: the rows of tests that it does not hold.
        missing: the records that no row stands for.
        outdated: the unchanged rows whose records were corrected by hand since. Those stand.
        lookalikes: how many new rows without a site equal a record, as chance may have it.
        is_partial: rows without sites repeat a part of an earlier file, and leave out much of it.
            So those may as well be other tests with the same results.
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
        return bool(self.unchanged or self.changed)


@dataclass(eq=False)
class _Held:
    """A record, with each version of it since it was last imported, the latest first."""

    versions: list[Record]
    source: int | None  # numbers the imported files; None for a record that was typed

    @property
    def record(self) -> Record:
        return self.versions[0]


_Pairs = list[tuple[Record, _Held]]


def reconcile(
    rows: Sequence[Record], snapshot: Snapshot, is_repeat: bool = False
) -> Reconciliation:
    """Return which rows are new, unchanged or changed, and which records are missing.

    Args:
        is_repeat: the user says that the file was imported before, so a few equal rows will do.
    """
    held, found = _held_by(snapshot), Reconciliation([])
    pairs = _paired(rows, held, lambda r: site_key(r.site) and (site_key(r.site), _content(r)))
    pairs += _paired(*_without(pairs, rows, held), lambda r: site_key(r.site))
    pairs += _of_one_sample(*_without(pairs, rows, held))
    by_source: dict[int | None, list[_Held]] = defaultdict(list)
    for each in _without(pairs, rows, held)[1]:
        by_source[each.source].append(each)
    overlaps = {
        source: len(_equal(rows, group)) / len(group) for source, group in by_source.items()
    }
    for source in sorted(overlaps, key=lambda s: -overlaps[s]):
        rest, group = _without(pairs, rows, by_source[source])
        equal = max(_equal(rest, group), _rounded_copy(rest, group), key=len)
        if not _is_beyond_chance(equal, len(rows), len(group), is_repeat):
            found.lookalikes = max(found.lookalikes, len(equal))
            continue
        rest, lacking = _without(equal, rest, group)
        is_revision = 2 * len(lacking) <= len(equal) + is_repeat
        pairs += equal + (_nearest(rest, lacking) if is_revision else [])
        found.is_partial |= bool(rest and not is_revision)
    found.new, unmatched = _without(pairs, rows, held)
    found.missing = [each.record for each in unmatched]
    for row, each in sorted(pairs, key=lambda pair: pair[0].number):
        match = Match(row, each.record)
        is_as_before = any(Match(row, old).revised == old for old in each.versions)
        (found.unchanged if is_as_before else found.changed).append(match)
        if is_as_before and match.differs:
            found.outdated.append(match)
    return found


def _held_by(snapshot: Snapshot) -> list[_Held]:
    held: list[_Held] = []
    sources: dict[str, int] = {}  # by a file's name, the place of its latest first import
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
    intact_at = test.intact_at if test.length != 1 else None  # nothing comes before the first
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
        rows, held = _without(pairs, rows, held)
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
    pairs += _paired(*_without(pairs, unlabelled, held), lambda r: (r.note, _content(r)))
    pairs += _paired(*_without(pairs, unlabelled, held), _content)
    bare = [each for each in held if not site_key(each.record.site)]
    return pairs + _paired(*_without(pairs, rows, bare), _content)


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
    return len(f"{test.level:.9f}".rstrip("0").partition(".")[2])


def _of_one_sample(rows: Sequence[Record], held: Sequence[_Held]) -> _Pairs:
    """Return the pairs of records that were imported while the file had only one of its samples.

    Their sites were then ``A1``, and are now ``M0/A1``.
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
    """Return whether so many equal tests show that a file holds a group of records again."""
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


def _without(
    pairs: _Pairs, rows: Iterable[Record], held: Iterable[_Held]
) -> tuple[list[Record], list[_Held]]:
    """Return the rows and the records that are in none of the pairs."""
    numbers, matched = {row.number for row, _ in pairs}, {each for _, each in pairs}
    return [r for r in rows if r.number not in numbers], [h for h in held if h not in matched]

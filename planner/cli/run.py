"""``planner run``: the prompt loop at the bench."""

import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.cli import options as o
from planner.cli.campaigns import opened, say_next
from planner.cli.output import say, say_warnings
from planner.cli.records import ABOUT_A_RECORD
from planner.formatting import counted, with_unit
from posteriors.errors import InputError, PlannerError

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign
    from planner.state.recommendation import Forecast, Recommendation

KEYS = """Type a key, then Enter:
  f  failed (or d, damaged)     s  survived     u  undo     q  quit     ?  these keys
If the level applied was another, put it first: 12.3 f. Add a site and a note: f @B7 # near edge
With several rigs, r notes a test as running. Record it later by its level or its label: f @B7"""

_RUNNING = ("r", "R", "running")
_LINE = re.compile(r"(?P<test>[^@#]*)(@(?P<site>[^#]*))?(#(?P<note>.*))?", re.S)


def run(name: o.Name, db: o.Db = o.DEFAULT_DB, device: o.Device = "auto") -> None:
    """Work through a campaign at the bench, one key for each outcome."""
    with opened(name, db, device) as campaign:
        say(KEYS, "dim")
        loop = _Loop(campaign)
        try:
            while loop.step():
                pass
        except (EOFError, KeyboardInterrupt):
            say()
        say(f"Stopped. Stored: {counted(len(campaign.records), 'record')}. Run it again to go on.")


class _NotConfirmed(InputError):
    """The operator has taken back a level, which must then not wait for the next outcome."""


@dataclass
class _Loop:
    campaign: "Campaign"
    warned: set[str] = field(default_factory=set)

    def step(self) -> bool:
        """Show where things stand, and take lines until one changes that. False to quit."""
        recommendation, applied = self._show(), None
        while True:
            line = input("f / s / u / q > ").strip()
            try:
                if line.casefold() in ("q", "quit", "exit"):
                    return False
                if line.casefold() in ("u", "undo"):
                    say(self.campaign.undo().describe(self.campaign.unit))
                    return True
                if line in ("", "?", "h", "help"):
                    say(KEYS, "dim")
                elif (applied := self._take(line, recommendation, applied)) is None:
                    return True
            except PlannerError as error:
                say(f"Not stored. {error}", "red")
                if isinstance(error, _NotConfirmed):
                    applied = None

    def _show(self) -> "Recommendation":
        status = self.campaign.status()
        say(f"\n{status.headline}")
        say(status.progress.sentence, "bold" if status.finished else "")
        # A warning is spelled out once; from then on it is only counted.
        chief = status.chief_warnings
        standing = [w for w in chief if w.code in self.warned and w.code not in ABOUT_A_RECORD]
        say_warnings(warning for warning in chief if warning not in standing)
        if standing:
            say(f"Warnings that still hold: {len(standing)}. See planner status.", "yellow")
        self.warned = {warning.code for warning in chief}
        if status.finished:
            say("The campaign is finished. Type q, and then use planner report.", "bold")
        recommendation = self.campaign.next(status.snapshot.batch)
        say_next(recommendation)
        return recommendation

    def _take(self, line: str, offer: "Recommendation", applied: float | None) -> float | None:
        """Record the line's test. A level alone is returned, to wait for its outcome."""
        from planner.state.bench import read_level
        from planner.tables.outcomes import word_outcome

        parts = _LINE.fullmatch(line)
        assert parts is not None
        words = ["failed" if word.casefold() == "d" else word for word in parts["test"].split()]
        site, note = (parts["site"] or "").strip(), parts["note"] or ""
        said = [word for word in words if word in _RUNNING or word_outcome(word) is not None]
        typed = " ".join(word for word in words if word not in said)
        if len(said) > 1 or not (said or typed) or (typed and typed[0].isalpha()):
            raise InputError(f"{line!r} is not understood. Type f, s, u or q; ? lists the keys.")
        if typed in ("0", "1") and not said:
            raise InputError(f"Outcomes are f and s. For a level of {typed}, type {typed} f or s.")
        if typed:
            applied = read_level(typed, offer.unit, self.campaign.settings.beam)
        if not said:
            say(f"Applied: {with_unit(applied or offer.level, offer.unit, 5)}. Now f or s.")
            return applied
        is_start = said[0] in _RUNNING
        labelled = (t.level for t in offer.running if site and t.site == site and not is_start)
        level = applied or next(labelled, offer.level)
        if is_start or not any(level == test.level for test in offer.running):
            site = site or offer.tests[0].site or ""
        self._confirm(level, offer, site)
        if is_start:
            test = self.campaign.start(level, site=site, note=note)
            say(f"Started {test.describe(offer.unit)}.")
            return None
        stored = self.campaign.record(
            level,
            said[0],
            suggested=offer.level,
            site=site,
            note=note,
            **_ask_counts(bool(word_outcome(said[0])), offer.tests[0]),
        )
        say(f"Stored record {stored.number} ({stored.describe(offer.unit)}).")
        return None

    def _confirm(self, level: float, offer: "Recommendation", site: str) -> None:
        nearest = min(offer.levels, key=lambda each: abs(each - level))
        if slip := self.campaign.possible_slip(level, nearest, site):
            say(slip, "yellow")
            if input("Store it all the same? y / n > ").strip().casefold() not in ("y", "yes"):
                raise _NotConfirmed("Type the test again.")


def _ask_counts(failed: bool, test: "Forecast") -> dict[str, Any]:
    """Ask for the pulses or cycles of a test, if it has any."""
    from planner.tables.numbers import check_typed_count, parse

    unit, planned = ("cycles", test.cycles) if test.cycles else ("pulses", test.pulses)
    if not planned:
        return {}
    question = f"At which {unit[:-1]}, or between which checks (100-1000)"
    if not failed:
        question = f"{unit.capitalize()} survived [{planned}]"
    answer = input(f"{question} > ").strip()
    check_typed_count(answer, unit)
    texts = re.split(r"\s*-\s*", answer or ("" if failed else str(planned)))
    counts = [parse(text, ".") for text in texts]
    if None in counts or len(counts) > 2:
        raise InputError(
            f"Give a {unit[:-1]} count such as 2500, or two such as 100-1000, not {answer!r}."
        )
    return {unit: counts[-1], "intact_at": counts[0] if len(counts) == 2 else None}

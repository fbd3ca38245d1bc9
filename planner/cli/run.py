"""``planner run``: the prompt loop at the bench."""

import math
import re
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from planner.arguments import count_in
from planner.cli import options as o
from planner.cli.campaigns import say_next
from planner.cli.output import ask, say, say_warnings, with_flags
from planner.fields import shown
from planner.formatting import counted, with_unit
from planner.sites import same_site
from planner.state.running import described
from planner.warning_codes import meaning_of
from posteriors.errors import InputError, PlannerError, StaleError

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign
    from planner.state.recommendation import Forecast, Recommendation

KEYS = """Type a key, then Enter:
  f  failed (or d, damaged)     s  survived     u  undo     q  quit     ?  these keys
If the level applied was another, put it first: 12.3 f. Add a site and a note: f @B7 # near edge
With several rigs, r notes a test as running. Record it later by its level or its label: f @B7"""

_RUNNING = ("r", "R", "running")
_LINE = re.compile(r"(?P<test>[^@#]*)(@(?P<site>[^#]*))?(#(?P<note>.*))?", re.S)


def run(
    campaign: o.OpenCampaign,
    by: o.By = None,
) -> None:
    """Work through a campaign at the bench, one key for each outcome."""
    from planner.campaigns.guards import check_unlocked
    from planner.state.authors import author

    check_unlocked(campaign.snapshot())
    loop = _Loop(campaign, author(by))
    say(KEYS, "dim")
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
    by: str
    warned: set[str] = field(default_factory=set)
    goes_on: bool = False  # the operator has chosen to test past the budget or the map

    def step(self) -> bool:
        """Show where things stand, and take lines until one changes that. False to quit."""
        recommendation, applied = self._show(), None
        while True:
            line = ask("f / s / u / q > ")
            try:
                if line.casefold() in ("q", "quit", "exit"):
                    return False
                if line.casefold() in ("u", "undo"):
                    undone = self.campaign.undo(by=self.by, revision=recommendation.revision)
                    say(undone.describe(self.campaign.unit))
                    return True
                if line in ("", "?", "h", "help"):
                    say(KEYS, "dim")
                elif (applied := self._take(line, recommendation, applied)) is None:
                    return True
            except StaleError as error:
                say(str(error), "red")
                return True
            except PlannerError as error:
                say(f"Not stored. {with_flags(str(error))}", "red")
                if isinstance(error, _NotConfirmed):
                    applied = None

    def _show(self) -> "Recommendation":
        status = self.campaign.status()
        say(f"\n{status.headline}")
        say(status.progress.sentence, "bold" if status.finished else "")
        # A warning is spelled out once; from then on it is only counted.
        chief = status.chief_warnings
        standing = [
            w for w in chief if w.code in self.warned and not meaning_of(w.code).names_a_record
        ]
        say_warnings(warning for warning in chief if warning not in standing)
        if standing:
            say(f"Warnings that still hold: {len(standing)}. See planner status.", "yellow")
        self.warned = {warning.code for warning in chief}
        if status.finished:
            say("The campaign is finished. Type q, and then use planner report.", "bold")
        recommendation = self.campaign.next(status.snapshot.batch)
        say_next(recommendation)
        return recommendation

    def _take(self, line: str, offer: "Recommendation", applied: str | None) -> str | None:
        """Record the line's test. A level alone is returned, to wait for its outcome."""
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
            applied = typed
        snapshot = self.campaign.snapshot()
        stated = snapshot.read_level(applied) if applied else None
        if stated and not said:
            say(f"Applied: {with_unit(stated.level, offer.unit, 5)}. Now f or s.")
            return applied
        is_start = said[0] in _RUNNING
        if offer.running and not (is_start or stated or site):
            running = described(offer.running, offer.unit)
            raise InputError(
                f"Say which test it was, by its level or its label. Running: {running}."
            )
        own = next((t for t in offer.running if same_site(t.site, site) and not is_start), None)
        level = stated.level if stated else (own or offer).level
        failed = bool(word_outcome(said[0]))
        counts = {} if is_start else _ask_observed(self.campaign, failed, offer.tests[0])
        count = counts.get("pulses") or counts.get("cycles")
        slip = self.campaign.possible_slip(level, offer.level, site, count=count)
        is_fresh = is_start or not (own or any(level == test.level for test in offer.running))
        ended = self._beyond_the_end(offer) if is_fresh else ""
        _confirm(f"{ended} {slip}".strip())
        entered: dict[str, Any] = {"site": site, "note": note, "revision": offer.revision}
        if is_start:
            test = self.campaign.start(applied or level, by=self.by, **entered)
            say(f"Started {test.describe(offer.unit)}.")
        else:
            stored = self.campaign.record(
                applied or level, said[0], by=self.by, **entered, **counts
            )
            say(f"Stored record {stored.number} ({stored.in_full(offer.unit)}).")
        self.goes_on |= is_fresh and (offer.over_budget or offer.remaining_sites == 0)
        return None

    def _beyond_the_end(self, offer: "Recommendation") -> str:
        """Return why one more test must be chosen. A verdict asks each time, and the rest once."""
        if offer.conclusion or self.goes_on:
            return offer.conclusion
        if offer.remaining_sites == 0:
            return "The optic has no free site left."
        is_spent = self.campaign.snapshot().begun >= (self.campaign.settings.budget or math.inf)
        return "The budget is spent." if is_spent else ""


def _confirm(slip: str) -> None:
    if slip:
        say(slip, "yellow")
        if ask("Store it all the same? y / n > ").casefold() not in ("y", "yes"):
            raise _NotConfirmed("Type the test again.")


def _ask_observed(campaign: "Campaign", failed: bool, test: "Forecast") -> dict[str, Any]:
    """Ask for whatever the campaign records besides the level and the outcome."""
    from planner.state.records import Record

    observed = _ask_counts(failed, test)
    for name, declared in campaign.observation.Fields.model_fields.items():
        if name not in Record.__slots__:  # the counts are fields of every record
            planned = getattr(test, name, None)
            offer = f" [{planned:g}]" if planned else ""
            observed[name] = ask(f"{shown(declared).label}{offer} > ") or planned
    return observed


def _ask_counts(failed: bool, test: "Forecast") -> dict[str, Any]:
    """Ask for the pulses or cycles of a test, if it has any."""
    unit, planned = ("cycles", test.cycles) if test.cycles else ("pulses", test.pulses)
    if not planned:
        return {}
    question = f"At which {unit[:-1]}, or between which checks (100-1000)"
    if not failed:
        question = f"{unit.capitalize()} survived [{planned}]"
    answer = ask(f"{question} > ")
    texts = re.split(r"\s*-\s*", answer or ("" if failed else str(planned)))
    if len(texts) > 2 or not all(text[:1].isdigit() for text in texts):
        raise InputError(
            f"Give a {unit[:-1]} count such as 2500, or two such as 100-1000, not {answer!r}."
        )
    counts = [count_in(text, unit) for text in texts]
    return {unit: counts[-1], "intact_at": counts[0] if len(counts) == 2 else None}

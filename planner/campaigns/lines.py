"""The product lines of a workspace: who belongs to one, and what a new campaign gets from it."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from planner.campaigns import configuring, listing
from planner.campaigns.campaign import Campaign
from planner.campaigns.database import Database
from planner.campaigns.kept import kept_or_made
from planner.procedures.line.batches import Roster, can_learn
from planner.procedures.registry import procedure_chosen_by, procedure_of
from planner.report.conditions import usual_name
from planner.state.amendments import amended
from planner.state.declaring import BENCH, DECLARED, REPORT, SITE_MAP, about
from planner.state.sample_name import with_sample_named
from planner.state.settings import Settings
from planner.state.snapshot import Snapshot
from posteriors.errors import InputError, NotFoundError, unknown
from posteriors.warning import ResultWarning
from priors.stated import LearnedPrior

if TYPE_CHECKING:
    from planner.procedures.line.result import ProductLine

# These details are of one batch alone, so the next does not take them over.
_OF_ONE_BATCH = {
    "sample", "batch", "lot", "charge", "serial", "serial number", "order", "order number",
    "date", "datum", "date of receipt", "date of test", "deviations",
}  # fmt: skip
# Another kind of campaign, such as a qualification, takes these over, and the bench's settings.
_OF_ANY_KIND = ("limits", "domain", "unit", "calibration", "max_pulses", "runout", "checks")


@dataclass(frozen=True)
class Lines:
    """The lines of one workspace.

    Attributes:
        open: returns the campaign of a name.
    """

    database: Database
    open: Callable[[str], Campaign]
    device: str

    def overview(self) -> list[dict[str, Any]]:
        """Return each line's name, and how many campaigns it has."""
        counts = Counter(each["line"] for each in listing.all_lines(self.database) if each["line"])
        return [{"name": name, "campaigns": count} for name, count in sorted(counts.items())]

    def roster(self, name: str) -> tuple[str, Roster]:
        """Return a line's name as its campaigns spell it, and those campaigns."""
        name, members = name.strip(), []
        for each in listing.all_lines(self.database):
            if (each["line"] or "").casefold() == name.casefold():
                members.append(self.open(each["name"]).snapshot())
        return (members[0].settings.line or name) if members else name, Roster(members)

    def line(self, name: str) -> "ProductLine":
        """Return a line, in the terms of its latest campaign."""
        name, roster = self.roster(name) if name.strip() else (name, Roster([]))
        if not roster.latest:
            known = [each["name"] for each in self.overview()]
            hint = "" if known else " Start one by giving a campaign a `line`."
            raise NotFoundError(unknown("line", name, known) + hint)
        unread = [each["name"] for each in listing.all_lines(self.database) if each["problem"]]
        said = "cannot be read, and is left out if it is of this line."
        warnings = tuple(ResultWarning("unreadable", f"{each} {said}") for each in unread)
        found = self._learning(name, roster, roster.latest.settings)
        return replace(found, file_warnings=warnings)

    def starting(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Return the arguments of a new campaign, with all that it gets from its line."""
        if not (isinstance(given.get("line"), str) and given["line"].strip()):
            return dict(given)
        name, roster = self.roster(given["line"])
        given = taken_over(roster.latest, given) | {"line": name}
        if not (
            roster.latest or "limits" in given or procedure_chosen_by(given).settings.gives_verdict
        ):
            known = [each["name"] for each in self.overview()]
            raise InputError(
                f"{unknown('line', name, known)} To start it, give the bench's `limits`."
            )
        settings = configuring.settings_from(given | {"prior": None})
        blank = Snapshot("", settings, settings.unit or settings.terms.unit, ())
        return given | self._prior_for(blank, roster, given.get("prior"))

    def joining(self, snapshot: Snapshot, changes: Mapping[str, Any]) -> dict[str, Any]:
        """Return the changes of an amendment, with what follows from a change of line.

        A campaign that leaves gives up the line's prior. One that joins gets that only if it has no
        tests, so that a result which may have been reported does not move.
        """
        old, wanted = snapshot.settings, changes.get("line", snapshot.settings.line) or ""
        if not isinstance(wanted, str) or wanted.strip().casefold() == (old.line or "").casefold():
            is_respelled = isinstance(wanted, str) and "line" in changes
            return dict(changes) | ({"line": old.line} if is_respelled else {})
        had_its_prior = old.prior and old.prior.line and old.prior.line.name == old.line
        changes = ({"prior": None} if had_its_prior else {}) | dict(changes)
        if not wanted.strip():
            return changes | {"line": None}
        name, roster = self.roster(wanted)
        changes["line"] = name
        entry = configuring.amendment(snapshot, changes, "")
        joined = replace(snapshot, settings=amended(old, [entry]))
        _refuse_unlike(joined, roster)
        if entry.tests or snapshot.begun:
            return changes
        return changes | self._prior_for(joined, roster, joined.settings.prior)

    def _prior_for(self, new: Snapshot, roster: Roster, given: Any) -> dict[str, LearnedPrior]:
        """Return the line's prior as an argument, unless the campaign is to keep its own."""
        _refuse_unlike(new, roster)
        if not (can_learn(new) and roster.batches):
            return {}
        prior = self._learning(new.settings.line or "", roster, new.settings).prior
        assert prior
        if given:
            prior = prior.warned("The `prior` that was given is not used: the line has its own.")
        return {"prior": prior}

    def _learning(self, name: str, roster: Roster, terms: Settings) -> "ProductLine":
        from planner.procedures.line.fits import BatchFitter  # torch, which a list does not need
        from planner.procedures.line.result import ProductLine
        from posteriors.device import backend

        return ProductLine(name, roster, BatchFitter(terms, backend(self.device), self._keep))

    def _keep(self, campaign: str, what: str, key: str, work: Callable[[], bytes]) -> bytes:
        """Be the ``Keeper`` of the batches' fits. A workspace that is read-only keeps none."""
        return kept_or_made(self.database, f"batch: {what}", campaign, key.encode(), work)


def taken_over(latest: Snapshot | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a new campaign's arguments, and those of its line's latest that it does not give."""
    given = {name: value for name, value in with_sample_named(given).items() if value is not None}
    if not latest:
        return given
    old, own = latest.settings, procedure_of(latest.settings)
    asked = procedure_chosen_by({name: getattr(old, name) for name in own.chosen_by} | given)
    is_alike = asked is own and not old.gives_verdict
    usual, dropped = old.defaults(), {"prior", *(_replaced_by(name) for name in given)}
    taken = {
        name: getattr(old, name)
        for name in old.used()
        if (is_alike or name in _OF_ANY_KIND or about(name).group in (BENCH, SITE_MAP, REPORT))
        and (is_alike or name in asked.settings.used())
        and name not in dropped
        and getattr(old, name) != usual[name]
    }
    if latest.unit != old.terms.unit:
        taken["unit"] = latest.unit
    for name in ("details", "sample"):
        if isinstance(texts := given.get(name, {}), Mapping):
            stated = _OF_ONE_BATCH | {usual_name(str(key)) for key in texts}
            kept = {k: v for k, v in getattr(old, name).items() if usual_name(k) not in stated}
            given[name] = {key: text for key, text in (kept | dict(texts)).items() if text != ""}
    return taken | given


def _replaced_by(name: str) -> str | None:
    return about(name).replaces if name in DECLARED else None


def _refuse_unlike(snapshot: Snapshot, roster: Roster) -> None:
    if unlike := roster.unlike(snapshot):
        raise InputError(
            f"{snapshot.name or 'This campaign'} cannot be a batch of the line "
            f"{snapshot.settings.line}: {unlike}. Give it a line of its own."
        )

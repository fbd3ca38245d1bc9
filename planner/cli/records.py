"""Starting and recording tests, putting records right, and their history."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.campaigns import kept_next, say_next
from planner.cli.output import print_json, print_section, say, say_all, say_warnings
from planner.results import Section, warnings_dict
from posteriors.warning import ResultWarning

if TYPE_CHECKING:
    from planner.campaigns.campaign import Campaign
    from planner.state.journal import Change

Number = Annotated[int, Argument(help="The record's number, as planner history lists it.")]
Level = Annotated[str, Argument(help="As applied: 12.3; or with a beam, an energy: 3.2mJ.")]
Suggested = Annotated[float | None, Option(help="The level that was suggested for this test.")]
Site = Annotated[str | None, Option(help="Its site or specimen. With a map: the one suggested.")]
Note = Annotated[str | None, Option(help="Anything worth remembering.")]


def record(
    campaign: o.OpenCampaign,
    level: Level,
    outcome: Annotated[str | None, Argument(help="failed or survived. A scan needs none.")] = None,
    *,
    observed: o.Observed,
    site: Site = None,
    note: Note = None,
    suggested: Suggested = None,
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Record a test, and say what comes next."""
    from planner.procedures.shared.warnings import record_warnings

    # Asked, so that the record keeps what was suggested.
    running = campaign.next(campaign.snapshot().batch).running
    stored = campaign.record(
        level, outcome, suggested=suggested, site=site or "", note=note or "", by=by, **observed
    )
    warnings = list(record_warnings(campaign.snapshot(), stored))
    if as_json:
        following = {"next": kept_next(campaign, 1)["json"]}
        print_json(stored.to_dict() | warnings_dict(warnings) | following)
        return
    say(f"Stored record {stored.number} ({stored.in_full(campaign.unit)}).")
    for test in set(running) - set(campaign.running):
        say(f"That ends the running test: {test.describe(campaign.unit)}.")
    say_warnings(w for w in warnings if w.code == "repeated")
    say_warnings(campaign.warnings_on_records())
    say_all(kept_next(campaign, 1)["brief"])


def undo(
    campaign: o.StoredCampaign,
    count: Annotated[int, Option(help="Take back this many, such as a whole import.")] = 1,
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Take back the last change, such as a record, a start or a revised import."""
    _tell(campaign, campaign.undo(count, by=by), as_json)
    if count > 1 and not as_json:
        say(f"Took back all that came after it too: {count} changes in all.")


def correct(
    campaign: o.StoredCampaign,
    number: Number,
    level: Annotated[str | None, Option(help="The level that was applied.")] = None,
    outcome: Annotated[str | None, Option(help="failed or survived.")] = None,
    *,
    observed: o.Observed,
    site: Site = None,
    note: Note = None,
    reason: Annotated[str, Option(help="Why, for the report.")] = "",
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Put a record right. The history keeps what it was."""
    from planner.procedures.shared.warnings import record_warnings

    stored = campaign.correct(
        number, level=level, outcome=outcome, site=site, note=note, reason=reason, by=by, **observed
    )
    warnings = list(record_warnings(campaign.snapshot(), stored))
    _tell(campaign, _last_about(campaign, number), as_json, warnings)


def exclude(
    campaign: o.StoredCampaign,
    number: Number,
    reason: Annotated[str, Option(help="Why, for the report.")],
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Leave a record out of the analysis. It stays in the history and the report."""
    campaign.exclude(number, reason, by=by)
    _tell(campaign, _last_about(campaign, number), as_json)


def include(
    campaign: o.StoredCampaign, number: Number, by: o.By = None, as_json: o.AsJson = False
) -> None:
    """Let an excluded record count again."""
    campaign.include(number, by=by)
    _tell(campaign, _last_about(campaign, number), as_json)


def history(campaign: o.StoredCampaign, as_json: o.AsJson = False) -> None:
    """List the records and every other change, each with who made it."""
    from planner.procedures.shared.text import record_sections

    snapshot = campaign.snapshot()
    if as_json:
        print_json(snapshot.history() | {"created_by": campaign.created_by})
        return
    say(campaign.name + ("" if snapshot.entries else " has no records yet."))
    if campaign.created_by:
        say(f"Started by {campaign.created_by}. Names are as stated, and not authenticated.", "dim")
    for section in record_sections(snapshot):
        print_section(section)
    if snapshot.pictures:
        rows = [(str(p.number), str(p.record or ""), p.legend) for p in snapshot.pictures]
        print_section(Section("Pictures", ("picture", "record", "shows"), rows))


def _last_about(campaign: "Campaign", number: int) -> "Change":
    from planner.state.journal import Entry

    entries = (entry for entry in reversed(campaign.history) if isinstance(entry, Entry))
    return next(entry for entry in entries if entry.record.number == number)


def _tell(
    campaign: "Campaign", entry: "Change", as_json: bool, warnings: Sequence[ResultWarning] = ()
) -> None:
    if as_json:
        print_json(entry.to_dict() | warnings_dict(warnings))
    else:
        snapshot = campaign.snapshot()
        places = (place for place, each in enumerate(snapshot.entries) if each is entry)
        say(snapshot.describe(max(places)))
        say_warnings(warnings)


def start(
    campaign: o.OpenCampaign,
    level: Level,
    site: Site = None,
    note: Note = None,
    suggested: Suggested = None,
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Note a test as running, and say what to put on the next rig."""
    from planner.procedures.shared.warnings import site_warnings

    test = campaign.start(level, suggested=suggested, site=site or "", note=note or "", by=by)
    recommendation = campaign.next()
    warnings = list(site_warnings(campaign.records, test.site))
    if as_json:
        answer = recommendation.to_dict()
        following = {"running": answer["running"], "next": answer}
        print_json(test.to_dict() | warnings_dict(warnings) | following)
        return
    say(f"Started {test.describe(recommendation.unit)}.")
    say_warnings(warnings)
    say_next(recommendation)


def cancel(
    campaign: o.StoredCampaign,
    level: Annotated[str | None, Argument(help="Its level, if several are running.")] = None,
    site: Annotated[str | None, Option(help="Its label, in place of the level.")] = None,
    reason: Annotated[str, Option(help="Why, for the report.")] = "",
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Give up a running test that will have no outcome."""
    test = campaign.cancel(level, site=site or "", reason=reason, by=by)
    if as_json:
        print_json(test.to_dict() | {"running": campaign.summary()["running"]})
    else:
        say(f"Cancelled {test.describe(campaign.unit)}.")

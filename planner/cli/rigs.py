"""Tests that run side by side: ``start`` and ``cancel``."""

from typing import Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.campaigns import opened, say_next
from planner.cli.output import print_json, say, say_warnings
from planner.cli.records import Level, Note, Site, Suggested
from planner.results import warnings_dict


def start(
    name: o.Name,
    level: Level,
    site: Site = None,
    note: Note = None,
    suggested: Suggested = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Note a test as running, and say what to put on the next rig."""
    from planner.procedures.shared.warnings import site_warnings

    with opened(name, db, device) as campaign:
        test = campaign.start(level, suggested=suggested, site=site or "", note=note or "")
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
    name: o.Name,
    level: Annotated[str | None, Argument(help="Its level, if several are running.")] = None,
    site: Annotated[str | None, Option(help="Its label, in place of the level.")] = None,
    reason: Annotated[str, Option(help="Why, for the report.")] = "",
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Give up a running test that will have no outcome."""
    with opened(name, db) as campaign:
        test = campaign.cancel(level, site=site or "", reason=reason)
        if as_json:
            print_json(test.to_dict() | {"running": campaign.summary()["running"]})
        else:
            say(f"Cancelled {test.describe(campaign.unit)}.")

"""``planner amend``."""

from typing import Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.campaigns import opened, say_next
from planner.cli.output import print_json, say, say_warnings
from planner.cli.settings_options import AmendedSettings
from posteriors.errors import InputError


def amend(
    name: o.Name,
    settings: AmendedSettings,
    reason: Annotated[str, Option(help="Why, for the report.")],
    clear: Annotated[
        list[str] | None, Option(metavar="SETTING", help="Do without this one, such as budget.")
    ] = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
    as_json: o.AsJson = False,
) -> None:
    """Change the budget, the goal, the bench or the details of a campaign that has begun."""
    from planner.procedures.shared.warnings import amendment_warnings, unused_settings

    cleared = dict.fromkeys(each.replace("-", "_") for each in clear or ())
    if both := cleared.keys() & settings.keys():
        raise InputError(f"{both.pop()} is both given and cleared. Do one or the other.")
    with opened(name, db, device) as campaign:
        entry = campaign.amend(reason=reason, **settings, **cleared)
        snapshot = campaign.snapshot()
        following = campaign.next(snapshot.batch)
    if as_json:
        stored = snapshot.settings.model_dump(mode="json")
        print_json(entry.to_dict() | {"settings": stored, "next": following.to_dict()})
        return
    say(entry.describe(snapshot.unit))
    unused = [name for name in snapshot.settings.unused if name in entry.changes]
    say_warnings(unused_settings(campaign.kind, unused))
    say_warnings(amendment_warnings([entry], snapshot.settings))
    say_next(following)

"""``planner lab``: the letterhead of a workspace's reports."""

from pathlib import Path
from typing import Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import print_json, say
from planner.enclosures import Letterhead
from posteriors.errors import InputError, StorageError


def lab(
    name: Annotated[str | None, Option(help="The laboratory's name.")] = None,
    address: Annotated[str | None, Option(help="Its address, and how to reach it.")] = None,
    logo: Annotated[Path | None, Option(help="Its logo: a PNG, JPEG or TIFF file.")] = None,
    no_logo: Annotated[bool, Option("--no-logo", help="Take the logo away.")] = False,
    by: o.By = None,
    db: o.Db = o.DEFAULT_DB,
    as_json: o.AsJson = False,
) -> None:
    """Set or show the lab's name, address and logo, which head every report of the workspace."""
    from planner.campaigns.workspace import Workspace

    if logo and no_logo:
        raise InputError("Give either --logo or --no-logo.")
    workspace = Workspace(db)
    if (name, address, logo, no_logo) != (None, None, None, False):
        workspace.set_lab(name=name, address=address, logo=False if no_logo else logo, by=by)
    found = workspace.lab
    if as_json:
        print_json(found.to_dict())
    elif found == Letterhead():
        say(f"{db} names no lab. Set it with: planner lab --name NAME --address ADDRESS")
    else:
        say(f"Name: {found.name or 'none'}")
        say(f"Address: {found.address_line or 'none'}")
        say(f"Logo: {'yes' if found.logo else 'none'}")


def letterhead_for_a_draft(db: Path) -> Letterhead | None:
    """Return a workspace's letterhead, or say why not. A file's analysis can do without one."""
    from planner.campaigns.workspace import Workspace

    try:
        return Workspace(db).lab
    except StorageError as error:
        say(f"The report has no letterhead. {error}", "yellow", stderr=True)
        return None

"""A campaign's pictures: attaching one, taking one out, and getting its file back."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from planner.cli import options as o
from planner.cli.output import print_json, say, say_notes
from planner.images import IMAGE_LIMITS
from planner.output_files import write_new_file

_IMAGE = f"A PNG, JPEG or TIFF of up to {IMAGE_LIMITS}."

Number = Annotated[int, Argument(help="The picture's number, as planner history lists it.")]


def attach(
    campaign: o.StoredCampaign,
    image: Annotated[Path, Argument(help=_IMAGE, show_default=False)],
    record: Annotated[
        int | None, Option(help="The number of its record.", show_default="the whole campaign")
    ] = None,
    caption: Annotated[str, Option(help="What it shows.")] = "",
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Add a micrograph or a beam profile to a record or a campaign. The report shows it."""
    picture = campaign.attach(image, record=record, caption=caption, by=by)
    if as_json:
        print_json(picture.to_dict())
    else:
        say(f"Attached {picture.describe()}.")
        say_notes(picture.notes)


def detach(
    campaign: o.StoredCampaign,
    number: Number,
    reason: Annotated[str, Option(help="Why, for the report.")],
    by: o.By = None,
    as_json: o.AsJson = False,
) -> None:
    """Take a picture out of the report. The history says so."""
    picture = campaign.detach(number, reason, by=by)
    if as_json:
        print_json(picture.to_dict())
    else:
        say(f"Detached {picture.describe()}.")


def picture(
    campaign: o.StoredCampaign,
    number: Number,
    output: Annotated[Path, Option("--output", "-o", help="The file to write.")],
    as_json: o.AsJson = False,
) -> None:
    """Write a picture's file again, exactly as it was attached."""
    found = campaign.snapshot().picture(number)
    write_new_file(output, campaign.picture(number, original=True))
    if as_json:
        print_json(found.to_dict())
    else:
        say(f"Wrote {output}: {found.describe()}.")

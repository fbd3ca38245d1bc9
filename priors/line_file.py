"""The file of a product line's prior: JSON with a version and a checksum, and no code."""

import json

from pydantic import ValidationError

from posteriors.errors import InputError
from priors.model import checksum_of
from priors.stated import LearnedPrior

FORMAT = "lifetest-planner line prior"
VERSION = 1


def line_to_json(prior: LearnedPrior) -> str:
    """Return the text of the file."""
    fields = {"format": FORMAT, "version": VERSION, "prior": prior.model_dump(mode="json")}
    return json.dumps(fields | {"checksum": checksum_of(fields)}, separators=(",", ":")) + "\n"


def parse_line(name: str, content: bytes) -> LearnedPrior | None:
    """Return the prior in a file, or None if the file is of another format.

    Raises:
        InputError: if it is too new, or is damaged.
    """
    try:
        fields = json.loads(content)
    except (ValueError, RecursionError):
        return None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        return None
    if isinstance(version := fields.get("version"), int) and version > VERSION:
        raise InputError(
            f"{name} was saved by a newer lifetest-planner (version {version}; this one reads up "
            f"to {VERSION}). Upgrade to use it."
        )
    damaged = InputError(f"{name} is damaged or was edited. Save it again with planner line.")
    if fields.pop("checksum", None) != checksum_of(fields):
        raise damaged
    try:
        return LearnedPrior.model_validate(fields.get("prior"))
    except ValidationError:
        raise damaged from None

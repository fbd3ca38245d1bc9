"""Who made a change. The name is a record of what was stated, and is never authenticated."""

import getpass
import os

from planner.state.values import clean_text
from posteriors.errors import InputError

LONGEST_NAME = 80
NOT_RECORDED = "not recorded"
"""What stands for the author of a change that an earlier release stored."""


def author(given: str | None = None) -> str:
    """Return the name that was given, or else ``PLANNER_USER``, or else the login name."""
    if not isinstance(given, str | None):
        raise InputError(f"`by` takes a person's name, not {given!r}.")
    stated = (given or "").strip() or os.environ.get("PLANNER_USER", "").strip()
    name = " ".join(clean_text(stated or _login_name()).split())
    if len(name) > LONGEST_NAME:
        raise InputError(f"The name for `by` is longer than {LONGEST_NAME} characters. Shorten it.")
    return name


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (ImportError, KeyError, OSError):  # an account without a name, as in some containers
        return "unknown"

"""The exceptions that every package raises. A message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class PlannerError(Exception):
    """Base of every error that a user can put right. Commands exit 2 with its message."""


class InputError(PlannerError, ValueError):
    """A value, a setting or a file cannot be used as given."""


class NotFoundError(InputError):
    """The campaign or record does not exist."""


class ConflictError(InputError):
    """The request clashes with what is already stored."""


class StorageError(PlannerError):
    """A workspace or an output file cannot be read or written."""


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Say that ``name`` is no known ``kind``, and what would be."""
    choices = list(known)
    close = get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return f"Unknown {kind} {name!r}.{hint}" + (f" Choose from: {listed}." if choices else "")

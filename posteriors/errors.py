"""The exceptions that every package raises. A message names the cause and the remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class PlannerError(Exception):
    """The base of every error that a user can put right. Commands exit 2 with its message.

    Args:
        message: the cause and the remedy, which ``str`` gives back.

    Example:
        >>> import planner
        >>> try:
        ...     planner.fit("no-such-file.csv")
        ... except planner.PlannerError as error:
        ...     print(type(error).__name__)
        InputError
    """


class InputError(PlannerError, ValueError):
    """The error that a value, a setting or a file cannot be used as given.

    Args:
        message: the cause and the remedy, which ``str`` gives back.

    Example:
        >>> import planner
        >>> try:
        ...     planner.Campaign(limits=(50, 2))
        ... except planner.InputError as error:
        ...     print(error)
        `limits`: give the lower bound, then a higher one, not 50 2.
    """


class NotFoundError(InputError):
    """The error that a campaign or a record does not exist.

    Args:
        message: the cause and the remedy, which ``str`` gives back.

    Example:
        >>> import planner
        >>> try:
        ...     planner.Campaign(limits=(2, 50)).include(3)
        ... except planner.NotFoundError as error:
        ...     print(error)
        There is no record 3: the campaign has 0.
    """


class ConflictError(InputError):
    """The error that a request clashes with what is already stored.

    Args:
        message: the cause and the remedy, which ``str`` gives back.

    Example:
        >>> import planner
        >>> try:
        ...     planner.Campaign(limits=(2, 50)).undo()
        ... except planner.ConflictError as error:
        ...     print(error)
        There is nothing to undo.
    """


class StaleError(ConflictError):
    """The error that a change names a revision which is no longer the campaign's latest.

    Args:
        message: what has changed since, which ``str`` gives back.

    Example:
        >>> import planner
        >>> campaign = planner.Campaign(limits=(2, 50))
        >>> _ = campaign.record(9, "survived", revision=0)
        >>> try:
        ...     campaign.record(9, "survived", revision=0)
        ... except planner.StaleError:
        ...     print(len(campaign.records))
        1
    """


class StorageError(PlannerError):
    """The error that a workspace or an output file cannot be read or written.

    Args:
        message: the cause and the remedy, which ``str`` gives back.

    Example:
        >>> import planner
        >>> try:
        ...     planner.Workspace("no/such/folder.db").create("window", limits=(2, 50))
        ... except planner.StorageError as error:
        ...     print("cannot be opened" in str(error))
        True
    """


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Return the message that ``name`` is no known ``kind``, with what would be."""
    choices = list(known)
    close = get_close_matches(name, choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return f"Unknown {kind} {name!r}.{hint}" + (f" Choose from: {listed}." if choices else "")

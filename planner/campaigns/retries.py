"""The digest by which a retry is told from another request under the same key."""

import hashlib

_FIRST_ARGUMENTS = {
    "record": ("level", "failed", "exposure", "suggested", "texts"),
    "correct": ("number", "level", "outcome", "pulses", "intact_at", "site", "note", "reason"),
    "exclude": ("number", "reason"),
    "include": ("number",),
    "undo": ("count",),
}
"""What each request held in workspace format 1. Journals keep their digests, so never edit it."""


def request_digest(action: str, **arguments: object) -> str:
    """Return the digest of a request.

    Any later argument counts only if it is not None. A request that does not use it keeps its
    digest, and so a retry is still known as one after an upgrade.
    """
    first = [arguments.pop(name) for name in _FIRST_ARGUMENTS.get(action, ())]
    later = [(name, value) for name, value in sorted(arguments.items()) if value is not None]
    return hashlib.sha256(ascii((action, *first, *later)).encode()).hexdigest()[:32]

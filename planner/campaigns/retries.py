"""Telling a retry from another request that has the same idempotency key.

A program that gets no answer may send its change again under the same ``key``. The journal keeps a
digest of the first request, and the second is a retry only if its digest is the same.
"""

import hashlib

_FIRST_ARGUMENTS = {
    "record": ("level", "failed", "exposure", "suggested", "texts"),
    "correct": ("number", "level", "outcome", "pulses", "intact_at", "site", "note", "reason"),
    "exclude": ("number", "reason"),
    "include": ("number",),
    "undo": ("count",),
}
"""The arguments that each request had in workspace format 1, in the order in which they are hashed.

Stored journals hold digests that were made with this table, so it must never be edited.
"""


def request_digest(action: str, **arguments: object) -> str:
    """Return the digest of a request.

    An argument that is not in ``_FIRST_ARGUMENTS`` counts only if it is not None. So when a release
    adds an argument, a request that does not use it keeps its digest, and a retry is still
    recognised after the upgrade.
    """
    first = [arguments.pop(name) for name in _FIRST_ARGUMENTS.get(action, ())]
    later = [(name, value) for name, value in sorted(arguments.items()) if value is not None]
    return hashlib.sha256(ascii((action, *first, *later)).encode()).hexdigest()[:32]

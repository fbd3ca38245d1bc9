"""Slow work that tells how far it is, and can be stopped.

A long loop runs over ``tracked(items, label)``, or calls ``checkpoint()``. Neither does anything
unless a front end has begun ``watching`` in this context, so no function takes an argument for it.
"""

import contextlib
import time
from collections.abc import Iterable, Iterator, Sized
from contextvars import ContextVar
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from posteriors.errors import PlannerError

T = TypeVar("T")


class StoppedError(PlannerError):
    """The error with which work ends when its user has stopped it."""

    def __init__(self, message: str = "Stopped. Nothing was left half stored.") -> None:
        super().__init__(message)


class Stage(NamedTuple):
    """How far a loop is.

    Attributes:
        label: what it does, such as ``Fitting the batches``.
        total: None if that is not known beforehand.
        began: the reading of ``time.monotonic`` at its start.
    """

    label: str
    done: int
    total: int | None
    began: float

    @property
    def seconds_left(self) -> float | None:
        """The time that the rest takes at the pace so far."""
        if not (self.done and self.total):
            return None
        return (time.monotonic() - self.began) * (self.total - self.done) / self.done


@dataclass
class Work:
    """The state of one command or request. Another thread may read it, and may stop it.

    Attributes:
        stage: that of the outermost tracked loop; None between loops.
        is_stopped: set it, and the work ends at its next checkpoint.
    """

    stage: Stage | None = None
    is_stopped: bool = False


_WATCHED: ContextVar[Work | None] = ContextVar("work", default=None)


@contextlib.contextmanager
def watching(work: Work) -> Iterator[None]:
    """Let the loops within this block report to ``work``."""
    token = _WATCHED.set(work)
    try:
        yield
    finally:
        _WATCHED.reset(token)


def checkpoint() -> None:
    """Raise a ``StoppedError`` if the work was stopped. Call it only where it is safe to end."""
    if (work := _WATCHED.get()) and work.is_stopped:
        raise StoppedError


def tracked(items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yield the items with a checkpoint before each, and count them unless an outer loop does.

    Args:
        total: how many there are, if they have no length.
    """
    work = _WATCHED.get()
    if not work or work.stage:
        for item in items:
            checkpoint()
            yield item
        return
    stage = Stage(label, 0, len(items) if isinstance(items, Sized) else total, time.monotonic())
    try:
        work.stage = stage
        for done, item in enumerate(items, start=1):
            checkpoint()
            yield item
            work.stage = stage._replace(done=done)
    finally:
        work.stage = None

"""Requests that bear a ``Work-Id``: while one runs, others may ask how far it is, or stop it."""

from dataclasses import dataclass, field

from anyio import CancelScope
from fastapi import APIRouter, Request, Response
from pydantic import BaseModel, Field
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from posteriors.errors import NotFoundError
from posteriors.work import Work, watching

router = APIRouter(prefix="/work", tags=["work"])


@dataclass
class Watched:
    """A request that is under way.

    Attributes:
        waiting: cancelling it ends the request's wait for its turn.
    """

    work: Work = field(default_factory=Work)
    waiting: CancelScope = field(default_factory=CancelScope)


class HowFar(BaseModel):
    label: str = Field(description="What it is doing.")
    done: int
    total: int | None = Field(description="Null if that is not known.")
    stopping: bool


class Watcher:
    """The middleware that lists each request with a ``Work-Id`` until it is answered."""

    def __init__(self, app: ASGIApp, under_way: dict[str, Watched]) -> None:
        self._app, self._under_way = app, under_way

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = scope["type"] == "http" and Headers(scope=scope).get("work-id")
        if not name:
            return await self._app(scope, receive, send)
        own = self._under_way[name] = scope["watched"] = Watched()
        try:
            with watching(own.work):
                await self._app(scope, receive, send)
        finally:
            if self._under_way.get(name) is own:  # A retry may have taken the name over.
                del self._under_way[name]


def waiting_of(request: Request) -> CancelScope:
    """Return the scope in which a request waits for its turn."""
    return request.scope.get("watched", Watched()).waiting


def _named(request: Request, name: str) -> Watched:
    if name not in request.app.state.under_way:
        raise NotFoundError("No request with this Work-Id is under way.")
    return request.app.state.under_way[name]


@router.get("/{name}")
async def how_far(request: Request, name: str) -> HowFar:
    """Return how far the request with this `Work-Id` is."""
    work = _named(request, name).work
    label, done, total = (work.stage or ("Working", 0, None))[:3]
    return HowFar(label=label, done=done, total=total, stopping=work.is_stopped)


@router.delete("/{name}", status_code=204)
async def stop(request: Request, name: str) -> Response:
    """Stop the request with this `Work-Id`. It is answered with 409, unless it ends first."""
    watched = _named(request, name)
    watched.work.is_stopped = True
    watched.waiting.cancel()
    return Response(status_code=204)

"""The checks that every request passes first: who may ask, and how much they may send."""

import ipaddress
import secrets
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.campaigns.verifying import MAX_REPORT_BYTES
from planner.images import MAX_IMAGE_BYTES
from planner.service.responses import Json
from planner.tables.source import MAX_BYTES

MAX_JSON_BYTES = 2**20
API = "/api/v1"

_POLICY = "default-src 'self'; img-src 'self' blob:; frame-ancestors 'none'; form-action 'none'"
_DOCUMENT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
)


def is_loopback(host: str) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


class Guard:
    """The middleware that refuses foreign, unauthorised and oversized requests.

    Without a token, only this machine's own names are served, which stops DNS rebinding.
    """

    def __init__(self, app: ASGIApp, token: str | None) -> None:
        self._app, self._token = app, token

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers, path, received = Headers(scope=scope), scope["path"], 0
        is_api = path.startswith(API)
        limit = _most_bytes(path)
        too_large = HTTPException(413, f"The request is over the limit of {limit >> 20} MB.")

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > limit:
                raise too_large
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                added = MutableHeaders(scope=message)
                added["Content-Security-Policy"] = _DOCUMENT_POLICY if is_api else _POLICY
                added["X-Content-Type-Options"] = "nosniff"
                added["Cache-Control"] = "no-store"
            await send(message)

        length = headers.get("content-length", "")
        is_too_large = length.isdecimal() and (len(length) > 12 or int(length) > limit)
        if refusal := self._refusal(headers, is_api) or (too_large if is_too_large else None):
            response = Json({"detail": refusal.detail}, refusal.status_code, refusal.headers)
            return await response(scope, receive, send_with_headers)
        return await self._app(scope, receive_within_limit, send_with_headers)

    def _refusal(self, headers: Headers, is_api: bool) -> HTTPException | None:
        host, origin = headers.get("host", ""), headers.get("origin")
        if not (self._token or is_loopback(_hostname(host))):
            return HTTPException(403, "Address this service as localhost or 127.0.0.1.")
        is_foreign = origin is not None and origin not in (f"http://{host}", f"https://{host}")
        if is_foreign or (is_api and headers.get("sec-fetch-site") in ("cross-site", "same-site")):
            return HTTPException(403, "Another site's page may not use this service.")
        given = headers.get("authorization", "").encode("latin-1")
        if is_api and self._token and not secrets.compare_digest(given, self._bearer):
            said = "Send the service's token, in the header Authorization: Bearer TOKEN."
            return HTTPException(401, said, {"WWW-Authenticate": "Bearer"})
        return None

    @property
    def _bearer(self) -> bytes:
        return f"Bearer {self._token}".encode()


def _most_bytes(path: str) -> int:
    if path == f"{API}/verify":
        return MAX_REPORT_BYTES
    if path.endswith(("/pictures", "/lab/logo")):
        return MAX_IMAGE_BYTES
    return MAX_BYTES if _takes_a_file(path) else MAX_JSON_BYTES


def _takes_a_file(path: str) -> bool:
    return path.startswith(
        (f"{API}/analyses/", f"{API}/priors", f"{API}/previews")
    ) or path.endswith("/import")


def _hostname(host: str) -> str:
    try:
        return "" if "@" in host else urlsplit(f"//{host}").hostname or ""
    except ValueError:
        return ""

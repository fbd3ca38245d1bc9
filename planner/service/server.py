"""Serving the application on a socket."""

import contextlib
import socket
import sys
import threading
from collections.abc import Callable

import torch
import uvicorn

from planner.campaigns.campaign import Campaign
from planner.campaigns.workspace import Workspace
from planner.service.app import create_app
from planner.service.guard import is_loopback
from posteriors.errors import InputError

_SHORTEST_TOKEN = 16
_GRACE = 4  # seconds; Docker kills after ten


def serve(
    workspace: Workspace, host: str, port: int, token: str | None, announce: Callable[[str], None]
) -> None:
    """Serve the workspace until it is interrupted, and let requests end for a few seconds more.

    ``announce`` gets the page's address once it can be reached.
    """
    if not (token or is_loopback(host)):
        raise InputError(
            f"Other machines could reach {host}, so it needs a token: set PLANNER_TOKEN, or give "
            "--token."
        )
    if token and not (len(token) >= _SHORTEST_TOKEN and token.isascii() and token.isprintable()):
        raise InputError(f"The token must be {_SHORTEST_TOKEN} or more printable ASCII characters.")
    if workspace.device == "mps":
        raise InputError(
            "The service works on several threads at once, which the device 'mps' does not "
            "survive. Use --device cpu or --device auto."
        )
    torch.set_num_threads(1)  # a step is too small to share out, and benches work side by side
    # A damaged workspace or an absent device is refused now, and the first bench does not wait.
    workspace.names()
    Campaign((1, 2), device=workspace.device).next()
    # Each tensor operation hands Python's lock to a thread that is drawing a figure. At the
    # default of 5 ms, getting it back some hundred times would hold up the next level.
    sys.setswitchinterval(1e-4)
    with _listening(host, port) as listener:
        announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
        config = uvicorn.Config(
            create_app(workspace, token),
            log_level="warning",
            proxy_headers=False,
            timeout_graceful_shutdown=_GRACE,
        )
        with contextlib.suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def is_still_at_work() -> bool:
    """Return whether a thread still works on a request that the stopped server gave up."""
    workers = [thread for thread in threading.enumerate() if thread.name.startswith("AnyIO")]
    for thread in workers:
        thread.join(0.5 / len(workers))
    return any(thread.is_alive() for thread in workers)


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot serve on {host}:{port}: {error}. Try another --port.") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener

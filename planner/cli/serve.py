"""``planner serve``."""

import os
import sys
from typing import Annotated

from typer import Option

from planner.cli import options as o
from planner.cli.output import say
from planner.cli.progress_line import line_hidden


def serve(
    port: Annotated[int, Option(help="0 takes any free port.")] = 8000,
    host: Annotated[str, Option(help="Any address but loopback needs a token.")] = "127.0.0.1",
    token: Annotated[
        str | None, Option(envvar="PLANNER_TOKEN", help="Requests must bear this secret.")
    ] = None,
    db: o.Db = o.DEFAULT_DB,
    device: o.Device = "auto",
) -> None:
    """Serve the bench page and the HTTP API."""
    from planner.campaigns.workspace import Workspace
    from planner.service import server

    def announce(address: str) -> None:
        say(f"Serving {db} at {address} (Ctrl-C stops it).", "bold")

    with Workspace(db, device) as workspace, line_hidden():
        server.serve(workspace, host, port, token, announce)
    say("Stopped. Every record that was acknowledged is stored.")
    if server.is_still_at_work():
        # Nothing can stop a thread, and a long analysis must not hold up the exit.
        sys.stdout.flush()
        os._exit(0)

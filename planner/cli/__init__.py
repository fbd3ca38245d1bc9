"""The ``planner`` command. Each command imports what it needs when it runs, so help is quick."""

import io
import sys

import typer

from planner.cli import ageing, damage_curve, lifetime, prior
from planner.cli.output import say
from posteriors.errors import PlannerError

app = typer.Typer(
    help="Plan laser damage and fatigue tests site by site. Start with: planner demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
app.command(cls=lifetime.ListsOfNumbers)(lifetime.lifetime)
app.command()(damage_curve.damage_curve)
app.command()(ageing.ageing)
app.add_typer(prior.app, name="prior")


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake exits 2 with its cause; Ctrl-C exits 130."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        app(arguments, prog_name="planner")
    except PlannerError as error:
        say(f"Error: {error}", "red", stderr=True)
        sys.exit(2)

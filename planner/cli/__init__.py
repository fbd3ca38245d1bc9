"""The ``planner`` command. Each command imports what it needs when it runs, so help is quick."""

import contextlib
import copy
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from typing import Annotated

import typer

from planner.cli import (
    analyses,
    campaigns,
    demo,
    files,
    lab,
    line,
    listing,
    pictures,
    prior,
    records,
    reports,
    run,
    serve,
    simulate,
)
from planner.cli.option_groups import with_option_groups
from planner.cli.output import say, tolerate_any_console, with_flags
from planner.cli.parsing import WithLists
from planner.cli.progress_line import showing_progress
from posteriors.errors import PlannerError
from posteriors.warning import PlannerWarning

_STOPS = ("SIGTERM", "SIGHUP", "SIGBREAK")
_COMMANDS: dict[str, dict[str, Callable[..., object]]] = {
    "Get started": {"demo": demo.demo, "examples": demo.examples},
    "Run a campaign": {
        "new": campaigns.new,
        "run": run.run,
        "serve": serve.serve,
        "next": campaigns.next_level,
        "start": records.start,
        "record": records.record,
        "cancel": records.cancel,
        "amend": campaigns.amend,
        "status": campaigns.status,
        "list": listing.list_campaigns,
        "archive": listing.archive,
    },
    "Look after its records": {
        "undo": records.undo,
        "correct": records.correct,
        "exclude": records.exclude,
        "include": records.include,
        "history": records.history,
        "import": files.import_file,
        "export": files.export,
        "backup": files.backup,
    },
    "Report on it": {
        "report": reports.report,
        "lab": lab.lab,
        "attach": pictures.attach,
        "detach": pictures.detach,
        "picture": pictures.picture,
        "reopen": reports.reopen,
        "issued": reports.issued,
        "verify": reports.verify,
    },
    "Analyse a file": analyses.commands(),
    "Prepare a test": {"line": line.line, "simulate": simulate.simulate},
}

app = typer.Typer(
    help="Plan laser damage and fatigue tests site by site. Start with: planner demo",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _panel, _commands in _COMMANDS.items():
    for _name, _command in _commands.items():
        # So that a negative level is refused as a level, and not as an unknown option.
        _settings = {"ignore_unknown_options": _name in ("record", "start")}
        app.command(_name, cls=WithLists, rich_help_panel=_panel, context_settings=_settings)(
            with_option_groups(_command)
        )
app.add_typer(prior.app, name="prior", rich_help_panel="Prepare a test")


def _say_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        say(f"lifetest-planner {version('lifetest-planner')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_say_version, help="Print the version.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Run a command. A user's mistake exits 2 with its cause; Ctrl-C exits 130."""
    words = sys.argv[1:] if arguments is None else arguments
    tolerate_any_console()
    warnings.simplefilter("ignore", PlannerWarning)
    try:
        with _stopping_like_ctrl_c(), showing_progress():
            # On Windows, typer would expand ~, * and %NAME% in every argument, even in a note.
            _app_for(words)(words, prog_name="planner", windows_expand_args=False)
    except PlannerError as error:
        say(f"Error: {with_flags(str(error))}", "red", stderr=True)
        sys.exit(2)
    except OSError as error:
        say(f"Error: {error}. What was stored is whole.", "red", stderr=True)
        sys.exit(2)
    except SystemExit as stop:
        if stop.code == 130:
            said = "Interrupted. What was stored is whole, and no file was left half written."
            say(f"\n{said}", stderr=True)
        raise


def _app_for(words: list[str]) -> typer.Typer:
    """Return the app with only the command that is named. Typer builds each that it has."""
    named = copy.copy(app)
    named.registered_commands = [each for each in app.registered_commands if each.name in words[:1]]
    named.registered_groups = []
    return named if named.registered_commands else app


@contextlib.contextmanager
def _stopping_like_ctrl_c() -> Iterator[None]:
    """Let a service manager's stop, or a closed terminal, end a command with its files closed."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = [getattr(signal, name) for name in _STOPS if is_main and hasattr(signal, name)]
    unhandled = [stop for stop in stops if signal.getsignal(stop) == signal.SIG_DFL]
    for stop in unhandled:
        signal.signal(stop, signal.default_int_handler)
    try:
        yield
    finally:
        for stop in unhandled:
            signal.signal(stop, signal.SIG_DFL)

"""The names that programs rely on, as this tree has them.

``python -m tests.released_names`` adds them to ``stored/released_names.json``. Run it at a release.
"""

import contextlib
import inspect
import io
import json
import tempfile
from importlib import import_module
from pathlib import Path

import typer

import planner
from planner.cli import app
from planner.service.app import create_app
from tests import every_result

PINNED = Path(__file__).parent / "stored" / "released_names.json"

_IN_THE_MANUAL = ["planner.strategies.base.ByGain", "scenarios.defects.DefectSample"]
_KEYED_BY_DATA = {
    "quantiles", "models", "modes", "laws", "parameters", "map", "mle", "shares", "intensities",
    "mechanisms", "sample", "units", "runs", "truth",
}  # fmt: skip
_COMMANDS = """
new a --limits 2 50 --json
next a --json
record a 9 survived --json
correct a 1 --level 10 --json
exclude a 1 --reason dust --json
include a 1 --json
undo a --json
history a --json
export a -o a.csv --json
list --json
examples --json
simulate --list --json
"""


def python_names():
    """Each export's arguments and members. A positional argument is named with its place."""
    things = {name: getattr(planner, name) for name in planner.__all__}
    for path in _IN_THE_MANUAL:
        module, _, name = path.rpartition(".")
        things[path] = getattr(import_module(module), name)
    for name, thing in things.items():
        is_error = inspect.isclass(thing) and issubclass(thing, Exception)
        yield name, [base.__name__ for base in thing.__mro__] if is_error else _arguments(thing)
        for member in _members(thing) if inspect.isclass(thing) and "." not in name else ():
            if not hasattr(Exception, member):
                yield f"{name}.{member}", _arguments(getattr(thing, member))


def result_names():
    """The members and the JSON keys of each kind of result."""
    campaign = planner.Campaign((2, 50))
    parts = {"next": campaign.next(), "record": campaign.record(9, "failed")}
    parts["entry"] = campaign.history[0]
    for name, result in (
        {name: every_result.result(name) for name in every_result.MAKERS} | parts
    ).items():
        yield f"{name}: members", _members(result)
        yield f"{name}: keys", _keys(result.to_dict())


def command_names(command=None, path="planner"):
    """Each command's options, and its arguments with their places."""
    command = command or typer.main.get_command(app)
    options = [flag for each in command.params for flag in each.opts if flag.startswith("-")]
    arguments = [each.name for each in command.params if not each.opts[0].startswith("-")]
    yield path, options + [f"{place}:{name}" for place, name in enumerate(arguments)]
    for name, child in getattr(command, "commands", {}).items():
        yield from command_names(child, f"{path} {name}")


def printed_names():
    """The keys that commands print with --json, where that is no result."""
    found = []
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for words in map(str.split, _COMMANDS.strip().splitlines()):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                app(
                    [*words, *([] if words[0] == "examples" else ["--db", "a.db"])],
                    standalone_mode=False,
                )
            found.append((f"planner {words[0]}: keys", _keys(json.loads(printed.getvalue()))))
    return found


def route_names():
    """Each route's parameters and status codes, and the keys of its body."""
    schema = create_app(planner.Workspace("never-made.db")).openapi()
    for path, methods in schema["paths"].items():
        for method, route in methods.items():
            names = [f"{each['in']}:{each['name']}" for each in route.get("parameters", [])]
            body = route.get("requestBody", {}).get("content", {}).get("application/json")
            if body:
                model = body["schema"]["$ref"].rpartition("/")[2]
                names += [
                    f"body:{key}" for key in schema["components"]["schemas"][model]["properties"]
                ]
            yield f"{method.upper()} {path}", [*names, *route["responses"]]


COLLECTORS = {
    "python": python_names,
    "results": result_names,
    "commands": command_names,
    "printed": printed_names,
    "routes": route_names,
}


def _members(thing):
    return [name for name in dir(thing) if not name.startswith("_")]


def _arguments(thing):
    if not callable(thing):
        return []
    return [
        f"{place}:{each.name}" if each.kind is each.POSITIONAL_OR_KEYWORD else each.name
        for place, each in enumerate(inspect.signature(thing).parameters.values())
        if each.kind is not each.VAR_KEYWORD
    ]


def _keys(value, path=""):
    if isinstance(value, list | tuple):
        return [key for item in value for key in _keys(item, path)]
    if not isinstance(value, dict):
        return []
    is_data = path.rpartition(".")[2] in _KEYED_BY_DATA
    below = [(f"{path}.{'*' if is_data else key}", item) for key, item in value.items()]
    return [key for step, item in below for key in (step, *_keys(item, step))]


if __name__ == "__main__":
    pinned = json.loads(PINNED.read_text("utf-8")) if PINNED.exists() else {}
    for part, collect in COLLECTORS.items():
        known = pinned.setdefault(part, {})
        for owner, names in collect():
            known[owner] = " ".join(sorted({*known.get(owner, "").split(), *names}))
    PINNED.write_text(json.dumps(pinned, indent=1) + "\n", "utf-8")
